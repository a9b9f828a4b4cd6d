"""The system's estimates, against a plain SciPy likelihood, closed forms and quadrature."""

import io

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import stepstress as ss

ARRHENIUS = 'arrhenius(kelvin, "K")'
SOLAR = ss.datasets.load_solar_lighting()
STEPS = ss.Profile([30], stress=[1, 2])


@pytest.fixture(scope="module")
def system():
    return ss.fit_competing_risks(SOLAR, ARRHENIUS, "weibull")


def simulated(models, n, seed, profile=STEPS, end=60):
    rng = np.random.default_rng(seed)
    lives = np.array([model.quantile(rng.uniform(size=n), profile) for model in models])
    time = lives.min(axis=0)
    return ss.LifeData({"time": time.clip(max=end), "failed": time < end, "cause": lives.argmin(axis=0) + 1}, profile)


def with_causes(change):
    table = SOLAR.table
    return ss.LifeData(table.assign(cause=change(table["cause"].astype(object))), SOLAR.profile)


def test_the_solar_fits(system):
    assert [fit.params.tolist()[1:] for fit in system.fits.values()] == [
        pytest.approx([0.70010, 0.76924], abs=1e-5),
        pytest.approx([0.18237, 1.53199], abs=1e-5),
    ]
    assert (system.loglik, system.aic) == pytest.approx((-71.873619, 12 + 2 * 71.873619), abs=2e-6)


@pytest.mark.parametrize(
    ("kelvin", "b10", "mean", "reliability", "first"),
    [
        (293, (1.31591, 0.5488, 2.2622), 6.27806, 0.835222, 0.122463),
        (283, (1.92676, 0.8912, 3.2907), 8.44974, 0.895087, 0.072628),
        (263, (3.84327, 1.5736, 9.0923), 15.54042, 0.960245, 0.021702),
    ],
)
def test_the_solar_system(system, kelvin, b10, mean, reliability, first):
    at = {"kelvin": kelvin}
    assert system.quantile(0.1, at).iloc[0].tolist() == pytest.approx(b10, abs=6e-5)
    assert system.mean_life(at)["estimate"].item() == pytest.approx(mean, abs=1e-5)
    assert system.reliability(2, at)["estimate"].item() == pytest.approx(reliability, abs=1e-6)
    assert system.cause_probabilities(at).iloc[0].tolist() == pytest.approx([first, 1 - first], abs=1e-6)


@pytest.mark.parametrize("distribution", ["exponential", "weibull", "lognormal", "loglogistic"])
@pytest.mark.parametrize("at", [{"kelvin": [273, 330]}, ss.Profile([2], kelvin=[283, 330])], ids=["constant", "steps"])
def test_a_system_with_one_cause_is_an_ordinary_fit(distribution, at):
    one = ss.fit_competing_risks(with_causes(lambda cause: cause.clip(upper=1)), ARRHENIUS, distribution)
    plain = ss.fit(SOLAR, ARRHENIUS, distribution)
    for name, arguments in {"quantile": (0.4, at), "reliability": (3, at)}.items():
        ours, theirs = (getattr(fit, name)(*arguments, level=0.9, side="lower") for fit in (one, plain))
        assert ours.index.equals(theirs.index)
        np.testing.assert_allclose(ours, theirs, rtol=1e-5)
    np.testing.assert_allclose(one.mean_life(at, level=0.5), plain.mean_life(at, level=0.5), rtol=1e-4)


@pytest.mark.parametrize("method", ["profile", "wald"])
def test_exponential_causes_at_one_stress_pool_exactly(method):
    """The rates add, and the total rate has the likelihood of the pooled data."""
    data = simulated([ss.Model("1", [mean]) for mean in (4, 4.5, 5)], 60, seed=1, profile=None)
    system, pooled = ss.fit_competing_risks(data, "1"), ss.fit(data, "1")
    for name, arguments in {"mean_life": (), "quantile": ([0.01, 0.9],), "reliability": ([0, 20],)}.items():
        ours, theirs = (getattr(fit, name)(*arguments, method=method) for fit in (system, pooled))
        np.testing.assert_allclose(ours, theirs, rtol=1e-6)
    counts = data.table.query("failed == 1")["cause"].value_counts(normalize=True).sort_index()
    by_time = np.outer(1 - pooled.model.reliability([0, 20]), counts)
    np.testing.assert_allclose(system.cause_probabilities(time=[0, 20]), by_time, atol=1e-12)


