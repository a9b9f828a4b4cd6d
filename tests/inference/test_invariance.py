"""The same question gets the same answer, however the data and the question are written."""

import re
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import stepstress as ss
from stepstress._common.messages import collect_warnings

TRUTH = ss.Model("log(volts) + humid + lot", [11, -2.5, -0.02, 0.6, -0.5, 2], "weibull", levels={"lot": list("abc")})
# Each design's schedule, for a unit of time t and a unit of stress s; and how its times are recorded.
DESIGNS = {
    "constant": (lambda t, s: None, "exact"),
    "steps": (lambda t, s: ss.Profile([30 * t, 45 * t], end=60 * t, volts=[10 * s, 14 * s, 20 * s]), "whole"),
    "inspected": (lambda t, s: ss.Profile([30 * t, 45 * t], end=60 * t, volts=[10 * s, 14 * s, 20 * s]), "every 3"),
    "cycle": (lambda t, s: ss.Profile([3 * t], end=10 * t, volts=[20 * s, 10 * s]).repeated(90 * t), "whole"),
}


@cache
def simulated(design, seed):
    schedule, recorded = DESIGNS[design]
    factors = {"lot": list("abc"), "humid": [30, 70]} | ({} if schedule(1, 1) else {"volts": [10, 14, 20]})
    groups = pd.MultiIndex.from_product(factors.values(), names=factors).to_frame(index=False)
    table = TRUTH.simulate(schedule(1, 1), 144, end=None if schedule(1, 1) else 90, groups=groups, seed=seed).table
    step = {"exact": 1e-7, "whole": 1, "every 3": 3}[recorded]
    return table.assign(time=(np.ceil(table["time"] / step) * step).round(7))


@dataclass(frozen=True)
class Wording:
    """One way to write a test and the questions about it."""

    design: str
    seed: int
    labels: tuple = ("a", "b", "c")
    dtype: str | None = None
    lot: str = "lot"  # as the formula has it
    time: float = 1
    stress: float = 1
    reverse: bool = False  # the rows, the columns, the keys and the terms
    grouped: bool = False

    def data(self, seed=0):
        table = simulated(self.design, self.seed + seed).copy()
        table["lot"] = table["lot"].map(dict(zip("abc", self.labels, strict=True)))
        table["time"] *= self.time
        if "volts" in table:
            table["volts"] *= self.stress
        if self.grouped:
            table = table.value_counts(sort=False).rename("count").reset_index()
        if self.dtype:
            table["lot"] = table["lot"].astype(self.dtype)
        if self.reverse:
            table = table.sample(frac=1, random_state=self.seed).iloc[:, ::-1]
        schedule, recorded = DESIGNS[self.design]
        data = ss.LifeData(table, schedule(self.time, self.stress))
        return data.recorded_to(3 * self.time) if recorded == "every 3" else data

    def formula(self, *extra):
        terms = ["log(volts)", "humid", self.lot, *extra]
        return " + ".join(terms[::-1] if self.reverse else terms)

    def at(self, lot=1, humid=40, volts=7):
        at = {
            "volts": np.multiply(volts, self.stress),
            "humid": humid,
            "lot": pd.Series(self.labels, dtype=object)[lot],
        }
        at = {name: value if np.ndim(value) == 0 else list(value) for name, value in at.items()}
        return dict(reversed(at.items())) if self.reverse else at

    def mission(self):
        times, volts = np.array([0, 20, 50]) * self.time, np.array([6, 12, 8]) * self.stress
        return ss.Profile.through(times, volts=volts, humid=40, lot=self.labels[1])


def without(at, name):
    return {key: value for key, value in at.items() if key != name}


