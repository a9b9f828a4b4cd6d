"""Subsets and separate fits, against values from a plain likelihood and against single fits."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import stepstress as ss

FATIGUE, POWER, USE = ss.datasets.load_fatigue(), "log(`Load (N)`)", {"Load (N)": 150}
GROUPS = ss.fit_groups(FATIGUE, POWER, "weibull", by="Material")
STEPS = ss.Profile([400, 800], end=1200, volts=[20, 30, 40])
RAMPS = {rate: ss.Profile.through([0, 9000 / rate], volts=[5, 95]) for rate in (1, 10)}


def lots(profile=STEPS, seed=1, units=40, effects=(0.0, 0.5, -0.3)):
    """Lots 10, 2 and 7, with a common slope and shape."""
    tables = []
    for place, (lot, effect) in enumerate(zip((10, 2, 7), effects, strict=True)):
        model = ss.Model("log(volts)", [17.5 + effect, -3.2, 1.6], "weibull")
        tables.append(model.simulate(profile, units, seed=10 * seed + place).table.assign(lot=lot))
    return ss.LifeData(pd.concat(tables), profile)


def test_the_example_is_the_shared_file(shared):
    schedules = ss.read_profile(shared / "fatigue_schedule.csv")
    loads = pd.read_csv(shared / "fatigue.csv")["Load at failure (N)"]
    read = ss.read_data(shared / "fatigue.csv", schedules).table.assign(**{loads.name: loads})
    assert (FATIGUE.table.to_numpy() == read.to_numpy()).all()
    assert (FATIGUE.profile, FATIGUE.time_unit) == (schedules, "cycles")


def test_the_fits_agree_with_a_plain_likelihood():
    params = GROUPS.summary(level=0.9)["estimate"].unstack()
    assert list(params.index) == list(GROUPS.fits) == ["A", "B", "C"]
    assert list(-params["log(Load (N))"]) == pytest.approx([4.1106, 14.3959, 5.5447], abs=1e-4)
    assert list(params["shape"]) == pytest.approx([2.0468, 0.6389, 1.4657], abs=1e-4)
    assert GROUPS.loglik == pytest.approx(-593.7877, abs=1e-4)
    assert list(GROUPS.quantile(0.1, USE)["estimate"]) == pytest.approx([133_994, 402_810, 167_719], rel=1e-5)


def test_the_tests_agree_with_a_plain_likelihood():
    tests = GROUPS.tests()
    statistics = -2 * np.diff([-593.7877, -596.3920, -596.7877, -604.0351])
    assert list(tests.index) == ["common shape", "common slope", "no difference"]
    assert list(tests["statistic"]) == pytest.approx(statistics, abs=3e-4)
    assert list(tests["pvalue"]) == pytest.approx(stats.chi2.sf(statistics, 2), rel=1e-3)


def test_the_table_of_missions():
    table = GROUPS.reliability([5e4, 1e5], {"Load (N)": [100, 150, 200]}, grid=True)
    assert (table.index.names, len(table)) == (["Material", "Load (N)", "time"], 18)
    assert list(table.xs((200, 1e5), level=[1, 2])["estimate"]) == pytest.approx([0.5214, 0.5434, 0.5996], abs=1e-4)


@pytest.mark.parametrize("kind", ["fit", "fit_competing_risks"])
@pytest.mark.parametrize("form", [dict, pd.DataFrame])
def test_a_grid_is_every_time_at_every_point(solar, kind, form):
    fit = getattr(ss, kind)(solar, 'arrhenius(kelvin, "K")', "weibull")
    table = fit.reliability([1, 2], form({"kelvin": [280, 300]}), grid=True)
    assert list(table.index) == [(280, 1), (280, 2), (300, 1), (300, 2)]
    for (kelvin, time), row in table.iterrows():
        assert list(row) == pytest.approx(list(fit.reliability(time, {"kelvin": kelvin}).iloc[0]), rel=1e-5)
    assert len(fit.reliability([1, 2, 3], solar.profile, grid=True)) == 3
    with pytest.raises(ss.DataError, match="grid=True"):
        fit.reliability([1, 2, 3], {"kelvin": [280, 300]})


@pytest.mark.parametrize("distribution", ["exponential", "weibull", "lognormal", "loglogistic"])
@pytest.mark.parametrize("kind", ["steps", "ramps", "inspected"])
def test_the_tests_are_those_of_nested_formulas(distribution, kind):
    data = lots(RAMPS if kind == "ramps" else STEPS)
    if kind == "inspected":
        data = ss.LifeData(data.table.assign(time=np.ceil(data.table["time"] / 50) * 50), STEPS).recorded_to(50)
    groups = ss.fit_groups(data, "log(volts)", distribution, by="lot")
    nested = [ss.fit(data, f"log(volts){more}", distribution) for more in (" * C(lot)", " + C(lot)", "")]
    statistics = -2 * np.diff([groups.loglik, *(one.loglik for one in nested)])
    expected = statistics[1:] if distribution == "exponential" else statistics
    assert list(groups.tests()["statistic"]) == pytest.approx(expected, abs=1e-5)
    assert list(groups.fits) == [2, 7, 10]


@pytest.mark.parametrize(
    ("fixed", "rows", "formula"),
    [
        ({"shape": 2}, ["common slope", "no difference"], "log(volts) + C(lot)"),
        ({"log(volts)": -3}, ["common shape", "no difference"], "log(volts) + C(lot)"),
    ],
)
def test_a_fixed_parameter_is_not_tested(fixed, rows, formula):
    data = lots()
    tests = ss.fit_groups(data, "log(volts)", "weibull", by="lot", fixed=fixed).tests()
    pooled, parallel = (ss.fit(data, one, "weibull", fixed=fixed) for one in ("log(volts)", formula))
    assert list(tests.index) == rows
    assert tests["statistic"].iloc[-1] == pytest.approx(ss.lr_test(pooled, parallel).statistic)


@pytest.mark.filterwarnings("ignore::stepstress.FitWarning")
@given(st.integers(0, 1000), st.sampled_from([1e-3, 1, 3600]))
def test_the_statistics_add_up_in_any_unit_of_time(seed, unit):
    table = lots(seed=seed).table
    profile = ss.Profile(STEPS.change_times * unit, end=STEPS.end * unit, **STEPS.stresses)
    data = ss.LifeData(table.assign(time=table["time"] * unit), profile)
    groups = ss.fit_groups(data, "log(volts)", "weibull", by="lot")
    pooled = ss.fit(data, "log(volts)", "weibull")
    assert groups.tests()["statistic"].sum() == pytest.approx(2 * (groups.loglik - pooled.loglik), abs=1e-6)


def test_a_subset_keeps_its_schedules_its_unit_and_its_rows_in_the_file():
    text = b"Hours,Lot no,rig,volts\n5,1,a,1\n7,2,a,2\n9,1,b,2\n4,2,b,\n8,2,b,1"
    data = ss.read_data(text, all_failed=True, roles={"Lot no": "covariate"})
    assert list(data.subset(**{"Lot no": "1"}).table["time"]) == [5, 9]
    assert data.subset(rig=["a", "b"]).subset(rig="b").time_unit == "hours"
    with pytest.raises(ss.DataError, match="row 5: volts is empty"):
        ss.fit(data.subset(rig="b"), "volts")
    assert FATIGUE.subset(profile="mild").profile == FATIGUE.profile


def test_a_subset_and_a_cause_can_be_chosen_in_either_order(solar):
    data = ss.LifeData(solar.table.assign(rack=np.arange(35) % 2), solar.profile)
    one, other = (
        data.subset(rack=1).for_cause(2).recorded_to(0.001),
        data.for_cause(2).subset(rack=1).recorded_to(0.001),
    )
    pd.testing.assert_frame_equal(one.table, other.table)


def test_only_subsets_with_no_failure_in_common_are_compared_as_independent():
    a, b, _ = GROUPS.fits.values()
    assert ss.compare(a, b)["estimate"]["shape"] == pytest.approx(2.0468 - 0.6389, abs=1e-3)
    with pytest.raises(ss.DataError, match="not independent"):
        ss.compare(a, ss.fit(FATIGUE, POWER, "weibull"))


def changed(**columns):
    return ss.LifeData(lots().table.assign(**columns), STEPS)


RIGS = changed(rig=["a", "c"] * 20 + ["a", "b"] * 40)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: FATIGUE.subset(Material="D"), ss.DataError, 'Its values are "A", "B", "C"'),
        (lambda: FATIGUE.subset(material="A"), ss.DataError, '"Material"'),
        (lambda: FATIGUE.subset(Material="B", **{"Load at failure (N)": 350}), ss.DataError, "no unit has all"),
        (lambda: ss.fit_groups(FATIGUE.subset(Material="A"), POWER, by="Material"), ss.DataError, "no groups"),
        (lambda: ss.fit_groups(lots(), "volts + lot", by="lot"), ss.DataError, "one value in each group"),
        (lambda: ss.fit_groups(changed(lot=range(120)), by="lot"), ss.DataError, "at most 100 groups"),
        (lambda: ss.fit_groups(changed(lot=["a"] * 119 + [None]), by="lot"), ss.DataError, "row 120: lot is empty"),
        (lambda: ss.fit_groups(lots(effects=(0, 30, 0)), by="lot"), ss.FitError, "lot 2, with 0 failure.*no unit"),
        (lambda: ss.fit_groups(lots(effects=(30, 30, 0)), by="lot"), ss.FitError, 'also cannot be fitted: "10"'),
        (lambda: GROUPS.mean_life(USE | {"Material": "A"}), ss.DataError, "out of `at`"),
        (lambda: ss.goodness_of_fit(GROUPS), ss.DataError, "Choose one of its `fits`"),
        (lambda: ss.fit_groups(changed(x=range(120)), "center(x)", by="lot").tests(), ss.DataError, "centred"),
        (lambda: ss.fit_groups(RIGS, "volts + rig", by="lot").tests(), ss.DataError, "groups of rig are"),
        (lambda: ss.fit_groups(RIGS, "rig", by="lot").mean_life({"rig": "c"}), ss.DataError, '^lot 2: rig is "c"'),
        (lambda: ss.analyse(lots(), {"volts": 9}, by_cause="x", compare_by="lot"), ss.DataError, "one cause at a"),
        (lambda: ss.analyse(lots(), {"volts": 9}, side="upper"), ss.DataError, '"both", "lower"'),
    ],
)
def test_mistakes_are_named(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_causes_are_not_groups(solar):
    failures = ss.LifeData(solar.table.query("failed == 1"), solar.profile)
    with pytest.warns(ss.FitWarning, match="competing risks"):
        ss.fit_groups(failures, by="cause")
    with pytest.warns(ss.FitWarning, match="for_cause"):
        solar.subset(cause=1)
    with pytest.raises(ss.DataError, match="competing risks"):
        ss.fit_groups(ss.LifeData(solar.table.replace({"cause": {0: None}}), solar.profile), by="cause")


def test_labels_are_in_their_natural_order_and_named_once():
    groups = ss.fit_groups(changed(lot=np.repeat(["Lot 10", "Lot 2", "Lot 7"], 40)), by="lot")
    assert list(groups.fits) == ["Lot 2", "Lot 7", "Lot 10"]
    assert ss.analyse(groups.data, {"volts": 9}, compare_by="lot").sentence.startswith("For Lot 2, at")


def test_the_bound_for_a_required_life_is_on_the_safe_side():
    table = {"time": [9, 5, 7, 12, 40, 21, 33, 52], "mm": [1, 1, 1, 1, 2, 2, 2, 2]}
    analysis = ss.analyse(ss.LifeData(table), {"mm": 2}, "mm", "weibull", side="lower", wanted_life=20)
    assured = analysis.further_answers["upper"].iloc[-1]
    assert analysis.fit.quantile(0.1, {"mm": assured}, side="lower")["lower"].item() == pytest.approx(20)


def test_an_analysis_has_each_groups_own_answers():
    options = {"formula": POWER, "distribution": "weibull", "time": 1e5, "missions": [5e4], "wanted_life": 1e6}
    analysis = ss.analyse(FATIGUE, USE, compare_by="material", **options)
    for material in "ABC":
        alone = ss.analyse(FATIGUE.subset(Material=material), USE, accelerated={"Load (N)": 350}, **options)
        for name in ("answers", "further_answers", "parameters"):
            pd.testing.assert_frame_equal(getattr(analysis, name).loc[material], getattr(alone, name))
        assert alone.sentence.partition(" Model:")[0] in analysis.sentence
    assert "The groups differ, most clearly in their scale" in analysis.sentence
    assert "ranking is uncertain" in analysis.sentence
    assert "ranking" not in ss.analyse(FATIGUE, {"Load (N)": 260}, compare_by="Material", **options).sentence
    assert [warning.partition(":")[0] for warning in analysis.warnings] == ["Material B"]
    assert analysis.unused == ("Load at failure (N)",)
    assert analysis.to_csv().startswith("Material,quantity,estimate")


@pytest.mark.parametrize("data", [FATIGUE, FATIGUE.subset(Material=["A", "B"])], ids=["all", "two"])
def test_pooling_points_to_the_comparison(data):
    assert any('compare_by="Material"' in one for one in ss.analyse(data, USE, POWER, "weibull").warnings)


def test_a_special_case_does_not_fit_better_because_there_are_many_groups():
    times = np.random.default_rng(1).exponential(size=400)
    data = ss.LifeData({"time": times, "lot": np.repeat(range(10), 40)})
    weibull, exponential = (ss.analyse(data, {}, "1", name, compare_by="lot") for name in ("weibull", "exponential"))
    assert weibull.fit.aic - exponential.fit.aic > 5
    assert weibull.warnings == ()


def test_equal_groups_are_seldom_said_to_differ_or_warned_of():
    analyses = [
        ss.analyse(lots(RAMPS, seed, effects=(0, 0, 0)), {"volts": 18}, "log(volts)", "weibull", compare_by="lot")
        for seed in range(30)
    ]
    assert sum("The groups differ" in one.sentence for one in analyses) <= 4
    assert sum(bool(one.warnings) for one in analyses) <= 9


def test_many_small_groups_get_a_corrected_verdict_and_few_warnings():
    """Twelve equal groups of eight. Their uncorrected test is significant in about a quarter of tests."""
    rng = np.random.default_rng(3)
    plain = said = 0
    for _ in range(20):
        table = {"time": rng.weibull(2, 96), "volts": np.tile([1, 2], 48), "lot": np.repeat(range(12), 8)}
        analysis = ss.analyse(ss.LifeData(table), {"volts": 1}, "volts", "weibull", compare_by="lot", method="wald")
        pooled = ss.fit(analysis.fit.data, "volts", "weibull")
        plain += stats.chi2.sf(2 * (analysis.fit.loglik - pooled.loglik), 33) < 0.05
        said += "The groups differ" in analysis.sentence
        assert len(analysis.warnings) <= 8
    assert said <= 2 < plain


def test_a_lower_bound_is_the_lower_limit_at_twice_the_tail_and_changes_no_warning(solar):
    arguments = solar, {"kelvin": 273}, 'arrhenius(kelvin, "K")', "weibull"
    bound = ss.analyse(*arguments, side="lower", missions=[1])
    interval = ss.analyse(*arguments, level=0.9, missions=[1])
    for name in ("answers", "further_answers"):
        assert list(getattr(bound, name)["lower"]) == pytest.approx(list(getattr(interval, name)["lower"]), rel=1e-5)
    assert bound.warnings == ss.analyse(*arguments).warnings
    assert "95% lower confidence bound" in bound.sentence
    assert "infinity" not in bound.sentence + bound._repr_html_()


def test_the_slope_stands_with_the_answers_and_the_b_life_with_the_distributions(solar):
    analysis = ss.analyse(solar, {"kelvin": 293}, 'arrhenius(kelvin, "K")', quantile=0.05)
    assert "<td>activation energy (eV)</td><td>0.407</td>" in analysis._repr_html_()
    assert "activation energy (eV): 0.407" in repr(analysis)
    assert analysis.distributions()["b_life"]["exponential"] == pytest.approx(-np.log(0.95) * 135.483 / 16)


def test_the_headline_has_a_heading_for_each_column():
    analysis = ss.analyse(lots(), {"volts": 10}, "log(volts)", "weibull", compare_by="lot", time=500, unit="days")
    head, *rows = analysis._repr_html_().split("</table>")[0].split("<tr>")[1:]
    assert "<th>reliability at 500 days</th>" in head
    assert [row.count("<td>") for row in rows] == [head.count("<th>")] * 3
