"""Xiong (1998), recomputed."""

import numpy as np
import pytest

import stepstress as ss
from stepstress import design

XI = [3, 2.5, 2, 1.75, 1.5, 1.25, 1, 0.75, 0.5, 0.25]
EXACT = [8.9550, 9.2106, 9.5801, 9.8346, 10.1627, 10.6021, 11.2232, 12.1767, 13.8754, 17.8312]


def large_sample(mean, xi):
    return design.large_sample_plan(mean, xi).profile.change_times[0]


@pytest.mark.parametrize(("xi", "time"), list(zip(XI, EXACT, strict=True)))
def test_table_1(xi, time):
    assert design.exact_change_time(10, xi, 30).change_time == pytest.approx(time, abs=1e-4)


@pytest.mark.parametrize("xi", [0.001, *XI, 1000])
def test_the_planner_gives_miller_and_nelsons_time(xi):
    assert large_sample(10, xi) == pytest.approx(10 * np.log((1 + 2 * xi) / xi), rel=1e-5)


@pytest.mark.parametrize(
    ("n", "time"), [(8, 11.3310), (10, 11.4613), (20, 11.1155), (80, 11.1711), (200, 11.0722), (1000, 11.0047)]
)
def test_effect_of_n(n, time):
    assert design.exact_change_time(10, 1, n).change_time == pytest.approx(time, abs=1e-4)


def test_the_optimum_approaches_the_large_sample_time():
    gaps = [design.exact_change_time(10, 1, n).change_time - 10 * np.log(3) for n in (1000, 10_000)]
    assert gaps[1] == pytest.approx(gaps[0] / 10, rel=0.03)


def test_the_false_minimum():
    best = design.exact_change_time(10, 1, 20)
    assert best.false_minimum == pytest.approx(0.5223, abs=1e-4)
    assert design.change_time_loss(best.false_minimum, 10, 1, 20) < best.loss
    assert 1 - design.usable_chance(best.false_minimum, 10, 20) == pytest.approx(0.35, abs=0.005)
    assert design.exact_change_time(10, 1, 10).false_minimum == pytest.approx(1.0219, abs=1e-4)


@pytest.mark.parametrize("n", [3, 4, 5, 6])
def test_too_few_units_have_no_interior_optimum(n):
    with pytest.raises(ss.DataError, match=r"no interior minimum.*at least 7"):
        design.exact_change_time(10, 1, n)


def test_loss_and_usable_chance_by_simulation():
    assert design.exact_change_time(10, 1, 30).loss == pytest.approx(0.096251, abs=1e-6)
    life = np.random.default_rng(1).exponential(10, (400_000, 9))
    before = (life <= 12).sum(axis=1)
    usable = (before >= 1) & (before <= 7)
    life, before = life[usable], before[usable]
    low, high = (
        np.minimum(life, 12).sum(axis=1) / before / 10,
        np.maximum(life - 12, 0).sum(axis=1) / (9 - before) / 10,
    )
    assert design.change_time_loss(12, 10, 0.25, 9) == pytest.approx(np.mean((low / high**0.2 - 1) ** 2), rel=0.03)
    assert design.usable_chance(12, 10, 9) == pytest.approx(usable.mean(), abs=0.002)


def test_table_2_has_its_ratio_upside_down():
    ratios = np.array([2, 1.75, 1.5, 1.25, 1, 0.75, 0.5, 0.25])
    rise = design.change_time_loss(11.23 / ratios, 10, 1, 30) / design.change_time_loss(11.23, 10, 1, 30) - 1
    assert 100 * rise == pytest.approx([51.62, 32.34, 16.79, 5.26, 0, 14.33, 166.77, 1015.36], abs=0.0101)
    assert design.exact_change_time(10, 1, 30).cost_of_guess([2, 0.5]) == pytest.approx([1.6677, 0.5162], abs=0.005)


def test_insulating_fluid():
    xi = np.log(26 / 20) / np.log(38 / 26)
    assert design.exact_change_time(1380, xi, 76).change_time == pytest.approx(1728.71, abs=0.01)
    assert large_sample(1380, xi) == pytest.approx(1707.52, abs=0.01)


def test_the_two_times_part_as_extrapolation_vanishes():
    assert (design.exact_change_time(10, 0.1, 30).change_time, large_sample(10, 0.1)) == pytest.approx(
        (21.51, 24.85), abs=0.005
    )
    assert EXACT[-2] > large_sample(10, 0.5)
    assert EXACT[-1] < large_sample(10, 0.25)
