"""A system's numerical methods in hard cases, and how an analysis presents its causes."""

import re
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, optimize

import stepstress as ss
from stepstress._common import collect_warnings

FILES = Path(__file__).parents[1] / "reading" / "field_files" / "misleading"
STEPS = ss.Profile([100], end=200, stress=[1, 2])
USE = {"stress": 0}


def weibull_causes(n, seed, causes=((6, -1.0, 2.0), (7, -1.8, 1.2)), end=200):
    """Each cause is (intercept, slope, shape)."""
    rng, lives = np.random.default_rng(seed), []
    for intercept, slope, shape in causes:
        exposure, (mild, harsh) = rng.weibull(shape, n), np.exp(intercept + slope * np.array([1, 2]))
        lives.append(np.where(exposure < 100 / mild, exposure * mild, 100 + (exposure - 100 / mild) * harsh))
    time = np.min(lives, axis=0)
    return ss.LifeData({"time": time.clip(max=end), "failed": time < end, "cause": np.argmin(lives, axis=0) + 1}, STEPS)


def known_system(models):
    """A system whose parameters are all fixed at these models' values, but for one intercept."""
    data = weibull_causes(60, 0, [(6, -1, 1)] * len(models))
    fixed = {k: model.params.drop("Intercept").to_dict() for k, model in enumerate(models, 1)}
    distributions = {k: model.distribution for k, model in enumerate(models, 1)}
    with collect_warnings():
        return ss.fit_competing_risks(data, "stress", distributions, fixed=fixed)


def mean_by_quadrature(system, at):
    models = [fit.model for fit in system.fits.values()]
    fractions = np.r_[10.0 ** np.arange(-12, 0), np.linspace(0.2, 0.8, 4), 1 - 10.0 ** np.arange(-1, -15, -1)]
    edges = np.log(np.unique([model.quantile(fractions, at) for model in models]))
    log_time = np.interp(np.linspace(0, len(edges) - 1, 4000 * len(edges)), np.arange(len(edges)), edges)
    time = np.exp(log_time)
    surviving = np.prod([model.reliability(time, at) for model in models], axis=0)
    return time[0] + integrate.trapezoid(time * surviving, log_time)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    "at",
    [USE, ss.Profile([40, 90], stress=[0, 3, -1]), ss.Profile([6], end=24, stress=[2, 0]).repeated()],
    ids=["constant", "steps", "cycle"],
)
def test_the_mean_for_any_shapes(seed, at):
    rng = np.random.default_rng(seed)
    sharp = rng.choice(["weibull", "lognormal", "loglogistic"]), rng.uniform(10, 60)
    broad = rng.choice(["weibull", "lognormal", "loglogistic"]), rng.uniform(0.2, 1)
    models = [
        ss.Model("stress", [0, -0.5, 1 / shape if name == "lognormal" else shape], name)
        for name, shape in (sharp, broad)
    ]
    system = known_system(models)
    assert system.mean_life(at, method="wald").iat[0, 0] == pytest.approx(mean_by_quadrature(system, at), rel=2e-5)


@pytest.mark.parametrize("kind", ["mean_life", "quantile", "reliability"])
@pytest.mark.parametrize("at", [USE, ss.Profile.through([0, 150], stress=[0, 2])], ids=["constant", "ramp"])
def test_the_wald_interval_is_the_delta_methods(kind, at):
    system = ss.fit_competing_risks(weibull_causes(120, 1), "stress", {1: "weibull", 2: "lognormal"})
    fits = list(system.fits.values())
    time = np.linspace(0, 3000, 60_001)

    def unbounded(params):
        models = [
            ss.Model("stress", own, fit.model.distribution) for fit, own in zip(fits, params.reshape(2, 3), strict=True)
        ]

        def surviving(time):
            return models[0].reliability(time, at) * models[1].reliability(time, at)

        if kind == "mean_life":
            return np.log(integrate.trapezoid(surviving(time), time))
        if kind == "quantile":
            return np.log(optimize.brentq(lambda t: surviving(t) - 0.8, 1, 3000, xtol=1e-12))
        return -np.log(-np.log(surviving(90)))

    params = np.concatenate([fit.params for fit in fits])
    slopes = np.array([unbounded(params + step) - unbounded(params - step) for step in 1e-5 * np.eye(6)]) / 2e-5
    se = np.sqrt(sum(own @ fit.cov().to_numpy() @ own for fit, own in zip(fits, slopes.reshape(2, 3), strict=True)))
    limits = unbounded(params) + 1.959964 * se * np.array([0, -1, 1])
    wanted = np.exp(-np.exp(-limits)) if kind == "reliability" else np.exp(limits)
    arguments = {"mean_life": (), "quantile": (0.2,), "reliability": (90,)}[kind]
    np.testing.assert_allclose(getattr(system, kind)(*arguments, at, method="wald").iloc[0], wanted, rtol=1e-5)


