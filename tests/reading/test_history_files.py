"""Schedule files of points, ramps, cycles and logged readings."""

import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import stepstress as ss
from stepstress._app.wording import message_context

RAMP = ss.Profile.through([0, 200, 300], end=300, celsius=[25, 175, 175])
LEVELS = [20, 30, 50, 40]
TRACE = ss.Profile.through([0, 0.5, 1.5, 14], celsius=LEVELS)


def read(text, **options):
    return ss.read_profile(text.encode(), **options)


def log(stamps, header="Time"):
    return "\n".join([f"{header},celsius", *map("{},{}".format, stamps, LEVELS)])


def test_points_are_steps_unless_lines_are_asked_for():
    text = "time,celsius\n0,25\n200,175\n300,175"
    assert read(text) == read(text, between="hold") == ss.Profile([200, 300], celsius=[25, 175, 175])
    assert read(text, between="line") == ss.Profile.through([0, 200, 300], celsius=[25, 175, 175])
    assert read(text, between="line", repeat=True) == RAMP.repeated()
    assert read("duration,x\n8,60\n16,25", repeat=True) == ss.Profile([8], end=24, x=[60, 25]).repeated()


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,celsius,then\n0,25,line\n200,175,hold\n300,175,end", {}),
        ("Zeit;celsius;Art\n0;25;Ramp\n200;175;Soak\n300;175;End", {"roles": {"Zeit": "start", "Art": "then"}}),
        ("start,end,celsius start,celsius end\n0,200,25,175\n200,300,175,175", {}),
        ("Step,Duration (h),From celsius,To celsius\n1,200,25,175\n2,100,175,", {}),
        ("duration,celsius,celsius_end\n200,25,175\n100,,", {}),
        ("start,end,celsius,rate\n0,200,25,0.75\n200,300,175,0", {}),
        ("duration,celsius,ramp rate\n200,25,0.75\n100,175,0", {}),
        ("Duration (h),celsius,Rate (K/h)\n200,25,0.75\n100,,", {}),
        ("start celsius,end celsius,rate,duration\n25,175,0.75,\n175,175,0,100", {}),
        ("Dauer,celsius,bis\n200,25,175\n100,175,175", {"roles": {"Dauer": "duration", "bis": "final"}}),
        ("duration,celsius\n0,25\n200,175\n100,175", {"between": "line", "repeat": True}),
        ("start,end,celsius\n0,200,25\n200,300,175", {"between": "line"}),
    ],
)
def test_forms_of_one_ramp(text, options):
    assert read(text, **options) == (RAMP.repeated() if "repeat" in options else RAMP)


def test_levels_under_start_and_end_are_told_from_times_by_their_unit():
    found = read("Duration (min),Start (°C),End (°C)\n200,25,175\n100,175,175")
    assert found == ss.Profile.through([0, 200, 300], end=300, **{"°C": [25, 175, 175]})


def test_hold_in_an_earlier_row_is_a_step():
    found = read("time,x,then\n0,1,hold\n5,2,line\n9,4,repeat until 100")
    assert found == ss.Profile.through([0, 5, 5, 9], x=[1, 1, 2, 4]).repeated(100)


def test_stresses_with_rate_in_their_names_stay_stresses():
    assert read("start,end,rate\n0,5,1\n5,9,2") == ss.Profile([5], end=9, rate=[1, 2])
    steps = ss.Profile([5], end=9, celsius=[60, 80], rate=[1, 2])
    assert read(steps.to_csv()) == steps
    assert list(read("start,celsius,flow rate\n0,5,1\n5,9,2").stresses) == ["celsius", "flow rate"]


@pytest.mark.parametrize(
    ("stamps", "header"),
    [
        (["2025-03-04T23:00:00", "2025-03-04T23:30:00", "2025-03-05T00:30:00", "2025-03-05T13:00:00"], "Timestamp"),
        (["2025-03-04 23:00Z", "2025-03-05 00:30+01:00", "2025-03-04 21:00-03:30", "2025-03-05 13:00Z"], "When"),
        (["31/03/2025 23:00", "31/03/2025 23:30", "01/04/2025 00:30", "01/04/2025 13:00"], "Date/Time"),
        (["31.03.2025 23:00:00", "31.03.2025 23:30:00", "1.4.2025 0:30:00", "1.4.2025 13:00:00"], "Zeitstempel"),
        (["3/31/25 11:00 PM", "3/31/25 11:30 PM", "4/1/25 12:30 AM", "4/1/25 1:00 PM"], "Date Time"),
        (["31-Mar-2025 23:00", "31-Mar-2025 23:30", "01-Apr-2025 00:30", "01-Apr-2025 13:00"], "Time"),
        (["2025-03-04,23:00", "2025-03-04,23:30", "2025-03-05,00:30", "2025-03-05,13:00"], "Date,Time"),
        (["7,2025/03/04,23:00", "8,2025/03/04,23:30", "9,2025/03/05,0:30", "10,2025/03/05,13:00"], "No.,日付,時刻"),
        (["23:00", "23:30", "00:30", "13:00"], "Time"),
        (["11:00:00 pm", "11:30:00 pm", "12:30:00 am", "1:00:00 pm"], "Time (h:m:s)"),
        (["0:00:00", "0:30:00", "1:30:00", "14:00:00"], "Elapsed"),
        (["00:00", "30:00", "90:00", "840:00"], "Time (mm:ss)"),
        (["04/03/2025 01:00", "04/03/2025 01:30", "04/03/2025 02:30", "04/03/2025 15:00"], "Time"),
        (["2025-03-04 01:00,0", "2025-03-04 01:30,0.5", "2025-03-04 02:30,1.5", "2025-03-04 15:00,14"], "At,hours"),
    ],
)
def test_loggers_stamps(stamps, header):
    profile = read(log(stamps, header), between="line")
    assert profile == TRACE
    with pytest.raises(ss.DataError, match=r"in hours and .* in minutes"):
        ss.read_data(b"time (min),failed\n5,1", ss.read_profile(profile.to_csv().encode()))


