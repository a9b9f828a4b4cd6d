"""`stepstress app`, from a wheel, in a browser."""

import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from browsers import BROWSERS, require_chromium
from lab_browser import LAPTOP, running_server, type_into, type_over, upload
from playwright.sync_api import expect

import stepstress as ss
from stepstress._data import time_unit_of

ROOT = Path(__file__).parents[2]
expect.set_options(timeout=120_000)

# Only Chromium can be made to lay a page out for printing.
printing = pytest.mark.parametrize("app", ["Chromium"], indirect=True)

SCHEDULE = "start,end,kelvin\n0,5,293\n5,6,353"
SOLAR_MEAN_LIFE = f"mean life is {135.483 / 16:.2f}"  # the first step's time on test, over its failures


@pytest.fixture(scope="module")
def folder(tmp_path_factory, solar):
    folder = tmp_path_factory.mktemp("my data")
    solar.table.to_csv(folder / "lamps.csv", index=False)
    return folder


@pytest.fixture(scope="module", params=BROWSERS)
def app(request, tmp_path_factory, folder):
    require_chromium()
    built = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", built, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    zipfile.ZipFile(next(built.glob("*.whl"))).extractall(built)

    def start(port, _):
        return [sys.executable, "-m", "stepstress", "app", str(folder), "--no-browser", f"--port={port}"]

    with running_server(start, cwd=built, env={"PYTHONPATH": str(built)}, browser=request.param) as running:
        yield running


@pytest.fixture
def page(app):
    with app.browser.new_page(viewport=LAPTOP) as page:
        page.set_default_timeout(120_000)
        page.goto(f"{app.address}/?token={app.token}")
        expect(page.locator(".stepstress-panel")).to_contain_text("mean life is")
        yield page


def fill(panel, label, text):
    box = panel.get_by_role("textbox", name=label, exact=True)
    type_over(box, text)
    box.blur()


def report_from(panel):
    panel.get_by_role("button", name="Write the report").click()
    with panel.page.expect_download() as download:
        panel.get_by_role("link", name="Download the report").click()
    return download.value.path().read_text(encoding="utf-8")


def test_it_wants_its_token(app):
    with app.browser.new_page() as page:
        for path in ("/", "/?token=wrong", "/voila/render/planner.ipynb"):
            assert "/login" in page.request.get(app.address + path).url


def test_both_pages_work_with_no_code_in_sight(app, page):
    panel = page.locator(".stepstress-panel")
    assert not re.search(r"import|ss\.|Shift\+Enter", page.inner_text("body"))
    for part in (".stepstress-inputs", ".headline", "img"):
        expect(panel.locator(part)).to_be_in_viewport(ratio=0.99)
    panel.get_by_role("button", name="Paste cells").click()
    panel.get_by_label("a file in this folder").select_option("lamps.csv")
    expect(panel.get_by_role("status").first).to_have_text("lamps.csv")

    kernel = page.evaluate("JSON.parse(document.getElementById('jupyter-config-data').textContent).kernelId")
    page.get_by_role("link", name="Plan your test").click()
    expect(panel).to_contain_text("With 40 units")
    type_into(panel, "units", "35")
    expect(panel).to_contain_text("With 35 units")
    assert not re.search(r"import|ss\.|Shift\+Enter", page.inner_text("body"))

    # The page that was left has taken its kernel with it.
    status = f"fetch('/api/kernels/{kernel}').then(reply => window.gone = reply.status == 404)"
    page.wait_for_function(f"void {status}, window.gone", polling=500)


@printing
def test_the_report_prints_on_a4_with_its_answers_on_the_first_page(page):
    page.set_content(report_from(page.locator(".stepstress-panel")))
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 672, "height": 1001})  # A4 within its margins
    for part in (page.get_by_role("cell", name="717 hours", exact=True), page.locator("img").first):
        expect(part).to_be_in_viewport(ratio=0.99)
    assert page.evaluate("document.documentElement.scrollWidth") <= 672
    assert re.search(rb"/MediaBox \[0 0 59[45]\.?\d* 84[12]", page.pdf(prefer_css_page_size=True))


@pytest.fixture
def fatigue_files(tmp_path):
    fatigue = ss.datasets.load_fatigue()
    fatigue.table.rename(columns={"time": "Cycles"}).to_csv(tmp_path / "fatigue.csv", index=False)
    ss.profiles_to_csv(fatigue.profile, tmp_path / "profiles.csv")
    return tmp_path / "fatigue.csv", tmp_path / "profiles.csv"


def load_fatigue(panel, files):
    upload(panel, files[0])
    expect(panel).to_contain_text("Give a schedule for each name")
    upload(panel, files[1], "Upload schedule")
    expect(panel).to_contain_text("in normal use?")


def compare_materials(panel):
    fill(panel, "Load (N) in use", "150")
    panel.get_by_label("compare by").select_option("Material")
    expect(panel.locator(".groups")).to_contain_text("403,000")


