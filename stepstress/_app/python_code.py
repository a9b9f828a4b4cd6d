"""The Python code that repeats an analysis. All of a user's text is quoted with `repr`."""

from collections.abc import Mapping
from typing import Any

from .description import Description
from .options import ANALYSIS, CYCLE, DATA, SCHEDULE

LONGEST_QUOTED = 20_000  # the most characters of pasted text to include in the code


def python_code(description: Description) -> str:
    if description.example:
        lines = [f"data = ss.datasets.{description.example}()"]
    else:
        lines = _reading(description, SCHEDULE, "profile", "read_profile")
        lines += _reading(description, DATA, "data", "read_data", "profile")
    for method, first, keywords in description.subsets():
        lines.append(f"data = data.{method}({', '.join([repr(first), *_keywords(keywords)])})")

    arguments = description.arguments(ANALYSIS)
    missions = list(map(repr, arguments.pop("missions", ())))
    if description.duty_cycle:
        lines += _reading(description, CYCLE, "cycle", "read_profile")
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


def _reading(
    description: Description, step: str, variable: str, reader: str, *more: str
) -> list[str]:
    """The lines that read one step's file into a variable. `more` are further arguments."""
    if step not in description.files:
        return [f"{variable} = None"]
    name, content = description.files[step]
    comments = []
    if isinstance(content, bytes):
        source = repr(name)
    elif len(content) <= LONGEST_QUOTED:
        source = f"io.StringIO({content!r})"
    else:
        source = repr(f"{variable}.txt")
        comments.append(f"# First save what you pasted as {variable}.txt.")
    arguments = ", ".join([source, *more, *_keywords(description.arguments(step))])
    return [*comments, f"{variable} = ss.{reader}({arguments})"]


def _keywords(arguments: Mapping[str, Any]) -> list[str]:
    return [f"{name}={value!r}" for name, value in arguments.items()]
