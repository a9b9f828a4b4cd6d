"""The routine analysis, the workbench and the report."""

import base64
import html
import re
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import stepstress as ss
from stepstress._command import main

AWKWARD = ["Temp (°C)", "<b>", "$x_$", "=1+1", "a`b'\"{0}"]


def upload(panel, name, text, control="upload"):
    file = {"name": name, "type": "", "size": 0, "content": memoryview(text.encode()), "last_modified": datetime.now()}
    panel.controls[control].value = (file,)


def shown_code(panel):
    return html.unescape(re.search(r"<pre[^>]*>(.*?)</pre>", panel.text, re.DOTALL)[1])


def downloaded(text):
    return base64.b64decode(re.search(r'base64,([^"]*)', text)[1]).decode("utf-8-sig")


def assert_code_gives_the_same(panel):
    names = {}
    exec(shown_code(panel), names)
    assert html.escape(names["analysis"].sentence) in panel.text


def test_the_sentence_holds_the_fits_numbers(solar):
    analysis = ss.analyse(solar, {"Kelvin": 293}, time=2, unit="h")
    mean = 135.483 / 16
    assert list(analysis.answers["estimate"]) == pytest.approx([mean, -mean * np.log(0.9), np.exp(-2 / mean)])
    assert analysis.sentence.startswith("At kelvin 293, the mean life is 8.47 h (95% limits ")
    assert analysis.warnings == ()
    assert list(analysis.distributions()["loglik"]) == pytest.approx([-56.1140596, -55.8784351, -55.8502088])


def test_cautions(solar):
    assert "rises with stress" in ss.analyse(ss.datasets.load_twine(), {"stress": 0}).warnings[0]
    few, *wide = ss.analyse(solar.for_cause(1), {"kelvin": 230}).warnings
    assert "only 13 failures" in few
    assert "orders of magnitude" in wide[0]


def test_a_use_condition_that_the_formula_ignores_is_refused(solar):
    with pytest.raises(ss.DataError, match="does not use"):
        ss.analyse(solar, {"kelvin": 293, "cause": 1}, "kelvin")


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
    assert panel.picture
    assert not re.search("<[bi]>", panel.text + panel._inputs._shown.value)
    assert not re.search(r'(^|,)"?[=@]', downloaded(panel.text), re.MULTILINE)
    assert_code_gives_the_same(panel)


def test_paste_then_correct_a_column_then_upload_a_schedule(solar):
    panel = ss.explore.workbench()
    table = solar.table.set_axis(["a", "b", "c"], axis=1).assign(b=lambda t: 1 - t["b"])
    panel.controls["paste"].value = table.to_csv(sep="\t", index=False)
    assert (panel.picture, "plainly the time" in panel.text) == (b"", True)
    panel.controls["time_column"].value, panel.controls["status"].value = "a", ("censored", "b")
    assert "mean life is 7.17 (" in panel.text
    assert "still the example" in panel.text
    upload(panel, "steps.csv", "Start;kelvin\n0;293\n5,0;353\n", "schedule_upload")
    assert "mean life is 7.17 (" in panel.text
    assert "still the example" not in panel.text
    assert_code_gives_the_same(panel)
    assert "No evidence against" in panel._bound(panel._check)()


def test_slow_analyses_wait_for_the_button():
    panel = ss.explore.workbench()
    panel.controls["method"].value = "bootstrap"
    assert (panel.picture, "Press Analyse" in panel.text) == (b"", True)
    panel._job.start()
    panel._job.wait()
    assert_code_gives_the_same(panel)


def test_the_templates_can_be_read():
    from stepstress.explore._inputs import TEMPLATES

    times, inspections, schedule = (text.encode() for _, text in TEMPLATES.values())
    assert [ss.read_data(text, ss.read_profile(schedule)).failures for text in (times, inspections)] == [4, 14]


def test_the_planners_schedule_reads_back():
    panel = ss.explore.planner()
    model = ss.design.guess_model(
        {"stress": [60, 100]}, [1000, 100], "weibull", spread=2, formula='arrhenius(stress, "C")'
    )
    assert (
        ss.read_profile(downloaded(panel.text).encode())
        == ss.design.plan(model, {"stress": [60, 100]}, {"stress": 25}, 1000, 0.1).profile
    )
    panel._extras[0].job.start()
    panel._extras[0].job.wait()
    assert "constant-stress" in panel._extras[0].output.value
    panel.controls["n"].value = 10
    assert panel._extras[0].output.value == ""


@pytest.fixture
def command(tmp_path, solar, monkeypatch):
    monkeypatch.chdir(tmp_path)
    solar.table.to_csv("my data.csv", sep=";", decimal=",", index=False)
    ss.Profile([5], end=6, **{"<b>$T_$": [293, 353]}).to_csv("steps.csv")
    return ["report", "my data.csv", "--schedule", "steps.csv", "--at", "<b>$T_$=293", "-o", "out.html"]


def test_the_report_is_one_offline_file(command, tmp_path, capfd):
    assert main([*command, "--distribution", "weibull", "--seed", "5"]) == 0
    assert capfd.readouterr() == ("Wrote out.html\n", "")
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    for wanted in ("mean life is 7.17", "my data.csv", "seed=5", np.__version__, "data:image/png", "&lt;b&gt;$T_$"):
        assert wanted in page
    assert not re.search(r"<script|<link|https?:|<b>\$|Traceback|request_file", page)
    assert str(tmp_path) not in page


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (["--formula", "volts"], '"volts"'),
        (["--at", "kelvin"], "NAME=VALUE"),
        (["--distribution", "gamma"], "distribution must be"),
        (["--schedule", "missing.csv"], "cannot be opened"),
        (["--time", "hours"], 'my data.csv has no single column "hours"'),
        (["-o", "my data.csv"], "overwrite"),
        (["-o", "no/such/folder.html"], "folder that exists"),
    ],
)
def test_bad_input_is_one_line_and_harms_nothing(command, tmp_path, capfd, extra, message):
    (tmp_path / "out.html").write_text("earlier")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main([*command, *extra]) == 1
    out, error = capfd.readouterr()
    assert (out, error.count("\n")) == ("", 1)
    assert re.search(message, error)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_covariate_left_out_is_pointed_out(solar):
    twine = ss.datasets.load_twine()
    assert any("differ in brand" in text for text in ss.analyse(twine, {"stress": 0}).warnings)
    assert not any("differ in" in text for text in ss.analyse(twine, {"stress": 0, "brand": 1}).warnings)
    assert ss.analyse(solar, {"kelvin": 293}).warnings == ()


def test_the_workbench_keeps_an_uploaded_schedules_unit():
    panel = ss.explore.workbench()
    file = {"name": "steps.csv", "type": "", "size": 0, "last_modified": pd.Timestamp(0, tz="UTC")}
    panel.controls["schedule_upload"].value = [{**file, "content": b"start (h),kelvin\n0,293\n5,353"}]
    panel.controls["paste"].value = "time (min)\n60\n320\n330"
    assert "the schedule is in hours" in panel.text
