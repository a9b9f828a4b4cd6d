"""The lessons and the app in a stand-in for Binder."""

import json
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import binder_stand_in
import pytest
from binder_stand_in import BASE_URL
from browsers import for_release
from lab_browser import (
    KERNEL,
    LAPTOP,
    command,
    finish,
    lab_options,
    panel_cells,
    panels,
    picture_of,
    running_server,
    scroll_to,
    type_into,
)
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from playwright.sync_api import expect
from project_files import ROOT
from user_steps import take_to_report

pytestmark = pytest.mark.skipif(not find_spec("repo2docker"), reason="install the extra binder-test")
expect.set_options(timeout=120_000)

BUILDS = {
    "postBuild": binder_stand_in.with_post_build,
    "base": binder_stand_in.with_base_versions,
    "conda": binder_stand_in.with_conda_base,
}
post_build_only = pytest.mark.parametrize("build", ["postBuild", *for_release("conda")], indirect=True)


@pytest.fixture(scope="module", params=["postBuild", "base", *for_release("conda")])
def build(request):
    return request.param


@pytest.fixture(scope="module")
def image(build, tmp_path_factory):
    return BUILDS[build](tmp_path_factory.mktemp(build))


@pytest.fixture(scope="module")
def lab(image):
    def start(port, token):
        return [*image.server_command(token), *lab_options(port)]

    with running_server(start, cwd=image.home, env=image.environment, base_url=BASE_URL) as running:
        yield running


def ask_kernel(page, expression):
    """The value of an expression in the notebook's own kernel."""
    request = {"code": "import ipykernel, stepstress", "silent": True, "user_expressions": {"it": expression}}
    reply = finish(page, f"{KERNEL}.requestExecute(arg).done.then(r => r.content)", request).json_value()
    return reply["user_expressions"]["it"]["data"]["text/plain"].strip("'")


def test_repo2docker_takes_the_recipe():
    user = ["--user-id", "1000", "--user-name", "jovyan"]
    dry_run = [sys.executable, "-m", "repo2docker", "--no-build", *user, ROOT]
    recipe = subprocess.check_output(dry_run, stderr=subprocess.STDOUT, text=True)
    for wanted in ("binder/environment.yml", "binder/postBuild", f"for python={binder_stand_in.PYTHON}"):
        assert wanted in recipe


@post_build_only
def test_post_build_installs_the_locked_versions(image):
    listed = json.loads(image.run("python", "-m", "pip", "list", "--format=json"))
    installed = {canonicalize_name(package["name"]): package["version"] for package in listed}
    base = set(map(canonicalize_name, binder_stand_in.base_versions()))
    lines = (ROOT / "requirements.lock").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    locked = {pin.name: pin.specifier for pin in pins if pin.marker is None or pin.marker.evaluate()}
    assert set(installed) - base - set(locked) == {"stepstress"}
    # What only the base image uses stays as it was, so ask pip what it would change of ours.
    dry_run = ["--dry-run", "--no-build-isolation", "--constraint", "requirements.lock", "--group", "binder", "."]
    assert re.search(r"Would install stepstress-\S+$", image.run("python", "-m", "pip", "install", *dry_run).strip())
    assert installed["ipykernel"] in locked["ipykernel"]
    assert image.run("python", "-m", "pip", "check").startswith("No broken requirements")


def test_the_kernel_answers_a_request_that_arrives_during_a_reply(lab):
    """ipykernel 7.0 to 7.3 can leave such a request unread, and then every later one."""
    with lab.notebook("notebooks/00_start_here.ipynb", run=False) as page:
        ask = f"{KERNEL}.requestKernelInfo().then(reply => reply.content.status)"
        pair = f"Promise.all([{ask}, new Promise(done => setTimeout(done, arg)).then(() => {ask})])"
        for milliseconds in [0, 1, 2, 3, 4] * 40:
            assert finish(page, pair, milliseconds).json_value() == ["ok", "ok"]


