"""Build a static web site of the notebooks, from their saved outputs, the docs and the API."""

import argparse
import inspect
import os
import pkgutil
import re
import shutil
import sys
from functools import cached_property, partial
from importlib import import_module
from pathlib import Path
from types import ModuleType
from urllib.parse import unquote

import nbformat
from repository_links import PLACEHOLDER, binder_link, linked_repository, relinked, repository_name
from sphinx.cmd.build import build_main

import stepstress
from stepstress._app.lecture import has_slides
from stepstress.course._hand_in import RECORD

ROOT = Path(__file__).parents[1]
FIRST_NOTEBOOK = "notebooks/00_start_here.ipynb"

# A Markdown link's file and anchor, unless it leads to another site.
LOCAL_LINK = re.compile(r"\]\((?!\w+:)([^)#\s]*)(#[^)\s]+)?\)")
REMOTE_PICTURE = re.compile(r"!\[([^]]*)\]\(https:[^)]*\)")
UNFILLED_LINK = re.compile(r"\[([^]]*)\]\(https:[^)]*OWNER[^)]*\)")


def for_sphinx(markdown: str) -> str:
    """Links that work in JupyterLab and on GitHub, made to work on the site."""

    def relink(link: re.Match[str]) -> str:
        file = re.sub(r"^(\.\./)*README\.md$", "/index.md", link[1])
        # JupyterLab's anchors keep a heading's capitals and punctuation, and MyST's do not.
        anchor = re.sub(r"[^\w#-]", "", unquote(link[2] or "")).lower()
        return f"]({file}{anchor})"

    return LOCAL_LINK.sub(relink, markdown)


def manual_page(path: Path, repository: str | None) -> str:
    """The README or a page of the docs. The site loads nothing from elsewhere, so a badge becomes its words."""
    page = REMOTE_PICTURE.sub(r"\1", path.read_text(encoding="utf-8"))
    if repository:
        page = relinked(page, linked_repository(), repository)
    return for_sphinx(UNFILLED_LINK.sub(r"\1", page))


def under_the_title(markdown: str, note: str) -> str:
    return re.sub(r"^# .*", lambda title: f"{title[0]}\n\n{note}\n", markdown, count=1, flags=re.MULTILINE)


def contents(source: Path, readme: str) -> dict[str, list[str]]:
    """The sidebar's sections, each with its pages in reading order."""

    def pages(pattern: str) -> list[str]:
        return sorted(path.relative_to(source).as_posix() for path in source.glob(pattern))

    # The numbered lessons sort before the glossary and the like, but the primer leads up to them.
    course = sorted(pages("notebooks/**/*.ipynb"), key=lambda page: (page != FIRST_NOTEBOOK, "primer" not in page))
    manual = sorted(pages("docs/**/*.md"), key=lambda page: (page not in readme, readme.rfind(page)))
    reference = [f"reference/{module.__name__}.rst" for module in public_modules()]
    return {"The course": course, "Manual": manual, "Reference": reference}


def front_page(source: Path, repository: str | None) -> str:
    note = f"[Start reading the course]({FIRST_NOTEBOOK})"
    if repository:
        lab = binder_link(repository, f"lab/tree/{FIRST_NOTEBOOK}")
        app = binder_link(repository, "voila/render/app/workbench.ipynb")
        note += f" · [Run it on Binder]({lab}) · [Analyse your data on Binder]({app})"
    page = under_the_title(manual_page(ROOT / "README.md", repository), note)
    for caption, names in contents(source, page).items():
        page += "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", "", *names, "```", ""])
    return page


def describe_pictures(cell: nbformat.NotebookNode) -> None:
    """MyST-NB takes a picture's description from its cell, and otherwise uses a file name."""
    saved = [output.get("metadata", {}).get("image/png", {}).get("alt") for output in cell.outputs]
    description = next(filter(None, saved), "The plot made by the code above.")
    cell.metadata["mystnb"] = {"image": {"alt": description}}