def test_a_wald_interval_in_a_cycle_is_near_the_profile_interval():
    system = ss.fit_competing_risks(weibull_causes(120, 0), {1: "1", 2: "stress"}, "weibull")
    cycle, fractions = ss.Profile([6], end=24, stress=[2, 0]).repeated(), np.linspace(0.1, 0.3, 11)
    wald = system.quantile(fractions, cycle, method="wald")
    assert np.abs(np.log(wald / system.quantile(fractions, cycle))).max(axis=None) < np.log(3)
    # The fitted curve carries the Wald limits of the reliability at the quantile to those of the quantile.
    at_limits = [
        np.prod([fit.model.reliability(wald[side], cycle) for fit in system.fits.values()], axis=0)
        for side in ("upper", "lower")
    ]
    wanted = system.reliability(wald["estimate"], cycle, method="wald")[["lower", "upper"]]
    np.testing.assert_allclose(np.transpose(at_limits), wanted, rtol=1e-6)


@pytest.mark.parametrize("distribution", ["weibull", "lognormal", "loglogistic"])
@pytest.mark.parametrize("seed", range(4))
def test_lower_limits_obey_what_every_model_obeys(distribution, seed):
    """The mean is at least 0.9 times the B10 life, and no cause's life is below the system's."""
    causes = [(5.5, -0.8, 0.5), (6.2, -1, 0.7), (6.5, -1.2, 1.2)][: 2 + seed % 2]
    with collect_warnings():
        system = ss.fit_competing_risks(weibull_causes(60, seed, causes), "stress", distribution)
        mean, b10 = system.mean_life(USE)["lower"].item(), system.quantile(0.1, USE)["lower"].item()
        alone = min(fit.quantile(0.1, USE)["lower"].item() for fit in system.fits.values())
    assert 0 < b10 <= alone * (1 + 1e-6)
    assert mean >= 0.9 * b10 or np.isinf(system.mean_life(USE, method="wald").iat[0, 0])


def test_a_cause_with_no_lower_limit_leaves_the_system_with_none():
    causes = (6.20309637188733, -1.003168536733, 0.8), (7.043035906807627, -1.3357833009023696, 3)
    data = weibull_causes(45, 9, causes)
    time, second = data.table["time"].to_numpy(), data.table["cause"].to_numpy() == 2

    def minus_loglik(free, slope=6):
        """Of cause 2, with z at the change time and the log of the shape free."""
        z, shape = free[0], np.exp(free[1])
        exposure = np.minimum(time, 100) / 100 + np.maximum(time - 100, 0) / 100 * np.exp(-slope)
        rate = np.where(time > 100, np.exp(-slope), 1) / 100
        z = z + shape * np.log(exposure)
        return -(second * (np.log(shape * rate / exposure) + z) - (1 + second) * np.logaddexp(0, z)).sum()

    with collect_warnings() as said:
        system = ss.fit_competing_risks(data, "stress", "loglogistic")
        lower = [system.mean_life(USE)["lower"].item(), system.quantile(0.1, USE)["lower"].item()]
    # With this slope, life at stress 0 is about 100 / e^6, and the likelihood is nearly as high.
    assert system.fits[2].loglik + optimize.minimize(minus_loglik, [-3, 8], method="Nelder-Mead").fun < 0.2
    assert lower == [0, 0]
    assert any("because cause 2 alone has none" in words for words in said)


def test_many_points_give_the_answers_one_at_a_time_in_little_memory():
    system = ss.fit_competing_risks(weibull_causes(60, 0), "stress", "weibull")
    stresses = np.linspace(0, 2, 1500)
    tracemalloc.start()
    together = system.quantile(0.1, {"stress": stresses})
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 100e6
    np.testing.assert_allclose(together.iloc[::500], system.quantile(0.1, {"stress": stresses[::500]}), rtol=1e-6)


