"""Histories as objects."""

import pickle

import numpy as np
import pytest

import stepstress as ss

DAY = ss.Profile.through([0, 6, 14, 14, 24], celsius=[25, 85, 85, 40, 25], shift=["a", "a", "a", "b", "b"])


def levels(profile, times):
    return profile.stress_at(times)["celsius"].tolist()


def test_lines_jumps_and_the_last_level():
    assert levels(DAY, [0, 3, 14, 19, 24, 99]) == [25, 55, 85, 32.5, 25, 25]
    assert DAY.stress_at([14, 15])["shift"].tolist() == ["a", "b"]


def test_an_end_cuts_a_ramp_short():
    short = ss.Profile.through([0, 100], end=50, celsius=[0, 300])
    assert short == ss.Profile.through([0, 50], end=50, celsius=[0, 150])


def test_the_period_is_the_end_or_else_the_last_point():
    assert (DAY.repeated().period, DAY.repeated(end=100).end) == (24, 100)
    assert levels(DAY.repeated(), [27, 24 * 1000 + 19]) == [55, 32.5]
    assert ss.Profile.through([0, 6], end=10, celsius=[25, 85]).repeated().period == 10
    assert levels(ss.Profile([8], end=24, celsius=[60, 25]).repeated(), [8, 24, 25]) == [60, 25, 60]


@pytest.mark.parametrize("profile", [DAY, DAY.repeated(), DAY.repeated(end=500)])
@pytest.mark.parametrize("entry", [0, 3, 14, 24, 40])
def test_entering_late_shifts_the_clock(profile, entry):
    times = np.linspace(0.1, 60, 47)
    np.testing.assert_allclose(levels(profile.starting_at(entry), times), levels(profile, times + entry))
    assert profile.starting_at(entry).end == (profile.end and profile.end - entry)


def test_histories_compare_and_pickle():
    assert pickle.loads(pickle.dumps(DAY.repeated())) == DAY.repeated() != DAY
    assert len({DAY, DAY.repeated(), DAY.repeated(5), DAY.repeated().repeated()}) == 3


def test_a_cycles_totals_are_over_all_its_repeats():
    data = ss.LifeData({"time": [3, 50]}, ss.Profile.through([0, 6, 24], celsius=[25, 85, 25]).repeated())
    assert data.steps()[["celsius to", "failures", "time_on_test"]].values.tolist() == [[85, 2, 17], [25, 0, 36]]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ss.Profile.through([5, 9], volts=[1, 2]), "begins at 0"),
        (lambda: ss.Profile.through([0, 9, 7], volts=[1, 2, 3]), "7 follows 9"),
        (lambda: ss.Profile.through([0, 9], volts=[1, 2, 3]), "3 level"),
        (lambda: ss.Profile.through([0, 9], volts=[1, np.nan]), "finite"),
        (lambda: ss.Profile.through([0, 9], oil=["a", "b"]), "only by a jump"),
        (lambda: ss.Profile.through([0, 9], time=[1, 2]), 'cannot be called "time"'),
        (lambda: ss.Profile([8], volts=[1, 2]).repeated(), "no period"),
        (lambda: ss.Profile(volts=1).repeated(), "no period"),
        (lambda: ss.Profile(end=5, volts=1).starting_at(5), "below 5"),
    ],
)
def test_bad_histories(make, message):
    with pytest.raises(ss.DataError, match=message):
        make()


@pytest.mark.parametrize("unit", [1, 0.1, 1 / 60, 1 / 7, 3600])
def test_a_change_time_belongs_to_the_earlier_step_in_any_unit(unit):
    cycle = ss.Profile([3 * unit], end=10 * unit, s=[2, 0]).repeated()
    time = np.arange(1, 3001)
    hot = (time - 1) % 10 < 3
    assert (cycle.stress_at(time * unit)["s"] == 2 * hot).all()
    assert ss.LifeData({"time": time * unit}, cycle).steps()["failures"].tolist() == [900, 2100]
    assert [len(cycle.starting_at(entry * unit).starts) for entry in (3, 30, 73)] == [2, 2, 2]
    summed = ss.Profile(np.cumsum([unit] * 9), s=range(10))
    assert ss.LifeData({"time": np.arange(1, 11) * unit}, summed).steps()["failures"].tolist() == [1] * 10


def test_a_stress_may_be_called_step():
    data = ss.LifeData({"time": [1, 7]}, ss.Profile([5], step=[10, 20]))
    assert data.steps()[["step number", "step"]].to_numpy().tolist() == [[1, 10], [2, 20]]
    assert "step number" in repr(data)