def adapt_notebook(path: Path, name: str, repository: str | None) -> None:
    notebook = nbformat.read(path, as_version=4)
    prose = [cell for cell in notebook.cells if cell.cell_type == "markdown"]
    for cell in prose:
        cell.source = for_sphinx(cell.source)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for cell in code:
        describe_pictures(cell)
        for output in cell.outputs:
            output.get("data", {}).pop(RECORD, None)  # which is for the marking, not for display
    if repository:
        way = f"[run this notebook on Binder]({binder_link(repository, f'lab/tree/{name}')})"
    else:
        way = "[run the notebooks](/index.md)"
    note = f"*This page is a static copy. To move the controls and run the code, {way}.*"
    if repository and has_slides(notebook):
        note += f" *You can also [open it as a lecture]({binder_link(repository, f'voila/render/{name}')}).*"
    if code:
        prose[0].source = under_the_title(prose[0].source, note)
    notebook.metadata.setdefault("language_info", {"name": "python"})["pygments_lexer"] = "ipython3"
    nbformat.write(notebook, path)


def public_modules() -> list[ModuleType]:
    names = [found.name for found in pkgutil.iter_modules(stepstress.__path__)]
    return [stepstress, *(import_module(f"stepstress.{name}") for name in names if not name.startswith("_"))]


def own_members(cls: type) -> list[str]:
    """Public methods and properties, less those that come from another library's base class."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("stepstress")]
    members = {name: member for base in ours for name, member in vars(base).items()}
    return sorted(
        name
        for name, member in members.items()
        if not name.startswith("_") and (inspect.isroutine(member) or isinstance(member, property | cached_property))
    )


def reference_page(module: ModuleType) -> str:
    title = module.__name__
    objects = {name: getattr(module, name) for name in module.__all__}
    objects = {name: value for name, value in objects.items() if callable(value)}
    lines = [title, "=" * len(title), "", f".. automodule:: {title}", ""]
    lines += [".. autosummary::", "   :signatures: none", "", *(f"   {name}" for name in objects), ""]
    for name, value in objects.items():
        if not inspect.isclass(value):
            lines += [f".. autofunction:: {name}", ""]
            continue
        lines += [f".. autoclass:: {name}", ""]
        for member in own_members(value):
            kind = "method" if callable(getattr(value, member)) else "property"
            lines += [f"   .. auto{kind}:: {member}", ""]
    return "\n".join(lines)


def gather(source: Path, repository: str | None) -> None:
    """Lay the pages out as they are in the repository, so that their links hold."""
    copy = partial(shutil.copytree, ignore=shutil.ignore_patterns(".*", "__pycache__"))
    for folder in ("docs", "notebooks", "benchmarks"):
        copy(ROOT / folder, source / folder)
    for page in source.glob("docs/**/*.md"):
        page.write_text(manual_page(page, repository), encoding="utf-8")
    for notebook in source.glob("notebooks/**/*.ipynb"):
        adapt_notebook(notebook, notebook.relative_to(source).as_posix(), repository)
    (source / "index.md").write_text(front_page(source, repository), encoding="utf-8")
    (source / "reference").mkdir()
    for module in public_modules():
        (source / "reference" / f"{module.__name__}.rst").write_text(reference_page(module), encoding="utf-8")


def build(folder: Path, repository: str | None) -> int:
    """Write the site to folder/site, afresh. Any warning makes the result other than 0."""
    work, site = folder / "site-work", folder / "site"
    for old in (work, site):
        shutil.rmtree(old, ignore_errors=True)
    gather(work / "source", repository)
    places = ["--conf-dir", str(ROOT / "site"), str(work / "source"), str(work / "html")]
    status = build_main(["--fail-on-warning", "--quiet", "--doctree-dir", str(work / "doctrees"), *places])
    if (work / "html").is_dir():
        (work / "html" / ".nojekyll").touch()  # or GitHub Pages leaves out _static and _images
        (work / "html").rename(site)
    return status


def main() -> int:
    parser = argparse.ArgumentParser(prog="python start.py site", description=__doc__)
    parser.add_argument(
        "--binder",
        type=repository_name,
        default=os.environ.get("GITHUB_REPOSITORY") or linked_repository(),
        metavar=PLACEHOLDER,
        help="your public copy on GitHub, for the Binder links (default: $GITHUB_REPOSITORY, or as in the README)",
    )
    repository = parser.parse_args().binder
    status = build(ROOT / "build", None if repository == PLACEHOLDER else repository)
    print("The site has faults, listed above." if status else f"Open {ROOT / 'build' / 'site' / 'index.html'}")
    return status


if __name__ == "__main__":
    sys.exit(main())
