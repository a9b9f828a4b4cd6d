"""The workbench, worked only through the controls on its page and by the words of its messages."""

import html
import re
from functools import cache
from pathlib import Path

import ipywidgets as widgets
import numpy as np
import pytest
from test_workbench import assert_code_gives_the_same, shown_code

import stepstress as ss
from stepstress._app.cache import NoCache
from stepstress._app.options import ROLES
from stepstress._app.running import run
from stepstress.explore._controls import label_of

FILES = Path(__file__).parents[1] / "reading" / "field_files"
COOL, HOT = 135.483 / 16, 8.196 / 15  # the solar test's mean lives, for exponential life


def on_page(widget):
    """The controls that can be seen, by label."""
    if widget.layout.display == "none":
        return {}
    found = {label_of(widget): widget} if getattr(widget, "description", "") else {}
    for child in getattr(widget, "children", ()):
        found |= on_page(child)
    return found


def work(panel, moves):
    for label, value in moves.items():
        if label not in on_page(panel):  # as a message about a column says
            panel.controls["view"].value = "Data"
        control = on_page(panel)[label]
        setattr(control, "label" if isinstance(control, widgets.Dropdown) else "value", value)


def unfold(panel, words):
    next(button for label, button in on_page(panel).items() if label.startswith(f"▸ {words}")).click()


def give(panel, path, control="upload"):
    panel.controls[control].value = ({"name": path.name, "content": path.read_bytes()},)


def file(name):
    return next(FILES.glob(f"{name}.*"), None)


@cache
def shared_panel():
    """One serves for every file, as it would for a user, and saves drawing the example each time."""
    return ss.explore.workbench()


def opened(name):
    panel = shared_panel()
    panel.controls["use"].value = ""
    panel.controls["schedule"].value = "start"  # an edit, which drops the last schedule's file
    give(panel, file(name))
    panel.controls["schedule"].value = ""
    if schedule := file(f"{name}_schedule"):
        give(panel, schedule, "schedule_upload")
    return panel


def said(panel):
    return html.unescape(panel._page.stage.readout.value)


def page_text(widget):
    own = html.unescape(widget.value) if isinstance(widget, widgets.HTML) else ""
    return own + "".join(map(page_text, getattr(widget, "children", ())))


def units(data):
    table = data.table
    if "time" in table:
        table = table.assign(lower=table["time"], upper=table["time"].where(table["failed"] == 1, np.inf))
    return sorted(table.loc[table.index.repeat(table.get("count", 1)), ["lower", "upper"]].round(5).to_numpy().tolist())


NONE = {"stress": "none"}
# The moves that bring each file to its clean twin. Their values must be in the workbench's messages.
FIELD = {
    "category_fc": NONE,
    "count_number_in_group": {},
    "count_weight": {"Weight": ROLES["count"]},
    "cycles_in_step": {"Cycles in step": ROLES["time_in_step"]},
    "day_found": {"times recorded to": "1"},
    "found_at_step_end": {"times recorded to": "100 200 300"},
    "fr": {"failures": ROLES["time"], "right censored": ROLES["survivor_time"]},
    "fracture_column": {},
    "freq_is_hertz": {"Freq": ROLES["covariate"]},
    "hms_durations": NONE,
    "left_censored_blank": {},
    "merged_cells": NONE,
    "minitab_start_end": {},
    "one_column_per_stress": {f"column {place}": ROLES["group_time"] for place in (1, 2, 3)},
    "percent_cells": {},
    "readout_zero_one": {"Failed": ROLES["failures"], "Qty": ROLES["on_test"]},
    "runouts_unmarked": {"survived at": "2000000"},
    "schedule_durations": {},
    "schedule_segment": {},
    "start_stop": {},
    "status_one_is_survivor": {"status": ROLES["censored"]},
    "status_one_two": {'code "2"': "failed", 'code "1"': "survived"},
    "stress_cell_names_profile": {},
    "survivor_greater_than": NONE,
    "xcn": NONE,
}


