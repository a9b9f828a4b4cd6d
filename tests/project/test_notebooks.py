"""The notebooks as committed. (nbval, which compares their outputs, collects them by itself.)"""

import ast
import builtins
import re
import symtable

import nbformat
import numpy as np
import papermill
from lessons import CODE, FOLDER, NOTEBOOKS, cells_of, each_of, exercises_in, is_panel, run

from stepstress.course import check
from stepstress.course._check import labels

every_notebook = each_of(NOTEBOOKS)
LESSONS = [path for path in NOTEBOOKS if re.match("0[1-9]|primer", path.name)]
FIRST_LESSON = FOLDER / "01_step_stress_basics.ipynb"
NEED_NO_FIRST_LESSON = ("01", "06", "primer")
WEB_ADDRESS = re.compile(r"\(https://[^)]+\)")
# Critical values, tail areas and the papers' numbering, which no output shows.
NOT_RESULTS = re.compile(r"1\.96|3\.84|2\.5%|(Tables?|Figures?|[Ee]quation|[Ff]ormula) \(?1\.\d+( (to|and) 1\.\d+)?")


def printed(cell):
    return "\n".join(o.get("text") or o.get("data", {}).get("text/plain", "") for o in cell.get("outputs", []))


def unsupported(prose, evidence):
    """The decimals in the prose that no number in the evidence rounds to, as it is or as a percentage."""
    known = np.array(
        [float(n) for n in re.findall(r"\d+\.?\d*(?:e[-+]?\d+)?", re.sub(r"(?<=\d),(?=\d{3})", "", evidence))]
    )
    prose = NOT_RESULTS.sub("", re.sub(r"(?<=\d),(?=\d{3})", "", WEB_ADDRESS.sub("", CODE.sub("", prose))))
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
    links = re.findall(r"\]\((?!https://)([^)#]+)", prose)
    assert links
    assert [link for link in links if "/" in link or not (FOLDER / link).exists()] == []


@every_notebook
def test_a_panels_cell_needs_no_other(path):
    for cell in filter(is_panel, cells_of(path)):
        assert re.fullmatch(r"import stepstress as ss\n\nss\.explore\.\w+\((\w+=True)?\)", cell.source)


@each_of(LESSONS)
def test_a_panel_comes_between_a_prediction_and_a_fold(path):
    cells = cells_of(path)
    for place in (place for place, cell in enumerate(cells) if is_panel(cell)):
        assert "**Predict first:**" in cells[place - 1].source
        assert cells[place + 1].source.startswith("<details>\n<summary>What to notice</summary>")


@each_of(LESSONS)
def test_a_lesson_ends_in_order(path):
    prose = "\n".join(cell.source for cell in cells_of(path) if cell.cell_type == "markdown")
    ending = re.findall(r"^#+ (Points to remember|Further reading|Appendix)\b", prose, re.MULTILINE)
    assert ending[:2] == ["Points to remember", "Further reading"]
    assert ending[2:] in ([], ["Appendix"])
    reading = prose.partition("# Further reading")[2].partition("\n#")[0]
    assert len(re.findall("^- ", reading, re.MULTILINE)) in (2, 3)


@each_of([path for path in LESSONS if not path.name.startswith(("07", "primer"))])
def test_a_lesson_links_its_paper(path):
    assert any(WEB_ADDRESS.search(cell.source) for cell in cells_of(path))


def test_each_term_in_the_glossary_is_used_in_the_notebook_that_it_links():
    glossary = "\n\n".join(cell.source for cell in cells_of(FOLDER / "glossary.ipynb"))
    entries = re.findall(r"^\*\*(.+?)\.\*\*.*?\]\((.+?)\)", glossary, re.MULTILINE | re.DOTALL)
    assert len(entries) == glossary.count("\n**")
    prose = {
        path.name: " ".join(" ".join(cell.source for cell in cells_of(path)).lower().split()) for path in NOTEBOOKS
    }
    assert [term for term, name in entries if term.lower().partition(" (")[0] not in prose[name]] == []


@each_of(LESSONS)
def test_each_exercise_has_a_blank_a_hint_and_a_solution(path):
    cells = cells_of(path)
    exercises = exercises_in(cells)
    assert len(exercises) >= 3
    for exercise in exercises:
        assert cells[exercise.place - 1].source.startswith(f"### Exercise {exercise.label}:")
        assert "Not tried yet" in printed(cells[exercise.place])
        assert re.findall("<summary>(.*)</summary>", exercise.folds) == ["Hint", "Solution"]


def test_the_notebooks_and_the_checks_have_the_same_exercises():
    """And in the same order."""
    assert [exercise.label for path in NOTEBOOKS for exercise in exercises_in(cells_of(path))] == labels()


@each_of(LESSONS)
def test_an_answer_cell_needs_no_other(path):
    cells = cells_of(path)
    for exercise in exercises_in(cells):
        assert "Not tried yet" in run(cells[exercise.place].source, {})


