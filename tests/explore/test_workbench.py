"""The workbench and the planner, driven from Python."""

import base64
import html
import re
from datetime import datetime

import pandas as pd
import pytest

import stepstress as ss

AWKWARD = ["Temp (°C)", "<b>", "$x_$", "=1+1", "a`b'\"{0}"]


def upload(panel, name, text, control="upload"):
    file = {
        "name": name,
        "type": "",
        "size": 0,
        "content": memoryview(text.encode()),
        "last_modified": datetime.now(),
    }
    panel.controls[control].value = (file,)


def shown_code(panel):
    return html.unescape(re.search(r"<pre[^>]*>(.*?)</pre>", panel.text, re.DOTALL)[1])


def data_tab(panel):
    panel.controls["view"].value = "Data"
    return panel._page.results.details.value


def downloaded(text):
    return base64.b64decode(re.search(r'base64,([^"]*)', text)[1]).decode("utf-8-sig")


def assert_code_gives_the_same(panel):
    names = {}
    exec(shown_code(panel), names)
    assert html.escape(names["analysis"].sentence) in panel.text


def test_the_workbenchs_code_repeats_each_example_and_cause():
    panel = ss.explore.workbench()
    panel.controls["cause"].value = ("cause", 2.0)
    assert "for_cause" in shown_code(panel)
    for example in panel.controls["source"]._options_values[:4]:
        panel.controls["source"].value = example
        assert_code_gives_the_same(panel)


@pytest.mark.parametrize("name", AWKWARD)
def test_a_users_text_stays_text(name, tmp_path, monkeypatch):
    quoted, panel = '"' + name.replace('"', '""') + '"', ss.explore.workbench()
    rows = [f"{3 + k % 7 * 9 / (1 + k % 3)},{1 + k % 3},{['<i>', '=2+2', '$_$'][k % 4 % 3]}" for k in range(30)]
    text = "\n".join([f"time,{quoted},@lot", *rows])
    monkeypatch.chdir(tmp_path)
    (tmp_path / "it's.csv").write_text(text, encoding="utf-8")
    panel.controls["schedule"].value = ""
    upload(panel, "it's.csv", text)
    panel.controls["covariates"].value = ("@lot",)
    panel.controls["relation"].value = "log({0})"
    panel.controls["use"].value = "1"
    assert panel.picture
    assert not re.search("<[bi]>", panel.text + data_tab(panel))
    assert not re.search(r'(^|,)"?[=@]', downloaded(panel.text), re.MULTILINE)
    assert_code_gives_the_same(panel)


def test_paste_then_correct_a_column_then_upload_a_schedule(solar, tmp_path, monkeypatch):
    panel = ss.explore.workbench()
    table = solar.table.set_axis(["a", "b", "c"], axis=1).assign(b=lambda t: 1 - t["b"])
    panel.controls["paste"].value = table.to_csv(sep="\t", index=False)
    assert (panel.picture, "clearly the time" in panel.text) == (b"", True)
    panel.controls["time_column"].value, panel.controls["status"].value = "a", ("censored", "b")
    assert "There is no numeric stress yet" in panel.text  # the example's schedule has gone
    assert not re.search("kelvin|temperature", panel.text)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "steps.csv").write_text("Start;kelvin\n0;293\n5,0;353\n")
    upload(panel, "steps.csv", (tmp_path / "steps.csv").read_text(), "schedule_upload")
    assert "What is the temperature in normal use?" in panel.text
    panel.controls["use"].value = "293"
    assert "mean life is 7.17 (" in panel.text
    assert_code_gives_the_same(panel)
    assert "No evidence against" in panel._page._bound(panel._page._check)()


def test_slow_analyses_wait_for_the_button():
    panel = ss.explore.workbench()
    panel.controls["method"].value = "bootstrap"
    assert (panel.picture, "Press Analyse" in panel.text) == (b"", True)
    panel._page.job.start()
    panel._page.job._thread.join()
    panel.controls["view"].value = "Code"  # which does not ask for the button again
    assert_code_gives_the_same(panel)


def test_the_templates_can_be_read():
    from stepstress._app.workbench.data_input import TEMPLATES

    times, inspections, schedule, ramp = (text.encode() for _, text in TEMPLATES.values())
    assert ss.read_profile(ramp) == ss.Profile.through([0, 500, 600], end=600, celsius=[60, 100, 100])
    assert [ss.read_data(text, ss.read_profile(schedule)).failures for text in (times, inspections)] == [4, 14]