def answer_the_questions(panel):
    if "no numeric stress" in panel.text:
        work(panel, NONE)
    while asked := re.search(r'box "([^"]* in use)". The test covered .*?(\S+) to ', said(panel)):
        work(panel, {asked[1]: asked[2]})


def test_no_field_file_with_a_clean_twin_is_left_out():
    twins = {path.name.removesuffix("_clean.csv") for path in FILES.glob("*_clean.csv")}
    assert twins - FIELD.keys() == {"uncalculated_formulas"}  # which is refused


@pytest.mark.parametrize("name", FIELD)
def test_a_field_file_reaches_its_clean_answer(name):
    panel = opened(name)
    answer_the_questions(panel)
    moves = FIELD[name]
    if moves is not NONE:
        for label, value in moves.items():  # as a remedy gives it, since a bare "1" is in any answer
            assert f'"{value}"' in said(panel) or f'use {value} in "{label}"' in said(panel), said(panel)
        assert not re.search(r"\w=|--\w", re.sub("<[^>]*>", "", said(panel)))
    work(panel, moves)
    answer_the_questions(panel)
    assert panel.picture, said(panel)

    schedule = file(f"{name}_clean_schedule") or file(f"{name}_schedule")
    clean = ss.read_data(file(f"{name}_clean"), schedule and ss.read_profile(schedule))
    assert units(run(panel._page.description, NoCache()).fit.data) == units(clean)


def test_the_field_files_without_a_twin():
    assert "not supported" in said(opened("delayed_entry"))
    assert "Open and save" in said(opened("uncalculated_formulas"))
    counts = opened("readout_counts")
    work(counts, {"fail": ROLES["failures"]})
    work(counts, {"every unit failed": True, "stress": "none"})
    assert "15 failures in 15 units" in counts.text

    hot = opened("wrong_default_model")
    assert (hot.picture, "What is the temperature in normal use?" in hot.text) == (b"", True)
    work(hot, {"temperature (°C) in use": "40"})
    assert "Weibull distribution, Arrhenius relationship to temperature (°C)" in hot.text
    lower, upper = (float(x.replace(",", "")) for x in re.search(r"interval (\S+) to (\S+)\)", hot.text).groups())
    assert lower < 105_000 < upper


def test_the_code_repeats_roles_codes_and_rounding(monkeypatch):
    monkeypatch.chdir(FILES)
    panel = opened("status_one_two")
    work(panel, FIELD["status_one_two"])
    answer_the_questions(panel)
    assert_code_gives_the_same(panel)
    panel = opened("day_found")
    work(panel, {"stress in use": "0"})
    work(panel, {"times recorded to": "1", "rounding": "to the nearest"})
    assert "recorded_to(1.0, rounding='nearest')" in shown_code(panel)
    assert_code_gives_the_same(panel)


def test_what_was_said_of_one_file_is_not_assumed_of_another():
    panel = opened("runouts_unmarked")
    work(panel, FIELD["runouts_unmarked"])
    panel.controls["paste"].value = "time,status,volts\n5,2,1\n6,1,2"
    work(panel, {'code "2"': "failed", 'code "1"': "survived", "volts": ROLES["ignore"]})
    panel.controls["paste"].value += "\n7,2,2"
    assert 'failed "2"; right-censored "1". Not used: "volts"' in page_text(panel)
    panel.controls["paste"].value = "hours,status,volts\n5,2,1\n6,1,2"
    assert "an unknown status" in said(panel)


def test_every_column_of_a_wide_file_can_be_reached():
    panel = ss.explore.workbench()
    titles = [f"c{k}" for k in range(30)]
    panel.controls["paste"].value = "\n".join(",".join(map(str, row)) for row in (titles, range(1, 31), range(2, 32)))
    work(panel, {"columns shown": "25 to 30", "c29": ROLES["time"]})
    assert 'time is "c29"' in page_text(panel)


