"""Every notebook and every panel in real JupyterLab, with its default settings, on a laptop.

Before a release, the same tests run in Firefox and in Notebook 7.
"""

import re
from functools import partial

import nbformat
import pytest
from browsers import for_release, require_chromium
from lab_browser import (
    OUTPUTS,
    SESSION,
    command,
    finish,
    panel_cells,
    panels,
    running_lab,
    running_notebook_7,
    scroll_to,
    type_into,
    type_over,
    upload,
    wait_for_kernel,
)
from playwright.sync_api import expect
from user_steps import check_controls, readout

import stepstress as ss
from stepstress._app.command import bundled
from stepstress.explore._stage import SCRIPT

expect.set_options(timeout=90_000)

NOTEBOOKS = sorted(path.name for path in bundled().glob("*.ipynb"))
PANE = 600  # pixels
CLIPPED = "all => all.filter(one => one.scrollWidth > one.clientWidth + 1).map(e => e.textContent)"
# The menus' choices that are wider than the room beside their arrow.
CUT_OFF = """menus => menus.flatMap(menu => {
    const pen = document.createElement("canvas").getContext("2d");
    pen.font = getComputedStyle(menu).font;
    return [...menu.options].map(one => one.text).filter(words => pen.measureText(words).width > menu.clientWidth - 28);
})"""
UNNAMED = r'- (?:slider|textbox|combobox|listbox|checkbox|button|img)(?! ")'
FRONT_ENDS = {
    "JupyterLab": running_lab,
    "Firefox": partial(running_lab, browser="Firefox"),
    "Notebook 7": running_notebook_7,
}


@pytest.fixture(scope="module", params=["JupyterLab", *for_release("Firefox", "Notebook 7")])
def front_end(request):
    return request.param


@pytest.fixture(scope="module")
def folder(front_end, tmp_path_factory):
    return tmp_path_factory.mktemp(front_end)


@pytest.fixture(scope="module")
def lab(front_end, folder):
    require_chromium()
    with FRONT_ENDS[front_end](folder) as running:
        yield running


def notebook_of(folder, call):
    """The name of a new notebook whose first cell shows one panel."""
    cells = [f"import stepstress as ss\nss.explore.{call}()", "1 + 1"]
    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell(source) for source in cells],
        metadata={"kernelspec": {"name": "python3", "display_name": "Python 3"}},
    )
    nbformat.write(notebook, folder / f"{call}.ipynb")
    return f"{call}.ipynb"