def predictions(wording, fit, at, **limits):
    """Each public prediction with limits, in the original units."""
    t, harsh = wording.time, {"volts": 20 * wording.stress}
    return {
        "mean_life": fit.mean_life(at, **limits) / t,
        "quantile": fit.quantile(0.1, at, **limits) / t,
        "reliability": fit.reliability(80 * t, at, **limits),
        "acceleration_factor": fit.acceleration_factor(harsh, at, **limits),
        "slope": fit.slope("volts", without(at, "volts"), **limits),
        "slope of a line": fit.slope("humid", without(at, "humid"), **limits),
    }


def outcome(test):
    try:
        result = test()
    except ss.DataError:
        return [np.nan]
    return [result.statistic, result.pvalue, getattr(result, "df", 0)]


def drawn(plot, *arguments, scale=1):
    """The data's points in a picture."""
    ax = plot(*arguments)
    lines = [line for line in ax.lines if line.get_marker() != "None" or line.get_drawstyle() != "default"]
    pyplot.close(ax.figure)
    points = np.unique(np.vstack([line.get_xydata() / [scale, 1] for line in lines]).astype(np.float32), axis=0)
    return np.sort(points, axis=0)


@cache
def answers(wording):
    with collect_warnings() as said:
        t, at, data = wording.time, wording.at(), wording.data()
        fit = ss.fit(data, wording.formula(), "weibull")
        larger = ss.fit(data, wording.formula(f"log(volts):{wording.lot}"), "weibull")
        other = ss.fit(wording.data(seed=100), wording.formula(), "weibull")
        analysis = ss.analyse(data, at, wording.formula(), "weibull", time=80 * t)
        own = predictions(wording, larger, at)
        found = {
            **predictions(wording, fit, at),
            **{f"{name}, with a slope for each lot": value for name, value in own.items()},
            "bootstrap": fit.quantile(0.1, at, method="bootstrap", repeats=39, seed=1) / t,
            "stress_for": fit.stress_for(40 * t, "volts", at=without(at, "volts")) / wording.stress,
            "model": [fit.model.exposure(9 * t, at), fit.model.hazard(9 * t, at) * t, fit.model.mean_life(at) / t],
            "expected information": fit.cov("expected")["shape"]["shape"],
            "lr_test": outcome(lambda: ss.lr_test(fit, larger)),
            "lack_of_fit": outcome(lambda: ss.lack_of_fit(fit)),
            "equal_shapes": outcome(lambda: ss.equal_shapes(fit)),
            "goodness_of_fit": outcome(lambda: ss.goodness_of_fit(fit, 39, seed=1)),
            "compare": ss.compare(fit, other, at).loc[["log(volts)", "shape", "log mean life"]],
            "analyse": analysis.answers / np.array([[t], [t], [1]]),
            "distributions": analysis.distributions(every=True)["mean_life"] / t,
            "use_level": drawn(ss.plots.use_level, fit, at, scale=t),
            "probability": drawn(ss.plots.probability, fit),
            "fitted_curve": drawn(ss.plots.fitted_curve, fit, scale=t),
        }
        if not isinstance(wording.labels[1], pd.Interval):  # a schedule holds numbers and words
            found["along a history"] = fit.quantile(0.1, wording.mission()) / t
    # Of each warning, the words that depend on no unit, name or formula.
    kinds = [" ".join(re.findall(r"\b[a-z]+\b", text)[:5]) for text in (*said, *analysis.warnings)]
    return found, sorted(kinds)


REWORDINGS = {
    "other words, in another order": {"labels": ("z", "Lot 2", "m")},
    "a category of numbers": {"labels": (3, 1, 2), "dtype": "category"},
    "a category of intervals": {"labels": tuple(pd.interval_range(0, 3)), "dtype": "category"},
    "whole numbers in C()": {"labels": (10, 2, 7), "lot": "C(lot)"},
    "floats in C(), with backticks": {"labels": (0.5, 2.0, 1.0), "lot": "C( `lot` )"},
    "numerals as text, with sum contrasts": {"labels": ("1", "2", "3"), "lot": "C(lot, contr.sum)"},
    "rows, columns, keys and terms reversed": {"reverse": True},
    "grouped rows": {"grouped": True},
    "time in tenths": {"time": 0.1},
    "time in sixtieths": {"time": 1 / 60},
    "time in seconds": {"time": 3600},
    "kilovolts": {"stress": 0.001},
}


