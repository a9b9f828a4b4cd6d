"""The lagged estimators against general-purpose optimisers, on random tests."""

import numpy as np
import pytest
from scipy import optimize

import stepstress as ss


def random_test(seed):
    rng = np.random.default_rng(seed)
    truth = ss.LaggedModel(*rng.uniform(0.2, 1.5, 2), change_time=0.5, lag_end=rng.uniform(0.6, 3))
    data = truth.simulate(12, seed=rng)
    time = np.sort(data.table["time"])
    pure = [ss.LaggedModel(*hazards, 0.5, truth.lag_end) for hazards in np.eye(2)]
    rates = np.column_stack([model.hazard(time) for model in pure])
    spans = np.column_stack([model.cumulative_hazard(time) for model in pure])
    return data, truth.lag_end, rates, spans


@pytest.mark.parametrize("seed", range(20))
def test_least_squares_is_non_negative_least_squares(seed):
    data, lag_end, _, spans = random_test(seed)
    expected, _ = optimize.nnls(spans, np.log(12 / np.arange(12, 0, -1)))
    assert ss.lag_profile(data, [lag_end], "lse").iloc[0, :2].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(20))
def test_the_likelihood_is_at_its_maximum(seed):
    data, lag_end, rates, spans = random_test(seed)
    best = optimize.minimize(
        lambda hazards: (spans @ hazards - np.log(rates @ hazards)).sum(), [1, 1], bounds=[(1e-9, None)] * 2
    )
    assert ss.lag_profile(data, [lag_end])["loglik"].item() == pytest.approx(-best.fun, abs=1e-6)


@pytest.mark.parametrize(("unit", "change"), [(1, 3), (0.1, 0.3)])
def test_a_failure_at_the_change_belongs_to_the_first_step_in_any_unit(unit, change):
    data = ss.LifeData({"time": np.array([1, 2, 3, 3, 3, 3, 4, 4, 5, 6, 7]) * unit}, ss.Profile([change], s=[1, 2]))
    assert list(ss.fit_lagged(data, lag_end=change).params[:2] * unit) == pytest.approx([6 / 30, 5 / 11])
