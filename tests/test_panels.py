"""Every control of every panel, at both ends."""

import io
import random

import ipywidgets as widgets
import numpy as np
import pytest
from PIL import Image

import stepstress as ss
from stepstress.explore._controls import slider

PANELS = [name for name in ss.explore.__all__ if name != "Panel"]


def ends(control):
    if isinstance(control, widgets.IntRangeSlider):
        return [(control.min, control.min), (control.max, control.max), (control.min, control.max)]
    if isinstance(control, widgets.FloatLogSlider):
        return [10**control.min, 10**control.max]
    if hasattr(control, "max"):
        return [control.min, control.max]
    if isinstance(control, widgets.Checkbox):
        return [False, True]
    if isinstance(control, widgets.FloatText):
        return [-1e3, 0, control.value + 1, 1e9]
    values = list(getattr(control, "_options_values", ()))
    if isinstance(control, widgets.SelectMultiple):
        return [(), tuple(values)]
    return [values[0], values[-1]] if isinstance(control, widgets.SelectionSlider) else values


def settle(panel):
    """A panel shows either a picture or the reason why not."""
    if panel._job:
        if "bootstrap" in panel.controls and panel.controls["bootstrap"].value:
            return  # minutes of work; test_intervals covers it
        panel._job.start()
        panel._job.wait()
    assert "Unexpected" not in panel.text
    assert "nan" not in panel.text.split()
    assert bool(panel.picture) != ("No result" in panel.text)


@pytest.mark.parametrize("name", PANELS)
def test_each_control_at_both_ends(name):
    panel = ss.explore.live_fit(simulated=True) if name == "live_fit" else getattr(ss.explore, name)()
    assert panel.picture
    for key, control in panel.controls.items():
        first, seen = control.value, {(panel.picture, panel.text)}
        for value in ends(control):
            control.value = value
            settle(panel)
            seen.add((panel.picture, panel.text))
        idle = name == "workbench" and key in ("interaction", "sheet", "upload")  # the example has no use for them
        assert len(seen) > 1 or control.disabled or idle or len(ends(control)) < 2, f"{key} changes nothing"
        if not isinstance(control, widgets.FileUpload):
            control.value = first


@pytest.mark.parametrize("name", PANELS)
def test_a_walk_through_the_corners(name):
    panel, dice = getattr(ss.explore, name)(), random.Random(1)
    controls = [control for control in panel.controls.values() if ends(control)]
    for _ in range(20):
        control = dice.choice(controls)
        control.value = dice.choice(ends(control))
        settle(panel)


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)))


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

    moved, fresh = (ss.explore.Panel("test", {"x": slider("x", start, 90, 99)}, draw) for start in (95, 99))
    assert moved.picture != fresh.picture
    moved.controls["x"].value = 99
    np.testing.assert_array_equal(pixels(moved.picture), pixels(fresh.picture))


def test_a_failed_fit_hides_the_picture_until_it_recovers():
    panel = ss.explore.live_fit(simulated=True)
    panel.controls["end"].value = 10
    assert (panel.picture, "whole time at stress 1" in panel.text) == (b"", True)
    panel.controls["end"].value = 40
    assert panel.picture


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
    panel._job.start()
    panel.controls["n"].value = 10
    panel._job.wait()
    assert "settings have changed" in panel.text