@pytest.mark.parametrize(
    ("header", "relation"),
    [("Temp (°C)", "Arrhenius, °C"), ("kV", "inverse power"), ("Load_N", "inverse power"), ("dose", "straight")],
)
def test_it_starts_on_the_likely_relation_and_the_files_unit(header, relation):
    panel = ss.explore.workbench()
    rows = [f"{k + 0.5},{(5 + k % 7) * 30.1 / (1 + k % 3)},{20 + 10 * (k % 3)}" for k in range(30)]
    panel.controls["paste"].value = "\n".join([f"mass,time (min),{header}", *rows])
    work(panel, {"stress": header})
    panel.controls["use"].value = "15"
    assert panel.controls["relation"].label.startswith(relation)
    assert re.search(r'mean life is \S+ minutes.*Not used: "mass"', said(panel), re.DOTALL)


def test_further_answers_and_known_values():
    panel = ss.explore.workbench()
    unfold(panel, "Causes")
    unfold(panel, "More results")
    work(panel, {"known shape": "1", "add derived quantities": True, "missions": "2.4; 1 at 353"})
    work(panel, {"duty cycle": "start,end,kelvin\n0,0.08,353\n0.08,0.24,293", "required life": "2"})
    shown = page_text(panel)
    assert f"acceleration factor at 353 K</td><td>{COOL / HOT:.1f}</td>" in shown
    assert f"reliability at 100 hours, at 353 K</td><td>{np.exp(-1 / HOT):.1%}</td>" in shown
    assert f"240 hours under the duty cycle</td><td>{np.exp(-0.8 / HOT - 1.6 / COOL):.1%}</td>" in shown
    assert "temperature for 10% failed by 200 hours" in shown
    assert_code_gives_the_same(panel)
    work(panel, {"known activation energy": "0.5", "distribution": "lognormal"})
    assert (on_page(panel)["known sigma"].value, "fixed at 0.5 eV" in panel.text) == ("", True)
    work(panel, {"missions": "1,500"})
    assert (panel.picture, '"1,500" in "missions" was not used' in said(panel)) == (b"", True)


def test_one_ramp_rate_asks_for_a_shape_and_opens_its_box():
    panel = ss.explore.workbench()
    times = 36 * np.random.default_rng(1).weibull(14, 30)
    panel.controls["paste"].value = "\n".join(["time", *map(str, times)])
    work(panel, {"schedule": "time,volts,then\n0,0,line\n100,300,end", "voltage (V) in use": "50"})
    assert 'give it with the box "known shape"' in said(panel)
    work(panel, {"known shape": "2"})
    assert "inverse power relationship to voltage, cumulative exposure, and shape fixed at 2" in panel.text
    assert_code_gives_the_same(panel)


def test_a_long_trace_stays_in_its_file(monkeypatch):
    monkeypatch.chdir(FILES)
    panel = ss.explore.workbench()
    give(panel, file("logger_schedule"))
    give(panel, file("logger_schedule_schedule"), "schedule_upload")
    unfold(panel, "Type the schedule")
    unfold(panel, "Ramps")
    work(panel, {"distribution": "exponential", "between rows": "line", "temperature in use": "20"})
    assert panel.controls["schedule"].value == ""
    assert "ss.read_profile('logger_schedule_schedule.csv', between='line')" in shown_code(panel)
    assert_code_gives_the_same(panel)


def test_a_schedules_column_can_be_given_the_role_that_a_message_names():
    panel = ss.explore.workbench()
    unfold(panel, "Type the schedule")
    work(panel, {"schedule": "duration,rig,kelvin\n3,1,293\n2,1,293\n1,2,353"})
    assert '"rig: ..." in the box "schedule roles"' in said(panel)
    work(panel, {"schedule roles": "rig: ignore"})
    assert "mean life is 717 hours" in panel.text


def offered(control):
    return [value for _, value in control.options]


