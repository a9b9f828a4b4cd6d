"""`stepstress report`."""

import html
import os
import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import stepstress as ss
from stepstress._app.command import main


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
    opening = page[page.index("<body>") : page.index("<img")]
    assert re.search(r"my data\.csv.*Weibull distribution.*B10 life.*<td>1\.13</td>", opening, re.DOTALL)


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (["--formula", "volts"], '"volts"'),
        (["--at", "kelvin"], "NAME=VALUE.*such as kelvin=293"),
        (["--fixed", "2"], "such as shape=2"),
        (["--rounding", "down"], "needs --recorded-to"),
        (["--recorded-to", "1"], "not a multiple of 1"),
        (["--fixed", "shape=2"], "cannot be fixed"),
        (["--mission", "long"], "must begin with a time"),
        (["--duty-cycle", "steps.csv"], "with --mission"),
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


def test_warnings_are_printed_and_reported_with_flags_for_remedies(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    rows = ["1510,2,1,320", "2880,2,1,320", "4000,1,17,320", "310,2,2,360", "720,2,3,360", "4000,1,1,360"]
    (tmp_path / "times.csv").write_text("\n".join(["Hours,status,Weight,K", *rows]))
    command = ["report", "times.csv", "--at", "K=300"]
    assert main(command) == 1
    assert '--code "2=..." --code "1=..."' in capfd.readouterr().err
    command += ["--code", "2=failed", "--code", "1=survived"]
    assert main(command) == 0
    assert re.search('stepstress: warning: .*--role "Weight=...", with "count"', capfd.readouterr().err)
    assert "--role" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert main([*command, "--role", "Weight=count"]) == 0
    assert "Weight" not in capfd.readouterr().err
    assert "25 units: 7 failed" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_further_answers_with_a_known_shape_and_rounded_times(command, tmp_path, capfd):
    (tmp_path / "day.csv").write_text("start,end,<b>$T_$\n0,0.08,353\n0.08,0.24,293")
    further = ["--mission", "2.4", "--mission", "1", "<b>$T_$=353", "--duty-cycle", "day.csv", "--wanted-life", "2"]
    model = ["--distribution", "weibull", "--fixed", "shape=1", "--recorded-to", "0.001", "--rounding", "nearest"]
    assert main([*command, *further, *model]) == 0
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    cool, hot = 135.483 / 16, 8.196 / 15
    for value in (f"{cool / hot:.1f}", f"{np.exp(-1 / hot):.1%}", f"{np.exp(-0.8 / hot - 1.6 / cool):.1%}"):
        assert f"<td>{value}</td>" in page
    assert page.count("data:image/png") == 2
    assert 'Not used:</b> "cause"' in html.unescape(page)
    names = {}
    exec(html.unescape(re.search("<pre>(import .*?)</pre>", page, re.DOTALL)[1]), names)
    assert all(part in html.unescape(page) for part in names["analysis"].sentence.split(" Model: "))
    assert len(names["analysis"].further_answers) == 6


def test_a_model_that_fails_its_test_is_warned_of_at_the_top_and_a_trace_is_not_copied(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(1)
    two_kinds = np.r_[rng.uniform(100, 150, 30), rng.uniform(1500, 1600, 30)]
    np.savetxt("times.csv", two_kinds, header="time", comments="")
    trace = np.c_[np.arange(0, 2000, 5), np.linspace(10, 30, 400)]
    np.savetxt("log.csv", trace, "%g", ",", header="time,volts", comments="")
    assert main(["report", "times.csv", "--schedule", "log.csv", "--between", "line", "--at", "volts=10"]) == 0
    assert "warning: the goodness-of-fit test rejects the model" in capfd.readouterr().err
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.index("goodness-of-fit test rejects") < page.index("<img")
    assert page.count("<tr") < 100


def test_a_report_with_no_numeric_stress(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lots.csv").write_text("time,lot\n11,A\n23,A\n56,A\n3,B\n7,B\n12,B")
    assert main(["report", "lots.csv", "--at", "lot=A", "--reliability-at", "900"]) == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "At lot A, the mean life is 30.0 " in page
    assert "<td>under 0.0001%</td>" in page  # exp(-30)


def test_the_report_keeps_the_multiplier_of_the_unit(tmp_path, monkeypatch, solar):
    monkeypatch.chdir(tmp_path)
    solar.table.rename(columns={"time": "time (hundred hours)"}).to_csv("solar.csv", index=False)
    solar.profile.to_csv("steps.csv")
    assert main(["report", "solar.csv", "--schedule", "steps.csv", "--at", "kelvin=293"]) == 0
    assert "mean life is 847 hours" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("formula", ["kelvin + C(lot, contr.sum)", "center(kelvin) + lot"])
def test_an_analysis_survives_pickling(solar, formula):
    data = ss.LifeData(solar.table[["time", "failed"]].assign(lot=np.arange(35) % 2), solar.profile)
    cycle = ss.read_profile(b"start,end,kelvin\n0,1,300\n1,2,340", repeat=True)
    analysis = ss.analyse(data, {"kelvin": 293, "lot": 1}, formula, missions=[1, (2, cycle)])
    assert pickle.loads(pickle.dumps(analysis)).further_answers.equals(analysis.further_answers)


def test_a_duty_cycle_has_its_own_flags_and_needs_no_schedule(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    data = ss.Model("celsius", [8, -0.05]).simulate(None, 60, seed=1, groups={"celsius": [60, 100]})
    data.table.to_csv("times.csv", index=False)
    (tmp_path / "day.csv").write_text("date,celsius\n03/04/2025,60\n04/04/2025,30\n05/04/2025,60\n")
    command = ["report", "times.csv", "--at", "celsius=30", "--mission", "480", "--duty-cycle", "day.csv"]
    assert main(command) == 1
    assert "--date-order ..." in capfd.readouterr().err
    assert main([*command, "--cycle-role", "oven=stress"]) == 1
    assert 'day.csv has no single column "oven"' in capfd.readouterr().err
    assert main([*command, "--date-order", "day first"]) == 0
    cycle = ss.Profile([24], end=48, celsius=[60, 30]).repeated()
    wanted = ss.fit(data, "celsius").model.reliability(480, cycle)
    assert f"<td>{100 * wanted:#.3g}%</td>" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_report_by_cause(tmp_path, solar, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    solar.table.to_csv("lamps.csv", index=False)
    solar.profile.to_csv("steps.csv")
    command = ["report", "lamps.csv", "--schedule", "steps.csv", "--at", "kelvin=263", "--distribution", "weibull"]
    command += ["--formula", 'arrhenius(kelvin, "K")']
    assert main(command) == 0
    advice = re.search(r"pools the causes.* use (--by-cause cause)\.", capfd.readouterr().err)
    assert main([*command, *advice[1].split()]) == 0
    assert "pools" not in capfd.readouterr().err
    page = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
    for wanted in ("mean life is 15.5 ", "cause 1: Weibull probability plot", "cause 2: shape", "by_cause='cause'"):
        assert wanted in page
    assert "Not used" not in page


MISLEADING = Path(__file__).parents[1] / "reading" / "field_files" / "misleading"


@pytest.mark.parametrize(
    "reading",
    [
        "--role status=cause --code 0=survived",
        "--role status=status --code 0=survived --code 1=failed --code 2=failed",
    ],
)
def test_the_systems_b10_from_one_column_of_status_and_cause(tmp_path, reading):
    output, file = tmp_path / "r.html", MISLEADING / "status_codes_are_causes.csv"
    assert (
        main(["report", str(file), "--formula", "1", "--by-cause", "status", "-o", str(output), *reading.split()]) == 0
    )
    b10 = -np.log(0.9) * 2041 / np.array([11, 5, 6])  # of the system, and of each cause
    page = output.read_text(encoding="utf-8")
    assert all(f"<td>{life:.1f} hours</td>" in page for life in b10)


@pytest.fixture
def write_to(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.csv").write_text("time,grade\n11,R=0.1\n25,R=0.1\n32,R=-1\n47,R=-1\n")
    return lambda name: main(["report", "a.csv", "--at", "grade=R=0.1", "-o", name])


def test_a_label_may_contain_an_equals_sign(write_to):
    assert write_to("r.html") == 0
    assert "At grade R=0.1, the mean life is 18.0" in Path("r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["b.csv", "index.html"])
def test_another_file_is_not_replaced(write_to, name, capfd):
    Path(name).write_text("<title>My work</title>")
    assert write_to(name) == 1
    assert "is not a stepstress report" in capfd.readouterr().err
    assert Path(name).read_text() == "<title>My work</title>"


def test_an_earlier_report_is_replaced_unless_it_is_read_only(write_to):
    report = Path("r.html")
    report.write_text("<!DOCTYPE html><title>Step-stress analysis</title>")  # as version 1.1 wrote it
    assert [write_to("r.html"), write_to("r.html")] == [0, 0]
    report.chmod(0o444)
    assert write_to("r.html") == 1
    report.chmod(0o644)


@pytest.mark.skipif(os.name == "nt", reason="needs links and pipes")
def test_a_link_and_a_pipe_stay_what_they_are(write_to):
    Path("page.html").write_text("old")
    Path("b.csv").write_text("data")
    Path("link.html").symlink_to("page.html")
    Path("other.html").symlink_to("b.csv")
    os.mkfifo("pipe")
    assert [write_to(name) for name in ("link.html", "other.html", "pipe")] == [0, 1, 1]
    assert (Path("link.html").is_symlink(), Path("pipe").is_fifo()) == (True, True)
    assert "life test report" in Path("page.html").read_text(encoding="utf-8")
    assert (Path("page_earlier.html").read_text(), Path("b.csv").read_text()) == ("old", "data")
