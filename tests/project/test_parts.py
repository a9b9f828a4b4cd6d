"""A program loads only the parts of the package that it uses, and editors still see every name."""

import json
import subprocess
import sys
from pathlib import Path

import jedi
import pytest

import stepstress as ss

FIT = """
import stepstress as ss
ss.fit(ss.datasets.load_herbicide(), "stress", "weibull").quantile(0.1, {"stress": 0})
"""


def value_after(code, expression):
    """In a new process, where nothing has been imported yet."""
    program = f"{code}\nimport json, sys\nprint(json.dumps({expression}))"
    return json.loads(subprocess.check_output([sys.executable, "-c", program], text=True).splitlines()[-1])


def test_a_fit_loads_no_pictures_and_neither_the_course_nor_the_application():
    loaded = set(value_after(FIT, "list(sys.modules)"))
    assert "stepstress._engine" in loaded
    assert loaded.isdisjoint({"stepstress._app", "stepstress.course", "matplotlib", "ipywidgets", "IPython"})


def files_entered(work):
    entered = set()
    sys.setprofile(lambda frame, *_: entered.add(Path(frame.f_code.co_filename).name))
    try:
        work()
    finally:
        sys.setprofile(None)
    return entered


@pytest.mark.parametrize(
    ("profile", "expected"),
    [(ss.Profile([16], stress=[1, 2]), set()), (ss.Profile.through([0, 30], stress=[1, 3]), {"ramps.py", "mesh.py"})],
    ids=["steps", "ramp"],
)
def test_only_a_ramp_enters_the_code_for_ramps(profile, expected):
    def work():
        fit = ss.fit(ss.Model("stress", [6, -2]).simulate(profile, 60, seed=1))
        fit.quantile(0.1, {"stress": 0}, method="bootstrap", repeats=99, seed=1)

    work()  # so that nothing is imported below
    assert files_entered(work) & {"ramps.py", "mesh.py"} == expected


def test_ipython_completes_and_explains_names_that_are_not_yet_loaded():
    code = """
from IPython.core.completer import provisionalcompleter
from IPython.core.interactiveshell import InteractiveShell
shell = InteractiveShell.instance()
shell.run_cell("import stepstress as ss")
with provisionalcompleter():
    texts = ["ss.read_d", "ss.explore.work", "ss.plots.overv"]
    offered = [[one.text for one in shell.Completer.completions(text, len(text))] for text in texts]
"""
    offered, shown = value_after(code, "[offered, shell.object_inspect_text('ss.analyse')]")
    assert offered == [["read_data"], ["workbench"], ["overview"]]
    assert "wanted_life : float" in shown


@pytest.mark.parametrize("name", ["read_data", "analyse", "explore.workbench", "explore.live_fit", "plots.overview"])
def test_an_editor_finds_a_function_without_running_anything(name):
    project = jedi.Project(Path(ss.__file__).parents[1])
    (signature,) = jedi.Script(f"import stepstress as ss\nss.{name}(", project=project).get_signatures()
    assert "Parameters" in signature.docstring()


def test_a_misspelt_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="analyze"):
        ss.analyze  # noqa: B018
    assert set(ss.__all__) <= set(dir(ss))
