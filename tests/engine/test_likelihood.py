"""The engine against a plain likelihood, hand solutions and identities."""

import numpy as np
import pandas as pd
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st

import stepstress as ss

STEPS = ss.Profile([15, 24], stress=[1, 2, 3])
SPREAD = {"exponential": [], "weibull": [1.7], "lognormal": [0.7]}
laws, seeds = st.sampled_from(list(SPREAD)), st.integers(0, 10_000)


def sample(law, seed, profile=STEPS, n=60, **options):
    return ss.Model("stress", [4.2, -1, *SPREAD[law]], law).simulate(profile, n, end=27, seed=seed, **options)


def assert_same(a, b):
    assert list(a.params) == pytest.approx(list(b.params), rel=1e-7, abs=1e-8)
    assert list(a.se) == pytest.approx(list(b.se), rel=1e-5)
    assert a.loglik == pytest.approx(b.loglik, abs=1e-8)


def test_tiny_data_solved_by_hand():
    # The failure at exactly 2 belongs to step 1: 2 failures in 7 time units, then 1 in 4.
    data = ss.LifeData({"time": [1, 2, 3, 5], "failed": [1, 1, 1, 0]}, ss.Profile([2], stress=[0, 1]))
    fit = ss.fit(data)
    assert list(fit.params) == pytest.approx([np.log(3.5), np.log(4 / 3.5)])
    assert list(fit.se) == pytest.approx([0.5**0.5, 1.5**0.5])
    assert fit.loglik == pytest.approx(-2 * np.log(3.5) - np.log(4) - 3)


@given(laws, seeds, st.sampled_from([STEPS, ss.Profile([5, 9, 20], stress=[2, 1, 3, 0.5])]))
def test_value_maximum_and_curvature_match_the_plain_likelihood(law, seed, profile):
    data = sample(law, seed, profile)
    fit = ss.fit(data, "stress", law)
    params, moves = fit.params.to_numpy(), 1e-4 * np.eye(len(fit.params))

    def plain(p):
        return reference.loglik(data, p, law)

    assert fit.loglik == pytest.approx(plain(params), abs=1e-9)
    assert fit.loglik_at(params * 1.1) == pytest.approx(plain(params * 1.1), abs=1e-8)
    assert [(plain(params + h) - plain(params - h)) / 2e-4 for h in moves] == pytest.approx([0] * len(moves), abs=1e-4)
    hessian = [
        [
            (plain(params + a + b) - plain(params + a - b) - plain(params - a + b) + plain(params - a - b)) / 4e-8
            for a in moves
        ]
        for b in moves
    ]
    np.testing.assert_allclose(np.linalg.inv(fit.cov()), -np.array(hessian), rtol=1e-4, atol=1e-3)


@given(laws, seeds, st.floats(-4, 7))
def test_time_unit_only_shifts_the_intercept(law, seed, power):
    data, unit = sample(law, seed), 10.0**power
    table = data.table.assign(time=data.table["time"] * unit)
    a = ss.fit(data, "stress", law)
    b = ss.fit(ss.LifeData(table, ss.Profile(STEPS.change_times * unit, stress=[1, 2, 3])), "stress", law)
    assert list(b.params[1:]) == pytest.approx(list(a.params[1:]), rel=1e-7)
    assert b.loglik == pytest.approx(a.loglik - data.failures * np.log(unit), abs=1e-7)
    np.testing.assert_allclose(b.quantile(0.1, {"stress": 0}), unit * a.quantile(0.1, {"stress": 0}), rtol=1e-6)


@given(laws, seeds, st.sampled_from([(2e5, 1), (2e5, 1e4), (1 / 300, -1e-4), (0, 1e-9)]))
def test_stress_unit_does_not_change_the_answer(law, seed, unit):
    data, (origin, size) = sample(law, seed), unit
    moved = ss.LifeData(data.table, ss.Profile([15, 24], stress=origin + size * np.array([1, 2, 3])))
    a, b = ss.fit(data, "stress", law), ss.fit(moved, "stress", law)
    assert b.loglik == pytest.approx(a.loglik, abs=1e-8)
    np.testing.assert_allclose(b.mean_life({"stress": origin}), a.mean_life({"stress": 0}), rtol=1e-6)


@given(laws, seeds)
def test_row_order_is_irrelevant(law, seed):
    data = sample(law, seed, groups={"brand": ["A", "B"]})
    shuffled = ss.LifeData(data.table.sample(frac=1, random_state=seed), data.profile)
    a, b = ss.fit(data, "stress + brand", law), ss.fit(shuffled, "stress + brand", law)
    assert_same(a, b)
    np.testing.assert_allclose(a.bootstrap(5, seed=1), b.bootstrap(5, seed=1), rtol=1e-5, atol=1e-7)


