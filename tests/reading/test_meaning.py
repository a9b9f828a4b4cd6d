"""Files whose columns could be read as the answer to another question."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from asking import answered, question, role

import stepstress as ss
from stepstress._app.command import main

FILES = Path(__file__).with_name("field_files") / "misleading"
MANUAL = Path(__file__).parents[2] / "docs" / "data-files.md"


def lines(text):
    return text.replace("|", "\n").encode()


def csv(table):
    return table.to_csv(index=False).encode()


def test_no_failures_may_be_a_reversed_status():
    assert "1 may mean failed" in question(FILES / "censored_all_ones.csv")
    assert answered(FILES / "censored_all_ones.csv", role("censored", "failed")).failures == 8


def test_the_command_prints_a_warning_that_explains_its_error(tmp_path, capfd):
    assert main(["report", str(FILES / "censored_all_ones.csv"), "--at", "celsius=40", "-o", str(tmp_path / "r")]) == 1
    assert "1 may mean failed" in capfd.readouterr().err


@pytest.mark.parametrize(("name", "n", "failures"), [("one_shot", 120, 24), ("one_shot_many_failures", 72, 42)])
def test_one_shot_batches(name, n, failures):
    file = FILES / f"{name}.csv"
    data = answered(file, role("failed", "failures"), role("tested", "batch"))
    assert (data.n, data.failures) == (n, failures)
    assert (data.table.query("failed == 1")["lower"] == 0).all()
    assert "fresh batch" in question(file, roles={"failed": "failures", "tested": "on_test"})


def test_a_one_shot_fit_is_the_binomial_estimate():
    data = ss.read_data(lines("days,n,failed|10,20,5|10,30,5"), roles={"failed": "failures", "n": "batch"})
    assert ss.fit(data, "1").model.reliability(10) == pytest.approx(0.8)


@pytest.mark.parametrize(
    "options", [{}, {"time": "hours"}, {"roles": {"hours": "group_time", "hours [column 3]": "group_time"}}]
)
def test_no_role_loses_a_block(options):
    with pytest.raises(ss.DataError, match="must be stacked"):
        ss.read_data(FILES / "blocks_side_by_side.csv", **options)


@pytest.mark.parametrize(
    "header", ["Std,Spannung,Std,Spannung", "volts,time,volts.1,time.1", "life A,load A,life B,load B"]
)
def test_blocks_under_other_headers(header):
    assert "must be stacked" in question(lines(f"{header}|812,20,143,30|1045,20,201,30|1333,20,266,30"))


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_columns_with_many_empty_cells_stay_apart(delimiter):
    text = lines("Lot A,Lot B|120,|,340|560,|,410|230,|700,".replace(",", delimiter))
    data = answered(text, {"roles": {"Lot A": "group_time", "Lot B": "group_time"}}, all_failed=True)
    assert data.table.groupby("group")["time"].sum().to_dict() == {"Lot A": 1610, "Lot B": 750}


def test_a_repeated_time_column_is_not_left_out():
    text = lines("hours,hours|812,143|1045,201")
    assert answered(text, {"roles": {"hours": "group_time", "hours [column 2]": "group_time"}}).n == 4
    assert "only one would be read" in question(text, time="hours")


@pytest.mark.parametrize(
    "source",
    [
        FILES / "time_per_mode.csv",
        FILES / "counts_per_cause.csv",
        lines("Zeit,Stück,offen,kurz|100,30,1,2|200,27,3,1|300,23,4,3|400,16,5,4"),
    ],
)
def test_a_rare_layout_points_to_the_manual(source):
    with pytest.raises(ss.DataError, match='see "Reshaping a table"'):
        ss.read_data(source)


@pytest.mark.parametrize(
    ("example", "name", "n", "failures"),
    [(0, "blocks_side_by_side", 10, 10), (1, "time_per_mode", 6, 6), (2, "counts_per_cause", 30, 23)],
)
def test_the_manuals_examples_reshape_those_files(example, name, n, failures):
    section = MANUAL.read_text(encoding="utf-8").partition("### Reshaping a table")[2]
    names = {"pd": pd, "ss": ss, "file": pd.read_csv(FILES / f"{name}.csv")}
    exec(re.findall(r"```python\n(.*?)```", section, re.DOTALL)[example], names)
    assert (names["data"].n, names["data"].failures) == (n, failures)


def test_the_stress_at_failure_shows_that_a_schedule_is_missing():
    file = FILES / "stress_at_failure_no_schedule.xlsx"
    assert re.search("begin where .* end, so a schedule seems to be missing", question(file))
    data = ss.read_data(file, ss.Profile([300, 500], celsius=[85, 105, 125]))
    fit = ss.fit(data, 'arrhenius(celsius, "C")', "weibull")
    assert fit.model.quantile(0.1, {"celsius": 40}) == pytest.approx(63_700, abs=50)
    assert data.unused == ("Temperature (°C)",)


STAIRS = ss.Profile(np.arange(1, 30) * 10.0, load=50 + 7.5 * np.arange(30))
RAMP = ss.Profile.through([0, 300], load=[50, 275])


def with_outcome(profile, seed):
    table = ss.Model("log(load)", [25, -4, 2], "weibull").simulate(profile, 40, seed=seed).table.round(2)
    load = 50 + (7.5 * (np.ceil(table["time"] / 10).clip(1, 30) - 1) if profile is STAIRS else 0.75 * table["time"])
    return table.assign(Bruchlast=load.round(1))


@pytest.mark.parametrize("profile", [STAIRS, RAMP], ids=["steps", "ramp"])
@pytest.mark.parametrize("seed", range(3))
def test_the_load_at_failure_is_not_a_covariate(profile, seed):
    table = with_outcome(profile, seed)
    assert ss.read_data(csv(table), profile).covariates == ()
    assert "schedule seems to be missing" in question(csv(table.rename(columns={"Bruchlast": "Load (N)"})))
    by_hand = ss.analyse(ss.LifeData(table, profile), {"load": 100}, "log(load)", "weibull", fixed={"shape": 2})
    assert "Bruchlast" not in " ".join(by_hand.warnings)
    table.loc[3, "Bruchlast"] += 100
    assert "row 5: Bruchlast is" in question(csv(table), profile)


def test_the_number_of_the_step_is_not_a_covariate():
    table = with_outcome(STAIRS, 1).drop(columns="Bruchlast")
    assert ss.read_data(csv(table.assign(Stufe=np.ceil(table["time"] / 10))), STAIRS).unused == ("Stufe",)


def test_well_separated_constant_stresses_do_not_suggest_a_schedule():
    for seed in range(30):
        model = ss.Model("volts + thickness", [9, -0.2, 1.5, 8], "weibull")
        for groups in ({"volts": [10, 15, 20], "thickness": 1}, {"volts": 10, "thickness": [0.5, 1.5, 2.5]}):
            assert question(csv(model.simulate(None, 24, seed=seed, groups=groups).table)) is None


def test_columns_headed_by_temperatures_keep_their_unit():
    roles = dict.fromkeys(["85 °C", "105 °C", "125 °C"], "group_time")
    data = answered(FILES / "columns_headed_celsius.tsv", {"roles": roles}, {"survived_at": 3000})
    linear = ss.analyse(data, {"stress": 40}, distribution="weibull")
    assert linear.sentence.startswith("At 40 °C")
    assert "Arrhenius relationship" in " ".join(linear.warnings)
    mixed = lines("500 V,1 kV|30,3|40,4")
    assert "different units" in question(mixed, roles={"500 V": "group_time", "1 kV": "group_time"})


@pytest.mark.parametrize(
    ("data", "schedule"),
    [
        ("time,Temp|h,°F|5,150|9,150|2,200|3,200", None),
        ("time|2|5|7|8", "start,Temp|(h),(°F)|0,150|6,200"),
        ("time,Oven (°F)|2,150|5,150|7,200|8,200", "start,Temp|0,150|6,200"),
    ],
    ids=["row of units", "schedule's row of units", "column beside the schedule"],
)
def test_a_unit_that_is_apart_from_the_name_is_kept(data, schedule):
    read = ss.read_data(lines(data), schedule and ss.read_profile(lines(schedule)))
    analysis = ss.analyse(read, {"Temp": 100}, 'arrhenius(Temp, "C")')
    assert analysis.sentence.startswith("At 100 °F")
    assert "is read in °C, but its name says °F" in analysis.warnings[0]


def test_a_mistyped_stress_is_named():
    with pytest.raises(ss.DataError, match=r'row 42: Temp \(°C\) is "1O5"'):
        ss.analyse(ss.read_data(FILES / "typo_in_stress.csv"), {"Temp": 40})


def test_unusual_headers_are_asked_about():
    assert answered(FILES / "cycle_singular.csv", {"time": "cycle"}).failures == 5
    schedule = FILES / "step_length_schedule.csv"
    with pytest.raises(ss.DataError, match=r'"test time": \.\.\..*"duration"'):
        ss.read_profile(schedule)
    wanted = ss.Profile([200, 280], end=320, volts=[10, 14, 18])
    assert ss.read_profile(schedule, roles={"test time": "duration"}) == wanted


def test_an_empty_stress_is_named():
    with pytest.raises(ss.DataError, match='"volts" is empty'):
        ss.read_profile(FILES / "empty_stress_schedule.csv")


def test_full_width_digits():
    table = ss.read_data(FILES / "fullwidth_digits.xlsx").table
    assert (table["time"].sum(), table["volts"].tolist()) == (988, [240.5, 240.5, 300, 300])


@pytest.mark.parametrize("path", ["C:\new\times.csv", "data\tests.xlsx"])
def test_backslashes_in_a_path_are_explained(path):
    assert "backslash" in question(path)


ONE_SHOT = "10,4,30,1|10,8,20,3|10,16,10,4|20,4,30,5|20,8,20,8|20,16,10,7"


@pytest.mark.parametrize(
    ("header", "answers"),
    [
        ("volts,weeks,sample size,failures", [role("failures", "failures"), role("sample size", "batch")]),
        ("volts,weeks,count,failures", [{"roles": {"failures": "failures"}}, role("count", "batch")]),
        ("volts,weeks,Fired,Duds", [{"roles": {"Duds": "failures", "Fired": "batch"}}]),
    ],
)
def test_one_shot_batches_under_other_headers(header, answers):
    data = answered(lines(f"{header}|{ONE_SHOT}"), *answers)
    assert (data.n, data.failures) == (120, 28)


def test_batches_with_at_most_one_failure():
    text = lines("hours,n,failed|100,10,0|200,10,1|300,10,1|400,10,0")
    data = answered(text, {"roles": {"failed": "failures", "n": "batch"}})
    assert (data.n, data.failures) == (40, 2)


def test_the_same_time_in_two_units_is_not_two_blocks():
    text = lines("Time (h),Temp (°C),Time (days),Temp (K)|48,50,2,323|36,80,1.5,353|12,80,0.5,353")
    assert answered(text, {"time": "Time (h)"}).n == 3