def panels_called_in(name):
    cells = nbformat.read(bundled() / name, as_version=4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    return re.findall(r"^(?:ss\.explore\.|(?=Panel\())(\w+)\(", code, re.MULTILINE)


def wait_for_still(page, index, words):
    """The picture that will be saved follows the live one once the controls are left alone."""
    saved = f"words => JSON.stringify({OUTPUTS}[{index}]).includes(words)"
    page.wait_for_function(saved, arg=words, polling=250)


def check_looks(panel):
    assert panel.bounding_box()["height"] <= PANE
    assert panel.locator(".widget-label, button").evaluate_all(CLIPPED) == []
    assert re.findall(UNNAMED, panel.aria_snapshot()) == []
    expect(panel.locator("img")).to_have_attribute("alt", re.compile("A plot of .+ against"))


def check_still(cell):
    expect(cell.get_by_text("This is a still picture")).to_be_visible()
    expect(cell.get_by_role("img", name="A plot of")).to_be_visible()
    expect(cell.get_by_text(re.compile("Error displaying|Loading widget"))).to_be_hidden()


def test_every_panel_is_in_a_notebook():
    shown = {call for name in NOTEBOOKS for call in panels_called_in(name)}
    assert shown == set(ss.explore.__all__)  # the recipes make a Panel of their own


def test_the_script_starts_when_its_element_is_added_to_the_panel_late(lab):
    """On a busy machine, Jupyter renders a widget some frames before it puts it on the page."""
    page = lab.browser.new_page()
    page.set_content('<div class="stepstress-panel"><img><div style="display: flex; height: 0"></div></div>')
    add_late = """async source => {
        const script = await import(URL.createObjectURL(new Blob([source], { type: "text/javascript" })));
        const el = document.createElement("div");
        script.default().render({ el, model: { on() {}, send() {}, get: () => [1, "A plot"] } });
        for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
        el.removeAttribute("style"); // as Jupyter does, when it applies the widget's layout
        document.querySelector("img + div").append(el);
    }"""
    page.evaluate(add_late, SCRIPT)
    expect(page.locator("img")).to_have_attribute("alt", "A plot")
    page.close()


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebooks_panels_work_today_and_show_tomorrow(lab, name):
    with lab.notebook(name) as page:
        outputs = [output for cell in page.evaluate(OUTPUTS) for output in cell]
        assert [o for o in outputs if "traceback" in o or o.get("name") == "stderr"] == []
        cells = panel_cells(page)
        assert len(cells) == len(panels_called_in(name))
        for panel in panels(page):
            check_looks(panel)
            check_controls(panel)
        expect(page.locator("mjx-merror, .stepstress-still:visible")).to_have_count(0)
        if not cells:
            return
        command(page, "docmanager:save")
        finish(page, f"{SESSION}.restartKernel()")
        for panel in panels(page):
            expect(panel.get_by_text("The kernel has restarted")).to_be_visible()
            alive = panel.locator(":is(input, select, button, .slider):not([inert])")
            expect(alive).to_have_count(0)
    with lab.notebook(name, run=False) as page:
        for index in cells:
            check_still(scroll_to(page, index))
        scroll_to(page, cells[-1])
        if name == "recipes.ipynb":  # whose panel is of the reader's own data
            command(page, "notebook:run-all-above")
            scroll_to(page, cells[-1])
        command(page, "notebook:run-cell")  # otherwise alone, in a new kernel
        expect(page.locator(".stepstress-panel img[alt]")).to_be_visible()


def test_the_planner_takes_what_is_typed_and_keeps_its_last_picture(lab, folder):
    name = notebook_of(folder, "planner")
    with lab.notebook(name) as page:
        panel = next(panels(page))
        type_into(panel, "units", "35")
        type_into(panel, "end of test", "500")
        expect(panel.get_by_label("no time limit")).to_be_hidden()
        panel.get_by_role("button", name="More settings").click()
        expect(panel.get_by_label("no time limit")).to_be_visible()
        panel.get_by_label("quantity to estimate").select_option("mean life")
        expect(readout(panel)).to_contain_text("of the mean life")
        expect(panel.get_by_label("quantity to estimate")).to_have_value("mean life")
        wait_for_still(page, 0, "end of test = 500;")
        expect(readout(panel)).to_contain_text("With 35 units")
        with page.expect_download() as download:
            panel.get_by_role("link", name="Download the schedule").click()
        assert ss.read_profile(download.value.path()).end == 500
        command(page, "docmanager:save")
        finish(page, f"{SESSION}.shutdown()")
        panel.hover()
        page.keyboard.press("Shift")
        expect(panel.get_by_role("alert").filter(has_text="The kernel")).to_be_visible()

    # A copy that Jupyter has not signed, as on another computer, where it runs and styles nothing.
    copy = nbformat.read(folder / name, as_version=4)
    copy.cells[1].source = "2 + 2"
    nbformat.write(copy, folder / "untrusted.ipynb")
    for reopened in (name, "untrusted.ipynb"):
        with lab.notebook(reopened, run=False) as page:
            cell = scroll_to(page, 0)
            check_still(cell)
            expect(cell).to_contain_text("With 35 units")


@pytest.mark.parametrize("call", ["workbench", "planner"])
def test_the_answers_and_a_whole_plot_stay_on_the_first_screen(lab, folder, call):
    with lab.notebook(notebook_of(folder, call)) as page:
        panel = next(panels(page))
        scroll_to(page, 0)
        inputs, answers, plot = (panel.locator(part) for part in (".stepstress-inputs", ".headline", "img"))
        for part in (inputs, answers, plot):
            expect(part).to_be_in_viewport(ratio=0.99)
        assert inputs.bounding_box()["x"] + inputs.bounding_box()["width"] < plot.bounding_box()["x"]
        while (closed := panel.get_by_role("button", name="▸")).count():
            words = closed.first.inner_text()
            closed.first.click()
            expect(panel.get_by_role("button", name=words.replace("▸", "▾"))).to_be_visible()
        assert plot.bounding_box()["y"] + plot.bounding_box()["height"] - answers.bounding_box()["y"] <= PANE
        if call == "workbench":
            panel.get_by_role("button", name="Data", exact=True).click()
            expect(panel.get_by_label("cause", exact=True)).to_be_visible()
        assert panel.locator("select:visible").evaluate_all(CUT_OFF) == []


def test_the_live_fit_takes_the_lessons_moves_and_is_never_blank(lab, folder):
    with lab.notebook(notebook_of(folder, "live_fit")) as page:
        panel = next(panels(page))
        panel.get_by_label("data", exact=True).select_option("a new simulated test")
        first, second = (panel.get_by_role("textbox", name=f"change times, {one}") for one in ("first", "second"))
        for times in (("2", "3"), ("16", "24")):
            type_over(first, times[0])
            first.press("Tab")
            page.keyboard.type(times[1], delay=300)  # as the kernel answers the first
            second.press("Enter")
            wait_for_still(page, 0, "change times = {} and {};".format(*times))
        height = panel.bounding_box()["height"]
        type_into(panel, "end of test", "15")
        expect(readout(panel)).to_contain_text("No result")
        expect(panel.locator("img")).to_have_attribute("alt", re.compile("showing failure, right-censored"))
        reason, picture = readout(panel).bounding_box(), panel.locator("img").bounding_box()
        assert picture["y"] < reason["y"] < picture["y"] + picture["height"] - reason["height"]
        assert reason["x"] > picture["x"] + picture["width"] / 3
        assert panel.bounding_box()["height"] == pytest.approx(height, abs=10)


def test_keys_go_to_the_control_and_shift_enter_to_jupyter(lab, folder):
    """To Jupyter, an arrow selects another cell, and x cuts this one."""
    with lab.notebook(notebook_of(folder, "workbench")) as page:
        panel = next(panels(page))
        menu = panel.get_by_label("distribution", exact=True)
        menu.press_sequentially("ex")
        expect(readout(panel)).to_contain_text("exponential distribution")
        menu.press("ArrowDown")
        expect(readout(panel)).to_contain_text("Weibull distribution")
        panel.get_by_role("button", name="Paste cells").press("Enter")
        expect(panel.get_by_label("pasted cells")).to_be_visible()
        assert len(page.evaluate(OUTPUTS)) == 2
        menu.press("Shift+Enter")
        expect(page.locator(".jp-Cell.jp-mod-active")).to_contain_text("1 + 1")


def test_a_file_can_be_loaded_where_anywidget_cannot(lab, folder, solar, tmp_path):
    solar.table.iloc[1:].to_csv(tmp_path / "lamps.csv", index=False)
    with lab.notebook(notebook_of(folder, "workbench"), run=False) as page:
        page.route(re.compile("/extensions/anywidget/"), lambda route: route.abort())
        page.reload()
        wait_for_kernel(page)
        command(page, "notebook:run-all-cells")
        panel = page.locator(".stepstress-panel")
        expect(panel.get_by_role("cell", name="717 hours")).to_be_visible()
        upload(panel, tmp_path / "lamps.csv", "Upload data (up to 10 MB)")
        expect(panel).to_contain_text("34 units, 30 failed")
        for error in panel.get_by_text("error").all():
            expect(error).not_to_be_in_viewport()


def test_a_picture_is_sharp_and_keeps_its_size_of_type_on_a_projector(lab, folder):
    name, size = notebook_of(folder, "fish_fit"), {"width": 900, "height": 768}
    with lab.notebook(name, size=size, scale=2) as page:
        panel = next(panels(page))
        for lag in ("46", "20"):
            type_into(panel, "lag (minutes)", lag)
            wait_for_still(page, 0, f"lag (minutes) = {lag};")
            page.wait_for_function(
                "image => image.complete && image.naturalWidth == 2 * image.clientWidth",
                arg=panel.locator("img").element_handle(),
            )
        assert panel.evaluate("panel => panel.scrollWidth <= panel.clientWidth")


@pytest.mark.parametrize(
    "name", ["01_step_stress_basics.ipynb", "06_analyse_your_data.ipynb", "07_plan_your_test.ipynb"]
)
def test_a_panel_fills_the_screen_and_goes_back(lab, name):
    with lab.notebook(name, size={"width": 1920, "height": 1080}) as page:
        for panel in panels(page):
            picture, reset = panel.locator("img").first, panel.get_by_role("button", name="Reset")
            width, button = picture.bounding_box()["width"], reset.bounding_box()["height"]
            panel.get_by_role("button", name="Full screen").click()
            expect(panel.get_by_role("button", name="Go back")).to_be_in_viewport()
            assert panel.bounding_box() == {"x": 0, "y": 0, "width": 1920, "height": 1080}
            assert reset.bounding_box()["height"] == pytest.approx(2 * button, abs=1)
            is_sharp = "image => image.complete && image.naturalWidth > 1.9 * image.clientWidth"
            page.wait_for_function(is_sharp, arg=picture.element_handle())
            assert panel.evaluate("panel => panel.scrollHeight <= panel.clientHeight")
            panel.get_by_role("button", name="Go back").click()
            expect(picture).to_have_css("width", f"{width:g}px")
            expect(panel.get_by_role("button", name="Full screen")).to_be_visible()


def test_slow_work_shows_progress_and_stops(lab, folder):
    with lab.notebook(notebook_of(folder, "coverage")) as page:
        panel = next(panels(page))
        panel.get_by_label("add the bootstrap").check()
        expect(panel).to_contain_text("settings have changed")
        panel.get_by_role("button", name="Run").click()
        expect(panel.locator(".progress")).to_be_visible()
        expect(readout(panel)).to_contain_text("Running")
        expect(readout(panel)).not_to_contain_text("Press the button")
        panel.get_by_role("button", name="Stop").click()
        expect(readout(panel)).to_contain_text("Press the button")
        expect(panel.locator(".progress")).to_be_hidden()
        panel.get_by_label("add the bootstrap").uncheck()
        panel.get_by_role("button", name="Run").click()
        expect(panel).to_contain_text("Coverage: Wald")


def test_the_server_wants_its_token(lab):
    page = lab.browser.new_page()
    assert page.request.get(f"{lab.address}/api/contents").status == 403
    page.close()


def test_the_workbench_from_upload_to_report(lab, folder, solar, tmp_path):
    table = solar.table.assign(failed=1 - solar.table["failed"])
    table.columns = ["Time (100 h)", "Censored", "cause"]
    table.to_csv(tmp_path / "german.csv", sep=";", decimal=",", index=False)
    table.iloc[1:].to_excel(tmp_path / "book.xlsx", index=False)
    (tmp_path / "steps.csv").write_text(solar.profile.to_csv())
    coded = solar.table.set_axis(["a", "b", "c"], axis=1)
    coded.assign(b=9 - 2 * coded["b"]).to_csv(tmp_path / "coded.csv", index=False)
    (tmp_path / "bad.csv").write_text("time,failed\n1,1\nsoon,1\n")
    with lab.notebook(notebook_of(folder, "workbench")) as page:
        panel = next(panels(page))
        panel.get_by_label("distribution", exact=True).select_option("exponential")
        upload(panel, tmp_path / "german.csv")
        expect(panel).to_contain_text("35 units: 31 failed")
        expect(panel.get_by_label("schedule", exact=True)).to_be_empty()
        upload(panel, tmp_path / "steps.csv", "Upload schedule")
        expect(panel.get_by_role("status")).to_have_text(["german.csv", "steps.csv"])
        expect(readout(panel)).to_contain_text("What is the temperature in normal use?")
        type_into(panel, "temperature (K) in use", "293")
        expect(panel.get_by_role("cell", name=f"{13548.3 / 16:.0f} hours")).to_be_visible()
        upload(panel, tmp_path / "bad.csv")
        expect(panel).to_contain_text('bad.csv, row 3: time is "soon"')
        expect(panel).not_to_contain_text("mean life is")
        upload(panel, tmp_path / "coded.csv")
        expect(readout(panel)).to_contain_text("clearly the time")
        panel.get_by_label("a", exact=True).select_option("time of failure or censoring")
        panel.get_by_label("b", exact=True).select_option("status: words or other codes")
        panel.get_by_label('code "7"').select_option("failed")
        panel.get_by_label('code "9"').select_option("survived")
        expect(readout(panel)).to_contain_text("There is no numeric stress yet")
        upload(panel, tmp_path / "steps.csv", "Upload schedule")
        expect(panel).to_contain_text(f"mean life is {135.483 / 16:.2f}")
        expect(readout(panel)).to_contain_text('Not used: "c"')
        upload(panel, tmp_path / "book.xlsx")
        expect(panel).to_contain_text("This looks like another test, so it does not have the schedule of coded.csv")
        panel.get_by_role("button", name="Use the same for this test").click()
        expect(panel).to_contain_text(f"mean life is {100 * (135.483 - 0.14) / 15:.0f} hours")
        panel.get_by_role("button", name="More results").click()
        panel.get_by_label("add derived quantities").check()
        type_into(panel, "missions", "1 at 353")
        expect(panel).to_contain_text("reliability at 100 hours, at 353 K")
        panel.get_by_role("button", name="Write the report").click()
        with page.expect_download() as download:
            panel.get_by_role("link", name="Download the report").click()
        report = download.value.path().read_text(encoding="utf-8")
        assert "book.xlsx" in report
        assert "mean life is 902 hours" in report
        assert "reliability at 100 hours, at 353 K" in report


def test_large_files_arrive_or_are_refused_aloud(lab, folder, tmp_path):
    def write(path, rows, padding):
        note = "x" * padding
        lines = [f"{(5 + k % 7) * 30 / (1 + k % 3)},{1 + k % 3},{note}" for k in range(rows)]
        path.write_text("\n".join(["time,$a^2$,notes", *lines]))
        return path

    with lab.notebook(notebook_of(folder, "workbench")) as page:
        panel = next(panels(page))
        upload(panel, write(tmp_path / "huge.csv", 4000, 13_000))
        expect(readout(panel)).to_contain_text(re.compile(r"huge.csv is 52\.\d MB.*limit is 50 MB"))
        expect(panel.locator("img")).to_be_hidden()
        upload(panel, write(tmp_path / "large.csv", 4000, 3000))  # 12 MB, over Jupyter's own limit
        expect(panel).to_contain_text("4,000 units")
        expect(panel.get_by_role("textbox", name="$a^2$ in use")).to_be_visible()

        write(folder / "beside.csv", 30, 1)
        panel.get_by_role("button", name="Paste cells").click()
        files = panel.get_by_label("a file in this folder")
        files.press("Shift")
        files.select_option("beside.csv")
        expect(panel).to_contain_text("30 units")
        expect(panel.locator("mjx-container")).to_have_count(0)

        refused = panel.get_by_label("pasted cells").evaluate(
            """box => {
                const clipboardData = new DataTransfer();
                clipboardData.setData("text", "1\\n".repeat(6e6));
                const paste = new Event("paste", {bubbles: true, cancelable: true});
                const allowed = box.dispatchEvent(Object.assign(paste, {clipboardData}));
                return !allowed && box.validationMessage;
            }"""
        )
        assert "upload" in refused
