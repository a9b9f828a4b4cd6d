"""The cause of failure as a role: alone, together with the status, and against the status."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from asking import answered, question, role

import stepstress as ss

FILES = Path(__file__).with_name("field_files") / "misleading"
# In each file: 14 units with a total time of 2,041, and 5 and 6 failures from two causes.
ONE_COLUMN = [
    ("survivors_as_a_cause.csv", [{"codes": {"Cen": "survived"}}], "mode", ["crack", "short"]),
    ("cause_column_only.csv", [{"codes": {"suspended": "survived"}}], "failure mode", ["crack", "short"]),
    ("status_codes_are_causes.csv", [{"codes": {"0": "survived", "1": "failed", "2": "failed"}}], "status", [1, 2]),
    ("status_codes_are_causes.csv", [role("status", "cause"), {"codes": {"0": "survived"}}], "status", [1, 2]),
    ("status_contradicts_cause.csv", [role("status", "censored")], "mode", ["crack", "short"]),
]


def lines(text):
    return text.replace("|", "\n").encode()


def mean_lives(data, column):
    return {cause: fit.model.mean_life() for cause, fit in ss.fit_competing_risks(data, "1", cause=column).fits.items()}


@pytest.mark.parametrize(("name", "answers", "column", "causes"), ONE_COLUMN)
def test_the_answer_gives_the_status_and_the_causes(name, answers, column, causes):
    data = answered(FILES / name, *answers)
    assert (data.n, data.failures) == (14, 11)
    wanted = pytest.approx(dict(zip(causes, [2041 / 5, 2041 / 6], strict=True)))
    assert mean_lives(data, column) == wanted
    assert mean_lives(data, "cause") == wanted  # the default finds the only column of causes


@pytest.mark.parametrize("survivor", ["lebt", "打ち切り", "", "9"])
@pytest.mark.parametrize("title", ["Ausfallart", "Failure type", "failed"])
def test_any_header_and_any_label_for_a_survivor(title, survivor):
    text = lines(f"hours,{title}|10,Riss|20,{survivor}|30,Bruch|40,Riss")
    data = ss.read_data(text, roles={title: "cause"}, codes={survivor: "survived"})
    assert mean_lives(data, title) == pytest.approx({"Bruch": 100, "Riss": 50})


def test_the_survivors_label_alone_finds_its_column():
    data = ss.read_data(lines("hours,lot,Ausfallart|10,A,Riss|20,B,lebt|30,A,Bruch"), codes={"lebt": "survived"})
    assert mean_lives(data, "Ausfallart") == pytest.approx({"Bruch": 60, "Riss": 60})


def test_a_misspelt_label_for_survivors_is_an_error():
    assert 'has no label "cens"' in question(FILES / "survivors_as_a_cause.csv", codes={"cens": "survived"})


@pytest.mark.parametrize("survivor", [0, "Run-out", "none"])
def test_survivors_are_never_fitted_as_a_cause(survivor):
    table = {"time": [10, 20, 30, 40], "cause": np.array([1, survivor, 2, 1], dtype=object)}
    with pytest.raises(ss.DataError, match='no column "failed"'):
        ss.fit_competing_risks(ss.LifeData(table), "1")
    with pytest.warns(ss.FitWarning, match="Does one of the labels"):
        data = ss.read_data(pd.DataFrame(table).to_csv(index=False).encode())
    with pytest.raises(ss.DataError, match="Does one of the labels"):
        ss.fit_competing_risks(data, "1")


def test_unknown_labels_with_no_status_are_asked_about_unless_every_unit_failed():
    table = {"time": [10, 20, 30, 40], "Art": ["a", "b", "c", "a"]}
    with pytest.warns(ss.FitWarning, match="If a label marks right-censored units"):
        ss.fit_competing_risks(ss.LifeData(table), "1", cause="Art")
    assert list(mean_lives(ss.LifeData(table | {"failed": 1}), "Art")) == ["a", "b", "c"]
    assert ss.read_data(FILES / "survivors_as_a_cause.csv", all_failed=True).failures == 14


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("1,0,crack|2,0,short|3,1,censored|4,0,crack", "looks reversed"),
        ("1,0,Riss|2,0,Bruch|3,1,lebt|4,0,Riss", "looks reversed"),
        ("1,0,crack|2,0,short|3,1,|4,0,crack", "looks reversed"),
        ("1,1,crack|2,1,short|3,1,suspended|4,0,suspended", 'row 4: "cause" is "suspended", but'),
        ("1,1,crack|2,1,short|3,0,crack|4,0,", 'row 4: "cause" is "crack", but'),
    ],
)
def test_a_status_that_contradicts_the_causes(rows, words):
    assert words in question(lines(f"hours,failed,cause|{rows}"))


@pytest.mark.parametrize(
    "rows",
    [
        "1,1,crack|2,0,short|3,0,open|4,0,|5,1,crack",  # the status is for one cause
        "1,1,crack|2,1,short|3,0,end of test|4,0,removed",
        "1,1,crack|2,1,fan stopped|3,0,-",
        "1,1,1|2,1,2|3,0,0",
    ],
)
def test_a_status_that_agrees_with_the_causes(rows):
    assert question(lines(f"hours,failed,cause|{rows}")) is None


def test_labels_that_look_alike_are_one_cause():
    data = ss.read_data(FILES / "cause_no_break_space.csv")
    assert [data.for_cause(cause).failures for cause in ("oil leak", "seized")] == [4, 2]
    accents = lines("hours,failed,cause|1,1,fuite  cre\u0301e\u0301e|2,1,fuite cr\u00e9\u00e9e\u200b")
    assert ss.read_data(accents).table["cause"].nunique() == 1


@pytest.mark.parametrize(
    ("title", "labels", "is_cause"),
    [
        ("Material", "ABABABAB", False),
        ("mode", "ABABABAB", False),
        ("Operating mode", "ABABABAB", False),
        ("Failure mode", "ABABABAB", True),
        ("mode", "ABABAB--", True),
        ("故障", "ABABAB--", True),
        ("code", "12121200", True),
        ("Dose", "12121200", False),
    ],
)
def test_which_columns_are_causes(title, labels, is_cause):
    table = pd.DataFrame({"time": 11.5 * np.arange(1, 9), "failed": [1] * 6 + [0] * 2, title: list(labels)})
    notes = " ".join(ss.read_data(table.to_csv(index=False).encode()).notes)
    assert (f'cause is "{title}"' in notes) == is_cause


def test_a_group_used_as_a_cause_is_warned_of():
    data = ss.LifeData({"time": [1, 2, 3, 4, 5, 5], "failed": [1, 1, 1, 1, 0, 0], "Material": list("ABABAB")})
    with pytest.warns(ss.FitWarning, match="seems to name groups of units"):
        data.for_cause("A", "Material")


def test_a_second_label_for_survivors_is_asked_about():
    text = lines("Hours,Reason|120,leak|150,wear|300,suspended|700,running")
    data = answered(text, {"codes": {"running": "survived"}}, {"codes": {"suspended": "survived"}})
    assert data.failures == 2


@pytest.mark.parametrize("causes", [["1.1", "1.10"], ["brake", "suspension"]])
def test_causes_that_look_like_something_else(causes):
    data = ss.read_data(lines("hours,failed,cause|10,1,{}|20,1,{}|30,0,".format(*causes)))
    assert mean_lives(data, "cause") == pytest.approx(dict.fromkeys(causes, 60))


@pytest.mark.parametrize(("others", "advice"), [({}, "Add a column"), ({"lot": ["A", "B", "A"]}, 'are "lot"')])
def test_data_with_no_column_of_causes(others, advice):
    data = ss.LifeData({"time": [10, 20, 30], "failed": [1, 1, 0], **others})
    with pytest.raises(ss.DataError, match=advice):
        data.for_cause("crack")