def test_the_planners_schedule_reads_back():
    panel = ss.explore.planner()
    model = ss.design.guess_model(
        {"celsius": [60, 100]}, [1000, 100], "weibull", spread=2, formula='arrhenius(celsius, "C")'
    )
    (optimum,) = ss.design.plan(model, {"celsius": [60, 100]}, {"celsius": 25}, 1000, 0.1).profile.change_times
    saved = ss.Profile([round(optimum, 1)], end=1000, celsius=[60, 100])
    assert ss.read_profile(downloaded(panel.text).encode()) == saved
    (check,) = panel._page.extras
    check.start()
    check._thread.join()
    assert "constant-stress" in check.output.value
    panel.controls["n"].value = 10
    assert check.output.value == ""


def test_the_workbench_keeps_an_uploaded_schedules_unit():
    panel = ss.explore.workbench()
    file = {"name": "steps.csv", "type": "", "size": 0, "last_modified": pd.Timestamp(0, tz="UTC")}
    panel.controls["schedule_upload"].value = [{**file, "content": b"start (h),kelvin\n0,293\n5,353"}]
    panel.controls["paste"].value = "time (min)\n60\n320\n330"
    assert "the schedule is in hours" in panel.text


OWN = "time,volts\n" + "".join(f"{(5 + k % 7) * 30 / (1 + k % 3)},{1 + k % 3}\n" for k in range(30))


def test_the_examples_schedule_goes_with_the_example_and_the_users_comes_back():
    panel = ss.explore.workbench()
    upload(panel, "mine.csv", OWN)
    assert (panel.controls["schedule"].value, panel.controls["unit"].value) == ("", "")
    panel.controls["use"].value = "1"
    assert "At 1 V, the mean life" in panel.text
    assert panel.controls["upload"].file_name == "mine.csv"
    panel.controls["schedule"].value = "start,celsius\n0,60\n100,90"
    panel.controls["use"].value = "25"
    mine = panel.text
    panel.reset()
    assert "At 293 K" in panel.text
    panel.controls["source"].value = "upload"
    assert panel.text == mine


def test_a_file_in_the_folder_can_be_picked_and_picked_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    panel = ss.explore.workbench()
    for name in ("mine.csv", "~$mine.xlsx", "notes.ipynb"):
        (tmp_path / name).write_text(OWN)
    panel._page._touched()
    assert [value for _, value in panel.controls["file"].options] == [None, "mine.csv"]
    panel.controls["file"].value = "mine.csv"
    panel.controls["use"].value = "1"
    assert_code_gives_the_same(panel)
    (tmp_path / "mine.csv").unlink()
    panel.controls["file"].value = "mine.csv"
    assert (panel.picture, "mine.csv cannot be opened" in panel.text) == (b"", True)


def test_a_file_that_loses_a_piece_is_not_analysed():
    panel = ss.explore.workbench()
    button, content = panel.controls["upload"], OWN.encode()
    about = {"name": "mine.csv", "size": len(content)}
    button._heard(None, {**about, "start": 0}, [content[:100]])
    button._heard(None, {**about, "start": 200}, [content[200:]])
    assert (panel.picture, "was not uploaded completely" in panel.text) == (b"", True)
    button._heard(None, {**about, "start": 0}, [content[:100]])
    button._heard(None, {**about, "start": 100}, [content[100:]])
    panel.controls["use"].value = "1"
    assert "At 1 V, the mean life" in panel.text


def test_a_warning_from_reading_stands_once_beside_a_question_an_answer_or_an_error():
    panel = ss.explore.workbench()
    rows = ["1510,1,1,320", "2880,1,1,320", "4000,0,17,320", "310,1,2,360", "720,1,3,360", "4000,0,1,360"]
    panel.controls["paste"].value = "\n".join(["Hours,failed,Weight,K", *rows])
    for name, value, words in [
        ("stress", "K", "What is the K in normal use?"),
        ("use", "300", "mean life is"),
        ("known_spread", "-1", "No result"),
        ("method", "bootstrap", "Press Analyse"),
    ]:
        panel.controls[name].value = value
        assert (words in panel.text, panel.text.count("give the number of units")) == (True, 1), name


def test_a_warning_about_the_schedule_is_shown_once():
    panel = ss.explore.workbench()
    panel.controls["schedule"].value = "start,ramp kelvin\n0,293\n5,353"
    assert (panel.text + data_tab(panel)).count("between rows") == 1


def test_a_new_question_reads_and_parses_nothing_again(monkeypatch):
    panel = ss.explore.workbench()
    upload(panel, "steps.csv", "start,kelvin\n0,293\n5,353", "schedule_upload")
    assert "10% of units fail" in panel.text
    for slow in (
        "analysis.alternatives.estimate",
        "workbench.schedule_input.csv_with_units",
        "workbench.columns.status_codes",
    ):
        monkeypatch.setattr(f"stepstress._app.{slow}", None)
    panel.controls["quantile"].value = 0.5
    assert "50% of units fail" in panel.text