@pytest.mark.parametrize("apart", [False, True])
def test_a_workbooks_stamps(apart):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Day", "Clock", "celsius"] if apart else ["When", "celsius"])
    for hours, level in zip([0, 0.5, 1.5, 14], LEVELS, strict=True):
        moment = datetime.datetime(2025, 3, 4, 23) + datetime.timedelta(hours=hours)
        book.active.append([moment.date(), moment.time(), level] if apart else [moment, level])
    book.save(file)
    assert ss.read_profile(file.getvalue(), between="line") == TRACE


def test_the_unit_of_stamps():
    stamps = ["23:00", "23:30", "00:30", "13:00"]
    for profile in read(log(stamps, "Time (min)")), read(log(stamps), time_unit="minutes"):
        assert list(profile.starts) == [0, 30, 90, 840]
        assert ss.read_data(b"time,failed\n5,1", profile).time_unit == "minutes"


def test_steps_between_stamps():
    text = "from,to,x\n2025-01-01 08:00,2025-01-03 08:00,1\n2025-01-03 08:00,2025-01-04 20:00,2"
    assert read(text) == ss.Profile([48], end=84, x=[1, 2])


def test_an_ambiguous_date_order_is_asked_in_each_readers_terms():
    text = "Date,x\n03/04/2025,1\n04/04/2025,2"
    assert read(text, date_order="day first").starts[1] == 24
    assert read(text, date_order="month first").starts[1] == 31 * 24
    words = {"python": "date_order=...", "terminal": "--date-order ...", "workbench": "menu"}
    for audience, remedy in words.items():
        with message_context(audience), pytest.raises(ss.DataError, match=f'{remedy}.*"day first" if they span 1 day'):
            read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (log(["2025-10-26 02:30", "2025-10-26 02:50", "2025-10-26 02:10", "2025-10-26 02:30"]), "row 4.*goes back"),
        (log(["12:40", "12:50", "01:00", "01:10"]), 'row 4: Time goes back from "12:50"'),
        (log(["02:40:00", "02:50:00", "02:00:00", "02:10:00"]), "row 4.*goes back"),
        (log(["2025-02-28 10:00", "2025-02-30 10:00"]), "row 3.*not a valid date"),
        (log(["2025-02-28 10:00", "11:00"]), "row 3.*has no date"),
        (log(["10:00", "noon"]), 'row 3: Time is "noon"'),
        ("time,x\n10:00,1\n10:10,\n10:20,3", "row 3: x is empty.*missing"),
        ("time,x\n10:00,1\n10:10,NaN\n10:20,3", 'row 3: x is "NaN"'),
        ("time,x\n0,1\n5,1\n5,2\n9,2", 'between=.*"line" if a time given twice is a jump'),
        ("time,x,then\n0,1,line\n5,2,line", "row 3.*file is incomplete"),
        ("time,x,then\n0,1,repeat\n5,2,hold", 'row 2: then must be "line" or "hold"'),
        ("time,x,then\n0,a,line\n5,b,hold", "row 2: x is text"),
        ("time,bath,x,then\n0,1,5,line\n0,2,6,line\n1,1,7,line\n1,2,8,hold", '"bath": ....*"profile"'),
        ("start,x from,x to\n0,1,2\n5,2,3", "row 3.*has no end"),
        ("duration,x from,x to,rate\n5,0,10,3", "row 2: rate changes the level by 15"),
        ("rate,celsius,hold\n5,100,30\n2,200,60", "row 2: rate would take.*target"),
        ("duration (h),celsius,rate (°C/min)\n2,25,1", "in hours and .* in minutes"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ss.DataError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Voltage ramp\ntime,volts\n0,0\n100,300", 'says "Voltage ramp".*between=.*"line"'),
        ("time,celsius,notes\n0,25,ramp up\n200,175,soak", 'says "ramp up"'),
        ("duration,T Anfang,T Ende\n200,25,175\n100,175,175", '"T Ende": ....*"final"'),
        ("time,x\n00:00,1\n06:00,2", r"hours and minutes.*\(mm:ss\)"),
        (
            "time,x\n" + "".join(f"{h}:00:00,1\n" for h in (1, 2, 3, 5, 6, 7, 8)),
            "1 gap.*before row 5, lasts 2, but the usual interval is 1",
        ),
        ("time,x\n" + "".join(f"{t},{-999 if t == 7 else 20}\n" for t in range(30)), "row 9: x is -999"),
    ],
)
def test_doubts(text, message):
    with pytest.warns(ss.FitWarning, match=message):
        read(text)


