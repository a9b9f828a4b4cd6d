"""Every control of every panel, at both ends."""

import html
import io
import random
import re
import threading
from itertools import combinations

import ipywidgets as widgets
import numpy as np
import pytest
from matplotlib.axes import Axes
from PIL import Image

import stepstress as ss
from stepstress.explore._controls import Number, download, slider

PANELS = [name for name in ss.explore.__all__ if name != "Panel"]
PROJECTOR = 532  # pixels that a panel has in a window 900 wide
NOT_IN_THE_EXAMPLE = {("workbench", "interaction"), ("workbench", "sheet"), ("workbench", "covariates")}


def ends(control):
    if isinstance(control, Number):
        if not control.stops:
            return [-1e3, 0, control.value + 1, 1e9]
        low, high = control.min, control.max
        if isinstance(control.value, tuple):
            return [(low, low), (high, high), (low, high)]
        return sorted({low, control.stops[0], control.stops[-1], high})
    if isinstance(control, widgets.Checkbox):
        return [False, True]
    values = list(getattr(control, "_options_values", ()))
    if isinstance(control, widgets.SelectMultiple):
        return [(), tuple(values)]
    return values


def non_numbers(text):
    """Each "nan" or "inf" that a reader of this HTML sees. A download's base64 goes with its link's tag."""
    visible = html.unescape(re.sub("<[^>]*>", " ", text))
    return re.findall(r"\b(?:nan|inf)\b", visible, re.IGNORECASE)


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("<td>nan</td>", ["nan"]),
        ("<td>1</td><td>NaN</td><td>hours</td>", ["NaN"]),
        ("<p>It is nan, or nan% (-nan to&nbsp;nan).</p>", ["nan"] * 4),
        ("<p>The maintenance takes a nanosecond.</p>", []),
        (download("Download", "nan.csv", "1,2").replace("base64,", "base64,+nan/"), []),
    ],
)
def test_a_nan_is_found_wherever_a_reader_would_see_it(text, found):
    assert non_numbers(text) == found


def settle(panel):
    """A panel shows either a picture or the reason why not."""
    if panel._page.job:
        if "bootstrap" in panel.controls and panel.controls["bootstrap"].value:
            return  # minutes of work; test_intervals covers it
        panel._page.job.start()
        panel._page.job._thread.join()
    assert "Unexpected" not in panel.text
    assert non_numbers(panel.text) == []
    assert bool(panel.picture) != ("No result" in panel.text)
    assert all(ax.get_title() for ax in panel._page.stage.canvas.used)
    if "view" not in panel.controls:  # the workbench shows code on purpose
        assert not re.search(r"\w=|\w_\w", re.sub("<[^>]*>", "", panel.text))


@pytest.mark.parametrize("name", PANELS)
def test_each_control_at_both_ends(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    arguments = {"simulated": True} if name == "live_fit" else {}
    panel = getattr(ss.explore, name)(**arguments)
    assert panel.picture
    for key, control in panel.controls.items():
        first, seen = control.value, {(panel.picture, panel.text)}
        for value in ends(control):
            control.value = value
            settle(panel)
            seen.add((panel.picture, panel.text))
        idle = (
            len(ends(control)) < 2 or control.disabled or (name, key) in NOT_IN_THE_EXAMPLE or key.startswith("cycle_")
        )
        assert len(seen) > 1 or idle, f"{key} changes nothing"
        control.value = first


@pytest.mark.parametrize("name", PANELS)
@pytest.mark.slow
def test_a_walk_through_the_corners(name):
    panel, dice = getattr(ss.explore, name)(), random.Random(1)
    controls = [control for control in panel.controls.values() if ends(control)]
    for _ in range(20):
        control = dice.choice(controls)
        control.value = dice.choice(ends(control))
        settle(panel)


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)))


def test_pillow_reads_back_the_very_pixels_that_were_drawn():
    panel = ss.explore.live_fit()
    Image.open(io.BytesIO(panel.picture)).verify()
    np.testing.assert_array_equal(pixels(panel.picture), panel._page.stage.canvas.figure.canvas.buffer_rgba())


@pytest.mark.parametrize("name", PANELS)
def test_reset_gives_the_opening_view(name):
    panel = getattr(ss.explore, name)()
    opening = {key: control.value for key, control in panel.controls.items()}
    picture, text = panel.picture, panel.text
    for control in list(panel.controls.values())[:3] + list(panel.controls.values())[-2:]:
        for value in ends(control)[1:2]:
            control.value = value
    assert panel.text != text
    panel.reset()
    assert {key: control.value for key, control in panel.controls.items()} == opening
    assert (panel.picture, panel.text) == (picture, text)


