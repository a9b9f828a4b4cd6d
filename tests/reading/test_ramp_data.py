"""Data from ramps, cycles and logged baths."""

import numpy as np
import pandas as pd
import pytest
from asking import answered, assert_offers, question, role

import stepstress as ss

RAMP = ss.Profile.through([0, 100], volts=[0, 300])
RAMPS = {"slow": RAMP, "fast": ss.Profile.through([0, 10], volts=[0, 300])}
CYCLE = ss.Profile.through([0, 6, 14, 16, 24], volts=[25, 145, 145, 25, 25]).repeated()
MODEL = ss.Model("log(volts)", [30, -6, 2], "weibull")
REACHED = {"kV": "stress_reached"}


def csv(table):
    return pd.DataFrame(table).to_csv(index=False).encode()


def test_flies_from_their_two_files(shared):
    with pytest.raises(ss.DataError, match=r'"experiment": \.\.\..*"profile"'):
        ss.read_profile(shared / "flies_trace.csv", between="line")
    roles = {"experiment": "profile"}
    baths = ss.read_profile(shared / "flies_trace.csv", between="line", roles=roles)
    flies = shared / "flies.csv"
    renamed = flies.read_bytes().replace(b"start", b"Einsatz")
    assert_offers(question(renamed, baths, roles=roles), role("Einsatz", "entered"))
    data = answered(flies, {"roles": roles}, role("start", "entered"), profile=baths)
    fit = ss.fit(data, "celsius + sex", "weibull")
    np.testing.assert_allclose(fit.params, [24.2514, -0.509991, -0.046164, 4.485247], rtol=2e-5)
    assert (fit.loglik, data.time_unit) == (pytest.approx(-989.055562, abs=1e-5), "minutes")


def test_units_put_in_later_meet_the_rest_of_the_schedule():
    text = b"put in,time,failed,volts\n0,30,1,90\n20,5,1,75\n20,40,0,180"
    assert "entered" in question(b"put in,time,failed\n0,30,1\n20,5,1", RAMP)
    data = ss.read_data(text, RAMP, roles={"put in": "entered"})
    assert data.profile == {"from 0": RAMP, "from 20": ss.Profile.through([0, 80], volts=[60, 300])}
    assert list(data.table["profile"]) == ["from 0", "from 20", "from 20"]
    assert "no schedule was given" in question(text, roles={"put in": "entered"})
    assert "ends at 10" in question(text, ss.Profile(end=10, x=1), roles={"put in": "entered"})


def test_a_time_on_the_schedules_clock_is_doubted_beside_an_entry():
    entry = np.arange(10) * 8
    text = csv({"in": entry, "time": entry + 5, "failed": 1})
    assert "subtract the entry" in question(text, RAMP, roles={"in": "entered"})


def test_outlasting_a_log_is_pointed_out():
    trace = ss.Profile.through(np.arange(60), x=np.arange(60) % 7)
    assert "2 unit(s) have times beyond the end" in question(b"time,failed\n50,1\n900,1\n1200,1", trace)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (b"volts,failed\n90,1\n150,1\n240,0", {}),
        (b"volts\n90\n150\n>240", {}),
        (b"kV\n90\n150\n240", {"roles": REACHED, "survived_at": 240}),
        (b"kV,failed,rate\n90,1,3\n150,1,3\n240,0,3", {"roles": REACHED | {"rate": "rate"}, "ramp_from": 0}),
    ],
)
def test_the_stress_reached_becomes_the_time(text, options):
    table = ss.read_data(text, None if "ramp_from" in options else RAMP, **options).table
    np.testing.assert_allclose(table[["time", "failed"]], [[30, 1], [50, 1], [80, 0]])


