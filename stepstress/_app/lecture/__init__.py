"""A lesson as slides. Its cells have Jupyter's standard `slideshow` metadata.

Voilà runs the notebook that `as_slides` returns, and shows it as one page. In the browser,
`slides.js` then groups the cells into slides.
"""

import json
import re
from base64 import b64encode
from pathlib import Path

from nbformat import NotebookNode, v4

HERE = Path(__file__).parent
STARTS_A_SLIDE = ("slide", "subslide")
SLIDE_TYPES = (*STARTS_A_SLIDE, "fragment", "notes", "skip")
TITLE = "title"  # our own slide type: a heading that is repeated at the top of a slide
HEADING = re.compile(r"^#{1,3} +(?!Exercise|Optional)(.+)", re.MULTILINE)
# A space before a capital letter. "293 K." ends a sentence, but an initial does not.
BETWEEN_SENTENCES = re.compile(r"(?<=[.?])(?<!\D\s[A-Z]\.)[ \n](?=[A-Z]|\*\*[A-Z])")
# The start of a list, a table and so on.
NOT_PLAIN = re.compile(r"^(\s|[-*+] |\d+\.(\s|$)|[#|<>]|```)", re.MULTILINE)
SHARP_FIGURES = "%config InlineBackend.figure_formats = ['retina']"


def has_slides(notebook: NotebookNode) -> bool:
    return any(_slide_type(cell) in STARTS_A_SLIDE for cell in notebook.cells)


def title_of(notebook: NotebookNode) -> str:
    """The notebook's first heading."""
    headings = [heading for cell in notebook.cells for heading in _headings(cell)]
    return headings[0] if headings else "Lecture"


def as_slides(notebook: NotebookNode) -> NotebookNode:
    """A notebook with the cells to show, and the skipped code that they may depend on."""
    last_shown = max(at for at, cell in enumerate(notebook.cells) if _slide_type(cell) != "skip")
    cells = [("skip", v4.new_code_cell(SHARP_FIGURES))]
    heading = None
    for cell in notebook.cells[: last_shown + 1]:
        kind = _slide_type(cell)
        has_own_heading = cell.cell_type == "markdown" and cell.source.startswith("#")
        if kind in STARTS_A_SLIDE and heading and not has_own_heading:
            cells.append((TITLE, v4.new_markdown_cell(f"## {heading}")))
            kind = "-"
        if cell.cell_type == "code":
            cells.append((kind, _runnable(cell)))
        elif cell.cell_type == "markdown" and kind not in ("skip", "notes"):
            cells.append((kind, NotebookNode(cell | {"source": _line_per_sentence(cell.source)})))
        elif kind == "notes":
            cells.append((kind, cell))
        heading = [heading, *_headings(cell)][-1]
    kinds = [kind for kind, _ in cells]
    slides = v4.new_notebook(metadata=notebook.metadata | {"title": title_of(notebook)})
    slides.cells = [_viewer(kinds), *(cell for _, cell in cells)]
    return slides


def _slide_type(cell: NotebookNode) -> str:
    """As in other viewers, a cell with no type continues the current slide."""
    kind = cell.metadata.get("slideshow", {}).get("slide_type")
    return kind if kind in SLIDE_TYPES else "-"


def _headings(cell: NotebookNode) -> list[str]:
    if cell.cell_type != "markdown":
        return []
    without_code = re.sub(r"(?s)```.*?```", "", cell.source)
    return HEADING.findall(without_code)


def _line_per_sentence(markdown: str) -> str:
    """Make each sentence of a plain paragraph a paragraph, which an audience reads more easily."""

    def broken(space: re.Match[str]) -> str:
        paragraph = markdown[: space.start()].rpartition("\n\n")[2]
        in_markup = any(paragraph.count(mark) % 2 for mark in ("**", "$", "$$", "`"))
        in_brackets = paragraph.count("(") > paragraph.count(")")
        return space[0] if in_markup or in_brackets or NOT_PLAIN.search(paragraph) else "\n\n"

    return BETWEEN_SENTENCES.sub(broken, markdown)


def _runnable(cell: NotebookNode) -> NotebookNode:
    """In Voilà, a final semicolon does not hide the value of a cell. Another statement does."""
    if cell.source.rstrip().endswith(";"):
        return v4.new_code_cell(f"{cell.source}\npass")
    return cell


def _viewer(kinds: list[str]) -> NotebookNode:
    """A cell with the style sheet and the script. `kinds` has the type of each later cell."""
    style = (HERE / "slides.css").read_text(encoding="utf-8")
    script = (HERE / "slides.js").read_text(encoding="utf-8")
    script += f"showSlides({json.dumps(kinds)});"
    return v4.new_markdown_cell(
        f'<link rel="stylesheet" href="{_address("css", style)}">'
        f'<script type="module" src="{_address("javascript", script)}"></script>'
    )


def _address(language: str, code: str) -> str:
    """The code as an address, so that Markdown cannot change any of it."""
    return f"data:text/{language};base64,{b64encode(code.encode()).decode()}"
