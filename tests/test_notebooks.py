"""The notebooks as committed. (nbval, which compares their outputs, collects them by itself.)"""

import re
from pathlib import Path

import nbformat
import numpy as np
import papermill
import pytest
from nbclient import NotebookClient

FOLDER = Path(__file__).parents[1] / "notebooks"
every_notebook = pytest.mark.parametrize("path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem)
CODE = re.compile(r"```python\n(.*?)```", re.DOTALL)
# Critical values, tail areas and the papers' numbering, which no output shows.
NOT_RESULTS = re.compile(r"1\.96|3\.84|2\.5%|(Tables?|Figures?|[Ee]quation|[Ff]ormula) \(?1\.\d+( (to|and) 1\.\d+)?")


def printed(cell):
    return "\n".join(o.get("text") or o.get("data", {}).get("text/plain", "") for o in cell.get("outputs", []))


def unsupported(prose, evidence):
    """The decimals in the prose that no number in the evidence rounds to, as it is or as a percentage."""
    known = np.array(
        [float(n) for n in re.findall(r"\d+\.?\d*(?:e[-+]?\d+)?", re.sub(r"(?<=\d),(?=\d{3})", "", evidence))]
    )
    prose = NOT_RESULTS.sub("", re.sub(r"(?<=\d),(?=\d{3})", "", CODE.sub("", prose)))
    return [
        text + percent
        for text, percent in re.findall(r"(\d+\.\d+)(%?)", prose)
        if not any(
            (abs(known * scale - float(text)) <= 0.5001 * 10.0 ** -len(text.partition(".")[2])).any()
            for scale in ((1, 100) if percent else (1,))
        )
    ]


@every_notebook
def test_saved_executed_and_clean(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert "widgets" not in notebook.metadata
    for output in (output for cell in code for output in cell.outputs):
        assert output.output_type != "error"
        assert output.get("name") != "stderr"
        data = output.get("data", {})
        assert "application/vnd.jupyter.widget-view+json" not in data
        assert "image/png" in data or not data.get("text/plain", "").startswith("Panel")
    assert not re.search(r"/(work|root|tmp|home|Users)/", "".join(map(printed, code)))


@every_notebook
def test_links_lead_to_notebooks(path):
    prose = "".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "markdown")
    links = re.findall(r"\]\(([^)#]+)", prose)
    assert links
    assert [link for link in links if "/" in link or not (FOLDER / link).exists()] == []


@every_notebook
def test_solutions_run_and_the_prose_matches_the_outputs(path):
    notebook = nbformat.read(path, 4)
    prose = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    evidence = "\n".join(cell.source + "\n" + printed(cell) for cell in notebook.cells if cell.cell_type == "code")
    assert [n for text in prose if "<details>" not in text for n in unsupported(text, evidence)] == []

    exercises = [text for text in prose if "<details>" in text]
    assert len(exercises) >= (0 if path.stem.startswith("00") else 3)
    solutions = [nbformat.v4.new_code_cell("\n".join(CODE.findall(text))) for text in exercises]
    notebook.cells = [cell for cell in notebook.cells if not cell.source.startswith("ss.explore.")] + solutions
    NotebookClient(notebook, kernel_name="python3").execute()
    for text, solution in zip(exercises, solutions, strict=True):
        assert solution.outputs
        assert all(output.get("name") == "stdout" for output in solution.outputs), printed(solution)
        assert unsupported(text, solution.source + "\n" + printed(solution)) == [], printed(solution)


@every_notebook
def test_runs_with_other_parameters(path, tmp_path):
    other = {name: value for name, value in {"seed": 7, "n": 37}.items() if name in papermill.inspect_notebook(path)}
    result = papermill.execute_notebook(path, tmp_path / path.name, other, progress_bar=False)
    assert "seed" in other
    assert result.metadata.papermill["exception"] is None
    assert all(cell.execution_count for cell in result.cells if cell.cell_type == "code")