def test_serial_numbers_causes_and_notes_are_not_offered_unless_the_user_says_so():
    panel = ss.explore.workbench()
    rows = [
        f"{(5 + k % 7) * 30.1 / (1 + k % 3)},{1 + k % 3},{7 * k},{101 + k},L{k},{k % 2},{'AB'[k % 2]},{k * 0.37:.2f}"
        for k in range(30)
    ]
    panel.controls["paste"].value = "\n".join(["time,volts,S/N,Specimen,tag,Failure mode,lot,mass", *rows])
    assert offered(panel.controls["stress"]) == ["volts", "mass", ""]
    assert offered(panel.controls["covariates"]) == ["lot", "mass"]
    assert ("Failure mode", 1) in offered(panel.controls["cause"])
    assert [on_page(panel)[title].label for title in ("Specimen", "Failure mode")] == [
        "guess: serial number",
        "guess: cause of failure",
    ]
    work(panel, {"Failure mode": ROLES["covariate"]})
    assert "Failure mode" in offered(panel.controls["covariates"])


@pytest.mark.parametrize("header", ["depth (mm)", "NO (ppm)", "Mechanism load (N)", "volts"])
def test_a_measurement_is_offered_even_if_it_counts_up(header):
    panel = ss.explore.workbench()
    panel.controls["paste"].value = "\n".join([f"time,{header}", *(f"{900.5 / k + k % 4},{k}" for k in range(20, 35))])
    assert panel.controls["stress"].value == header


def test_constant_stress_is_summed_up_by_level():
    panel = ss.explore.workbench()
    panel.controls["paste"].value = "hours,failed,count,kV\n10,1,1,20\n30,0,4,20\n2,1,3,40\n4,1,1,40"
    cells = re.findall("<t[hd]>(.*)</t", panel._page.results.details.value)
    assert cells[:4] == ["voltage (kV)", "units", "failures", "total time on test (hours)"]
    assert cells[4:] == ["20", "5", "1", "130", "40", "4", "4", "10.0"]


def test_tabs_and_folds_follow_the_user_from_a_file_to_an_answer(solar):
    panel = ss.explore.workbench()
    view = panel.controls["view"]
    view.value = "Life-stress"
    panel.controls["paste"].value = solar.table.to_csv(index=False)
    assert view.value == "Data"
    work(panel, {"schedule": solar.profile.to_csv()})
    assert ("schedule" in on_page(panel), panel.picture, bool(panel._page.stage.canvas.used)) == (True, b"", True)
    work(panel, {"temperature (K) in use": "293"})
    assert (view.value, "schedule" in on_page(panel)) == ("Life-stress", False)

    work(panel, {"time": ROLES["ignore"]})
    assert "No result" in panel.text
    work(panel, {"time": ROLES["time"]})
    assert (view.value, "mean life is 7.17" in panel.text) == ("Data", True)


@pytest.mark.parametrize("name", ["category_fc", "count_number_in_group", "minitab_start_end", "start_stop"])
def test_every_tab_keeps_the_answer_and_has_a_picture(name):
    panel = opened(name)
    answer_the_questions(panel)
    answer = said(panel)
    for view in panel.controls["view"].options:
        panel.controls["view"].value = view
        assert (said(panel), bool(panel.picture)) == (answer, True), view


def test_following_the_warning_about_causes_gives_the_systems_answer():
    panel = ss.explore.workbench()
    panel.controls["use"].value = "263"
    choice, menu = re.search(r'separately, use (.*?) under "(.*?)"', html.unescape(panel.text)).groups()
    work(panel, {menu: choice})
    assert "the mean life is 1,550 hours" in panel.text
    assert "pools" not in panel.text
    for view in panel.controls["view"].options:
        panel.controls["view"].value = view
        assert panel.picture
    names = {}
    exec(shown_code(panel), names)
    assert names["analysis"].answers["estimate"]["mean life"] == pytest.approx(15.54042)
