"""Packaging, launching and layering."""

import os
import re
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import distributions
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import start
from stepstress._app.command import main

ROOT = Path(__file__).parents[2]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
NOTEBOOKS = sorted(path.name for path in (ROOT / "notebooks").glob("*.ipynb"))


def test_the_conda_environment_agrees_with_pyproject():
    project = PYPROJECT["project"]
    *listed, by_pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    conda = [re.sub("-base", "", line) for line in listed]
    wanted = [line for line in project["dependencies"] if not line.startswith("voila")]
    assert conda == [project["requires-python"].replace(">=", "python="), "pip", *wanted]
    assert by_pip == {"pip": ["."]}


def locked_versions(**platform):
    """What the lock pins on this platform, or on the one described."""
    lines = (ROOT / start.LOCK).read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    return {
        canonicalize_name(pin.name): str(pin.specifier).removeprefix("==")
        for pin in pins
        if pin.marker is None or pin.marker.evaluate(platform)
    }


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.14"])
@pytest.mark.parametrize(("system", "kind"), [("linux", "posix"), ("darwin", "posix"), ("win32", "nt")])
def test_the_lock_satisfies_pyproject(python, system, kind):
    platform = {"python_version": python, "python_full_version": f"{python}.9", "sys_platform": system, "os_name": kind}
    locked, extras = locked_versions(**platform), PYPROJECT["project"]["optional-dependencies"]
    wanted = [
        *PYPROJECT["project"]["dependencies"],
        *PYPROJECT["build-system"]["requires"],
        *PYPROJECT["dependency-groups"]["binder"],
        *(line for name in start.LOCKED_EXTRAS for line in extras[name]),
    ]
    unmet = []
    for requirement in map(Requirement, wanted):
        if requirement.marker and not requirement.marker.evaluate(platform):
            continue
        version = locked.get(canonicalize_name(requirement.name))
        if version is None or version not in requirement.specifier:
            unmet.append(str(requirement))
    assert unmet == [], "run `python start.py lock`"


def test_the_lock_holds_only_exact_versions():
    """So no index, address or path of the machine that made it."""
    comment, command, *pins = (ROOT / start.LOCK).read_text().splitlines()
    assert "/" not in comment
    assert command.split() == ["#", "python", "start.py", "lock"]
    assert [pin for pin in pins if not re.fullmatch(r"[\w.-]+==[\w.!]+( ; [^/:@]+)?", pin)] == []


@pytest.mark.skipif(not os.environ.get("CI"), reason="only CI must have the locked versions")
def test_ci_runs_on_the_locked_versions():
    installed = {canonicalize_name(package.name): package.version for package in distributions()}
    shared = {name: version for name, version in locked_versions().items() if name in installed}
    assert "ipykernel" in shared
    assert {name: installed[name] for name in shared} == shared


def jobs_of_valid_workflow(name):
    path = ROOT / ".github" / "workflows" / name
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.github-workflows", path]
    subprocess.run(check, check=True)
    return yaml.safe_load(path.read_text())["jobs"]


def test_the_pages_workflow_publishes_the_folder_that_the_site_command_builds():
    jobs = jobs_of_valid_workflow("pages.yml")
    *_, build, upload = jobs["build"]["steps"]
    assert build["run"] == "python start.py site"
    assert f"build the web site in {upload['with']['path']} " in start.__doc__
    assert jobs["deploy"]["needs"] == "build"
    assert jobs["deploy"]["permissions"] == {"pages": "write", "id-token": "write"}


def test_the_test_workflow_runs_the_readmes_command_on_three_systems():
    job = jobs_of_valid_workflow("test.yml")["test"]
    assert [run["os"].split("-")[0] for run in job["strategy"]["matrix"]["include"]] == ["ubuntu", "macos", "windows"]
    command = job["steps"][-1]["run"].removesuffix(" --all")
    assert f"\n{command} " in (ROOT / "README.md").read_text(encoding="utf-8")


def test_lab_never_overwrites_a_students_work(tmp_path):
    folder = tmp_path / "my course"
    assert main(["lab", str(folder), "--copy-only"]) == 0
    (folder / NOTEBOOKS[0]).write_text("my work")
    (folder / NOTEBOOKS[1]).unlink()
    assert main(["lab", str(folder), "--copy-only"]) == 0
    assert (folder / NOTEBOOKS[0]).read_text() == "my work"
    assert sorted(path.name for path in folder.glob("*.ipynb")) == NOTEBOOKS


def test_lab_names_a_folder_it_cannot_make(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["lab", str(tmp_path / "file"), "--copy-only"]) == 1
    assert str(tmp_path / "file") in capsys.readouterr().err.replace("\\\\", "\\")


def test_the_wheel_carries_the_notebooks(tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    command = [sys.executable, "-m", "stepstress", "lab", tmp_path / "copy", "--copy-only"]
    subprocess.run(command, cwd=tmp_path / "site", check=True)
    for folder in (tmp_path / "copy", tmp_path / "site" / "stepstress" / "_notebooks"):
        assert sorted(path.name for path in folder.glob("*.ipynb")) == NOTEBOOKS
