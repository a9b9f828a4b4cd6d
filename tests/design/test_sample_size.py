import numpy as np
import pytest

import stepstress as ss
from stepstress import design

GUESS = design.guess_model({"celsius": [60, 100]}, [1000, 100], "weibull", spread=2)
USE = {"celsius": 40}
PLAN = design.plan(GUESS, {"celsius": [60, 100]}, USE, 1000, 0.1)


def share_within(factor, n, tests=300):
    """Through the public fit, one simulated test at a time."""
    rng, successes = np.random.default_rng(7), 0
    for _ in range(tests):
        try:
            fit = ss.fit(GUESS.simulate(PLAN.profile, n, seed=rng), "celsius", "weibull")
        except ss.FitError:
            continue
        estimate, lower, upper = fit.quantile(0.1, USE).iloc[0]
        successes += estimate / factor <= lower and upper <= estimate * factor
    return successes / tests


@pytest.mark.filterwarnings("ignore::stepstress.FitWarning")
@pytest.mark.parametrize(("factor", "assurance"), [(2, 0.9), (5, 0.7)])
@pytest.mark.slow
def test_the_assured_size_delivers_what_it_promises(factor, assurance):
    n = PLAN.units_needed(factor, assurance=assurance, seed=1)
    error = np.sqrt(assurance * (1 - assurance) * (1 / 300 + 1 / 1000))
    assert share_within(factor, n) > assurance - 3 * error
    assert share_within(factor, int(0.75 * n)) < assurance


def test_too_few_units_draw_a_warning_and_enough_do_not():
    with pytest.warns(ss.FitWarning, match="with 4 units .* too few for large-sample theory"):
        assert PLAN.units_needed(5) == 4
    with pytest.warns(ss.FitWarning, match="too few"):
        PLAN.precision(6)
    assert PLAN.units_needed(2) == 17


@pytest.mark.filterwarnings("ignore::stepstress.FitWarning")
def test_unequal_groups_and_a_seed():
    model, groups = ss.Model("s + lot", [6, -2, 0.5]), {"lot": [0, 1]}
    plan = design.plan(model, {"s": [1, 2]}, {"s": 0.5, "lot": 1}, groups=groups, group_sizes=[1, 9])
    first, again = (plan.units_needed(50, assurance=0.8, repeats=100, seed=3) for _ in range(2))
    assert first == again
    assert plan.simulate(first, seed=1).table["lot"].nunique() == 2


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"assurance": 90}, ss.DataError, "below 1"),
        ({"assurance": 0.999}, ss.DataError, "at least 5,000"),
        ({"assurance": 0.9, "factor": 1.001}, ss.FitError, "too many to simulate"),
    ],
)
def test_impossible_requests(options, error, message):
    with pytest.raises(error, match=message):
        PLAN.units_needed(**options)


def test_a_ramp_is_judged_by_all_its_failures():
    ramp = design.evaluate(GUESS, ss.Profile.through([0, 600, 700], celsius=[60, 60, 130]), USE)
    assert ramp.precision(60) < ramp.precision(30)
    with pytest.warns(ss.FitWarning, match="only 8 failures for 3 parameters"):
        ramp.precision(8)
