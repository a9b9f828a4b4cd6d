"""What a student does in an answer cell changes nothing that follows it."""

import re
import symtable

import nbformat
from lessons import NOTEBOOKS, cells_of, each_of, exercises_in, is_panel
from nbclient import NotebookClient

import stepstress as ss

WITH_EXERCISES = [path for path in NOTEBOOKS if exercises_in(cells_of(path))]
# Change every array, list and table in place. Then assign every name, Python's own included.
SPOIL = """
import numpy, pandas
for _value in [globals().get(_name) for _name in {names}]:
    if isinstance(_value, numpy.ndarray) and _value.flags.writeable:
        _value[...] = 0
    elif isinstance(_value, pandas.DataFrame | pandas.Series):
        _value.drop(index=_value.index, inplace=True)
for _name in {names}:
    if isinstance(globals().get(_name), list | dict):
        globals()[_name].clear()
globals().update(dict.fromkeys({names}, 0.123))
1 / 0
"""


def shown_by(sources):
    """The text of each cell's outputs, in a real kernel."""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source) for source in sources])
    NotebookClient(notebook, kernel_name="python3", allow_errors=True, coalesce_streams=True).execute()
    return [text_of(cell) for cell in notebook.cells]


def text_of(cell):
    return [one.get("text") or one.get("ename") or one["data"]["text/plain"] for one in cell.outputs]


@each_of(WITH_EXERCISES)
def test_no_exercise_can_change_a_later_cell_or_a_later_solution(path):
    cells = cells_of(path)
    exercises = {exercise.place: exercise for exercise in exercises_in(cells)}
    code = {at: cell.source for at, cell in enumerate(cells) if cell.cell_type == "code" and not is_panel(cell)}
    everything = "\n".join([*code.values(), *(exercise.solution for exercise in exercises.values())])
    names = [symbol.get_name() for symbol in symtable.symtable(everything, path.name, "exec").get_symbols()]
    spoil = SPOIL.format(names=[name for name in names if not name.startswith("_")])
    spoilt = dict(code)
    for at, exercise in exercises.items():
        solved = re.sub("^answer = .*", lambda _, one=exercise: one.solution, code[at], flags=re.MULTILINE)
        spoilt[at] = solved + spoil
    untouched = shown_by(code.values())
    for at, expected, shown in zip(code, untouched, shown_by(spoilt.values()), strict=True):
        if at in exercises:
            assert f"Exercise {exercises[at].label}: Correct." in shown
            assert "ZeroDivisionError" in shown
        else:
            assert shown == expected, code[at]


def test_a_students_own_variables_are_kept_and_a_restored_one_is_named():
    check = '\nss.course.check("1B", ...)'
    steps = {
        "import stepstress as ss\nfit = 'lesson'\nss.course.isolate_exercises()\nss.course.isolate_exercises()": [],
        "mine = 1" + check: [],
        "mine = 2; fit = 'student'; sum = 3" + check: ["Changed in this cell only: fit, sum."],
        "print(mine, fit, sum([4]))": ["2 lesson 4"],
        "mine = 2  # now the lesson's": [],
        "mine = 5" + check: ["Changed in this cell only: mine."],
        "fit = = 1" + check: ["SyntaxError"],
        "fit = 'edited in the lesson'": [],
        "print(mine, fit)": ["2 edited in the lesson"],
    }
    for expected, shown in zip(steps.values(), shown_by(steps), strict=True):
        notes = [text.partition(" The other")[0].strip() for text in shown if "Not tried" not in text]
        assert notes == expected


def test_outside_jupyter_it_does_nothing(capsys):
    ss.course.isolate_exercises()
    assert capsys.readouterr() == ("", "")