def test_a_rate_for_each_unit_gives_the_fit_of_the_times():
    data = MODEL.simulate(RAMPS, 20, seed=1)
    rate = data.table["profile"].map({"slow": 3, "fast": 30})
    text = csv({"Rate (V/s)": rate, "volts": rate * data.table["time"]})
    read = answered(text, role("volts", "stress_reached"), role("Rate (V/s)", "rate"), {"ramp_from": 0})
    assert read.time_unit == "seconds"
    fits = [ss.fit(one, "log(volts)", "weibull") for one in (read, data)]
    np.testing.assert_allclose(fits[0].params, fits[1].params, rtol=1e-5)


def test_heating_and_cooling_from_each_units_own_level():
    roles = {"CT": "stress_reached", "rate": "rate", "from": "initial"}
    text = b"from,rate,CT\n20,0.5,38\n25,0.25,37\n20,-0.5,4"
    assert "decreases with time" in question(text, roles=roles)
    assert list(ss.read_data(text, roles=roles, all_failed=True).table["time"]) == pytest.approx([36, 48, 32])


def test_an_unknown_header_over_a_ramps_failures_is_asked_about():
    assert_offers(question(b"CTmax\n90\n150\n240", RAMP), role("CTmax", "stress_reached"))


def test_a_rate_with_no_stress_reached_is_refused():
    text = csv({"time": np.arange(1, 10), "failed": 1, "x": [1] * 4 + [2] * 5, "r": 3})
    with pytest.raises(ss.DataError, match=r'"r" as "rate.*cannot be used together'):
        ss.read_data(text, ss.Profile([4.5], volts=[10, 20]), roles={"r": "rate"})


def test_survivors_gather_at_the_top_whatever_their_rate():
    text = csv({"volts": [90, 140, 250, 250, 120, 250, 250], "profile": ["slow"] * 4 + ["fast"] * 3})
    options = {"roles": {"volts": "stress_reached"}}
    assert answered(text, {"survived_at": 250}, profile=RAMPS, **options).failures == 3


@pytest.mark.parametrize(
    ("level", "profile", "message"),
    [
        (301, RAMP, "row 2: kV is 301, which no ramp in the schedule reaches"),
        (300, RAMP, "holds or passes more than once"),
        (50, CYCLE, "more than once"),
        (50, ss.Profile.through([0, 5, 9], x=[0, 80, 40]), "more than once"),
        (50, ss.Profile.through([0, 5, 7, 9], x=[0, 50, 50, 90]), "holds"),
        (50, ss.Profile.through([0, 5, 5, 9], x=[0, 40, 60, 90]), "no ramp in the schedule reaches"),
        (50, ss.Profile([5], x=[40, 50]), 'only on a ramp.*between=.*"line"'),
    ],
)
def test_a_level_that_gives_no_single_time(level, profile, message):
    with pytest.raises(ss.DataError, match=message):
        ss.read_data(f"kV,failed\n{level},1".encode(), profile, roles=REACHED)


@pytest.mark.parametrize("profile", [RAMPS, {"a": CYCLE}, {"a": ss.Profile([8], end=24, volts=[150, 50]).repeated()}])
def test_ordinary_files_raise_no_doubt_and_a_wrong_stress_is_refused(profile):
    for seed in range(15):
        rng = np.random.default_rng(seed)
        table = MODEL.simulate(profile, 12, seed=seed).table
        rows = zip(table["profile"], table["time"], strict=True)
        volts = np.round([profile[name].stress_at(time)["volts"].item() for name, time in rows], seed % 2)
        step = 10.0 ** -(seed % 3)
        table = table.assign(time=(np.ceil(table["time"] / step) * step).round(2), Lot=rng.integers(1, 3, len(table)))
        table = table.assign(Serial=table.index + 1, Weight=rng.normal(25, 4, len(table)).round(1))
        assert ss.read_data(csv(table.assign(volts=volts)), profile).unused == ("volts",)
        assert ss.read_data(csv(table.assign(Spannung=volts)), profile).n == len(table)
    assert "the schedule has" in question(csv(table.assign(volts=volts * 1.05)), profile)