@every_notebook
def test_a_lessons_functions_take_their_data_as_arguments(path):
    """So a variable that a student assigns cannot change what a function returns."""
    code = "\n".join(cell.source for cell in cells_of(path) if cell.cell_type == "code")
    module = symtable.symtable(code, path.name, "exec")
    allowed = {name.get_name() for name in module.get_symbols() if name.is_imported() or name.is_namespace()}
    scopes = [scope for scope in module.get_children() if scope.get_name() in allowed]
    for scope in scopes:
        scopes.extend(scope.get_children())
        assert set(scope.get_globals()) - allowed - set(dir(builtins)) == set(), scope.get_name()


def vocabulary(source):
    """The functions, attributes and named arguments that some code uses, bar Python's own."""
    nodes = list(ast.walk(ast.parse(source)))
    words = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    words |= {node.arg for node in nodes if isinstance(node, ast.keyword)}
    words |= {node.name for node in nodes if isinstance(node, ast.alias)}
    return words - {None, *dir(builtins)}


@each_of(LESSONS)
def test_a_solution_uses_only_what_has_been_shown(path):
    cells = cells_of(path)
    earlier = [] if path.name.startswith(NEED_NO_FIRST_LESSON) else cells_of(FIRST_LESSON)
    for exercise in exercises_in(cells):
        shown = [cell.source for cell in earlier + cells[: exercise.place] if cell.cell_type == "code"]
        assert vocabulary(exercise.solution) - vocabulary("\n".join(shown)) == set(), exercise.label


@every_notebook
def test_solutions_pass_the_prose_is_right_and_any_cell_runs_again(path):
    """One test, because its three parts share a run of the notebook."""
    cells = cells_of(path)
    code = [cell for cell in cells if cell.cell_type == "code"]
    sources = [cell.source for cell in code if not is_panel(cell)]
    names = {"display": print}
    first = [run(source, names) for source in sources]

    evidence = "\n".join(cell.source + "\n" + printed(cell) for cell in code)
    worked, lesson = {}, dict(names)
    for exercise in exercises_in(cells):
        own = dict(lesson)  # so that no solution leans on another
        question = cells[exercise.place - 1].source
        worked[question] = worked[exercise.folds] = exercise.solution + "\n" + run(exercise.solution, own)
        assert check(exercise.label, own["answer"]).correct, exercise.label
        names |= {name: value for name, value in own.items() if value is not lesson.get(name)}
    for text in (cell.source for cell in cells if cell.cell_type == "markdown"):
        assert unsupported(text, evidence + "\n" + worked.get(text, "")) == [], worked.get(text, text)

    # Backwards, so that each cell meets whatever the later cells and the solutions left behind.
    for source, shown in zip(sources[::-1], first[::-1], strict=True):
        assert run(source, names) == shown, source


def test_the_first_lesson_works_without_its_optional_section():
    cells = cells_of(FIRST_LESSON)
    start = next(place for place, cell in enumerate(cells) if "You can skip it" in cell.source)
    stop = next(
        place for place, cell in enumerate(cells) if place > start and re.search("^## ", cell.source, re.MULTILINE)
    )
    kept, names = cells[:start] + cells[stop:], {"display": print}
    exercises = {exercise.place: exercise for exercise in exercises_in(kept)}
    assert len(exercises) == len(exercises_in(cells))
    for place, cell in enumerate(kept):
        if place in exercises:
            run(exercises[place].solution, names)
            assert check(exercises[place].label, names["answer"]).correct
        elif cell.cell_type == "code" and not is_panel(cell):
            run(cell.source, names)


@each_of([path for path in NOTEBOOKS if '"parameters"' in path.read_text(encoding="utf-8")])
def test_other_parameters_leave_the_solutions_right_and_no_more_of_the_application_is_loaded_than_is_shown(
    path, tmp_path
):
    """One test, because its two parts share a run of the notebook, panels and solutions included."""
    notebook = nbformat.read(path, 4)
    exercises = exercises_in(notebook.cells)
    for exercise in exercises:
        cell = notebook.cells[exercise.place]
        cell.source = re.sub("^answer = .*", lambda _, code=exercise.solution: code, cell.source, flags=re.MULTILINE)
    list_loaded = 'import sys\nprint(*(name for name in sys.modules if name.startswith("stepstress._app")))'
    notebook.cells.append(nbformat.v4.new_code_cell(list_loaded))
    solved = tmp_path / path.name
    nbformat.write(notebook, solved)

    other = {name: value for name, value in {"seed": 7, "n": 37}.items() if name in papermill.inspect_notebook(path)}
    assert "seed" in other
    result = papermill.execute_notebook(solved, solved, other, progress_bar=False)
    assert all(cell.execution_count for cell in result.cells if cell.cell_type == "code")
    verdicts = re.findall(r"^Exercise (\S+): (.*)", "\n".join(map(printed, result.cells)), re.MULTILINE)
    assert verdicts == [(exercise.label, "Correct.") for exercise in exercises]
    loaded = set(printed(result.cells[-1]).split())
    if path.name.startswith("06"):
        assert "stepstress._app.workbench" in loaded
    elif path.name.startswith("07"):  # the planner, without the reader, the analysis or the workbench
        assert {name.split(".")[2] for name in loaded - {"stepstress._app"}} == {"planner"}
    else:
        assert loaded == set()
