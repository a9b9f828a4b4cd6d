"""The assignment's data, its key, and the students' copies."""

import re

import nbformat
import numpy as np
import pandas as pd
import pytest
from lessons import FOLDER
from scipy import optimize, stats

import stepstress as ss
from stepstress.course import answer_key, assignment_data, write_assignments

NOTEBOOK = FOLDER / "assignment.ipynb"


def test_a_seed_fixes_the_data_and_another_changes_the_answers():
    assert assignment_data(3).table.equals(assignment_data(3).table)
    keys = pd.DataFrame([answer_key(seed, n=20) for seed in range(12)])
    assert np.isfinite(keys).all(axis=None)
    assert keys["3 mean life in use"].round().is_unique


def test_the_key_agrees_with_the_questions_worked_by_hand():
    table, key = assignment_data(7).table, answer_key(7)
    time, edges, load = table["time"].to_numpy(), np.array([0, 400, 600, 700]), np.array([2, 3, 4])
    failures = np.histogram(time[table["failed"] == 1], edges + 1e-9)[0]
    hours = np.clip(time[:, None] - edges[:-1], 0, np.diff(edges)).sum(axis=0)
    assert list(key.filter(like="1 mean life")) == pytest.approx(hours / failures)

    design = np.column_stack([np.ones(3), load])
    line = optimize.root(lambda beta: design.T @ (hours * np.exp(-design @ beta) - failures), [9, -1]).x
    assert [key["2 intercept"], key["2 slope"]] == pytest.approx(line)

    life = np.exp(line[0] + line[1] * np.arange(5))
    information = design.T @ ((hours / life[2:])[:, None] * design)
    se = np.sqrt(np.linalg.inv(information).sum())
    assert key["3 Wald lower"] == pytest.approx(life[1] * np.exp(-1.96 * se), rel=1e-4)
    assert key["3 profile lower"] < key["4 hours that can be claimed"] / -np.log(0.9) < life[1]
    assert key["5 share surviving"] == pytest.approx(np.exp(-200 / life[1] - 100 / life[3]))
    assert key["6 p-value"] == pytest.approx(stats.chi2.sf(key["6 statistic"], 1))
    assert key["7 change time"] == pytest.approx(life[2] * np.log(4), rel=1e-4)  # ξ is a half


def test_each_student_gets_their_own_data_and_no_answers(tmp_path):
    write_assignments(NOTEBOOK, {"first": 101, "second": 102}, tmp_path)
    key = pd.read_csv(tmp_path / "answer_key.csv", index_col="student")
    assert sorted(path.name for path in (tmp_path / "students").iterdir()) == ["first.ipynb", "second.ipynb"]
    for name, row in key.iterrows():
        seed = int(row["seed"])
        assert list(row.drop("seed")) == pytest.approx(list(answer_key(seed)), rel=1e-5)
        cells = nbformat.read(tmp_path / "students" / f"{name}.ipynb", 4).cells
        shown = [output.get("text", "") for cell in cells for output in cell.get("outputs", [])]
        text = "".join([*shown, *(cell.source for cell in cells)])
        assert str(assignment_data(seed).table["time"].tolist()) in text
        assert [word for word in ("answer_key", "Solution", "ss.fit(", "check(") if word in text] == []
        numbers = np.array(re.findall(r"\d+(?:\.\d+)?(?:e[-+]?\d+)?", re.sub(r"(?<=\d),(?=\d{3})", "", text)), float)
        assert not np.isclose(numbers, row["3 mean life in use"], rtol=0.005).any()  # to three figures or more
        assert f"{row['3 mean life in use']:.0f}" not in text

    with pytest.raises(ss.DataError, match="may hold students' work"):
        write_assignments(NOTEBOOK, {"first": 101}, tmp_path)


@pytest.mark.parametrize(
    ("notebook", "seeds", "message"),
    [
        (FOLDER / "missing.ipynb", {"a": 1}, "no notebook"),
        (NOTEBOOK, [1, 2], "each student a seed"),
        (NOTEBOOK, {"a": 1, "b": 1}, "same seed"),
        (NOTEBOOK, {"a": 1, "A": 2}, "only in case"),
        (NOTEBOOK, {"a/b": 1}, "name of a file"),
        (NOTEBOOK, {"a": 1, "b": -1}, "whole number"),
    ],
)
def test_a_bad_class_list_writes_nothing(notebook, seeds, message, tmp_path):
    with pytest.raises(ss.DataError, match=message):
        write_assignments(notebook, seeds, tmp_path)
    assert list(tmp_path.iterdir()) == []