def test_a_whole_study_from_two_files_to_the_next_plan(page, fatigue_files, tmp_path):
    panel = page.locator(".stepstress-workbench")
    load_fatigue(panel, fatigue_files)
    compare_materials(panel)
    headline = panel.locator(".groups").inner_text()

    # The user starts to leave, and stays. The page must still work.
    with page.expect_event("dialog") as question:
        page.evaluate("setTimeout(() => location.reload())")
    question.value.dismiss()
    report = report_from(panel)
    assert "The groups differ" in report

    # The report is downloaded, so the page is left with no question. Its browser then saves it again.
    page.on("dialog", lambda dialog: pytest.fail(f"asked: {dialog.type}"))
    panel.get_by_role("button", name="Groups", exact=True).click()
    expect(panel).to_contain_text("common slope")
    with page.context.browser.new_page() as viewer:
        viewer.set_content(report)
        (tmp_path / "saved.html").write_text(viewer.content(), encoding="utf-8")
    page.reload()
    expect(panel).to_contain_text("example: solar lighting (real). Model")
    upload(panel, tmp_path / "saved.html", "Open a report")
    expect(panel.locator(".groups")).to_have_text(headline, use_inner_text=True)

    panel.get_by_role("button", name="Plan the next test").click()
    expect(panel).to_contain_text("Which fit should the plan use?")
    panel.get_by_label("fit to plan from").select_option("Material A")
    expect(panel.get_by_role("button", name="Check by simulation")).to_be_in_viewport(ratio=0.99)
    with page.expect_download() as download:
        panel.get_by_role("link", name="Download the schedule").click()
    schedule = ss.read_profile(download.value.path())
    assert (list(schedule.stresses["Load (N)"]), time_unit_of(schedule)) == ([200, 350], "cycles")
    panel.get_by_role("button", name="Back to the analysis").click()
    expect(panel.locator(".groups")).to_be_visible()


def test_a_prompt_scrolls_to_its_box_and_leaving_anyway_stops_the_kernel(page, fatigue_files):
    page.set_viewport_size({"width": 1366, "height": 560})
    panel = page.locator(".stepstress-workbench")
    load_fatigue(panel, fatigue_files)
    expect(panel.get_by_role("textbox", name="Load (N) in use")).to_be_in_viewport(ratio=0.99)
    kernel = page.evaluate("JSON.parse(document.getElementById('jupyter-config-data').textContent).kernelId")
    asked = []
    page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.accept()))
    page.reload()
    assert asked == ["beforeunload"]
    status = f"fetch('/api/kernels/{kernel}').then(reply => window.gone = reply.status == 404)"
    page.wait_for_function(f"void {status}, window.gone", polling=500)


# Columns break by the same rules as pages, and their positions can be measured.
STRANDED = """height => {
    document.body.style.cssText = `width: 672px; height: ${height}px; columns: 672px; column-fill: auto`;
    const column = one => Math.floor((one.getClientRects()[0].left + 1) / 672);
    const firstRow = one => one.matches("p") ? null : one.querySelector("tr");
    const content = ({ nextElementSibling: next }) => firstRow(next) ?? firstRow(next.nextElementSibling) ?? next;
    return [...document.querySelectorAll("h2")]
        .filter(h2 => column(content(h2)) != column(h2))
        .map(h2 => h2.textContent);
}"""


@printing
def test_no_heading_is_left_at_the_foot_of_a_page(page):
    page.set_content(report_from(page.locator(".stepstress-panel")))
    page.emulate_media(media="print")
    assert [page.evaluate(STRANDED, height) for height in range(760, 1100, 10)] == [[]] * 34


def test_a_file_of_nearly_50_mb_arrives(page, solar, tmp_path):
    copies = solar.table.loc[solar.table.index.repeat(100)]
    copies.assign(remark="x" * 14_100).to_csv(tmp_path / "large.csv", index=False)
    assert 49e6 < (tmp_path / "large.csv").stat().st_size < 50e6
    panel = page.locator(".stepstress-panel")
    panel.get_by_role("button", name="Type the schedule").click()
    fill(panel, "schedule", SCHEDULE)
    panel.get_by_label("distribution").select_option("exponential")
    upload(panel, tmp_path / "large.csv")
    expect(panel).to_contain_text(re.compile(r"3,500 units"))
    expect(panel).to_contain_text("What is the temperature in normal use?")  # the example's value is cleared
    fill(panel, "temperature (K) in use", "293")
    expect(panel).to_contain_text(SOLAR_MEAN_LIFE)


def test_awkward_text_stays_text_from_box_to_report(page, folder, solar):
    name = "x` + I(np.savetxt('was_run',[1])) + `<img src=x onerror=window.ran=1>"
    panel = page.locator(".stepstress-panel")
    panel.get_by_role("button", name="Type the schedule").click()
    fill(panel, "schedule", SCHEDULE.replace("kelvin", f'"{name}"'))
    panel.get_by_role("button", name="Paste cells").click()
    panel.get_by_role("button", name="Unit of time").click()
    fill(panel, "pasted cells", solar.table.to_csv(index=False))
    expect(panel).to_contain_text("in normal use?")
    fill(panel, "unit of time", name)
    fill(panel, f"{name} in use", "293")
    panel.get_by_label("distribution").select_option("exponential")
    expect(panel).to_contain_text(f"{SOLAR_MEAN_LIFE} {name}")
    assert page.evaluate("window.ran") is None
    page.set_content(report_from(panel))
    expect(page.locator("body")).to_contain_text(f"{SOLAR_MEAN_LIFE} {name}")
    expect(page.locator("[onerror]")).to_have_count(0)
    assert [path.name for path in folder.iterdir()] == ["lamps.csv"]
