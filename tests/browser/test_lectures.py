"""`stepstress lecture` in a browser, with no network."""

import re
import sys

import nbformat
import pytest
from browsers import BROWSERS, require_chromium
from lab_browser import running_server, type_into
from playwright.sync_api import expect

from stepstress._app.command import bundled
from stepstress._app.lecture.choosing import lectures_in

expect.set_options(timeout=60_000)

SCREENS = [{"width": 1280, "height": 720}, {"width": 1920, "height": 1080}]
LECTURES = {path.stem: title for path, title in lectures_in(bundled()).items()}
SHOWING = ".stepstress-slide:not([inert])"
# The parts of a slide whose content is cut off or needs scrolling.
OVERFLOWING = """slide => [document.documentElement, slide, ...slide.querySelectorAll(
    ".stepstress-panel, .stepstress-stage, .widget-label, [data-slide-type=notes]")]
    .filter(one => one.scrollHeight > one.clientHeight + 1 || one.scrollWidth > one.clientWidth + 1)
    .map(one => one.className)"""
# Whether the picture has been drawn again for its room, with a pixel for each pixel of the screen.
FITTED = """image => {
    const room = image.getBoundingClientRect();
    const filled = [image.naturalWidth / room.width, image.naturalHeight / room.height];
    return image.complete && filled.every(part => 0.9 < part && part < 1.01);
}"""


def serving(*choice, browser="Chromium"):
    require_chromium()
    start = [sys.executable, "-m", "stepstress", "lecture", *choice, "--no-browser"]
    return running_server(lambda port, _: [*start, f"--port={port}"], browser=browser)


@pytest.fixture(scope="class", params=BROWSERS)
def server(request):
    """For the class alone, because only one browser can be driven at a time."""
    with serving(browser=request.param) as running:
        yield running


class TestTheCourse:
    @pytest.fixture
    def page(self, server):
        with server.browser.new_page(viewport=SCREENS[0]) as page:
            page.set_default_timeout(60_000)
            answered = []
            page.on("response", lambda response: answered.append(response.url))
            page.goto(f"{server.address}/?token={server.token}")
            yield page
            assert [url for url in answered if url.startswith("http") and not url.startswith(server.address)] == []

    def test_the_list_wants_its_token(self, server):
        with server.browser.new_page() as page:
            assert "/login" in page.request.get(server.address).url

    @pytest.mark.parametrize("name", LECTURES)
    def test_every_slide_fits_both_screens(self, page, name):
        page.get_by_role("link", name=LECTURES[name]).click()
        cells = nbformat.read(bundled() / f"{name}.ipynb", 4).cells
        count = sum(cell.metadata.slideshow.slide_type == "slide" for cell in cells)
        expect(page.locator(".stepstress-filling")).to_have_count(sum("ss.explore." in cell.source for cell in cells))
        slide, counter = page.locator(SHOWING), page.locator(".stepstress-counter")
        for screen in SCREENS:
            page.set_viewport_size(screen)
            page.keyboard.press("Home")
            for number in range(1, count + 1):
                expect(counter).to_have_text(f"{number} / {count}")
                while slide.locator("> [inert]").count():
                    page.keyboard.press("PageDown")
                expect(slide).not_to_contain_text(
                    re.compile(r"\$|\*\*|<Axes|import |still picture"), use_inner_text=True
                )
                expect(slide.locator("mjx-merror")).to_have_count(0)
                if slide.locator(".stepstress-panel").count():
                    page.wait_for_function(FITTED, arg=slide.locator(".stepstress-stage > img").element_handle())
                    page.keyboard.press("n")
                    expect(slide.locator("details p").first).to_be_in_viewport()
                assert slide.evaluate(OVERFLOWING) == [], (screen, number)
                page.keyboard.press("PageDown")

    def test_a_clicker_changes_the_slide_and_never_a_slider(self, page):
        page.get_by_role("link", name=LECTURES["03_allocating_units"]).click()
        panel = page.locator(".stepstress-filling", has_text="With random allocation")
        number = panel.evaluate("one => [...document.querySelectorAll('section')].indexOf(one.closest('section')) + 1")
        page.evaluate(f"location.hash = {number}")
        counter, handle, box = (
            page.locator(".stepstress-counter"),
            panel.locator(".noUi-handle"),
            panel.locator("input"),
        )
        for forward, back in [("PageDown", "PageUp"), ("ArrowRight", "ArrowLeft"), ("ArrowDown", "ArrowUp")]:
            type_into(panel, "units", "15")
            expect(panel).to_contain_text("9 of the 15")
            place = handle.bounding_box()
            handle.hover()
            page.mouse.down()
            page.mouse.move(place["x"] + 100, place["y"] + 10, steps=4)
            page.mouse.up()
            expect(panel).not_to_contain_text("of the 15")
            assert handle.bounding_box()["x"] == pytest.approx(place["x"] + 90, abs=15)
            dragged = handle.get_attribute("aria-valuenow")
            page.keyboard.press(forward)
            expect(counter).to_contain_text(f"{number + 1} /")
            page.keyboard.press(back)
            expect(counter).to_contain_text(f"{number} /")
            assert handle.get_attribute("aria-valuenow") == dragged

        # From the keyboard alone, the arrows belong to the control, and the page keys still do not.
        type_into(panel, "units", "15")
        expect(panel).to_contain_text("9 of the 15")
        expect(handle).to_be_focused()
        page.keyboard.press("ArrowRight")
        expect(box).not_to_have_value("15")
        box.press("ArrowLeft")
        expect(counter).to_contain_text(f"{number} /")
        handle.press("PageDown")
        page.reload()
        expect(counter).to_contain_text(f"{number + 1} /")


def test_a_lecturers_own_copy_opens_and_an_error_in_it_is_not_silent(tmp_path):
    cells = [nbformat.v4.new_markdown_cell("# Mine"), nbformat.v4.new_code_cell("print(open('here.txt').read())")]
    cells += [nbformat.v4.new_code_cell("1 / 0"), nbformat.v4.new_markdown_cell("Never reached")]
    for cell, kind in zip(cells, ["slide", "fragment", "skip", "subslide"], strict=True):
        cell.metadata["slideshow"] = {"slide_type": kind}
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "week #1 é.ipynb")
    (tmp_path / "here.txt").write_text("beside the notebook")
    with serving(str(tmp_path / "week #1 é.ipynb")) as server, server.browser.new_page() as page:
        page.goto(f"{server.address}/?token={server.token}")
        expect(page.get_by_role("heading", name="Mine")).to_be_visible()
        expect(page.get_by_text("beside the notebook")).to_be_hidden()
        page.keyboard.press("Space")
        expect(page.get_by_text("beside the notebook")).to_be_visible()
        page.get_by_role("button", name="Next").click()
        expect(page.get_by_text("a cell gave an error")).to_be_visible()
