"""The manual's examples run, its links lead somewhere, and it names the whole public surface."""

import inspect
import re
from functools import reduce
from pathlib import Path

import pytest
from release.surface import MODULES, surface

import stepstress as ss

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return "\n".join(re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))


def test_the_readme_prints_what_it_says(capsys):
    code = examples(ROOT / "README.md")
    exec(code, {})
    assert capsys.readouterr().out.split() == " ".join(re.findall(r"^#(.*)", code, re.MULTILINE)).split()


@pytest.mark.filterwarnings("ignore:.*replicates")
def test_the_api_examples_run():
    names = {}
    exec(examples(ROOT / "docs" / "api.md"), names)
    assert names["panel"].picture


def test_the_pandas_example_gives_the_readers_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("motors.csv").write_text("Hours,Event,Temp\n120,Failure,150\n600,Right,130\n")
    names = {}
    page = (ROOT / "docs" / "data-files.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert (names["data"].table.to_numpy() == ss.read_data("motors.csv").table.to_numpy()).all()


@pytest.mark.parametrize("module", [ss, ss.datasets, ss.design, ss.plots, ss.explore], ids=lambda m: m.__name__)
def test_every_public_name_is_documented(module):
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    names = [name for name in module.__all__ if name != "__version__"]
    assert [name for name in names if not re.search(rf"\b{name}\b", page) or not getattr(module, name).__doc__] == []


def public_callables():
    for name, arguments in surface().items():
        module, *path = name.split(".")
        if arguments is not None:
            yield pytest.param(reduce(getattr, path, MODULES[module]), arguments, id=name)


@pytest.mark.parametrize(("thing", "arguments"), list(public_callables()))
def test_shift_tab_explains_every_argument_and_the_result(thing, arguments):
    text = inspect.getdoc(thing)
    _, _, section = text.partition("Parameters\n---")
    assert [name for name, *_ in arguments if name != "self" and not re.search(rf"\b{name}\b", section)] == []
    returns_something = not inspect.isclass(thing) and thing.__annotations__.get("return") is not None
    assert "Returns\n---" in text or not returns_something


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings]
