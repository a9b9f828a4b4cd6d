"""Any role and any code can be set outright, every column is accounted for, and remedies suit their reader."""

import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from asking import question

import stepstress as ss
from stepstress._app.reading.life_data import load_table
from stepstress._app.reading.life_data.guess import guess_roles
from stepstress._app.reading.life_data.roles import Roles
from stepstress._app.reading.life_data.status import status_codes
from stepstress._app.wording import message_context


def test_every_column_is_accounted_for():
    text = b"a,b,c,lot,rack,volts,cause\n1,x,2,A,7,10,p\n9,y,5,B,8,20,\n3,z,1,B,9,10,q"
    data = ss.read_data(
        text,
        ss.read_profile(b"start (h),volts\n0,10\n5,20"),
        roles={"A": "time", "b": "status", "c": "count", "rack": "ignore"},
        codes={"x": "failed", "Y": "survived", "z": "failed"},
    )
    assert (data.n, data.failures, data.covariates) == (8, 3, ("lot", "cause"))
    for kept in (data, data.for_cause("p")):
        assert (kept.unused, kept.time_unit) == (("rack", "volts"), "hours")


def test_a_role_overrides_any_name():
    roles = {"time": "covariate", "count": "time", "censored": "failed", "status": "ignore"}
    data = ss.read_data(b"time,count,censored,status\n5,10,1,a\n6,20,0,b", roles=roles)
    assert data.table.to_dict("list") == {"time": [10, 20], "failed": [1, 0], "time column": [5, 6]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"roles": {"a": "weight"}}, 'must be one of "time"'),
        ({"roles": ["a"]}, "must be a dict"),
        ({"roles": {"nothing": "time"}}, 'no single column "nothing"'),
        ({"roles": {"a": "count"}, "time": "a"}, "two roles"),
        ({"roles": {"a": "upper"}}, 'needs a column with the role "lower"'),
        ({"roles": {"a": "on_test"}}, "cannot be used together"),
        ({"roles": {"a": "time_in_step", "time": "ignore"}}, "needs a schedule"),
        ({"codes": {2: "failed"}}, 'status is "1", an unknown status'),
        ({"codes": {2: "dead"}}, "must be one of"),
        ({"roles": {"status": "ignore"}, "survived_at": 99}, "no time reaches 99"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ss.DataError, match=message):
        ss.read_data(b"time,status,a\n5,2,7\n6,1,9", **options)


@pytest.mark.parametrize(
    ("audience", "wanted"),
    [
        ("python", 'codes={"2": ..., "1": ...}'),
        ("terminal", '--code "2=..."'),
        ("workbench", 'menu for each of "2", "1"'),
    ],
)
def test_a_remedy_suits_its_reader(audience, wanted):
    with message_context(audience):
        assert wanted in question(b"time,status\n5,2\n6,1")


def test_roles_are_guessed_even_if_the_file_cannot_be_read():
    table = load_table(b"Title\nHours,status,lot\n5,2,A\nlost,1,B")
    roles = guess_roles(Roles(table))
    assert roles.by_title() == {"Hours": "time", "status": "failed", "lot": "covariate"}
    assert status_codes(roles) == {"2": None, "1": "failed"}
    row = list(table.lines).index(4)
    assert [column.text(row) for column in table.columns.values()] == ["lost", "1", "B"]


def test_measurements_keep_their_names():
    assert ss.read_data(b"time,Quantity (mg),RH\n5,10,60%\n6,20,85%").table.iloc[1, 2:].to_dict() == {
        "Quantity (mg)": 20,
        "RH": 85,
    }
    assert ss.LifeData({"time": [5, 6], "Quantity (mg)": [10, 20]}).covariates == ("Quantity (mg)",)


@pytest.mark.parametrize("table", [{"broken": [1, 0, 1, 1]}, {"kaputt": [True, True, False, False]}])
def test_a_table_with_a_status_under_another_name_is_questioned(table):
    with pytest.warns(ss.FitWarning, match="every unit counts as failed"):
        ss.LifeData({"time": [1, 2, 9, 9], **table})
    assert ss.LifeData({"time": [1, 2, 9, 9], "failed": 1, **table}).failures == 4
    assert ss.LifeData({"time": [1, 2, 8, 9], "treated": [0, 1, 0, 1]}).failures == 4


