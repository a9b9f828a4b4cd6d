"""Time each panel in JupyterLab, from a change of a control to the new picture, against `interact` with pyplot.

Name panels to time only those: `python benchmarks/panels.py pivot planner`.
"""

import sys
import tempfile
from itertools import cycle, islice
from pathlib import Path
from statistics import median

sys.path.insert(0, str(Path(__file__).parents[1] / "tools"))

import nbformat
from lab_browser import Lab, running_lab
from playwright.sync_api import Locator, Page

import stepstress as ss

MOVES = 28  # the first is not counted
REST = 150  # milliseconds between moves
BEHIND_A_BUTTON = {"coverage"}
ARGUMENTS = {"live_fit": "simulated=True"}
# The control to move, where it is not the panel's first.
MOVED = {
    "schedule_builder": "second",
    "live_fit": "slope",
    "step_against_constant": "end",
    "twine_fit": "corrected",
    "twine_design": "slope",
    "interaction_power": "effect",
    "allocation_curve": "n",
    "two_rates": "n",
    "pivot": "high",
    "change_time_curves": "xi",
    "wrong_guess": "xi",
    "lagged_hazard": "lag",
    "fish_fit": "lag",
    "lagged_study": "lag",
    "planner": "life_low",
    "workbench": "level",
}

SETUP = """
import contextlib, ipywidgets, matplotlib.pyplot as plt, stepstress as ss

class Pyplot:
    "Replaces a panel's canvas: the same plotting calls, on a new pyplot figure each time."
    def __init__(self, canvas):
        figure, self.width = canvas.figure, canvas.width
        self.shape = figure.axes[0].get_gridspec().get_geometry()
        self.size = figure.get_size_inches()
    @contextlib.contextmanager
    def frame(self):
        _, axes = plt.subplots(*self.shape, figsize=self.size, layout="constrained", squeeze=False)
        self.used = list(axes.flat)
        yield self.used
        plt.show()
    def png(self):
        return b""
    def description(self):
        return ""

def show(panel, twin, key):
    key = key or next(iter(panel.controls))
    panel.controls[key].add_class("moved")
    for one in (panel, twin):
        if "view" in one.controls:  # the workbench's plot that follows the confidence level
            one.controls["view"].value = "Life-stress"
    page, control = twin._page, twin.controls[key].add_class("moved")
    page.stage.canvas = Pyplot(page.stage.canvas)
    page.stage._browser.announce = lambda description: None  # and keeps no still
    control.unobserve(page._watcher.changed, "value")
    baseline = ipywidgets.interactive(lambda value: page._respond(None), value=control)
    display(panel.add_class("ours"), baseline.add_class("theirs"))
"""

# Moves the control, and resolves once another picture has been decoded and a frame painted.
MOVE = """async (box, forward) => {
    const picture = () => box.querySelector("img");
    const before = picture()?.src, started = performance.now();
    const key = forward ? "ArrowRight" : "ArrowLeft";
    const control = box.querySelector(".moved"), handle = control.querySelector(".noUi-handle");
    const menu = control.querySelector("select");
    if (handle) handle.dispatchEvent(new KeyboardEvent("keydown", {key}));
    else if (menu) {
        menu.selectedIndex = 1 - menu.selectedIndex;
        menu.dispatchEvent(new Event("change", {bubbles: true}));
    } else control.querySelector("input").click();
    await new Promise((done, fail) => {
        const watcher = new MutationObserver(() => {
            if (picture() && picture().src !== before) done(watcher.disconnect());
        });
        watcher.observe(box, {subtree: true, childList: true, attributeFilter: ["src"]});
        setTimeout(fail, 60000, new Error("no new picture"));
    });
    await picture().decode();
    await new Promise(requestAnimationFrame);
    return performance.now() - started;
}"""
# Resolves with the time from now to the last change of picture in the next two seconds.
SETTLE = """box => new Promise(done => {
    const started = performance.now(); let last = started;
    const watcher = new MutationObserver(() => last = performance.now());
    watcher.observe(box.querySelector("img"), {attributeFilter: ["src"]});
    setTimeout(() => done(last - started), 2000);
})"""


def directions(box: Locator) -> list[bool]:
    """Whether each move is forward: out and back, within the slider's ends."""
    handle, reach = box.locator(".moved .noUi-handle"), 7
    if handle.count():
        now, last = (handle.first.get_attribute(f"aria-value{end}") for end in ("now", "max"))
        reach = min(reach, round(float(last or 0) - float(now or 0)))
    round_trip = [True] * reach + [False] * reach if reach else [False, True]
    return list(islice(cycle(round_trip), MOVES))


def latencies(page: Page, boxes: list[Locator]) -> list[list[float]]:
    """Time the boxes alternately, so that other load on the machine affects them equally."""
    times: list[list[float]] = [[] for _ in boxes]
    for forward in directions(boxes[0]):
        for box, own in zip(boxes, times, strict=True):
            page.wait_for_timeout(REST)
            own.append(box.evaluate(MOVE, forward))
    return [own[1:] for own in times]


def after_drag(page: Page, box: Locator) -> str:
    """How long pictures keep arriving after a quick drag along a third of the slider."""
    handle = box.locator(".moved .noUi-handle")
    if not handle.count():
        return "no slider"
    handle.first.hover()
    place = handle.first.bounding_box()
    assert place is not None
    page.mouse.down()
    page.mouse.move(place["x"] + 60, place["y"], steps=60)
    page.mouse.up()
    return f"{box.evaluate(SETTLE):.0f} ms"


def table_row(lab: Lab, folder: Path, name: str) -> str:
    call = f"ss.explore.{name}({ARGUMENTS.get(name, '')})"
    cell = nbformat.v4.new_code_cell(f"{SETUP}\nshow({call}, {call}, {MOVED.get(name)!r})")
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = nbformat.v4.new_notebook(cells=[cell], metadata=kernel)
    nbformat.write(notebook, folder / f"{name}.ipynb")
    with lab.notebook(f"{name}.ipynb", size={"width": 1366, "height": 1200}) as page:
        page.locator(".theirs img").scroll_into_view_if_needed()
        ours, theirs = latencies(page, [page.locator(".ours"), page.locator(".theirs")])
        drag = after_drag(page, page.locator(".ours"))
    times = f"{median(ours):.0f} ms | {max(ours):.0f} ms | {median(theirs):.0f} ms"
    return f"| `{name}` | {times} | {median(theirs) / median(ours):.1f} | {drag} |"


if __name__ == "__main__":
    live = [name for name in ss.explore.__all__ if name not in {"Panel", *BEHIND_A_BUTTON}]
    print("| panel | median | slowest | interact | times faster | after a drag |")
    print("| --- " * 6 + "|")
    with tempfile.TemporaryDirectory() as folder, running_lab(Path(folder)) as lab:
        for name in sys.argv[1:] or live:
            print(table_row(lab, Path(folder), name), flush=True)
