"""One description of an analysis: the command and the workbench build it, and all else follows from it."""

import dataclasses
import inspect
import json
from copy import deepcopy

import pandas as pd
import pytest

import stepstress as ss
from stepstress._app.analysis import Request
from stepstress._app.cache import Cache, NoCache
from stepstress._app.command import _parser
from stepstress._app.description import Description
from stepstress._app.python_code import python_code
from stepstress._app.reading.tables import File
from stepstress._app.report_command import described_by
from stepstress._app.running import run

STEPS = ss.Profile([400, 800], end=1200, volts=[20, 30, 40])
TRUTH = ss.Model("log(volts) + maker", [17.5, -3.2, 0.4, 1.6], "weibull")
DATA = TRUTH.simulate(STEPS, 60, groups={"maker": ["Åke", "Zoë"]}, seed=4)
CYCLE = "start,end,volts\n0,8,15\n8,24,10"
SETTINGS = {
    "formula": "log(volts) + maker",
    "at": {"volts": 12.5, "maker": "Zoë"},
    "distribution": "weibull",
    "fixed": {"shape": 1.5},
    "missions": [1000.0, (500.0, {"volts": 18.0})],
    "seed": 0,
}


@pytest.fixture
def description():
    data = File("motors.csv", DATA.table.to_csv(index=False).encode("utf-16"))
    files = data, File("the schedule", STEPS.to_csv()), File("the duty cycle", CYCLE)
    return Description(*files, derived=True).with_settings(SETTINGS)


def results(analysis):
    return analysis.answers.to_dict(), analysis.further_answers.to_dict(), analysis.warnings, analysis.sentence


def test_it_survives_json_and_gives_the_results_of_the_library(description):
    copy = Description.from_plain_data(json.loads(json.dumps(description.to_plain_data())))
    assert (copy, hash(copy)) == (description, hash(description))
    cycle = ss.Profile([8], end=24, volts=[15, 10]).repeated()
    missions = [*SETTINGS["missions"], (1000.0, cycle)]
    direct = ss.analyse(DATA, **SETTINGS | {"missions": missions})
    analysis = run(copy, NoCache())
    pd.testing.assert_frame_equal(analysis.answers, direct.answers)
    pd.testing.assert_frame_equal(analysis.further_answers, direct.further_answers)


def test_its_code_gives_the_same_results(description, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "motors.csv").write_bytes(description.data.content)
    names = {}
    exec(python_code(description), names)
    assert results(names["analysis"]) == results(run(description, NoCache()))


def test_it_cannot_be_changed(description):
    before = deepcopy(description.to_plain_data())  # or a shared dict would change in both
    description.settings["at"]["volts"] = 99
    description.arguments("analysis")["missions"].clear()
    assert description.with_settings({"level": 0.9}) != description
    with pytest.raises(dataclasses.FrozenInstanceError):
        description.derived = False
    assert description.to_plain_data() == before


def test_the_order_of_the_settings_and_the_empty_ones_do_not_matter(description):
    bare = dataclasses.replace(description, _settings="{}")
    assert bare.with_settings({"unit": "", "roles": {}} | dict(reversed(SETTINGS.items()))) == description


def test_a_cache_changes_no_result(description):
    cache = Cache()
    changes = [{}, {"level": 0.8}, {"at": {"volts": 2, "maker": "Åke"}}, {"fixed": None}, {"distribution": "lognormal"}]
    changes += [{"formula": "volts + maker"}, {"roles": {"failed": "ignore"}, "all_failed": True}, {"level": 0.99}]
    for change in changes:
        description = description.with_settings(change)
        assert results(run(description, cache)) == results(run(description, NoCache()))


def test_the_command_and_the_workbench_describe_an_analysis_alike(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    DATA.table.drop(columns="maker").to_csv("motors.csv", index=False)
    STEPS.to_csv("steps.csv")
    flags = "report motors.csv --schedule steps.csv --at volts=12 --formula log(volts) --distribution weibull"
    of_command = described_by(vars(_parser().parse_args([*flags.split(), "--mission", "900"])))
    panel = ss.explore.workbench()
    moves = {"file": "motors.csv", "schedule_file": "steps.csv", "use": "12", "further": True, "missions": "900"}
    for name, value in moves.items():
        panel.controls[name].value = value
    assert panel._page.description == of_command


def test_a_request_has_the_arguments_and_defaults_of_analyse():
    def defaults(function):
        return [(one.name, one.default) for one in inspect.signature(function).parameters.values()]

    assert defaults(Request) == defaults(ss.analyse)[1:]