@pytest.mark.parametrize("name", PANELS)
def test_every_number_can_lie_between_the_sliders_stops(name):
    panel = getattr(ss.explore, name)()
    for control in panel.controls.values():
        if isinstance(control, Number):
            first = np.ravel(control.value)[0]
            wanted = int(first) + 1 if control.whole else float(first) + 0.0123
            if wanted > control.max:
                wanted = float(first) - 0.0123
            control.boxes[0].value = str(wanted)
            assert np.ravel(control.value)[0] == wanted
    settle(panel)
    assert panel.picture


def test_the_sharp_picture_is_the_same_picture_and_leaves_the_quick_one_alone():
    panel, untouched = ss.explore.schedule_builder(), ss.explore.schedule_builder()
    quick = pixels(panel.picture)
    panel._page.stage.settle(room=934, scale=2)
    sharp = Image.open(io.BytesIO(panel.picture))
    assert sharp.size == (2 * quick.shape[1], 2 * quick.shape[0])
    assert np.abs(np.asarray(sharp.reduce(2), float) - quick).mean() < 5  # of 255
    panel.controls["second"].value = untouched.controls["second"].value = 2.5
    assert panel.picture == untouched.picture


@pytest.mark.parametrize("name", PANELS)
def test_on_a_projector_the_words_are_whole_and_apart(name):
    panel = getattr(ss.explore, name)()
    panel._page.stage.settle(room=PROJECTOR, scale=1)
    width = pixels(panel.picture).shape[1]
    assert width <= PROJECTOR  # so it is not shrunk
    words = []
    for ax in filter(Axes.get_visible, panel._page.stage.canvas.axes):
        low, high = sorted(ax.get_xlim())
        words += [tick for tick in ax.get_xticklabels() if low <= tick.get_position()[0] <= high]
        words += [ax.xaxis.label] if ax.get_xlabel() else []
        words += [ax.title, *ax.texts]
    words += [text for legend in panel._page.stage.canvas.figure.legends for text in legend.get_texts()]
    boxes = {text: text.get_window_extent() for text in words}
    assert [text for text, box in boxes.items() if box.x0 < 0 or box.x1 > width] == []
    assert [(a, b) for a, b in combinations(words, 2) if boxes[a].overlaps(boxes[b])] == []


def test_the_quick_redraw_leaves_nothing_behind():
    panel = ss.explore.schedule_builder()
    first = panel.picture
    panel.controls["changes"].value = (5, 30)
    assert panel.picture != first
    panel.controls["changes"].value = (16, 24)
    np.testing.assert_array_equal(pixels(panel.picture), pixels(first))


def test_a_new_legend_leaves_nothing_of_the_old():
    def draw(axes, x):
        ss.plots.curves([0, 1], {f"{x}% band": [0, 1]}, xlabel="x", ylabel="y", ax=axes[0])
        return ""

    moved = ss.explore.Panel("test", {"x": slider("x", 95, 90, 99)}, draw)
    fresh = ss.explore.Panel("test", {"x": slider("x", 99, 90, 99)}, draw)
    assert moved.picture != fresh.picture
    moved.controls["x"].value = 99
    np.testing.assert_array_equal(pixels(moved.picture), pixels(fresh.picture))


@pytest.mark.parametrize(
    ("name", "moves", "advice"),
    [
        ("live_fit", {"simulated": True, "end": 15}, "Move the change times or the end of test."),
        ("two_rates", {"first": 0.5}, "Make the rates differ"),
        ("fish_fit", {"lag": 0, "change": 85, "group": "test"}, "Move the change time"),
        ("censoring", {"n": 10, "end": 20, "seed": 14}, "Raise the end of test"),
        ("information", {"n": 10, "end": 20, "seed": 14}, "Raise the end of test"),
    ],
)
def test_with_no_fit_the_data_are_drawn_beside_the_reason(name, moves, advice):
    panel = getattr(ss.explore, name)()
    opening = panel.picture
    for key, value in moves.items():
        panel.controls[key].value = value
    assert (panel.picture, advice in panel.text) == (b"", True)
    assert panel._page.stage.canvas.used == panel._page.stage.canvas.axes[:1]
    assert bytes(panel._page.stage.image.value) == panel._page.stage.canvas.png()
    panel.reset()
    assert panel.picture == opening


