"""Files as people save them give the same data as a clean one, or an error that says where and why."""

import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stepstress as ss
from stepstress._common import collect_warnings

TIME, FAILED = [12.5, 1250.75, 3400], [1, 1, 0]


def read(text, *arguments, **options):
    return ss.read_data(text.encode() if isinstance(text, str) else text, *arguments, **options)


def check(data, time=TIME, failed=FAILED):
    assert (list(data.table["time"]), list(data.table["failed"])) == (time, failed)


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_a_workbooks_durations_of_months_keep_every_hour():
    """openpyxl 3.1.2 took them for dates, and so lost a day to Excel's 29 February 1900."""
    hours = [26.5, 1430, 1500, 9137.25]
    book = workbook(Data=[["time"], *([datetime.timedelta(hours=one)] for one in hours)])
    assert list(ss.read_data(book).table["time"]) == pytest.approx(hours)


@pytest.mark.parametrize(
    "text",
    [
        "time,failed\n12.5,1\n1250.75,1\n3400,0",
        "time,failed\r12.5,1\r1250.75,1\r3400,0\r",
        "Time (h)\tStatus\r\n12.5\tF\r\n1,250.75\tf\r\n3,400\tS\r\n",
        "TIME;FAILED\n12,5;yes\n1.250,75;Yes\n3.400;no\n",
        "sep=;\ntime;event\n12,5;TRUE\n1\xa0250,75;TRUE\n3 400;FALSE\n",
        "time;failed\n12.5;1\n1'250.75;1\n3'400;0\n",
        'hours,state\n12.5,failed\n"1,250.75",Failed\n"3,400",suspended\n',
        'time,failed\n"12,5",1\n"1250,75",1\n3400,0\n',
        "Bulb test, May\nDuration,3400\nTime: 10:30\n,,\n, Failure_Time [h] , failed \n\n, 12.5 "
        ",1\n,,\n,1250.75,1.0\n,3.4e3,0\n,,\n",
        "time,failed\n(h),\n12.5,1\n1250.75,1\n3400,0\n",
        "Time, h;F/S\n12,5;F\n1250,75;F\n3400;S\n",
        "time   failed\n12.5   1\n1250.75  1\n3400   0\n",
        ",Time in hours,status\n0,12.5,1\n1,1250.75,1\n2,3400,0\n",
        "12.5\n1250.75\n3400+\n",
        "12,5\n1250,75\n3400 +\n",
        "Time, h\n12,5\n1250,75\n3400+\n",
        "12.5, 1250.75, 3400+",
        "Lebensdauer\n12,5\n1250,75\n3400+\n",
        "Lebensdauer;\n12,5;\n1250,75;\n3400+;\n",
        "time,how it ended\n12.5,failed\n1250.75,failed\n3400,survived\n",
        "time,failed,censored\n12.5,1,0\n1250.75,1,0\n3400,0,1\n",
        "time,status\nh,1=censored\n12.5,0\n1250.75,0\n3400,1\n",
        "Lot 1 - May\nStatus: 1 = failed; 0 = suspended\ntime,status\n12.5,1\n1250.75,1\n3400,0\n",
        "Load,85\nunit,time\nA1,12.5\nA2,1250.75\nA3,3400+\n",
    ],
)
def test_ordinary_files(text):
    check(read(text))


