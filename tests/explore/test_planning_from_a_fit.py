"""From a fit to the plan for the next test."""

import html
import re

import numpy as np
import pytest
from test_workbench import downloaded, upload

import stepstress as ss
from stepstress._data import time_unit_of

SOLAR, ARRHENIUS = ss.datasets.load_solar_lighting(), 'arrhenius(kelvin, "K")'
FATIGUE, POWER = ss.datasets.load_fatigue(), "log(`Load (N)`)"


def saved(panel):
    assert panel.picture, panel.text
    return ss.read_profile(downloaded(panel.text).encode())


def constant_test(distribution, spread):
    volts = np.repeat([20, 30, 40], 15)
    model = ss.Model("log(volts)", [17.5, -3.2, spread], distribution)
    lives = model.quantile(np.random.default_rng(1).uniform(size=45), {"volts": volts})
    return ss.LifeData({"time": lives, "volts": volts, "lot": np.tile(["a", "b", "c"], 15)})


@pytest.mark.parametrize(
    ("distribution", "spread", "formula"),
    [
        ("weibull", 6.6, "log(volts)"),
        ("lognormal", 0.25, "log10(volts) "),
        ("loglogistic", 0.8, "volts"),
        ("weibull", 2, "volts + I(volts**2)"),
    ],
)
def test_the_plan_is_the_optimum_for_the_fitted_model(distribution, spread, formula):
    fit = ss.fit(constant_test(distribution, spread), formula, distribution)
    schedule = saved(ss.explore.planner(fit=fit, at={"volts": 12}))
    least = [0, 0.2, 0] if "**" in formula else 0
    best = ss.design.plan(fit.model, schedule.stresses, {"volts": 12}, schedule.end, 0.1, min_share=least)
    assert list(schedule.stresses["volts"][[0, -1]]) == [20, 40]
    assert list(schedule.change_times) == pytest.approx(list(best.profile.change_times), rel=1e-3)
    assert all(len(f"{time:g}".replace(".", "").strip("0")) <= 5 for time in schedule.change_times)


def test_a_low_stress_equal_to_the_use_stress_keeps_failures_for_the_high_stress():
    analysis = ss.analyse(SOLAR, {"kelvin": 293}, ARRHENIUS, "weibull", unit="hundred hours", quantile=0.3)
    panel = ss.explore.planner(fit=analysis)
    schedule = saved(panel)
    failures = ss.design.evaluate(analysis.fit.model, schedule, {"kelvin": 293}).expected_failures()
    assert failures[2] / failures.sum() == pytest.approx(0.2, abs=0.01)
    assert (time_unit_of(schedule), schedule.end) == ("hundred hours", 6)
    assert f"at {100 * schedule.change_times[0]:g} hours" in panel.text
    assert "keeps 20% of the failures" in panel.text
    assert "time to 30% failed at 293 K" in panel.text


def test_a_new_test_stress_gets_its_fitted_life_and_other_variables_keep_their_use_values():
    fit = ss.fit(constant_test("weibull", 2), "log(volts) + lot", "weibull")
    with pytest.raises(ss.DataError, match='"lot"'):
        ss.explore.planner(fit=fit)
    panel = ss.explore.planner(fit=fit, at={"volts": 12, "lot": "b"})
    panel.controls["low"].value = 25
    assert panel.controls["life_low"].value == pytest.approx(fit.model.quantile(0.5, {"volts": 25, "lot": "b"}), 1e-4)
    assert "The whole test is at lot b" in panel.text
    panel.reset()
    assert panel.controls["low"].value == 20


@pytest.mark.parametrize(
    ("result", "name"),
    [
        (ss.fit_groups(FATIGUE, POWER, "weibull", by="Material"), "Material C"),
        (ss.fit_competing_risks(SOLAR, ARRHENIUS, "weibull"), "cause 2 alone"),
    ],
)
def test_with_several_fits_it_asks_which(result, name):
    panel = ss.explore.planner(fit=result)
    assert "Which fit" in panel.text
    assert "Download" not in panel.text
    panel.controls["fit"].label = name
    assert saved(panel) == saved(ss.explore.planner(fit=list(result.fits.values())[-1]))
    assert name in panel.text


