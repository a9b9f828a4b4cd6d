"""Units of time: what a header states, what a remark does not, and what the user types."""

import pytest

import stepstress as ss
from stepstress._data import stated_scale, unit_of

REMARKS = [
    "(censored at 1000 h)", "(1000 h test)", "[checked every 100 h]", "(runout 10^7)", "(runout: 10^7)",
    "(limit 10 million cycles)", "(max. 1e7)", "(at 10^5 Pa)", "(±10 h)", "(0-1000 h)", "(n = 100)", "(pass/fail)",
    "- stopped at 1000 h", "; limit: 100 days", "(to the nearest hundred)", "(after 48 h burn-in)",
]  # fmt: skip
HEADERS = {
    "Hours": "hours",
    "Time (min)": "minutes",
    "time_h": "hours",
    "Time (100 h)": "100 hours",
    "Cycles to failure x 10^3": "1000 cycles",
    "Kilocycles": "thousand cycles",
    "Time to failure": None,
}


@pytest.mark.parametrize("header", HEADERS)
def test_a_remark_changes_no_unit(header):
    assert {remark: unit_of(f"{header} {remark}") for remark in REMARKS} == dict.fromkeys(REMARKS, HEADERS[header])


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Hours to failure censored at 1000 h", "hours"),
        ("Life at 10^5 Pa (hours)", "hours"),
        ("Time (h, censored at 1,000 h)", "hours"),
        ("Cycles (24 h)", "cycles"),
        ("Hours to failure (1000 h)", "hours"),
        ("Time (h) [168 h]", "hours"),
        ("Hours since day 1", "hours"),
        ("Zeit (Std.)", "hours"),
        ("Hours in 1000 h test", "hours"),
        ("Time (units of 100 h)", "100 hours"),
        ("Speed (km/h)", None),
    ],
)
def test_numbers_in_other_places(header, unit):
    assert unit_of(header) == unit


def test_a_temperature_in_a_remark_is_not_the_unit():
    headers = ["Volts (at 85 °C)", "RH @ 85 °C", "Temp K (ambient 25 °C)", "Temp 2 (°F)"]
    assert [stated_scale(header) for header in headers] == [None, None, "K", "F"]


def test_the_notes_say_when_a_multiplier_is_applied():
    noted = "The unit of time is 100 hours, so a time of 2 means 200 hours."
    assert noted in ss.read_data(b"time (100 h)\n5\n7").notes
    assert noted in ss.read_data(b"time\n5\n7", ss.read_profile(b"start (100 h),x\n0,1\n6,2")).notes
    assert "unit of time" not in " ".join(ss.read_data(b"time (h)\n5\n7").notes)


@pytest.mark.parametrize("header", ["Hours (1000 h)", "Cycles (1000)", "Time (2000 h)"])
def test_a_number_that_may_be_either_is_warned_of(header):
    with pytest.warns(ss.FitWarning, match="could be a multiplier or a remark"):
        ss.read_data(f"{header}\n5\n7".encode())


IN_HOURS = ss.read_data(b"hours\n50\n70.123456789\n20")


@pytest.mark.parametrize("unit", ["days", "Tage", "yrs", "week", "min", "hundred hours", "cycles"])
def test_another_unit_is_not_accepted_as_a_label(unit):
    with pytest.raises(ss.DataError, match=r"data are in hours.*They disagree"):
        ss.analyse(IN_HOURS, {}, unit=unit)
    with pytest.raises(ss.DataError, match="They disagree"):
        ss.plots.fitted_curve(ss.fit(IN_HOURS), unit=unit)


@pytest.mark.parametrize(
    ("unit", "warned"), [("h", False), ("Hours", False), ("operating hours", False), ("shifts", True)]
)
def test_a_label_that_cannot_be_checked_is_warned_of(unit, warned):
    assert ("converts nothing" in " ".join(ss.analyse(IN_HOURS, {}, unit=unit).warnings)) == warned


def test_a_typed_time_shows_what_it_means(solar):
    at = {"kelvin": 293}
    assert "200 means 20,000 hours" in ss.analyse(solar, at, time=200, unit="hundred hours").sentence
    assert "3 means 300 hours" in ss.analyse(solar, at, missions=[(3, at)], unit="hundred hours").sentence
    assert " means " not in ss.analyse(solar, at, time=200, unit="hours").sentence


def test_the_default_time_has_few_digits():
    assert "survive to 70.1235 hours" in ss.analyse(IN_HOURS, {}).sentence
