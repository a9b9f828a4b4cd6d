"""Find the lectures among the notebooks, and the one that the user has asked for."""

from html import escape
from pathlib import Path
from urllib.parse import quote

from ..._common import DataError
from ..notebook_file import read_notebook
from . import has_slides, title_of

LIST_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>Lectures</title><link rel="icon" href="data:,">
<style>body {{font: 22px/1.7 system-ui, sans-serif; max-width: 36em; margin: 2em auto}}
h1, a {{color: #0072b2}} ul {{list-style: none; padding: 0}}</style>
<h1>Step-stress life testing: the lectures</h1>
<ul>{items}</ul>
<p>A lecture runs its lesson's code before it opens. Use the arrow keys or a clicker to change the
slide. Press F for the full screen, and N for a panel's notes.</p>
</html>"""


def address_of(notebook: Path) -> str:
    return f"/voila/render/{quote(notebook.name)}"


def lectures_in(folder: Path) -> dict[Path, str]:
    """Each notebook that has slides, with its title."""
    notebooks = {path: read_notebook(path) for path in sorted(folder.glob("*.ipynb"))}
    return {path: title_of(one) for path, one in notebooks.items() if has_slides(one)}


def list_page(folder: Path) -> str:
    items = [
        f'<li><a href="{address_of(path)}">{escape(title)}</a></li>'
        for path, title in lectures_in(folder).items()
    ]
    return LIST_PAGE.format(items="".join(items))


def chosen_lecture(choice: str, course: Path) -> Path:
    """`choice` is the number of a lesson in the folder `course`, or the path of any notebook."""
    if Path(choice).is_file():
        if not has_slides(read_notebook(Path(choice))):
            raise DataError(
                f"{choice} has no slides. In JupyterLab, open the Property Inspector and set the "
                "Slide Type of its cells."
            )
        return Path(choice).resolve()
    numbered = {
        str(int(path.name[:2])): path for path in lectures_in(course) if path.name[:2].isdecimal()
    }
    number = choice.lstrip("0")
    if number not in numbered:
        raise DataError(
            f'there is no lecture or file "{choice}". Give one of the lessons '
            f"{', '.join(numbered)}, or the path of a notebook."
        )
    return numbered[number]