@pytest.mark.parametrize(
    ("header", "failure", "survivor"),
    [
        ("censored", 0, 1), ("Censored?", "no", "yes"), ("IS_CENSORED", "False", "True"), ("censored", "F", "T"),
        ("Right-censored (1/0)", 0, 1), ("suspended", "N", "Y"), ("survived", 0, 1), ("not failed", 0, 1),
        ("uncensored", 1, 0), ("not censored", "yes", "no"), ("failed", "T", "F"), ("censored", "F", "S"),
        ("censored", "failed", "censored"), ("censor", "F", "C"), ("status (0 = failed)", 0, 1),
        ("Status (1=censored)", 0, 1), ("censored (0=yes)", 1, 0), ("status (2=dead 1=alive)", 2, 1),
        ("censored (1 = failed)", 1, 0), ("isCensored", 0, 1), ("result", "fail", "pass"),
        ('"Status (0 - failed, 1 - suspended)"', 0, 1), ("status (1=still running)", 0, 1), ("P/F", "F", "P"),
        ("status (1=did not fail)", 0, 1), ("status (1 means censored)", 0, 1), ("status (0 failed; 1 on test)", 0, 1),
        ("status failed=0 censored=1", 0, 1), ("status (yes = censored)", "no", "yes"), ("failed (by eye)", 1, 0),
        ("failed (1=yes)", 1, 0), ("status (1 or 0)", 1, 0), ("status (T = censored)", "F", "T"),
        ("Condition", "failed", "intact"), ("censored (T-F)", "F", "T"), ("failed (Y-N)", "Y", "N"), ("P-F", "F", "P"),
        ("Status (1/0 = alive/dead)", 0, 1), ("Status (0/1 = failed/censored)", 0, 1), ("Status (0 = no event)", 1, 0),
        ("Failed (0)/Censored (1)", 0, 1), ("dead (1) or alive (0)", 1, 0), ("F-S", "F", "S"),
        ("status (1=F; 0=S)", 1, 0), ("failed (yes no)", "yes", "no"),
    ],
)  # fmt: skip
def test_status_is_read_the_right_way_round(header, failure, survivor):
    check(read(f"time,{header}\n12.5,{failure}\n1250.75,{failure}\n3400,{survivor}\n"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(encoding):
    data = read(
        "time;failed;Temp (°C);Marke\n12,5;1;85;Müller\n1250,75;1;85;Müller\n3400;0;-5;Société\n".encode(encoding)
    )
    check(data)
    assert data.table.iloc[2, 2:].to_dict() == {"Temp (°C)": -5, "Marke": "Société"}


def test_a_guessed_code_page_is_declared():
    content = "time,партия\n1,первая партия\n2,вторая партия\n".encode("cp1251")
    with pytest.warns(ss.FitWarning, match="guess"):
        read(content)
    assert read(content, encoding="cp1251").covariates == ("партия",)


@pytest.mark.parametrize(
    ("title", "encoding"),
    [
        ("obciążenie", "cp1250"),
        ("температура", "cp1251"),
        ("θερμοκρασία", "cp1253"),
        ("sıcaklık", "cp1254"),
        ("טמפרטורה", "cp1255"),
        ("温度(℃)", "cp932"),
        ("온도", "cp949"),
        ("电压和温度", "gb18030"),
    ],
)
def test_other_code_pages_are_recognised(title, encoding):
    with pytest.warns(ss.FitWarning, match="guess"):
        data = read(f"time,failed,{title}\n1,1,60\n2,1,80\n".encode(encoding))
    assert data.covariates == (title,)
    assert f"read as {encoding}" in " ".join(data.notes)


@pytest.mark.parametrize("title", ["Temp (°C)", "Temp ºC", "Dicke (µm)", "Größe", "pièce", "N/mm²", "prøve"])
def test_a_western_header_is_read_rightly_and_quietly_or_else_with_a_warning(title):
    content = f"time,failed,{title}\n1,1,60\n2,1,80\n".encode("cp1252")
    with collect_warnings() as warnings:
        data = read(content)
    assert (data.covariates == (title,)) == (warnings == [])
    assert "not Unicode" in " ".join(data.notes)
    assert read(content, encoding="cp1252").covariates == (title,)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("ending", [b"", b"\x1a", b"\0" * 40])
def test_the_only_accent_may_be_at_the_end_of_a_long_file(encoding, ending):
    text = "time,failed,maker\n" + "1234.5,1,Acme\n" * 20_000 + "7,1,Müller\n"
    assert read(text.encode(encoding) + ending).table["maker"].iloc[-1] == "Müller"


def test_a_wrong_encoding_names_the_row():
    with pytest.raises(ss.DataError, match="row 3: a character cannot be read as utf-8"):
        read(b"time,a\n1,e\n2,\xeb\n", encoding="utf-8")


def test_paths_and_open_files(tmp_path):
    path = tmp_path / "times.csv"
    path.write_text("\ufefftime,failed\n12.5,1\n1250.75,1\n3400,0\n", encoding="utf-8")
    with path.open("rb") as binary, path.open(encoding="utf-8") as text:
        for source in (path, str(path), binary, text, memoryview(path.read_bytes())):
            check(ss.read_data(source))
    with pytest.raises(ss.DataError, match="cannot be opened"):
        ss.read_data(tmp_path / "missing.csv")


def test_a_workbook_with_notes_data_and_a_schedule():
    rows = [
        ["Bulbs"],
        [],
        [None, "Hours", "Censored"],
        [None, 12.5, False],
        [None, "1250.75", False],
        [None, 3400, True],
    ]
    content = workbook(Notes=[["Run in May"]], Data=rows, Steps=[["start", "volts"], [0, 2.25], [96, 2.44]])
    assert ss.read_profile(content) == ss.Profile([96], volts=[2.25, 2.44])
    check(read(content))
    twice = workbook(A=[["time"], [1]], B=rows)
    with pytest.raises(ss.DataError, match=r'"A", "B"\. Choose one with sheet='):
        read(twice)
    check(read(twice, sheet="b"))
    check(read(twice, sheet=1))


def test_options_settle_what_is_ambiguous():
    text = "a;b;c;d\n12,500;7;1;2\n3,400;8;0;5\n"
    data = read(text, time="A", censored="c", count="d", decimal=",")
    check(data, [12.5, 3.4], [0, 1])
    assert data.n == 7
    check(read(text, time="a", failed="c", decimal="."), [12500, 3400], [1, 0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('time\n"1,234"\n"2,500"\n', 'row 2: time is "1,234", which could be 1234 or 1.234'),
        ("time;failed\n1.234;1\n950;1\n", "could be 1.234 or 1234"),
        ('time,failed\n1.5,1\n2.5,1\n"12,5",1\n', 'row 4: time is "12,5", but other rows use a decimal point'),
        ("time,failed\n12,5,1\n13,1\n", "row 2: there are 3 cells"),
        ("12,1\n15,0\n", "decimal, or a time and a status"),
        ("time (h),time (min)\n1,60\n", "could each be the time"),
        ("time,hours\n1,60\n", "could each be the time"),
        ("start time,end time\n1,60\n", "could each be the time"),
        ("time,time\n1,2\n", "could each be the time"),
        ("a,b\n1,2\n", "name it with time="),
        ("time,failed\n2024-05-01,1\n", "row 2.*date or clock time"),
        ("time,failed\n01.05.2024,1\n", "row 2.*date or clock time"),
        (workbook(A=[["time"], [datetime.datetime(2024, 5, 1, 5)]]), "row 2.*date or clock time"),
        (workbook(A=[["time"], [1], ["=A2*2"]]), "row 3.*formula"),
        ("time,status\n1,1\n2,2\n", 'row 3: status is "2", an unknown status'),
        ("time,status\n1,1\n2,\n", "row 3: status is empty"),
        ("time,cens\n1,1\n2,0\n", "unclear which code"),
        ("time,unit failed early\n1,1\n2,0\n", "unclear which code"),
        ("time,failed,censored\n1,1,0\n2,1,1\n", "row 3: censored contradicts"),
        ("time,failed\n1,1\n2+,1\n", "row 3: time is marked as right-censored"),
        ("time,number failed\n1,2\n2,3\n", "number of units"),
        ("time\tfailed\n1.200\t1\n950\t1\n", "could be 1.2 or 1200"),
        ("time,status,censored\n1,1,1\n2,0,0\n", "row 2: status contradicts"),
        ("id,time\n1,5\n2,6\nMean,5.5\n", "row 4.*summary"),
        ("time,n\n1,4\n2,9\n", "number of units"),
        ("Title\n\nHours,failed\n1,1\n\n-2,1\n", "the file, row 6: Hours is -2"),
        ("time,failed\n,S\n2,F\n", "row 2: time is empty"),
        ("time,failed\n1,1\nTotal,1\n", 'row 3: time is "Total"'),
        ("time\n1\n1_0\n", "row 3"),
        ("n/a\n1\n2\n", "row 1"),
        ("1O.5\n1\n2\n", "row 1"),
        ("1\n2\nlost\n3\n", "row 3"),
        ("5,1\ntime,failed\n1,1\n", "numbers above the header"),
        ('time,note\n1,"a\n2,b\n3,c"\n4,d\n', "row 2: a quotation mark"),
        ("time,failed\n1,1\n9000,0\n", "row 3: time is 9000, after the schedule ends at 5000"),
        ("time,stress\n1,1\n200,1\n", "row 3: stress is 1, but the schedule has 2"),
        *(
            (f"time,status ({remark})\n1,1\n2,0\n", "unclear which code")
            for remark in ("1=good", "1=removed", "1 = failure free", "censored", "0=Ausfall; 1=zensiert")
        ),
        ("Status: 0 = failed; 1 = suspended\ntime,status\n1,1\n2,0\n", "unclear which code"),
        ("1 = taken off test\ntime,status\n1,1\n2,0\n", "unclear which code"),
        *(
            (f"time,failed,{name}\n1,1,0\n6,0,14\n", f"row 3: {name} is 14.*in separate rows")
            for name in ("censored", "removed", "number suspended", "survivors")
        ),
        *((f"unit,time\n1,12\n2,13\n{name},9\n", "row 4.*summary") for name in ("Grand Total", "MTTF", "Summe")),
        ("unit,time\n1,120\n2,130\n,250\n", "row 4: time is the sum"),
        ("A1,120,F\nunit,time,status\nA3,140,F\nA4,150,S\n", "row 1.*above the header"),
        ("A1,120\nunit,time\nA3,140\n", "row 1.*above the header"),
        *((f"time,{name}\n1,3\n2,17\n", "number of units") for name in ("Number of samples", "n (units)", "Anzahl")),
        ("lower (h),upper (days)\n1,2\n", "in hours and .* in days"),
        ("Time lot A,Lot B\n100,200\n120,220\n", "side by side"),
        ("time,Stress\n1,1\n200,1\n", "row 3: Stress is 1, but the schedule has 2"),
        (workbook(A=[["time"], ["1.200"], [950]]), "could be 1.2 or 1200"),
        ("# status is 0 for failure and 1 for survivor\ntime,status\n1,1\n2,0\n", "unclear which code"),
        ("Key: 1 = good, 0 = bad\ntime,status\n1,1\n2,0\n", "unclear which code"),
        ("Code,Meaning\n0,failed\n1,survived\ntime,status,lot\n1,1,A\n2,0,B\n", "unclear which code"),
        ("time,status,,Key\n1,1,,1 = alive\n4,0,,0 = dead\n", "unclear which code"),
        ("time,status,outcome\n600,1,alive\n60,0,dead\n", "row 2: status contradicts .outcome"),
        ("day,deaths\n1,0\n2,3\n", "number of units"),
        ("Failure time,Suspension time\n100,500\n200,500\n", "side by side"),
        ("time\n", "no rows"),
        (" \n", "empty"),
        (b"\xd0\xcf\x11\xe0 old", r"\.xls"),
        (b"PK\x03\x04 broken", "not a readable"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither text"),
        ("time,a\n1,é é é\n2,".encode("utf-8-sig") + b"\xeb", "row 3: a character"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_refusals_name_the_place_and_the_cause(content, message):
    with pytest.raises(ss.DataError, match=message):
        read(content, ss.Profile([100], end=5000, stress=[1, 2]))


def test_an_option_cannot_turn_a_plain_header_round():
    with pytest.raises(ss.DataError, match="says the opposite"):
        read("time,censored\n1,0\n2,1\n", failed="censored")


@pytest.mark.parametrize(
    "title",
    ["Failed: 2\nSuspended: 1", "3 units; 2 failed; 1 survived", "Type 1 censored", "Chamber 1 status log",
     "Load = 1", "Brand: 0 = A, 1 = B", "Key: 1 = failed"],
)  # fmt: skip
def test_a_title_that_is_no_other_legend_changes_nothing(title):
    check(read(f"{title}\ntime,status,brand\n12.5,1,0\n1250.75,1,1\n3400,0,0\n"))


@pytest.mark.parametrize(
    "name", ["Running speed (rpm)", "Leaves removed", "Suspension type", "Quantity (mg)", "Count (cells/mL)"]
)
def test_a_measurement_is_not_a_count(name):
    data = read(f"time,failed,{name}\n12.5,1,10\n1250.75,1,20\n3400,0,30\n")
    assert (data.n, data.failures, len(data.covariates)) == (3, 2, 1)


@pytest.mark.parametrize("name", ["Operating hours", "Number of cycles", "Survival (days)", "Days to failure"])
def test_the_only_column_with_a_unit_of_time_is_the_time(name):
    check(read(f"label,{name},failed,Speed (km/h)\nSTD-1,12.5,1,5\nStd dose,1250.75,1,5\nTotal knee,3400,0,6\n"))


def test_an_option_settles_an_unclear_legend():
    check(read("time,status (1=good)\n12.5,0\n1250.75,0\n3400,1\n", censored="status"))


@pytest.mark.parametrize(
    "text",
    [
        "Number in State,Last Inspected,State F or S,State End Time\n2,0,F,10\n3,10,F,20\n5,20,S,20\n",
        "qty,Last OK (h),Time found (h),failed\n2,0,10,1\n3,10,20,1\n5,,20,0\n",
    ],
)
def test_a_last_inspection_makes_intervals(text):
    wanted = {"lower": [0, 10, 20], "upper": [10, 20, np.inf], "failed": [1, 1, 0], "count": [2, 3, 5]}
    assert read(text).table.to_dict("list") == wanted


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Inspection time\n1\n2\n", "last inspected"),
        ("time\n3\n5\n8\n9\n25\n", "row 6.*sum"),
        *((f"time,{name}\n1,4\n2,9\n", "each row counts as one") for name in ("# of fish", "Unit count", "Group size")),
        ("time,Remarks\n1,fracture\n9,no fracture\n", "marks right-censored units"),
        ("time,Fate\n1,D\n9,A\n", "marks right-censored units"),
    ],
)
def test_doubts_are_pointed_out(text, message):
    with pytest.warns(ss.FitWarning, match=message):
        read(text)


def test_data_and_schedule_must_share_a_unit():
    profile = ss.read_profile(b"start (h),volts\n0,1\n5,2")
    assert read("Hours\n7\n", profile).n == read("time\n7\n", profile).n == 1
    for text in ("time (min)\n7\n", "time\n(days)\n7\n", "Time (100 h)\n7\n", "Days to failure\n7\n"):
        with pytest.raises(ss.DataError, match="the schedule is in hours and"):
            read(text, profile)


def test_a_repeated_stress_is_checked_on_every_schedule():
    profiles = {"a": ss.Profile([5], x=[1, 2]), "b": ss.Profile([9], x=[3, 4])}
    text = "lower,upper,profile,X\n5,7,a,2\n5,7,b,3\n10,,b,"
    assert read(text + "4", profiles).covariates == ()
    with pytest.raises(ss.DataError, match="row 4: X is 2, but the schedule has 4"):
        read(text + "2", profiles)


@pytest.mark.parametrize(
    "text",
    [
        "time,kaputt\n1,1\n2,0\n", "time,cause\n1,A\n2,B\n3,\n", "time\n1\n5000\n", "time,Cause\n1,A\n2,-\n",
        "time,Failure mode\n1,crack\n2,censored\n", "time,Comment\n1,burnt\n2,was still running on Friday\n",
    ],
)  # fmt: skip
def test_a_possible_unmarked_survivor_is_pointed_out(text):
    profile = ss.Profile([100], end=5000, stress=[1, 2])
    with pytest.warns(ss.FitWarning, match="status column"):
        read(text, profile)
    assert read(text, profile, all_failed=True).table["failed"].all()


def test_a_bad_covariate_is_reported_at_its_row_when_it_is_used():
    data = read("Title\ntime,load\n1,5\n2,6\n3,n/a\n")
    assert ss.fit(data, "1").params.item() == pytest.approx(np.log(2))
    with pytest.raises(ss.DataError, match='row 5: load is "n/a"'):
        ss.fit(data, "load")


def test_limits():
    with pytest.raises(ss.DataError, match="50 MB"):
        read(bytes(50_000_001))
    with pytest.raises(ss.DataError, match="a million rows"):
        read(b"time\n" + b"1\n" * 1_100_000)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(50_000_001))
    with pytest.raises(ss.DataError, match="unpacked"):
        read(file.getvalue())
    steps = [f"{k},{k}" for k in range(120_001)]
    assert len(ss.read_profile("\n".join(["start,x", *steps[:-1]]).encode()).starts) == 120_000
    with pytest.raises(ss.DataError, match="120,000 steps"):
        ss.read_profile("\n".join(["start,x", *steps]).encode())


@given(st.text('time,;\t\n\r"+.-01 2F', max_size=60))
@pytest.mark.filterwarnings("ignore::stepstress.FitWarning")
def test_any_text_gives_data_or_a_data_error(text):
    try:
        units = read("time,failed\n" + text).n
    except ss.DataError:
        return
    assert 1 <= units <= len(text.splitlines())


@pytest.mark.parametrize(
    "text",
    [
        "start,end,volts\n0,96.5,2.25\n96.5,140,2.5",
        "Plan\nStep;From (h);To (h);volts;Notes\n1;0;96,5;2,25;warm up\n2;96,5;140;2,5;",
        "start,finish,volts,Operator\n0,96.5,2.25,A\n96.5,140,2.5,B",
        "start,Dwell (h),volts\n0,96.5,2.25\n96.5,43.5,2.5",
        "start,duration,volts\n0,96.5,2.25\n96.5,43.5,2.5",
    ],
)
def test_schedules(text):
    assert ss.read_profile(text.encode()) == ss.Profile([96.5], end=140, volts=[2.25, 2.5])


def test_several_schedules():
    profiles = ss.read_profile(b"profile,start,x\n1,0,1\n2,0,2\n1,5,3\n")
    assert profiles == {"1": ss.Profile([5], x=[1, 3]), "2": ss.Profile(x=2)}
    assert list(read(workbook(A=[["time", "Profile"], [7, 1], [4, 2]]), profiles).steps()["time_on_test"]) == [5, 2, 4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start,x\n5,1\n9,2", "row 2: start is 5, but the first step must start at 0"),
        ("start,x\n0,1\n9,2\n4,3", "row 4.*in order"),
        ("start,end,x\n0,5,1\n6,9,2", "row 3.*ends at 5"),
        ("start,x\n0,1\n5,", "row 3: x is empty"),
        ("start (h),duration (days),x\n0,500,1\n500,10,2", "in hours and .* in days"),
        ("start,end,duration,x\n0,5,5,1\n5,9,3,2", "row 3: duration makes the step end at 8, not 9"),
        ("start,celsius\n0,60 C\n5,100 C", 'row 2: celsius is "60 C". Give the number alone'),
        ("start,end\n0,5", "a column for each stress"),
    ],
)
def test_bad_schedules(text, message):
    with pytest.raises(ss.DataError, match=message):
        ss.read_profile(text.encode())


@given(
    st.lists(st.floats(1e-6, 1e9), min_size=1, max_size=4, unique=True),
    st.sampled_from(["Temp (°C)", "=1+1", "-x", "a,b;c"]),
    st.booleans(),
)
def test_a_saved_schedule_reads_back_exactly(times, name, ends):
    times = sorted(times)
    profile = ss.Profile(times, end=times[-1] * 2 if ends else None, **{name: np.arange(len(times) + 1) - 1.125})
    assert ss.read_profile(profile.to_csv().encode()) == profile
    assert ",=" not in profile.to_csv()