def test_many_exponential_causes_at_one_stress_pool_exactly():
    rng = np.random.default_rng(1)
    data = ss.LifeData({"time": rng.exponential(size=240), "failed": 1, "cause": np.arange(240) % 12 + 1})
    np.testing.assert_allclose(ss.fit_competing_risks(data, "1").mean_life(), ss.fit(data, "1").mean_life(), rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"distribution": {1: "exponential", 2: "weibull"}}, "cause 1, exponential distribution.*cause 2, Weibull"),
        ({"fixed": {2: {"shape": 3}}}, "cause 2, Weibull[^;]*shape fixed at 3"),
        ({"formula": {1: "1", 2: "stress"}}, "cause 1, Weibull distribution, no effect of stress.*log-linear"),
    ],
)
def test_an_analysis_describes_each_causes_model(options, words):
    settings = {"formula": "stress", "distribution": "weibull", "by_cause": "cause", "missions": [50]} | options
    analysis = ss.analyse(weibull_causes(120, 0), USE, **settings)
    assert re.search(words, analysis.sentence)
    assert analysis.unused == ()
    assert not analysis.further_answers["estimate"].isna().any()
    assert all(ax.has_data() for ax in ss.plots.overview(analysis))


def test_a_warning_quotes_the_life_that_its_remedy_gives():
    data = weibull_causes(120, 0, ((6, -1, 3), (6.3, -1.2, 2.5)))
    (warning,) = ss.analyse(data, USE, "stress", by_cause="cause").warnings
    life, distribution = re.search(r'mean life of ([\d.]+)\..*distribution="(\w+)"', warning).groups()
    followed = ss.analyse(data, USE, "stress", distribution, by_cause="cause")
    assert float(life) == pytest.approx(followed.answers.iat[0, 0], abs=0.5)


@pytest.fixture(scope="module")
def modes():
    data = ss.read_data(FILES / "early_and_wearout_modes.csv")
    return data, ({"Temp (°C)": 40}, 'arrhenius(`Temp (°C)`, "C")', "weibull")


def test_the_early_cause_is_named_and_the_system_is_plotted(modes):
    data, model = modes
    analysis = ss.analyse(data, *model, by_cause="Failure mode")
    assert "over 99.9% of the failures in use are from Failure mode Bond lift" in analysis.sentence
    assert analysis.causes["failures"].to_dict() == {"Bond lift": 23, "Wearout": 96}
    assert analysis.causes["estimate"].tolist() == pytest.approx([5450, 28_900], rel=2e-3)
    assert "28,900 hours" in analysis._repr_html_()

    _, fitted, _, probability = ss.plots.overview(analysis)
    lines = {line.get_label(): line.get_xydata().T for line in probability.lines}
    assert "B10 life: 5,450 hours" in [text.get_text() for text in probability.texts]
    assert {"Failure mode Bond lift alone", "Failure mode Wearout alone"} <= lines.keys()
    models = [fit.model for fit in analysis.fit.fits.values()]
    for (time, failing), at in [
        (lines["system"] / [[1], [100]], model[0]),
        (fitted.lines[1].get_xydata().T, {"Temp (°C)": 85}),
    ]:
        assert 1 - failing == pytest.approx(models[0].reliability(time, at) * models[1].reliability(time, at))


def test_the_shares_of_exponential_causes_are_their_proportions():
    data = ss.LifeData({"time": [3, 5, 8, 13, 21], "failed": 1, "cause": list("aabab")})
    assert ss.analyse(data, {}, by_cause="cause").causes["share"].tolist() == pytest.approx([0.6, 0.4])
    assert ss.analyse(data, {}).causes.empty


def test_a_result_for_one_cause_says_so_everywhere(modes):
    data, model = modes
    analysis = ss.analyse(data.for_cause("Wearout"), *model)
    assert analysis.sentence.startswith("For Failure mode Wearout alone")
    assert "At 40 °C, for Failure mode Wearout alone" in analysis._repr_html_()
    assert "96 failures from Failure mode Wearout" in repr(analysis.fit)
    axes = ss.plots.overview(analysis)
    axes[0].figure.draw_without_rendering()
    width = axes[0].figure.bbox.width
    for column, ax in zip([0, 1, 0, 1], axes, strict=True):
        box = ax.title.get_window_extent()
        assert ax.get_title().startswith("Failure mode Wearout: ")
        assert column * width / 2 < box.x0 < box.x1 < (column + 1) * width / 2 + 0.02 * width * (1 - column)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda system: ss.plots.likelihood_contours(system), "Choose one of its `fits`"),
        (lambda system: ss.plots.lagged_fit(system), "a LaggedFit"),
        (lambda system: ss.fit_competing_risks(system.data, cause=["cause"]), "name of one column"),
        (lambda system: ss.explore.live_fit(system.data), "does not take data"),
        (lambda system: ss.explore.workbench(system.data), "does not take data"),
        (lambda system: ss.explore.Panel("mine", {"n": (1, 10)}, print), '"n" must be a widget'),
    ],
)
def test_the_wrong_kind_of_argument_is_named(solar, call, words):
    with pytest.raises(ss.DataError, match=words):
        call(ss.fit_competing_risks(solar))