@pytest.mark.parametrize("unit", ["days", "thousands of flexes", 'a, "b"', ""])
def test_the_schedule_reads_back_with_any_unit(unit):
    panel = ss.explore.planner()
    expected = saved(panel)
    panel.controls["unit"].value = unit
    assert saved(panel) == expected
    assert time_unit_of(saved(panel)) == (unit if unit == "days" else None)


def expected_failures(panel):
    return float(re.search(r"with ([\d.]+) failures", panel.text)[1])


def test_another_stress_stays_at_its_most_severe_tested_level():
    conditions = {"celsius": np.repeat([85, 105, 125], 20), "rh": np.tile([65, 85], 30)}
    model = ss.Model("celsius + log(rh)", [27, -0.06, -3.5, 2], "weibull")
    lives = model.quantile(np.random.default_rng(1).uniform(size=60), conditions)
    data = ss.LifeData({"time": lives.clip(max=1008), "failed": lives < 1008, **conditions})
    panel = ss.explore.planner(fit=ss.fit(data, model.formula, "weibull"), at={"Celsius": 25, "rh": 30})
    assert "at rh 85" in panel.text
    assert saved(panel).end == 1008
    assert expected_failures(panel) > 50


def test_one_tested_level_with_a_known_slope_gives_a_test_that_has_failures():
    data = constant_test("weibull", 2).subset(volts=40)
    panel = ss.explore.planner(fit=ss.fit(data, "log(volts)", "weibull", fixed={"log(volts)": -3.2}), at={"volts": 10})
    assert list(saved(panel).stresses["volts"]) == [25, 40]
    assert expected_failures(panel) > 0.2 * data.n


@pytest.mark.parametrize(("use", "levels"), [(-10, [-20, -40]), (-25, [-25, -40]), (-39.9, [-39.9, -44.9])])
def test_a_lower_level_may_be_the_more_severe(use, levels):
    table = constant_test("weibull", 2).table
    fit = ss.fit(ss.LifeData(table.assign(volts=-table["volts"])), "volts", "weibull")
    assert list(saved(ss.explore.planner(fit=fit, at={"volts": use})).stresses["volts"]) == levels


@pytest.mark.parametrize("name", ["end", "change_times", "Duration"])
def test_a_name_that_a_schedule_cannot_have_is_refused(name):
    panel = ss.explore.planner()
    panel.controls["stress"].value = name
    assert "for another purpose" in panel.text


def test_an_infinite_mean_is_explained():
    model = ss.Model("stress", [6, -2, 0.8], "loglogistic")
    with pytest.raises(ss.DataError, match="no finite mean"):
        ss.design.plan(model, {"stress": [1, 2]}, {"stress": 0})


@pytest.mark.parametrize(
    ("fit", "words"),
    [(ss.fit(SOLAR, "1"), "no numeric stress"), (ss.fit(SOLAR, "sqrt(kelvin)"), "ss.design.plan"), (SOLAR, "a Fit")],
)
def test_what_cannot_be_planned_from_is_named(fit, words):
    with pytest.raises(ss.DataError, match=words):
        ss.explore.planner(fit=fit)


def test_the_workbench_opens_the_planner_and_keeps_its_analysis():
    panel = ss.explore.workbench(data=FATIGUE)
    page = panel._page
    page.plan_button.click()
    assert "no analysis yet" in html.unescape(panel.text)
    panel.controls["use"].value = "150"
    text = panel.text
    page.plan_button.click()
    planner = page.next_test.planner
    planner.controls["n"].value = 30
    assert "30 units" in planner.text
    assert "at 150 N" in planner.text
    schedule = saved(planner)
    assert (list(schedule.stresses), time_unit_of(schedule)) == (["Load (N)"], "cycles")
    page.next_test.back.click()
    assert (panel.text, page.next_test.layout.display) == (text, "none")
    page.plan_button.click()
    assert page.next_test.planner is planner

    # The next test's data are analysed with that schedule.
    next_test = ss.explore.workbench()
    times = page.results.outcome.analysis.fit.model.simulate(schedule, 30, seed=1).table
    upload(next_test, "times.csv", times.to_csv(index=False))
    upload(next_test, "schedule.csv", downloaded(planner.text), "schedule_upload")
    next_test.controls["use"].value = "150"
    assert " cycles" in next_test.text
    assert "inverse power" in next_test.text