def test_a_lesson_from_slider_to_the_next_morning(build, image, lab):
    with lab.notebook("notebooks/01_step_stress_basics.ipynb") as page:
        assert Path(ask_kernel(page, "stepstress.__file__")).is_relative_to(image.prefix)
        if build == "base":
            assert ask_kernel(page, "ipykernel.__version__") == binder_stand_in.base_versions()["ipykernel"]

        panel = next(panel for panel in panels(page) if "second stress" in panel.inner_text())
        readout, before = panel.locator(".stepstress-readout"), picture_of(panel)
        opening = readout.text_content()
        panel.locator(".noUi-target:not([disabled]) .noUi-handle:visible").first.press("ArrowRight")
        expect(panel.locator("img").first).not_to_have_attribute("src", before)
        expect(readout).not_to_have_text(opening)
        panel.get_by_role("button", name="Reset").click()
        expect(readout).to_have_text(opening)

        study = next(panel for panel in panels(page) if "add the bootstrap" in panel.inner_text())
        study.get_by_label("add the bootstrap").check()
        expect(study).to_contain_text("settings have changed")
        study.get_by_role("button", name="Run").click()
        study.get_by_role("button", name="Stop").click()
        expect(study.locator(".progress")).to_be_hidden()
        study.get_by_label("add the bootstrap").uncheck()
        study.get_by_role("button", name="Run").click()
        expect(study).to_contain_text("Coverage: Wald")
        expect(study.get_by_role("button", name="Stop")).to_have_count(0)

        shown = panel_cells(page)
        command(page, "docmanager:save")

    with lab.notebook("notebooks/01_step_stress_basics.ipynb", run=False) as page:
        for index in shown:
            cell = scroll_to(page, index)
            expect(cell.locator(".stepstress-still img")).to_be_visible()
            expect(cell.get_by_text("Shift+Enter")).to_be_visible()
            expect(cell.get_by_text("Error displaying widget")).to_be_hidden()


def test_a_spreadsheet_from_upload_to_report(lab, spreadsheet):
    with lab.notebook("notebooks/06_analyse_your_data.ipynb") as page:
        take_to_report(next(panels(page)), spreadsheet)


@pytest.fixture
def app_page(lab):
    """The app at its documented address, in a browser that has never opened JupyterLab."""
    manual = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
    address = re.search(r"urlpath=(voila/render/app/\S+)", manual)[1]
    with lab.browser.new_page(viewport=LAPTOP) as page:
        page.set_default_timeout(120_000)
        # Voilà's template asks another site for its icons.
        page.route(re.compile("^https:"), lambda route: route.abort())
        page.goto(f"{lab.address}/{address}?token={lab.token}")
        expect(page.locator(".stepstress-panel")).to_contain_text("mean life is")
        yield page


def kernel_of(lab, page):
    """The address of the page's kernel."""
    kernel = page.evaluate("JSON.parse(document.getElementById('jupyter-config-data').textContent).kernelId")
    return f"{lab.address}/api/kernels/{kernel}?token={lab.token}"


@post_build_only
def test_the_documented_link_opens_the_app(app_page, spreadsheet):
    take_to_report(app_page.locator(".stepstress-panel"), spreadsheet)
    app_page.get_by_role("link", name="Plan your test").click()
    expect(app_page.locator(".stepstress-panel")).to_contain_text("Change the stress at")


@post_build_only
def test_a_reload_of_the_app_leaves_no_kernel_behind(lab, app_page):
    kernel = kernel_of(lab, app_page)
    assert app_page.request.get(kernel).ok
    app_page.reload()
    expect(app_page.locator(".stepstress-panel")).to_contain_text("mean life is")
    gone = "address => (void fetch(address).then(reply => window.gone = reply.status == 404), window.gone)"
    app_page.wait_for_function(gone, arg=kernel, polling=500, timeout=30_000)


@post_build_only
def test_the_app_speaks_of_no_cell_when_its_kernel_is_culled(lab, app_page):
    assert app_page.request.delete(kernel_of(lab, app_page)).ok
    panel = app_page.locator(".stepstress-panel")
    panel.hover()
    notice = panel.get_by_role("alert").filter(has_text="open the Binder link again")
    expect(notice).to_be_visible()
    assert "after ten idle minutes" in notice.inner_text()
    assert not re.search("cell|kernel|Shift", notice.inner_text())


@post_build_only
def test_the_documented_link_opens_a_lecture(lab):
    manual = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
    address = re.search(r"urlpath=(voila/render/notebooks/\S+)", manual)[1]
    with lab.browser.new_page(viewport=LAPTOP) as page:
        page.route(re.compile("^https:"), lambda route: route.abort())
        page.goto(f"{lab.address}/{address}?token={lab.token}", timeout=120_000)
        expect(page.get_by_role("heading", name="1. Step-stress basics")).to_be_visible()
        panel = page.locator(".stepstress-slide:not([inert]) .stepstress-panel")
        expect(page.locator(".stepstress-filling")).to_have_count(4)
        for _ in range(7):
            page.keyboard.press("PageDown")
        panel.get_by_label("data").select_option("a new simulated test")
        type_into(panel, "plants", "200")
        expect(panel).to_contain_text("of 200 plants failed")
