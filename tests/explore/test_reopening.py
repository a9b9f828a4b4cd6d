"""A report is the saved analysis, and the workbench also opens on data that are already loaded."""

import base64
import gzip
import html
import json
import re

import formulaic
import numpy as np
import pandas as pd
import pytest
from test_workbench import assert_code_gives_the_same, downloaded, upload

import stepstress as ss
from stepstress._app import saved_analysis
from stepstress._app.command import main
from stepstress._app.options import OPTIONS
from stepstress._app.saved_analysis import _checksum

STEPS = ss.Profile([400, 800], end=1200, volts=[20, 30, 40])
TRUTH = ss.Model("log(volts) + maker", [17.5, -3.2, 0.4, 1.6], "weibull")
DATA = TRUTH.simulate(STEPS, 60, groups={"maker": ["Åke", "Zoë"]}, seed=4)
TABLE = DATA.table.assign(
    time=np.ceil(DATA.table["time"]), mode=np.where(DATA.table["failed"], np.tile(["wear", "crack"], 30), "")
)
SAVED = re.compile(r'(?<=<div id="stepstress-analysis" hidden>)[^<]*')
COMMAND = ["report", "motors.csv", "--schedule", "steps.csv"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TABLE.to_csv("motors.csv", index=False)
    STEPS.to_csv("steps.csv")
    (tmp_path / "day.csv").write_text("start,end,volts\n0,8,15\n8,24,10")
    return tmp_path


def moved(panel, **moves):
    for name, value in moves.items():
        panel.controls[name].value = value
    return panel


def motors(**moves):
    return moved(ss.explore.workbench(), file="motors.csv", schedule_file="steps.csv", use="12", **moves)


def report_of(panel):
    job = panel._page.report_job
    job.start()
    job._thread.join()
    return downloaded(job.output.value)


def screen(panel):
    menus = [column.children[0].value for column in panel._page.form.columns._columns.values()]
    return {name: control.value for name, control in panel.controls.items()}, menus, panel.text


def with_analysis(page, change):
    """A report whose analysis has been edited, with a checksum to match."""
    analysis = json.loads(SAVED.search(page)[0])["analysis"]
    change(analysis)
    return SAVED.sub(lambda _: json.dumps({"sha256": _checksum(analysis), "analysis": analysis}), page)


STATES = {
    "the example": lambda: moved(ss.explore.workbench(seed=7), use="280", cause="cause", level=0.9),
    "groups": lambda: motors(compare_by="maker", side="lower", quantile=0.01, time=500, unit="days"),
    "covariates": lambda: motors(covariates=["maker"], interaction=True, known_spread="1.5", recorded_to="1"),
    "derived": lambda: motors(
        known_slope="3", further=True, missions="900; 50 at 18", accelerated="35", cycle_file="day.csv"
    ),
    "typed": lambda: moved(
        ss.explore.workbench(), paste=TABLE.to_csv(sep="\t"), schedule=STEPS.to_csv(), use="9.5", cause=("mode", "wear")
    ),
}


@pytest.mark.parametrize("state", STATES)
def test_a_report_restores_the_screen_with_no_other_file(state, folder):
    original = STATES[state]()
    page = report_of(original)
    busy = motors(distribution="lognormal", covariates=["maker"], known_spread="2", further=True, wanted_life="9")
    for path in folder.iterdir():
        path.unlink()
    reopened = ss.explore.workbench(report=page.encode())
    assert screen(reopened) == screen(original)
    upload(busy, "renamed.txt", page)
    assert (busy._page.description, busy.text) == (original._page.description, original.text)
    moved(reopened, distribution="exponential").reset()
    assert reopened.text == original.text
    assert "can be reopened" in page
    assert re.search(r"Written on <time>20\d\d-\d\d-\d\d<", page)


def test_roles_and_codes_are_restored():
    table = TABLE.assign(failed=TABLE["failed"].map({1: "k", 0: "z"}), w=2).rename(columns={"failed": "q"})
    table.to_csv("motors.csv", index=False)
    panel = motors()
    columns = panel._page.form.columns
    for title, role in {"q": "status", "w": "count", "mode": "ignore"}.items():
        columns._columns[title].children[0].value = role
    for code, meaning in {"k": "failed", "z": "survived"}.items():
        columns._codes["q", code].value = meaning
    assert "mean life is" in moved(panel, use="12", view="Fit").text
    assert screen(ss.explore.workbench(report=report_of(panel).encode())) == screen(panel)


FLAGS = [
    "--at VOLTS=12",
    "--at maker=Zoë volts=12 --formula 1+maker+ln(`volts`) --distribution Weibull --level 0.8 --quantile 0.02",
    "--at volts=12 maker=Åke --formula log(volts)*maker --time TIME --failed failed --encoding utf-8 --seed 3",
    "--at volts=12 --formula volts+I(volts**2) --recorded-to 1 --rounding nearest",
    "--at volts=12 --compare-by maker --side lower",
    "--at volts=12 --formula log(volts) --fixed log(volts)=-3 --mission 70 --mission 9 volts=15 --duty-cycle day.csv",
    "--at volts=12 --cause maker=Åke",
    "--at volts=12 --by-cause cause --reliability-at 77 --unit days --method wald --code 1=exact --code 0=right",
]


@pytest.mark.parametrize("flags", FLAGS)
def test_the_commands_reports_reopen_with_the_same_numbers(flags, folder):
    assert main([*COMMAND, *flags.split()]) == 0
    page = (folder / "report.html").read_text(encoding="utf-8")
    panel = ss.explore.workbench(report="report.html")
    rows = re.findall(r"<tr><td>.*?</tr>", page)
    assert len(rows) >= 3
    assert [row for row in rows if row not in panel.text] == []


def test_every_option_has_a_way_back():
    controls = {*ss.explore.workbench().controls}
    restored_otherwise = {"at", "formula", "fixed", "seed", "by_cause", "failed", "censored", "roles", "codes"}
    assert OPTIONS.keys() - controls == restored_otherwise


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--at volts=12 --formula sqrt(volts)", 'the formula "sqrt(volts)"'),
        ("--at volts=12 --fixed Intercept=9 --method wald", 'a fixed value for "Intercept"'),
        ("--at volts=12 maker=Åke --mission 9 maker=Zoë", 'a mission with a value for "maker"'),
    ],
)
def test_what_the_menus_cannot_express_is_named(flags, words):
    assert main([*COMMAND, *flags.split()]) == 0
    with pytest.raises(ss.DataError, match=re.escape(f"menus cannot express {words}")):
        ss.explore.workbench(report="report.html")


