"""Formulas are evaluated as Python, so nothing that the app's user writes may reach one as it stands."""

import csv
import io

import formulaic
import ipywidgets
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stepstress as ss
from stepstress._app.command import main
from stepstress._models.formula import parse, quote
from stepstress.explore._controls import RELATIONS

# Harmless, but it leaves a file behind if it is ever run.
CALL = "open('was_run','w')"
AWKWARD = [
    f"I({CALL})",
    f"{{{CALL}}}",
    f"a` + I({CALL}) + `b",
    f"`a`` + I({CALL}) + ``",
    f"a\\` + I({CALL}) + `",
    f'a, "K") + I({CALL}',
    f"a') + I({CALL}) + Q('",
    f"a\n+ I({CALL})",
    f"{{0.__class__}} %s _column0_ {CALL}",
]


NUMBER_BOXES = ["recorded_to", "survived_at", "ramp_from", "known_spread", "known_slope", "use"]
NUMBER_BOXES += ["accelerated", "wanted_life", "missions"]


def cells(*rows):
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(rows)
    return text.getvalue()


@pytest.fixture
def evaluated(monkeypatch, tmp_path):
    """Every formula that is handed to formulaic."""
    texts, real = [], formulaic.Formula
    monkeypatch.setattr(formulaic, "Formula", lambda text: texts.append(text) or real(text))
    monkeypatch.chdir(tmp_path)
    return texts


def test_the_trace_shows_when_a_formula_is_run(evaluated, tmp_path, herbicide):
    ss.fit(herbicide, "I(stress + int(np.savetxt('was_run', [1]) or 0))")
    assert "was_run" in evaluated[0]
    assert (tmp_path / "was_run").exists()


@pytest.mark.parametrize("text", AWKWARD)
@pytest.mark.slow
def test_names_cells_and_units_stay_text(evaluated, tmp_path, solar, text):
    """The text names the stress, a covariate, its groups, the causes and the unit of time, all at once."""
    panel = ss.explore.workbench()
    controls = panel.controls
    controls["method"].value = "bootstrap"  # which waits for a button, and so saves five analyses
    groups = [f"{text} 1", f"{text} 2"]
    rows = [
        (time, failed, groups[i % 2], f"{text} {cause:g}" if failed else "")
        for i, (time, failed, cause) in enumerate(solar.table.itertuples(index=False))
    ]
    controls["paste"].value = cells(["time", "failed", f"group {text}", "cause"], *rows)
    controls["schedule"].value = cells(["start", "end", text], [0, 5, 293], [5, 6, 353])
    controls["unit"].value = text
    controls["use"].value = "293"
    controls["covariates"].index = (0,)
    controls["relation"].value = RELATIONS["Arrhenius, kelvin"]
    controls["interaction"].value = True
    controls["method"].value = "wald"
    assert panel.picture, panel.text
    assert "was_run" in controls["stress"].value
    controls["cause"].index = 1
    assert "was_run" in controls["cause"].label
    controls["cause"].index = 0
    controls["further"].value = True
    controls["missions"].value = "1"
    controls["duty_cycle"].value = controls["schedule"].value
    assert "under the duty cycle" in panel._page.stage.readout.value, panel.text
    controls["method"].value = "bootstrap"
    controls["interaction"].value = False
    for name in ("schedule_roles", "cycle_roles"):
        controls[name].value = f"{text}: stress"
        controls[name].value = ""
    controls["encoding"].value = text  # pasted text needs none
    for name in NUMBER_BOXES:
        before, controls[name].value = controls[name].value, text
        assert "is not a number" in panel.text
        controls[name].value = before
    assert any("arrhenius" in formula and "*" in formula for formula in evaluated)
    assert [formula for formula in evaluated if "was_run" in formula] == []
    assert not (tmp_path / "was_run").exists()


@pytest.mark.parametrize("blank", ["", " "])
def test_a_column_without_a_name_is_offered_under_one(blank):
    """An empty name is the one that backticks cannot hold."""
    controls = ss.explore.workbench().controls
    controls["paste"].value = cells(["time", blank, "x"], [1, 1, 1], [2, 2, 3], [3, 4, 5])
    controls["schedule"].value = ""
    assert [name.strip() != "" for _, name in controls["stress"].options[:-1]] == [True, True]


names = st.text("`'\"\\(){}+*:~|.,\n aI_0é", min_size=1, max_size=8)


@given(st.lists(names, min_size=2, max_size=4, unique=True), st.sampled_from(list(RELATIONS.values())))
def test_any_names_come_out_of_a_formula_as_they_went_in(columns, relation):
    stress, *others = map(quote, columns)
    assert set(parse(f"({relation.format(stress)}) * ({' + '.join(others)})").variables) == set(columns)


@pytest.mark.parametrize("text", AWKWARD)
def test_the_planners_names_stay_text(evaluated, tmp_path, text):
    panel = ss.explore.planner()
    panel.controls["stress"].value = panel.controls["unit"].value = text
    assert panel.picture, panel.text
    assert [formula for formula in evaluated if "was_run" in formula] == []
    assert not (tmp_path / "was_run").exists()


def test_every_box_that_takes_free_text_is_tried():
    """A new one needs a place in test_names_cells_and_units_stay_text."""
    boxes = [
        name
        for panel in (ss.explore.workbench(), ss.explore.planner())
        for name, control in panel.controls.items()
        if isinstance(control, ipywidgets.Text | ipywidgets.Textarea)
    ]
    assert sorted(boxes) == sorted(
        [
            "paste",
            "schedule",
            "unit",
            "duty_cycle",
            "schedule_roles",
            "cycle_roles",
            "encoding",
            "unit",
            "stress",
            *NUMBER_BOXES,
        ]
    )


def test_the_app_names_a_folder_that_is_not_there(tmp_path, capsys):
    assert main(["app", str(tmp_path / "nowhere")]) == 1
    assert "nowhere is not a folder" in capsys.readouterr().err


@pytest.mark.parametrize("option", ["--port=0", "--port=70000", "--port=x", "--token=", "--Voila.ip=127.0.0.2"])
def test_the_app_refuses_bad_ports_and_voilas_own_options(option, capsys):
    with pytest.raises(SystemExit):
        main(["app", option])
    assert option.partition("=")[0] in capsys.readouterr().err