HISTORIES = {
    "steps": ss.Profile([1, 2.5], kelvin=[283, 340, 300]),
    "ramp": ss.Profile.through([0, 5], kelvin=[270, 350]),
    "one day": ss.Profile([0.18], end=0.24, kelvin=[293, 333]).repeated(),
    "long cycle": ss.Profile.through([0, 4, 8], kelvin=[270, 340, 270]).repeated(),
}


@pytest.mark.parametrize("history", HISTORIES.values(), ids=HISTORIES)
def test_along_a_history_with_a_model_for_each_cause(history):
    system = ss.fit_competing_risks(SOLAR, {1: "kelvin", "2": ARRHENIUS}, {1: "lognormal", 2: "weibull"})
    first, second = (fit.model for fit in system.fits.values())
    assert (first.formula, first.distribution, second.distribution) == ("kelvin", "lognormal", "weibull")
    time = (np.arange(300_000) + 0.5) * 2e-4
    surviving = first.reliability(time, history) * second.reliability(time, history)
    from_first = 2e-4 * first.hazard(time, history) * surviving

    assert system.mean_life(history, method="wald").iat[0, 0] == pytest.approx(2e-4 * surviving.sum(), rel=1e-4)
    assert system.cause_probabilities(history)[1].item() == pytest.approx(from_first.sum(), abs=1e-4)
    assert system.cause_probabilities(history, 2)[1].item() == pytest.approx(from_first[time < 2].sum(), abs=1e-4)
    # At each limit of a quantile, the reliability has the matching limit.
    quantiles = system.quantile(0.3, history).iloc[0]
    assert np.diag(system.reliability(quantiles, history)) == pytest.approx(0.7, abs=1e-5)


@pytest.mark.parametrize("period", [1e-6, 1e-3])
def test_very_many_cycles_act_as_their_average_damage_rate(period):
    system = ss.fit_competing_risks(SOLAR, ARRHENIUS)
    cycle = ss.Profile([0.9 * period], end=period, kelvin=[273, 353]).repeated()
    rate = sum([0.9, 0.1] @ (1 / fit.model.mean_life({"kelvin": [273, 353]})) for fit in system.fits.values())
    mean, median = system.mean_life(cycle).iloc[0], system.quantile(0.5, cycle).iloc[0]
    assert mean["estimate"] == pytest.approx(1 / rate, rel=2e-4)
    np.testing.assert_allclose(median, np.log(2) * mean, rtol=1e-3)


def test_the_lower_limit_allows_for_a_cause_that_is_negligible_at_the_estimate():
    """Cause 2 has few failures. The constrained likelihood has a local maximum for each cause."""
    failures, time_on_test = np.array([[200, 300], [1, 2]]), np.array([1000, 500])
    rows = [
        {"time": time_on_test[level] / failures[:, level].sum(), "stress": level, "cause": k + 1, "count": count}
        for (k, level), count in np.ndenumerate(failures)
    ]
    data = ss.LifeData({name: [row[name] for row in rows] for name in rows[0]} | {"failed": 1})
    system = ss.fit_competing_risks(data, "stress")

    def drop(log_rates):
        rates, best = np.exp(log_rates.reshape(2, 2)), failures / time_on_test
        return (failures * np.log(best / rates) - (best - rates) * time_on_test).sum()

    def log_total_rate(log_rates):  # at stress -3
        return np.logaddexp(*(log_rates.reshape(2, 2) @ [4, -3]))

    region = {"type": "ineq", "fun": lambda rates: stats.chi2.ppf(0.95, 1) / 2 - drop(rates)}
    starts = np.log(failures / time_on_test).ravel() + np.array([[0.1, -0.1, 0, 0], [0, 0, 1.2, -1.5]])
    options = {"constraints": region, "bounds": [(-12, 1)] * 4, "tol": 1e-10}
    found = [-optimize.minimize(lambda x: -log_total_rate(x), start, **options).fun for start in starts]
    assert found[1] > found[0] + 0.1
    assert system.mean_life({"stress": -3})["lower"].item() == pytest.approx(np.exp(-found[1]), rel=1e-4)


def test_a_cause_with_an_infinite_mean():
    heavy, light = ss.Model("1", [3, 0.4], "loglogistic"), ss.Model("1", [4])
    data = simulated([heavy, light], 300, seed=1, profile=None)
    system = ss.fit_competing_risks(data, "1", {1: "loglogistic", 2: "exponential"})
    first, second = (fit.model for fit in system.fits.values())
    mean, _ = integrate.quad(lambda time: first.reliability(time) * second.reliability(time), 0, np.inf)
    estimate, lower, upper = system.mean_life().iloc[0]
    assert lower < estimate == pytest.approx(mean, rel=1e-6)
    assert upper < 2 * estimate

    with pytest.warns(ss.FitWarning, match="no finite mean"):
        both = ss.fit_competing_risks(data, "1", "loglogistic", fixed={"shape": 0.4}).mean_life()
    assert np.isinf(both["estimate"].item())