@pytest.fixture(scope="module")
def page():
    return report_of(ss.explore.workbench())


def setting(**changes):
    return lambda page: with_analysis(page, lambda analysis: analysis["settings"].update(changes))


def bomb(analysis):
    analysis["files"]["data"]["gzip_base64"] = base64.b64encode(gzip.compress(bytes(60_000_000))).decode()


RUN = "I(np.savetxt('was_run', [1]) or kelvin)"
BAD = {
    "cut short": (lambda page: page[:-300], "is damaged"),
    "a changed digit": (lambda page: page.replace('"kelvin": 293.0', '"kelvin": 283.0'), "is damaged"),
    "foreign": (lambda _: "<html><title>Holiday</title></html>", "not a stepstress report"),
    "empty": (lambda _: "", "not a stepstress report"),
    "version 1.2": (lambda page: re.sub('<meta name="stepstress.*', "", SAVED.sub("", page)), "earlier version"),
    "version 1.0": (lambda _: "<html><title>Step-stress analysis</title>", "earlier version"),
    "a later format": (lambda page: page.replace('format" content="1"', 'format" content="2"'), "later version"),
    "files left out": (lambda page: SAVED.sub("", page), "too large"),
    "a huge packed file": (lambda page: with_analysis(page, bomb), "limit of 50 MB"),
    "deeply nested": (lambda page: SAVED.sub("[" * 100_000, page), "is damaged"),
    "no files": (lambda page: with_analysis(page, lambda analysis: analysis["files"].clear()), "is damaged"),
    "an unknown option": (setting(colour="red"), "is damaged"),
    "a wrong type": (setting(fixed=[1]), "is damaged"),
    "a formula with code": (setting(formula=f"kelvin + {RUN}"), "cannot express the formula"),
    "a name with code": (setting(at={RUN: 1}, formula=RUN), "cannot be reopened"),
    "a fixed term with code": (setting(fixed={RUN: 1}), "cannot express a fixed value"),
}


@pytest.mark.parametrize("fault", BAD)
def test_a_bad_report_is_explained_and_changes_nothing(fault, page, folder, monkeypatch):
    spoil, words = BAD[fault]
    panel = motors(compare_by="maker")
    controls, menus, text = screen(panel)
    picture = panel.picture
    parsed, real = [], formulaic.Formula
    monkeypatch.setattr(formulaic, "Formula", lambda text: parsed.append(text) or real(text))
    for button in ("report_upload", "upload"):
        upload(panel, "report.html", spoil(page), button)
        assert words in html.unescape(panel.text.removesuffix(text))
        assert (screen(panel)[:2], panel.picture, panel.text.endswith(text)) == ((controls, menus), picture, True)
    assert not any("was_run" in one for one in parsed)
    assert not (folder / "was_run").exists()
    assert "Nothing on this page" not in moved(panel, use="13").text


def test_a_report_that_an_editor_has_saved_again_reopens(page):
    windows = page.replace("\n", "\r\n").encode("utf-8-sig")
    assert ss.explore.workbench(report=windows).text == ss.explore.workbench().text


def test_a_report_whose_files_are_too_large_says_that_it_does_not_hold_them(monkeypatch):
    monkeypatch.setattr(saved_analysis, "MOST_CHARACTERS", 100)
    page = report_of(ss.explore.workbench())
    assert "cannot be reopened" in page
    assert "can be reopened" not in page