def test_saying_hold_settles_the_doubt():
    assert read("Not a ramp\ntime,x\n0,1\n5,2", between="hold") == ss.Profile([5], x=[1, 2])


def test_a_long_log():
    stamps = pd.date_range("2025-01-25", periods=20_000, freq="min")
    celsius = np.random.default_rng(1).normal(40, 5, len(stamps)).round(2)
    table = pd.DataFrame({"#": range(1, 20_001), "Stamp": stamps.strftime("%m/%d/%Y %I:%M:%S %p"), "celsius": celsius})
    assert read(table.to_csv(index=False), between="line") == ss.Profile.through(
        np.arange(20_000) / 60, celsius=celsius
    )


NAMES = ["x", "Temp (°C)", "=1+1", "-x", "a,b;c", 'say "a"', "1", "2.5", "duration", "notes", "rate", "x end", "date"]
NAMES += ["change_times", "column 2", "a;start;b", "hours", "schedule", "温度", "Then", "Time"]
WORDS = ["on", "off", "1", "-2.5", "60 C", "=A1", "'q", "", "NA", "a,b", "10:30", "line"]


def any_history(rng, names, worded):
    size = rng.integers(2, 7)
    times = np.cumsum([0, *rng.random(size - 1) * 10.0 ** rng.integers(-6, 9)])
    times = np.repeat(times, [1, *rng.integers(1, 3, size - 1)])
    stresses = {name: rng.normal(size=len(times)) * 10.0 ** rng.integers(-20, 20) for name in names}
    if worded:
        stresses["mode"] = [str(word) for word in rng.choice(WORDS, 9)[np.cumsum(np.diff(times, prepend=-1) == 0)]]
    end = times[-1] * rng.choice([0.7, 1, 1.3])
    profile = ss.Profile.through(times, end=end, **stresses)
    choices = [
        profile,
        ss.Profile.through(times, **stresses),
        profile.repeated(),
        profile.repeated(end * 7.3),
        profile.repeated().starting_at(end * 1.4),
    ]
    return choices[rng.integers(len(choices))]


def test_saved_histories_read_back_exactly():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        names = [str(name) for name in rng.choice(NAMES, rng.integers(1, 4), replace=False)]
        profile = any_history(rng, names, seed % 3 == 0)
        assert read(profile.to_csv()) == profile, seed
        several = {str(name): any_history(rng, names, False) for name in rng.choice(NAMES, 3)}
        if "change_times" not in names:
            several["steps"] = ss.Profile([rng.random()], end=rng.choice([None, 2]), **dict.fromkeys(names, (1, 2)))
        assert read(ss.profiles_to_csv(several)) == several, seed


def test_the_saved_forms(tmp_path):
    assert RAMP.to_csv() == "time,celsius,then\n0.0,25.0,line\n200.0,175.0,line\n300.0,175.0,end\n"
    steps = {"a": ss.Profile([5], x=[1, 2]), "b": ss.Profile(end=9, x=3)}
    text = ss.profiles_to_csv(steps, tmp_path / "ramps.csv")
    assert text == "profile,start,end,x\na,0.0,5.0,1.0\na,5.0,,2.0\nb,0.0,9.0,3.0\n"
    assert ss.read_profile(tmp_path / "ramps.csv") == steps


def test_a_logs_row_of_units_and_a_date_left_as_a_number():
    assert read("Timestamp,x\n,(°C)\n2025-01-01 10:00,1\n2025-01-01 12:00,2") == ss.Profile([2], x=[1, 2])
    with pytest.raises(ss.DataError, match='row 2: Date is "45746", not a date'):
        read("Date,Time,x\n45746,10:00,1\n45748,11:00,2")


def test_a_cycle_of_steps_needs_its_length():
    with pytest.raises(ss.DataError, match=r"row 3.*no length. Add a last row"):
        read("time,x\n0,60\n8,25", repeat=True)
    assert read("time,x\n0,60\n8,25\n24,60", repeat=True) == ss.Profile([8], end=24, x=[60, 25]).repeated()