def test_fixed_parameters_for_all_causes_or_for_one():
    at = {"kelvin": 283}
    for fixed, same in [({"shape": 1}, "exponential"), ({"1": {"shape": 1}}, {1: "exponential", 2: "weibull"})]:
        ours = ss.fit_competing_risks(SOLAR, ARRHENIUS, "weibull", fixed=fixed)
        theirs = ss.fit_competing_risks(SOLAR, ARRHENIUS, same)
        assert ours.aic == pytest.approx(theirs.aic)
        np.testing.assert_allclose(ours.quantile(0.1, at), theirs.quantile(0.1, at), rtol=1e-6)


@pytest.mark.parametrize("rows", [[0], [20, 21, 22, 23], [0, 20]], ids=["one", "all hot", "two"])
def test_a_cause_that_cannot_be_fitted_is_named(rows):
    data = with_causes(lambda cause: cause.mask(cause.index.isin(rows), "seal"))
    with pytest.raises(ss.FitError, match=rf"^cause seal, with {len(rows)} failure.*merge it with a similar cause"):
        ss.fit_competing_risks(data, ARRHENIUS, "weibull")
    assert list(ss.fit_competing_risks(data, {1: ARRHENIUS, 2: ARRHENIUS, "seal": "1"}).fits) == [1, 2, "seal"]


@pytest.mark.parametrize("missing", [None, np.nan, "", " ", 0, "N/A", "Unknown", "?"])
def test_a_failure_with_no_cause_is_an_error(missing):
    with pytest.raises(ss.DataError, match=r"^row 3: cause .*but the unit failed"):
        ss.fit_competing_risks(with_causes(lambda cause: cause.mask(cause.index == 2, [missing] * 35)), ARRHENIUS)


def test_causes_from_a_file(system):
    table = SOLAR.table.assign(cause=SOLAR.table["cause"].map({1: "0", 2: "1"})).rename(columns={"cause": "Mode"})
    text = "The solar test\n" + table.to_csv(index=False)
    again = ss.fit_competing_risks(ss.read_data(io.StringIO(text), SOLAR.profile), ARRHENIUS, "weibull", "Mode")
    assert (list(again.fits), again.loglik) == ([0, 1], pytest.approx(system.loglik))
    with pytest.raises(ss.DataError, match="row 3: Mode is empty"):
        ss.fit_competing_risks(
            ss.read_data(io.StringIO(text.replace("0.14,1,0", "0.14,1,")), SOLAR.profile), cause="Mode"
        )


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ss.fit_competing_risks(SOLAR, cause="mode"), 'no column "mode"'),
        (lambda: ss.fit_competing_risks(SOLAR, {1: "kelvin"}), 'formula is given for the causes "1", but'),
        (lambda: ss.fit_competing_risks(SOLAR, fixed={3: {"Intercept": 1}}), "fixed is given for the causes"),
        (lambda: ss.fit_competing_risks(SOLAR, fixed=2), "fixed must be a dict"),
        (lambda: ss.fit_competing_risks(SOLAR.for_cause(1)), "reduced to one cause"),
        (lambda: ss.fit_competing_risks(SOLAR).quantile(0.1, {"kelvin": 293}, method="bootstrap"), '"profile", "wald"'),
        (lambda: ss.fit_competing_risks(SOLAR).mean_life({"celsius": 20}), "does not use"),
    ],
)
def test_mistakes(call, words):
    with pytest.raises(ss.DataError, match=words):
        call()


def test_inspections_warn_only_if_they_matter():
    exact = simulated([ss.Model("1", [np.log(100)])] * 2, 300, seed=1, profile=None, end=200)

    def inspected(every):
        return ss.LifeData(exact.table.assign(time=np.ceil(exact.table["time"] / every) * every)).recorded_to(every)

    with pytest.warns(ss.FitWarning, match=r"^cause \d: .* from other causes between inspections"):
        ss.fit_competing_risks(inspected(50), "1")
    fine, best = (ss.fit_competing_risks(data, "1").mean_life() for data in (inspected(2), exact))
    np.testing.assert_allclose(fine, best, rtol=0.005)


def test_a_result_past_the_end_of_a_schedule_warns(system):
    short, long = (ss.Profile([1], end=end, kelvin=[293, 353]) for end in (1.2, 30))
    for ask in (system.mean_life, system.cause_probabilities, lambda at: system.quantile(0.9, at)):
        ask(long)
        with pytest.warns(ss.FitWarning, match="after the schedule's end"):
            ask(short)