@given(laws, seeds)
def test_count_equals_repeated_rows(law, seed):
    table = sample(law, seed).table
    count = np.random.default_rng(seed).integers(0, 4, len(table))
    grouped, repeated = table.assign(count=count), table.loc[table.index.repeat(count)]
    assert_same(*(ss.fit(ss.LifeData(t, STEPS), "stress", law) for t in (grouped, repeated)))


@given(laws, seeds, st.integers(1, 40))
def test_splitting_a_step_changes_nothing(law, seed, cuts):
    data = sample(law, seed)
    split = ss.Profile([*np.linspace(0, 15, cuts + 2)[1:], 24], stress=[1] * (cuts + 1) + [2, 3])
    assert_same(ss.fit(data, "stress", law), ss.fit(ss.LifeData(data.table, split), "stress", law))


@given(laws, seeds)
def test_several_schedules_add_their_likelihoods(law, seed):
    profiles = {"slow": STEPS, "fast": ss.Profile([6], stress=[1, 3]), "flat": ss.Profile(stress=2)}
    data = sample(law, seed, profiles)
    fit = ss.fit(data, "stress", law)
    parts = [ss.LifeData(rows.drop(columns="profile"), profiles[name]) for name, rows in data.table.groupby("profile")]
    assert fit.loglik == pytest.approx(sum(reference.loglik(part, list(fit.params), law) for part in parts))


@pytest.mark.parametrize("width", [1e-5, 1e-6, 1e-8, 1e-11])
@given(laws, seeds)
def test_narrow_intervals_approach_exact_times(width, law, seed):
    table = sample(law, seed).table
    between = {
        "lower": table["time"] * (1 - width / 2 * table["failed"]),
        "upper": (table["time"] * (1 + width / 2)).where(table["failed"] == 1),
    }
    a, b = (ss.fit(ss.LifeData(t, STEPS), "stress", law) for t in (table, between))
    assert list(b.params) == pytest.approx(list(a.params), abs=1e-4)
    assert list(b.se) == pytest.approx(list(a.se), rel=1e-2)
    assert b.loglik == pytest.approx(a.loglik + np.log(between["upper"] - between["lower"]).sum(), abs=1e-3)


@pytest.mark.parametrize("law", SPREAD)
def test_intervals_across_change_times_match_the_plain_likelihood(law):
    edges, count = np.array([0, 5, 10, 18, 22, 26, np.inf]), np.array([3, 5, 14, 12, 9, 4])
    fit = ss.fit(ss.LifeData({"lower": edges[:-1], "upper": edges[1:], "count": count}, STEPS), "stress", law)

    def plain(params):
        family, shape = reference.standard(law, params)
        return count @ np.log(np.diff(family.cdf(reference.exposure(edges, STEPS, params), *shape)))

    assert fit.loglik == pytest.approx(reference.maximum(plain, [4.2, -1, *SPREAD[law]]), abs=1e-7)
    assert fit.loglik == pytest.approx(plain(list(fit.params)))


def test_weibull_with_shape_one_is_exponential(herbicide):
    exponential = ss.fit(herbicide)
    assert ss.fit(herbicide, "stress", "weibull").loglik_at([*exponential.params, 1]) == pytest.approx(
        exponential.loglik
    )


def test_a_joint_fit_with_interaction_equals_separate_fits():
    data = sample("exponential", 1, groups={"brand": ["A", "B"]})
    apart = [ss.fit(ss.LifeData(rows, data.profile)) for _, rows in data.table.groupby("brand")]
    assert ss.fit(data, "stress * brand").loglik == pytest.approx(sum(fit.loglik for fit in apart))


def test_constant_stress_lognormal_is_least_squares():
    rng = np.random.default_rng(3)
    load = rng.uniform(1, 3, 25_000)  # more units than one block holds, each with a path of its own
    log_time = 2 - load + 0.5 * rng.standard_normal(load.size)
    fit = ss.fit(ss.LifeData(pd.DataFrame({"time": np.exp(log_time), "load": load})), "load", "lognormal")
    line = np.polynomial.polynomial.polyfit(load, log_time, 1)
    assert list(fit.params) == pytest.approx([*line, np.std(log_time - line[0] - line[1] * load)])


@pytest.mark.parametrize("shape", [0.2, 60])
def test_extreme_shapes_are_recovered(shape):
    model = ss.Model("stress", [4.2, -1, shape], "weibull")
    profile = ss.Profile([model.quantile(0.5, {"stress": 1})], stress=[1, 2])
    fit = ss.fit(model.simulate(profile, 2000, seed=2), "stress", "weibull")
    assert (abs(fit.params - model.params) < 4 * fit.se).all()
