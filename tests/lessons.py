"""Read the notebooks, and run their cells without the cost of a kernel."""

import ast
import contextlib
import io
import re
import warnings
from pathlib import Path
from typing import NamedTuple

import nbformat
import pytest
from matplotlib import pyplot

FOLDER = Path(__file__).parents[1] / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
CODE = re.compile(r"```python\n(.*?)```", re.DOTALL)


def each_of(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


def cells_of(path):
    return nbformat.read(path, 4).cells


def is_panel(cell):
    return cell.cell_type == "code" and "ss.explore." in cell.source


class Exercise(NamedTuple):
    label: str
    place: int  # of the cell to answer in
    folds: str

    @property
    def solution(self):
        return "\n".join(CODE.findall(self.folds.partition("<summary>Solution</summary>")[2]))


def exercises_in(cells):
    return [
        Exercise(found[1], place, cells[place + 1].source)
        for place, cell in enumerate(cells)
        if cell.cell_type == "code" and (found := re.search(r'\bcheck\("(.+?)"', cell.source))
    ]


def run(source, names):
    """Run one cell among `names`, and return the text that a notebook would show for it."""
    statements = ast.parse(source).body or ast.parse("pass").body
    shows_value = isinstance(statements[-1], ast.Expr) and not source.rstrip().endswith(";")
    last = statements.pop().value if shows_value else ast.Constant(None, lineno=1, col_offset=0)
    with contextlib.redirect_stdout(io.StringIO()) as shown, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # nbval holds the warnings to the saved ones
        exec(compile(ast.Module(statements, []), "cell", "exec"), names)
        value = eval(compile(ast.Expression(last), "cell", "eval"), names)
        if value is not None:
            print(repr(value))
    pyplot.close("all")
    return shown.getvalue()
