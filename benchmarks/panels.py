"""From a control's move to the new picture, in real JupyterLab: each panel beside `interact` with pyplot."""

import sys
import tempfile
from pathlib import Path
from statistics import median

sys.path.insert(0, str(Path(__file__).parents[1] / "tools"))

import nbformat
from lab_browser import running_lab
from playwright.sync_api import Locator, Page

# The control to move in each live panel.
PANELS = {
    "schedule_builder()": "second", "live_fit(simulated=True)": "slope", "step_against_constant()": "end",
    "twine_fit()": "corrected", "twine_design()": "slope", "interaction_power()": "effect", "allocation_curve()": "n",
    "pivot()": "high", "change_time_curves()": "xi", "wrong_guess()": "xi", "lagged_hazard()": "lag",
    "fish_fit()": "lag", "lagged_study()": "lag", "planner()": "life_low", "workbench()": "level",
}  # fmt: skip

SETUP = """
import contextlib, ipywidgets, matplotlib.pyplot as plt, stepstress as ss

class Pyplot:
    "Stands in for a panel's canvas: the same plotting calls, on a new pyplot figure each time."
    def __init__(self, figure):
        self.shape, self.size = figure.axes[0].get_gridspec().get_geometry(), figure.get_size_inches()
    @contextlib.contextmanager
    def frame(self):
        yield list(plt.subplots(*self.shape, figsize=self.size, layout="constrained", squeeze=False)[1].flat)
        plt.show()
    def png(self):
        return b""

def show(panel, twin, key):
    panel.controls[key].add_class("moved")
    twin._canvas, control = Pyplot(twin._canvas.figure), twin.controls[key].add_class("moved")
    control.unobserve(twin._changed, "value")
    rival = ipywidgets.interactive(lambda value: twin._changed(None), value=control)
    display(panel.add_class("ours"), rival.add_class("theirs"))
"""

# Moves the control, and resolves once another picture has been decoded and a frame painted.
MOVE = """async (box, forward) => {
    const picture = () => box.querySelector("img"), before = picture()?.src, started = performance.now();
    const control = box.querySelector(".moved"), handle = control.querySelector(".noUi-handle");
    const menu = control.querySelector("select");
    if (handle) handle.dispatchEvent(new KeyboardEvent("keydown", {key: forward ? "ArrowRight" : "ArrowLeft"}));
    else if (menu) {
        menu.selectedIndex = 1 - menu.selectedIndex;
        menu.dispatchEvent(new Event("change", {bubbles: true}));
    } else control.querySelector("input").click();
    while (!picture() || picture().src === before) {
        if (performance.now() - started > 20000) throw new Error("no new picture");
        await new Promise(done => setTimeout(done, 1));
    }
    await picture().decode();
    await new Promise(requestAnimationFrame);
    return performance.now() - started;
}"""
# Resolves with the time from now to the last change of picture in the next two seconds.
SETTLE = """box => new Promise(done => {
    const started = performance.now(); let last = started;
    new MutationObserver(() => last = performance.now()).observe(box.querySelector("img"), {attributes: true});
    setTimeout(() => done(last - started), 2000);
})"""


def latencies(page: Page, box: Locator) -> list[float]:
    box.locator("img").first.scroll_into_view_if_needed()
    times = []
    for forward in [True] * 7 + [False] * 7:
        page.wait_for_timeout(150)
        times.append(box.evaluate(MOVE, forward))
    return times[1:]


def after_drag(page: Page, box: Locator) -> str:
    """How long pictures keep arriving after a quick drag along a third of the slider."""
    handle = box.locator(".moved .noUi-handle")
    if not handle.count():
        return "no slider"
    handle.hover()
    place = handle.bounding_box()
    assert place is not None
    page.mouse.down()
    page.mouse.move(place["x"] + 60, place["y"], steps=60)
    page.mouse.up()
    return f"{box.evaluate(SETTLE):.0f} ms"


if __name__ == "__main__":
    print("| panel | median | slowest | interact | times faster | after a drag |\n" + "| --- " * 6 + "|")
    with tempfile.TemporaryDirectory() as folder, running_lab(Path(folder)) as lab:
        for index, (call, key) in enumerate(PANELS.items()):
            if sys.argv[1:] and call.partition("(")[0] not in sys.argv:
                continue
            cell = nbformat.v4.new_code_cell(f"{SETUP}\nshow(ss.explore.{call}, ss.explore.{call}, {key!r})")
            kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
            nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata=kernel), Path(folder, f"{index}.ipynb"))
            with lab.notebook(f"{index}.ipynb") as tab:
                ours, theirs = (latencies(tab, tab.locator(name)) for name in (".ours", ".theirs"))
                times = f"{median(ours):.0f} ms | {max(ours):.0f} ms | {median(theirs):.0f} ms"
                drag = after_drag(tab, tab.locator(".ours"))
                print(
                    f"| `{call.partition('(')[0]}` | {times} | {median(theirs) / median(ours):.1f} | {drag} |",
                    flush=True,
                )
