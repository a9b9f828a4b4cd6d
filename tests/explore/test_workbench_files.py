"""What the workbench takes a file's columns for, and what it keeps from one file to the next."""

import re

import numpy as np
import pytest
from test_workbench import assert_code_gives_the_same, downloaded, upload
from test_workbench_form import FILES, give, offered, on_page, page_text, said, work

import stepstress as ss
from stepstress._app.options import ROLES

MISLEADING = FILES / "misleading"
SCHEDULE = "start,volts\n0,10\n50,20"


def times(seed, header="time"):
    rows = enumerate(np.random.default_rng(seed).uniform(20, 70, 20).round(2))
    return "\n".join([f"serial,{header}", *(f"{serial},{time}" for serial, time in rows)])


@pytest.fixture
def panel():
    """With a first test loaded and analysed."""
    panel = ss.explore.workbench()
    upload(panel, "first.csv", times(1))
    upload(panel, "steps.csv", SCHEDULE, "schedule_upload")
    panel.controls["unit"].value = "days"
    panel.controls["use"].value = "5"
    assert " days (" in said(panel)
    return panel


@pytest.mark.parametrize("name", ["second.csv", "first.csv"])
def test_another_test_does_not_inherit_the_schedule_or_the_unit(panel, name):
    upload(panel, name, times(2))
    assert (panel.controls["schedule"].value, panel.controls["unit"].value, panel.picture) == ("", "", b"")
    assert "does not have the schedule and the unit of time of first.csv" in page_text(panel)
    on_page(panel)["Use the same for this test"].click()
    assert re.search("At 5 V, the mean life is .* days", said(panel))
    assert "Use the same for this test" not in on_page(panel)


@pytest.mark.parametrize("name", ["first (corrected).csv", "first.csv"])
def test_a_corrected_file_keeps_its_settings(panel, name):
    work(panel, {"serial": ROLES["ignore"]})
    panel.controls["recorded_to"].value = "0.01"
    upload(panel, name, times(1).replace("\n3,", "\n3,1").replace(",", ";").replace(".", ",") + "\n20;33")
    assert re.search("At 5 V, the mean life is .* days", said(panel))
    assert (on_page(panel)["serial"].value, panel.controls["recorded_to"].value) == ("ignore", "0.01")
    assert ("looks like a corrected file" in page_text(panel)) == (name != "first.csv")


def test_a_typed_unit_that_contradicts_the_file_is_an_error(panel):
    upload(panel, "first.csv", times(1, "hours"))
    assert re.search('in hours.*"days".*clear the box "unit of time"', said(panel))
    assert (panel.picture, "unit of time" in on_page(panel)) == (b"", True)


def test_a_typed_time_shows_what_it_means():
    panel = ss.explore.workbench()
    panel.controls["time"].value = 200
    assert "200 means 20,000 hours" in said(panel)


def test_only_a_cause_is_offered_as_a_cause():
    panel = ss.explore.workbench()
    rows = [f"{k * 7.5},{int(k < 17)},{'AB'[k % 2]},{'xy'[k % 3 > 0] if k < 17 else ''}" for k in range(1, 21)]
    panel.controls["paste"].value = "\n".join(["time,failed,Material,Befund", *rows])
    assert offered(panel.controls["cause"]) == [None, ("Befund", "x"), ("Befund", "y"), "Befund"]
    assert offered(panel.controls["covariates"]) == ["Material"]


def test_one_column_gives_the_status_and_the_causes(monkeypatch):
    monkeypatch.chdir(MISLEADING)
    panel = ss.explore.workbench()
    give(panel, MISLEADING / "survivors_as_a_cause.csv")
    assert '"survived" in the menu for that label of "mode"' in said(panel)
    work(panel, {'code "Cen"': "survived", "stress": "none", "distribution": "exponential"})
    panel.controls["cause"].label = "separate fits by mode"
    assert f"10% of units fail by {-np.log(0.9) * 2041 / 11:.1f} hours" in said(panel)
    assert_code_gives_the_same(panel)


def test_a_mistyped_stress_is_named():
    panel = ss.explore.workbench()
    give(panel, MISLEADING / "typo_in_stress.csv")
    assert 'row 42: Temp (°C) is "1O5"' in said(panel)
    assert "Unexpected" not in page_text(panel)


def test_columns_headed_by_temperatures_start_with_arrhenius():
    panel = ss.explore.workbench()
    give(panel, MISLEADING / "columns_headed_celsius.tsv")
    work(panel, dict.fromkeys(["85 °C", "105 °C", "125 °C"], ROLES["group_time"]))
    work(panel, {"survived at": "3000", "stress (°C) in use": "40"})
    assert "10% of units fail by 45,700" in said(panel)


@pytest.mark.parametrize("relation", offered(ss.explore.planner().controls["relation"]))
def test_the_planners_schedule_gives_the_workbench_its_relationship(relation):
    planner, panel = ss.explore.planner(), ss.explore.workbench()
    planner.controls["relation"].value = relation
    upload(panel, "times.csv", "time\n100\n400\n950\n980")
    upload(panel, "schedule.csv", downloaded(planner.text), "schedule_upload")
    assert panel.controls["relation"].value == relation


def test_the_same_inspection_times_with_other_counts_are_another_test(panel):
    def counted(counts):
        return "\n".join(["time,count", *(f"{10 * k},{count}" for k, count in enumerate(counts, 1))])

    upload(panel, "a.csv", counted([1, 1, 2, 2, 1, 3, 3]))
    panel.controls["schedule"].value = SCHEDULE
    upload(panel, "b.csv", counted([3, 2, 1, 8, 7, 2, 1]))
    assert panel.controls["schedule"].value == ""


def test_a_file_without_its_serial_numbers_is_a_corrected_file(panel):
    upload(panel, "first.csv", re.sub(r"(?m)^\w+,", "", times(1)))
    assert re.search("At 5 V, the mean life is .* days", said(panel))