def test_an_oversized_report_is_refused(page, folder):
    (folder / "big.html").write_text(page + " " * 50_000_000)
    with pytest.raises(ss.DataError, match="limit"):
        ss.explore.workbench(report="big.html")
    panel = motors()
    text = panel.text
    panel.controls["file"].value = "big.html"
    assert "limit" in panel.text.removesuffix(text)
    assert panel.text.endswith(text)


def test_a_slow_analysis_is_run_on_reopening():
    page = report_of(moved(ss.explore.workbench(), method="bootstrap"))
    b_life = re.search(r"<tr><td>B10.*?</tr>", page)[0]
    assert b_life in ss.explore.workbench(report=page.encode()).text


def test_work_is_unsaved_from_a_change_to_own_data_until_the_report_is_downloaded(page):
    panel = moved(ss.explore.workbench(), use="280")
    browser = panel._page.stage._browser
    assert not browser.unsaved
    assert moved(panel, file="motors.csv") is panel
    assert browser.unsaved
    for name, unsaved in (("results.csv", True), ("report.html", False)):
        panel._page.stage._heard(None, {"event": "downloaded", "name": name}, [])
        assert browser.unsaved == unsaved


SOLAR = ss.datasets.load_solar_lighting()
RAMPS = {"slow": ss.Profile.through([0, 9000], volts=[5, 95]), "7": ss.Profile.through([0, 900], volts=[5, 95])}
GIVEN = {
    "named schedules": (ss.datasets.load_fatigue(), "Load (N)", 150),
    "one cause": (SOLAR.for_cause(2), "kelvin", 293),
    "inspected": (ss.LifeData(TABLE, STEPS).recorded_to(1).subset(maker="Zoë"), "volts", 12),
    "ramps": (ss.Model("log(volts)", [17, -3, 2], "weibull").simulate(RAMPS, 40, seed=1), "volts", 12),
    "constant": (ss.LifeData({"time": [9, 5, 7, 2, 1, 3], "=kV": [1, 1, 1, 2, 2, 2], "count": 3}), "=kV", 0.8),
    "units in a row": (ss.read_data(b"Time,Temp\nh,degC\n90,80\n70,80\n9,120\n13,120", all_failed=True), "Temp", 60),
}


@pytest.mark.filterwarnings("ignore::stepstress.FitWarning")
@pytest.mark.parametrize("kind", GIVEN)
def test_the_workbench_opens_on_given_data(kind):
    data, stress, use = GIVEN[kind]
    panel = ss.explore.workbench(data=data)
    assert "in normal use?" in panel.text
    assert not panel._page.stage._browser.unsaved
    shown = moved(panel, use=str(use))._page.results.outcome.analysis
    formula = panel.controls["relation"].value.format(f"`{stress}`")
    pd.testing.assert_frame_equal(shown.answers, ss.analyse(data, {stress: use}, formula, "weibull").answers)
    assert shown.unit == data.time_unit
    assert_code_gives_the_same(panel)
    assert ss.explore.workbench(report=report_of(panel).encode()).text == panel.text
    panel.reset()
    assert panel._page.form.preview().data.n == data.n


@pytest.mark.parametrize("lots", [pd.Categorical([3, 1, 2] * 20), ["01", "1", "2"] * 20, [True, False] * 30])
def test_given_groups_stay_groups_even_if_they_look_like_numbers(lots):
    data = ss.LifeData(DATA.table.assign(maker=lots), STEPS)
    panel = moved(ss.explore.workbench(data=data), covariates=["maker"], use="12")
    control = panel._page.form._model_input.use_row.children[1]
    control.value = control.value or "1"
    assert panel._page.results.outcome.analysis.fit.aic == pytest.approx(ss.fit(data, TRUTH.formula, "weibull").aic)


@pytest.mark.parametrize("name", [name for name in ss.explore.__all__ if name != "Panel"])
@pytest.mark.parametrize("data", [DATA, TABLE, [120, 300], "motors.csv"], ids=lambda data: type(data).__name__)
def test_data_given_by_position_are_an_error(name, data):
    with pytest.raises((ss.DataError, TypeError), match=r"does not take data|takes 0 positional"):
        getattr(ss.explore, name)(data)


def test_the_code_and_the_tables_can_be_downloaded():
    panel = motors(compare_by="maker")
    links = {name: downloaded(link) for name, link in re.findall(r'download="(.*?)" href="(.*?)"', panel.text)}
    assert links.keys() == {
        "analysis.py",
        "motors.csv",
        "steps.csv",
        "results.csv",
        "distributions.csv",
        "group_tests.csv",
    }
    names = {}
    exec(links["analysis.py"], names)
    assert names["analysis"].to_csv() == links["results.csv"]
    assert links["distributions.csv"].startswith("maker,distribution,loglik")