def cause_warnings(data, at, *model, **options):
    return [words for words in ss.analyse(data, at, *model, **options).warnings if "pools the causes" in words]


def test_analyse_warns_if_pooling_changes_the_answer():
    (warning,) = cause_warnings(SOLAR, {"kelvin": 263}, ARRHENIUS, "weibull", unit="100 hours")
    assert "mean life is 1,550 hours, and not 3,680 hours" in warning
    assert 'by_cause="cause"' in warning
    assert not cause_warnings(SOLAR, {"kelvin": 293}, ARRHENIUS, "weibull")
    assert not cause_warnings(SOLAR.for_cause(2), {"kelvin": 263}, ARRHENIUS, "weibull")


def test_a_rare_cause_alone_gives_no_warning_but_one_that_needs_high_stress_does():
    rare = with_causes(lambda cause: cause.clip(upper=1).mask(cause.index == 20, 2))
    assert not cause_warnings(rare, {"kelvin": 263}, ARRHENIUS, "weibull")
    only_hot = with_causes(lambda cause: cause.mask(cause.index < 16, 2))
    (warning,) = cause_warnings(only_hot, {"kelvin": 263}, ARRHENIUS)
    assert "all 10 failures happened at kelvin 353" in warning


def test_causes_that_are_alike_seldom_warn():
    models = [ss.Model("stress", [intercept, -1.5, 1.5], "weibull") for intercept in (5.5, 5.8)]
    warned = [cause_warnings(simulated(models, 50, seed), {"stress": 0}, "stress", "weibull") for seed in range(30)]
    assert sum(map(bool, warned)) <= 3


def test_an_analysis_by_cause(system):
    at, day = {"kelvin": 263}, HISTORIES["one day"]
    analysis = ss.analyse(SOLAR, at, ARRHENIUS, "weibull", time=2, by_cause="cause", missions=[(1, day)], seed=1)
    assert analysis.answers["estimate"].tolist() == pytest.approx([15.54042, 3.84327, 0.960245], abs=1e-5)
    assert "2.17% for cause 1, and 97.8% for cause 2" in analysis.sentence
    assert analysis.warnings == ("cause 1: there are only 13 failures, too few to check the model.",)
    assert analysis.unused == ()
    assert analysis.parameters["estimate"]["cause 2: shape"] == pytest.approx(1.53199, abs=1e-5)
    assert analysis.distributions().filter(like="weibull", axis=0)["loglik"].sum() == pytest.approx(system.loglik)
    further = analysis.further_answers["estimate"]
    assert further["cause 1: activation energy (eV)"] == pytest.approx(0.70010, abs=1e-5)
    assert further.iloc[-1] == pytest.approx(np.prod([fit.model.reliability(1, day) for fit in system.fits.values()]))
    for unavailable in ({"method": "bootstrap"}, {"wanted_life": 2}):
        with pytest.raises(ss.DataError, match="cannot be used when the causes are fitted separately"):
            ss.analyse(SOLAR, at, by_cause="cause", **unavailable)


def test_a_cause_that_stress_does_not_accelerate_warns_only_if_every_cause_is_so():
    flat, steep = ss.Model("stress", [4.2, 0]), ss.Model("stress", [6, -1.5])
    for models, expected in {(flat, steep): False, (flat, flat): True}.items():
        analysis = ss.analyse(simulated(models, 200, seed=1), {"stress": 1}, "stress", by_cause="cause")
        assert any("includes zero" in words for words in analysis.warnings) == expected


def test_a_warning_about_every_cause_is_given_once():
    analysis = ss.analyse(SOLAR, {"kelvin": 150}, ARRHENIUS, by_cause="cause")
    assert [words[:19] for words in analysis.warnings if "looks like Celsius" in words] == ['the stress "kelvin"']


def test_the_plot_has_each_cause_and_the_system(system):
    lines = {line.get_label(): line.get_xydata() for line in ss.plots.life_stress(system, {"kelvin": 263}).lines}
    assert lines["extrapolation"][0] == pytest.approx([263, 15.54042])
    for cause, fit in system.fits.items():
        kelvin, life = lines[f"cause {cause} alone"].T
        assert life == pytest.approx(fit.model.mean_life({"kelvin": kelvin}))
        assert not (lines["system"][:, 1] >= life).any()
    # The system's line is NaN outside the tested range, and a NaN passes the comparison above.
    kelvin, life = lines["system"][lines["system"][:, 0] >= 293].T
    assert kelvin[[0, -1]] == pytest.approx([293, 353])
    assert life == pytest.approx(system.mean_life({"kelvin": kelvin}, method="wald")["estimate"].to_numpy())
