"""The manual's examples run, its links lead somewhere, and it names the whole public surface."""

import doctest
import re
from pathlib import Path

import pytest

import stepstress as ss

ROOT = Path(__file__).parents[1]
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


@pytest.mark.parametrize("module", [ss._profile, ss._model])
def test_docstring_examples(module):
    assert tuple(doctest.testmod(module))[:2] == (0, 1)


@pytest.mark.parametrize("module", [ss, ss.datasets, ss.design, ss.plots, ss.explore], ids=lambda m: m.__name__)
def test_every_public_name_is_documented(module):
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    names = [name for name in module.__all__ if name != "__version__"]
    assert [name for name in names if not re.search(rf"\b{name}\b", page) or not getattr(module, name).__doc__] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
