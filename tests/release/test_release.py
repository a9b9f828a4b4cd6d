"""What was released keeps working. Each folder here records one release, and is never edited."""

import json
from pathlib import Path

import pytest
from matplotlib import pyplot
from surface import flags, surface

import stepstress as ss

HERE = Path(__file__).parent
FIRST = HERE / "1.0.0"


def recorded(part):
    return [
        pytest.param(name, entry, id=f"{path.parent.name}-{name}")
        for path in sorted(HERE.glob(f"*/{part}.json"))
        for name, entry in json.loads(path.read_text()).items()
    ]


def positional(arguments):
    return [name for name, kind, _ in arguments if kind.startswith("POSITIONAL")]


@pytest.mark.parametrize("path", sorted(HERE.glob("*/surface.json")), ids=lambda path: path.parent.name)
def test_names_and_arguments_still_exist(path):
    today = surface()
    for name, then in json.loads(path.read_text()).items():
        assert name in today
        if then is None:
            continue
        now = today[name]
        assert positional(now)[: len(positional(then))] == positional(then), name
        defaults = {argument: default for argument, _, default in now}
        for argument, _, default in then:
            assert argument in defaults, name
            assert default in (None, defaults.pop(argument)), (name, argument)
        assert None not in defaults.values(), f"{name} has a new argument with no default"


@pytest.mark.parametrize(("panel", "names"), recorded("controls"))
def test_panels_keep_their_controls(panel, names):
    assert set(names) <= set(getattr(ss.explore, panel)().controls)


@pytest.mark.filterwarnings("ignore::stepstress.FitWarning")
@pytest.mark.parametrize(("name", "cells"), recorded("programs"))
@pytest.mark.slow
def test_examples_and_notebooks_still_run(name, cells, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"display": repr}
    for cell in cells:
        exec(cell, names)
        pyplot.close("all")
    assert names["ss"] is ss


SCHEDULES = {
    "two_stresses.csv": ss.Profile([0.1, 500 / 3], end=600, celsius=[60, 80.5, 100], **{"RH (%)": 85}),
    "no_end.csv": ss.Profile([15.70, 23.83], stress=[1, 2, 3]),
    "one_step.csv": ss.Profile(end=1e6, volts=2.5e-7),
    "words.csv": ss.Profile([5], Lösung=["=mild, wet", "harsh"]),
}


@pytest.mark.parametrize("name", SCHEDULES)
def test_saved_schedules_read_back_and_are_saved_alike(name):
    assert ss.read_profile(FIRST / name) == SCHEDULES[name]
    assert SCHEDULES[name].to_csv() == (FIRST / name).read_text(encoding="utf-8-sig")


DAY = ss.Profile.through([0, 6, 14, 16, 24], celsius=[25, 85, 85, 25, 25])
HISTORIES = {
    "ramp.csv": ss.Profile.through([0, 200 / 3, 300], end=400, volts=[0, 2.5e-7, 175], **{"RH (%)": 85}),
    "jump.csv": ss.Profile.through([0, 5, 5, 9], load=[0, 40, 60, 90]),
    "cycle.csv": DAY.repeated(),
    "cycle_with_end.csv": DAY.repeated(end=1000),
    "cycle_of_words.csv": ss.Profile([5], end=8, Lösung=["=mild, wet", "1"]).repeated(),
    "several.csv": {"day": DAY.repeated(), "steps": ss.Profile([500], end=600, celsius=[60, 100])},
}


@pytest.mark.parametrize("name", HISTORIES)
def test_saved_histories_read_back(name):
    assert ss.read_profile(HERE / "1.1.0" / name) == HISTORIES[name]


@pytest.mark.parametrize("names", [("x start", "x end"), ("celsius", "ramp rate"), ("load", "rate (N/s)")])
def test_saved_steps_are_not_taken_for_a_ramp(names):
    steps = ss.Profile([5, 9], end=12, **{names[0]: [20, 40, 70], names[1]: [1, 3, 2]})
    assert ss.read_profile(steps.to_csv().encode()) == steps


@pytest.mark.parametrize(("command", "names"), recorded("flags"))
def test_commands_keep_their_flags(command, names):
    assert set(names) <= set(flags()[command])


def test_a_saved_report_reopens():
    """Report format 1. Its data, of three materials, are simulated."""
    panel = ss.explore.workbench(report=HERE / "1.3.0" / "fatigue_report.html")
    settings = {name: panel.controls[name].value for name in ("compare_by", "use", "level", "missions")}
    assert settings == {"compare_by": "Material", "use": "150", "level": 0.9, "missions": "100000 at 200"}
    assert all(number in panel.text for number in ("134,000", "403,000", "168,000", "52.1%", "54.3%", "60.0%"))
