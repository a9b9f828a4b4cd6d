"""The Python code that repeats an analysis. All of a user's text is quoted with `repr`."""

from collections.abc import Mapping
from typing import Any

from .description import Description
from .options import ANALYSIS, CYCLE, DATA, SCHEDULE
from .reading.tables import File

LONGEST_QUOTED = 20_000  # the most characters of pasted text to include in the code
VARIABLES = {DATA: "data", SCHEDULE: "profile", CYCLE: "cycle"}


def python_code(description: Description) -> str:
    if description.example:
        lines = [f"data = ss.datasets.{description.example}()"]
    else:
        lines = _reading(description, SCHEDULE, "read_profile")
        lines += _reading(description, DATA, "read_data", "profile")
    for method, first, keywords in description.subsets():
        lines.append(f"data = data.{method}({', '.join([repr(first), *_keywords(keywords)])})")

    arguments = description.arguments(ANALYSIS)
    missions = list(map(repr, arguments.pop("missions", ())))
    if description.duty_cycle:
        lines += _reading(description, CYCLE, "read_profile")
        missions += [f"({time!r}, cycle)" for time in description.cycle_times()]
    written = ["data", *_keywords(arguments)]
    if missions:
        written.append(f"missions=[{', '.join(missions)}]")
    lines += ["analysis = ss.analyse(", *(f"    {one}," for one in written), ")"]
    lines.append("print(analysis)")
    if description.derived:
        lines.append("print(analysis.further_answers)")

    imports = ["import io"] if any("io.StringIO(" in line for line in lines) else []
    return "\n".join([*imports, "import stepstress as ss", "", *lines])


def files_read(description: Description) -> dict[str, bytes]:
    """The files that the code opens, by the names that it uses."""
    files = {} if description.example else description.files
    named = {_file_name(step, file): file.as_bytes for step, file in files.items()}
    return {name: content for name, content in named.items() if name}


def _file_name(step: str, file: File) -> str | None:
    """The name by which the code opens a file; None if the code contains its text."""
    if isinstance(file.content, bytes):
        return file.name
    return f"{VARIABLES[step]}.txt" if len(file.content) > LONGEST_QUOTED else None


def _reading(description: Description, step: str, reader: str, *more: str) -> list[str]:
    """The lines that read one step's file into a variable. `more` are further arguments."""
    variable = VARIABLES[step]
    if step not in description.files:
        return [f"{variable} = None"]
    file = description.files[step]
    name = _file_name(step, file)
    source = repr(name) if name else f"io.StringIO({file.content!r})"
    comments = []
    if name and isinstance(file.content, str):
        comments.append(f"# First save what you pasted as {name}.")
    arguments = ", ".join([source, *more, *_keywords(description.arguments(step))])
    return [*comments, f"{variable} = ss.{reader}({arguments})"]


def _keywords(arguments: Mapping[str, Any]) -> list[str]:
    return [f"{name}={value!r}" for name, value in arguments.items()]