def test_durations_become_hours():
    lengths = [datetime.timedelta(minutes=45), datetime.timedelta(hours=26, minutes=30)]
    book, file = openpyxl.Workbook(), io.BytesIO()
    for cell in ("time", *lengths):
        book.active.append([cell])
    book.save(file)
    for data in (
        ss.LifeData({"time": lengths}),
        ss.LifeData(pd.DataFrame({"time": lengths})),
        ss.read_data(file.getvalue()),
        ss.read_data(pd.DataFrame({"time": lengths}).to_csv(index=False).encode()),
    ):
        assert (list(data.table["time"]), data.time_unit) == ([0.75, 26.5], "hours")
    table = ss.LifeData({"lower": lengths, "upper": pd.to_timedelta(["1h", None])}).table
    assert list(table["upper"]) == [1, np.inf]
    with pytest.raises(ss.DataError, match="in minutes and time is in hours"):
        ss.LifeData({"time": lengths}, ss.read_profile(b"start (min),x\n0,1\n5,2"))


def test_a_failure_before_a_time():
    table = ss.read_data(b"hours\n<24\n50\n>= 100").table
    assert (list(table["lower"]), list(table["upper"])) == ([0, 50, 100], [24, 50, np.inf])


def test_a_strict_workbook_is_named():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("xl/workbook.xml", '<workbook xmlns="http://purl.oclc.org/ooxml/spreadsheetml/main"/>')
    assert "Strict Open XML" in question(file.getvalue())


def test_a_schedules_unnamed_numbers_are_pointed_out():
    with pytest.warns(ss.FitWarning, match="column 2 has no header"):
        ss.read_profile(b"start,,x\n0,60,1\n5,80,2")
    assert ss.read_profile(b",start,x\n0,0,1\n1,5,2") == ss.Profile([5], x=[1, 2])


def test_a_schedules_roles():
    text = b"Muster,Dauer,Volt\n1,5,10\n1,5,20\n2,3,10\n2,7,20"
    with pytest.raises(ss.DataError, match='needs a column "start", "end" or "duration"'):
        ss.read_profile(text)
    with pytest.raises(ss.DataError, match='does "Muster" name several schedules'):
        ss.read_profile(text, roles={"Dauer": "duration"})
    profiles = ss.read_profile(text, roles={"Dauer": "duration", "Muster": "profile"})
    assert profiles == {name: ss.Profile([at], end=10, Volt=[10, 20]) for name, at in (("1", 5), ("2", 3))}
    assert ss.read_profile(b"Segment End,Volt\n5,10\n10,20") == profiles["1"]
    with pytest.raises(ss.DataError, match='cannot be called "change_times"'):
        ss.read_profile(b"start,change_times\n0,1\n5,2")


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"1," * 600_000, "this line has over a million"), (b"time" + b",x" * 1100 + b"\n1", "1,000 columns")],
    ids=["long", "wide"],
)
def test_shapes_beyond_the_limits(content, message):
    assert message in question(content)


def test_pandas_and_the_row_reader_agree_across_batches(monkeypatch):
    monkeypatch.setattr("stepstress._app.reading.tables.text.BATCH", 12)
    monkeypatch.setattr("stepstress._app.reading.tables.BATCH", 12)
    rows = [f'{k + 0.5},"a, {k % 3}", {k % 2}' for k in range(50)]
    regular, ragged = ("\n".join(["time,lot,failed", *rows[:9], *gap, *rows[9:]]).encode() for gap in ([], [""]))
    assert ss.read_data(regular).table.equals(ss.read_data(ragged).table)
    assert "row 45: time is" in question(regular.replace(b"43.5", b"x"))
    assert "row 46: time is" in question(ragged.replace(b"43.5", b"x"))


@pytest.mark.parametrize("end", [None, 9])
def test_a_schedule_does_not_pass_for_data(end):
    assert "clearly the time" in question(ss.Profile([3, 5], end=end, volts=[10, 20, 30]).to_csv().encode())


def test_full_width_digits():
    assert list(ss.read_data("time\n１２．５\n３０".encode()).table["time"]) == [12.5, 30]


def test_groups_side_by_side_may_have_one_row():
    roles = {f"column {place}": "group_time" for place in (1, 2)}
    assert ss.read_data(b"10.14;5.07", roles=roles, all_failed=True).table["time"].tolist() == [10.14, 5.07]