@pytest.mark.parametrize("rewording", REWORDINGS)
@pytest.mark.parametrize(("seed", "design"), list(enumerate(DESIGNS)))
@pytest.mark.slow
def test_no_answer_depends_on_the_wording(design, seed, rewording):
    wanted, wanted_warnings = answers(Wording(design, seed))
    found, warnings = answers(Wording(design, seed, **REWORDINGS[rewording]))
    for name, value in found.items():
        np.testing.assert_allclose(np.array(value), np.array(wanted[name]), rtol=1e-4, atol=1e-8, err_msg=name)
    assert warnings == wanted_warnings


@pytest.fixture(scope="module", params=["constant", "inspected"])
def fitted(request):
    wording = Wording(request.param, 7, labels=(3, 1, 2), dtype="category")
    return wording, ss.fit(wording.data(), wording.formula("log(volts):lot"), "weibull")


METHODS = [{"method": "wald"}, {"method": "profile"}, {"method": "bootstrap", "repeats": 39, "seed": 1}]


@pytest.mark.parametrize("limits", METHODS, ids=lambda limits: limits["method"])
def test_a_list_of_points_gives_the_answers_one_at_a_time(fitted, limits):
    wording, fit = fitted
    points = [(2, 30, 9), (0, 50, 7), (2, 30, 9), (1, 40, 12)]
    together = predictions(wording, fit, wording.at(*map(list, zip(*points, strict=True))), **limits)
    singly = [predictions(wording, fit, wording.at(*point), **limits) for point in points]
    for name, table in together.items():
        np.testing.assert_allclose(table, pd.concat([one[name] for one in singly]), rtol=1e-5, err_msg=name)


@pytest.mark.parametrize("limits", METHODS, ids=lambda limits: limits["method"])
def test_a_one_sided_bound_is_the_end_of_the_wider_interval(fitted, limits):
    wording, fit = fitted
    at = wording.at()

    def everything(**options):
        return predictions(wording, fit, at, **options) | {
            "summary": fit.summary(**options),
            "stress_for": fit.stress_for(40, "volts", at=without(at, "volts"), **options),
            "along a history": fit.reliability(30, wording.mission(), **options),
        }

    both = everything(level=0.9, **limits)
    for side, other in (("lower", "upper"), ("upper", "lower")):
        for name, table in everything(level=0.95, side=side, **limits).items():
            np.testing.assert_allclose(table[side], both[name][side], rtol=1e-5, err_msg=name)
            assert table[other].isin([-np.inf, 0, 1, np.inf]).all(), name


@pytest.mark.parametrize("labels", [(False, True), (0, 1), ("no", "yes"), (0.0, 1.0)], ids=str)
@pytest.mark.parametrize(
    ("term", "dtype"), [("lot", None), ("lot", "category"), ("C(`lot`)", "category"), ("C(lot)", None)]
)
def test_two_groups_under_any_labels(labels, term, dtype):
    table = simulated("constant", 0)
    wanted = ss.fit(ss.LifeData(table.assign(lot=table["lot"] == "b")), "log(volts) + lot").model
    lot = pd.Series([labels[name == "b"] for name in table["lot"]], dtype=dtype)
    model = ss.fit(ss.LifeData(table.assign(lot=lot)), f"log(volts) + {term}").model
    for given in (labels[1],) if labels[1] == "yes" else (True, 1, 1.0):
        assert model.mean_life({"volts": 7, "lot": given}) == pytest.approx(wanted.mean_life({"volts": 7, "lot": 1}))


