"""Two more ways to install, each really made and used: conda, and the lowest versions that pyproject.toml allows."""

import json
import os
import re
import subprocess
import sys

import pytest
from lab_browser import LAPTOP, OUTPUTS, lab_options, panels, running_server
from playwright.sync_api import expect
from project_files import copy_project
from user_steps import check_controls, take_to_report

pytestmark = pytest.mark.release
expect.set_options(timeout=120_000)

ACTIVATED = 'eval "$(micromamba shell hook --shell bash)" && micromamba activate "$0" && exec "$@"'


def install_with_conda(project, prefix):
    """Returns the words that start the `stepstress` command, as does the next function."""
    subprocess.run(
        ["micromamba", "create", "--yes", "--prefix", prefix, "--file=environment.yml"], cwd=project, check=True
    )
    return ["bash", "-c", ACTIVATED, str(prefix), "stepstress"]


def install_lowest_versions(project, prefix):
    uv = [sys.executable, "-m", "uv"]
    lowest = ["--resolution=lowest-direct", "--compile-bytecode", "--editable", ".[test]"]
    subprocess.run([*uv, "venv", "--python", sys.executable, prefix], check=True)
    subprocess.run([*uv, "pip", "install", "--python", prefix, *lowest], cwd=project, check=True)
    return [str(prefix / "bin" / "stepstress")]


INSTALLS = {"conda": install_with_conda, "lowest": install_lowest_versions}


@pytest.fixture(scope="module", params=INSTALLS)
def way(request):
    return request.param


@pytest.fixture(scope="module")
def folder(way, tmp_path_factory):
    return tmp_path_factory.mktemp(way)


@pytest.fixture(scope="module")
def stepstress(way, folder):
    copy_project(folder / "project")
    return INSTALLS[way](folder / "project", folder / "environment")


def test_lab_runs_a_lesson_and_the_workbench(stepstress, folder, spreadsheet):
    with running_server(lambda port, _: [*stepstress, "lab", *lab_options(port)], cwd=folder) as lab:
        with lab.notebook("01_step_stress_basics.ipynb") as page:
            assert not re.search(r'"traceback"|"stderr"', json.dumps(page.evaluate(OUTPUTS)))
            assert len([check_controls(panel) for panel in panels(page)]) == 4
        with lab.notebook("06_analyse_your_data.ipynb") as page:
            take_to_report(next(panels(page)), spreadsheet)


def test_the_app_writes_a_report(stepstress, folder, spreadsheet):
    with running_server(lambda port, _: [*stepstress, "app", "--no-browser", f"--port={port}"], cwd=folder) as app:
        page = app.browser.new_page(viewport=LAPTOP)
        page.goto(f"{app.address}/?token={app.token}", timeout=120_000)
        panel = page.locator(".stepstress-panel")
        expect(panel).to_contain_text("mean life is")
        take_to_report(panel, spreadsheet)


@pytest.mark.usefixtures("stepstress")
@pytest.mark.parametrize("way", ["lowest"], indirect=True)
def test_the_unit_tests_and_the_notebooks_pass(folder):
    # Without CI, no test asks for the locked versions.
    environment = {name: value for name, value in os.environ.items() if name != "CI"}
    tests = [folder / "environment" / "bin" / "python", "-m", "pytest", "-q", "-n", "2", "--tb=short"]
    subprocess.run(tests, cwd=folder / "project", env=environment, check=True)