def test_the_first_panel_has_one_short_legend():
    (legend,) = ss.explore.live_fit()._page.stage.canvas.figure.legends
    assert len(legend.get_texts()) == 5


def marked_gap(ax):
    return next(line for line in ax.lines if line.get_label().startswith("_gap")).get_xydata()


@pytest.mark.parametrize(("steps", "z"), [(2, 2), (2, 6), (4, 3), (128, 2), (128, 6)])
def test_the_staircases_gap_is_marked_in_view(steps, z):
    panel = ss.explore.staircase_to_ramp()
    panel.controls["steps"].value, panel.controls["z"].value = steps, z
    ax = panel._page.stage.canvas.axes[1]
    (time, on_ramp), (_, on_steps) = marked_gap(ax)
    assert ax.get_xlim()[0] < time < ax.get_xlim()[1]
    assert f"up to {100 * abs(on_ramp - on_steps):.2f} percentage points" in panel.text


def test_the_gap_between_rates_that_differ_tenfold_is_z():
    panel = ss.explore.two_rates()
    panel.controls["first"].value, panel.controls["n"].value = 0.05, 500
    assert np.ptp(marked_gap(panel._page.stage.canvas.axes[0])[:, 0]) == pytest.approx(3, abs=0.15)


def test_an_unforeseen_error_is_shown_and_raised():
    def draw(axes, x):
        ss.plots.curves([0, 1], {"y": [0, 1 / x]}, xlabel="x", ylabel="y", ax=axes[0])
        return ""

    panel = ss.explore.Panel("test", {"x": slider("x", 1, 0, 1)}, draw)
    with pytest.raises(ZeroDivisionError):
        panel.controls["x"].value = 0
    assert (panel.picture, "ZeroDivisionError" in panel.text) == (b"", True)


def test_a_job_overtaken_by_new_settings_shows_nothing():
    panel = ss.explore.coverage()
    panel.controls["bootstrap"].value = True
    panel._page.job.start()
    panel.controls["n"].value = 10
    panel._page.job._thread.join()
    assert "settings have changed" in panel.text


def test_an_overtaken_job_that_runs_to_its_end_shows_nothing():
    """Work that reports no progress cannot be stopped, so its result has to be dropped."""
    may_finish = threading.Event()

    def draw(axes, x, result):
        ss.plots.curves([0, 1], {"y": [0, x]}, xlabel="x", ylabel="y", ax=axes[0])
        return ""

    may_finish.set()  # for the opening view
    panel = ss.explore.Panel("test", {"x": slider("x", 1, 1, 2)}, draw, slow=("Run", lambda x: may_finish.wait(60)))
    assert panel.picture
    may_finish.clear()
    panel._page.job.start()
    panel.controls["x"].value = 2
    may_finish.set()
    panel._page.job._thread.join()
    assert (panel.picture, "settings have changed" in panel.text) == (b"", True)


@pytest.mark.parametrize("name", ["coverage", "planner", "workbench"])
def test_a_menu_whose_choice_is_none_still_shows_it(name):
    panel = getattr(ss.explore, name)()
    menus = [control for control in panel.controls.values() if isinstance(control, widgets.Dropdown)]
    nones = [(menu, words) for menu in menus for words, value in menu.options if value is None]
    assert nones
    for menu, words in nones:
        menu.index = len(menu.options) - 1
        menu.label = words
        assert (menu.label, menu.value) == (words, None)
        menu.index = len(menu.options) - 1
        panel.reset()
        assert menu.label is not None


def test_the_live_fits_confidence_regions_shrink_on_fixed_axes():
    panel = ss.explore.live_fit(simulated=True)
    limits, widths = set(), []
    for n in (20, 50, 200, 500):
        panel.controls["n"].value = n
        regions = panel._page.stage.canvas.axes[2]
        limits.add((regions.get_xlim(), regions.get_ylim()))
        widths.append(regions.dataLim.width * np.sqrt(n))
    assert len(limits) == 1
    assert widths == pytest.approx([np.mean(widths)] * 4, rel=0.25)
    panel.controls["n"].value = 5  # a region that is too large for those axes is not cut off
    assert regions.viewLim.x0 < regions.dataLim.x0 < regions.dataLim.x1 < regions.viewLim.x1