def test_a_model_with_numbered_levels_predicts_simulates_and_plans_as_one_with_words():
    def results(levels):
        model, groups = ss.Model("s + lot", [4, -1, 0.9, -0.7], levels={"lot": levels}), {"lot": levels}
        steps, at = ss.Profile([10], end=30, s=[1, 2]), {"s": 0, "lot": levels[1]}
        return [
            *model.mean_life({"s": 1, **groups}),
            *ss.fit(model.simulate(steps, 90, groups=groups, seed=1), "s + lot").params,
            *model.information(steps, 30, groups=groups).to_numpy().ravel(),
            ss.design.plan(model, {"s": [1, 2]}, at, groups=groups).expected_duration(30),
            ss.design.evaluate(model, steps, at, groups=groups).variance,
            ss.design.power(model, model.params.index[2], steps, 30, groups=groups),
            *ss.repeat_test(model, steps, 60, at=at, groups=groups, repeats=5, seed=1).estimates,
        ]

    assert results([1, 2, 3])[:3] == pytest.approx(np.exp([3, 3.9, 2.3]))
    assert results([1, 2, 3]) == pytest.approx(results(["a", "b", "c"]))


def test_grouped_rows_and_other_labels_are_the_same_data():
    wording = Wording("steps", 1)
    with collect_warnings():
        small = ss.fit(replace(wording, grouped=True, dtype="category").data(), "log(volts)", "weibull")
        same, full = (ss.fit(wording.data(), formula, "weibull") for formula in ("log(volts)", wording.formula()))
    assert ss.lr_test(small, full).statistic == pytest.approx(ss.lr_test(same, full).statistic)
    with pytest.raises(ss.DataError, match="not independent"):
        ss.compare(small, same)


def lab_file(seed):
    """A constant-stress test as a lab writes it."""
    model = ss.Model('arrhenius(celsius, "C")', [-12, 0.55, 2], "weibull")
    table = model.simulate(None, 45, end=1000, groups={"celsius": [60, 90, 120]}, seed=seed).table.round(1)
    return table.sample(frac=1, random_state=seed).set_axis(["Hours", "failed", "Temp (°C)"], axis=1)


def said_of(table):
    """The displayed estimates and the warnings. The stress is the third column."""
    data = ss.read_data(table.to_csv(index=False).encode())
    stress = table.columns[2]
    analysis = ss.analyse(data, {stress: 40}, f'arrhenius(`{stress}`, "C")', "weibull")
    warnings = [words[:30] for words in analysis.warnings if not words.startswith("the units differ in")]
    return re.findall("<td>(.*?)</td>", analysis._repr_html_()), warnings


@pytest.mark.parametrize(
    "remark",
    [
        "(censored at 1000 h)",
        "[checked every 100 h]",
        "(runout 10^7)",
        "(oven 2)",
        "(at 300 K)",
        "(5 V bias)",
        "(x10 zoom)",
    ],
)
@pytest.mark.parametrize("column", ["Hours", "Temp (°C)"])
def test_a_remark_in_a_header_changes_no_answer(column, remark):
    table = lab_file(len(remark))
    assert said_of(table.rename(columns={column: f"{column} {remark}"})) == said_of(table)


@pytest.mark.parametrize("seed", range(4))
def test_an_unused_column_changes_no_answer(seed):
    table, rng = lab_file(seed), np.random.default_rng(seed)
    unused = {
        "Serial": [f"SN{k}" for k in range(45)],
        "Material": rng.choice(["steel", "brass"], 45),
        "Operating mode": rng.choice(["idle", "run"], 45),
        "Mass (g)": rng.normal(25, 4, 45).round(1),
        "Rack": rng.integers(1, 5, 45),
        "Burn-in (100 h)": 1,
        "Notes": rng.choice(["", "", "re-seated"], 45),
        "Crack length (mm)": np.where(table["failed"], rng.uniform(1, 9, 45).round(1), np.nan),
    }
    wanted = said_of(table)
    for name, values in unused.items():
        assert said_of(table.assign(**{name: values})) == wanted, name
