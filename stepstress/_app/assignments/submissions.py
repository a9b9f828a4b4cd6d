"""Read what students have returned. A notebook is read as data, and none of its code is run."""

import json
import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..._common import listing
from ...course._assignment import ANSWERS, SPRINGS
from ...course._hand_in import FORMAT, RECORD
from ..reading.tables.source import MOST_BYTES

# In every release, the assignment prints this when it makes the data.
PRINTED_SEED = re.compile(r"These are the data for seed (\d{1,40})\.")
# In the answers cell: a name, and the start of what follows it, as in `"2 slope": -0.67,`.
TYPED = re.compile(r"""^[ \t]*["']([^"'\n]+)["'] *: *([^,#\n]*)""", re.MULTILINE)
PLAIN_NUMBER = re.compile(r"-?\d+\.?\d*(e-?\d+)?")

NOT_RUN = (
    "The answers cell was not run, or its output was not saved. Ask the student to run it and save."
)
FAILED = "The answers cell gave an error, so it recorded nothing."
NO_CELL = (
    "The notebook has no answers cell, as in an assignment from version 1.2 or earlier. "
    "Mark it by hand from the key."
)


@dataclass(frozen=True)
class Submission:
    path: Path  # within the folder of returned files
    answers: dict[str, float] | None = None  # None if there is nothing to mark
    remarks: list[str] = field(default_factory=list)
    made_for: str | None = None  # the student to whom this notebook was handed out
    seed: int | None = None
    n: int = SPRINGS
    time: float = 0  # at which the answers cell was run
    is_notebook: bool = True


def read_submissions(folder: Path, but: Collection[Path]) -> list[Submission]:
    """Every file in the folder or below it, except for hidden files and those in `but`."""
    submissions = []
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder)
        is_hidden = any(part.startswith((".", "__MACOSX")) for part in name.parts)
        if path.is_file() and not is_hidden and path.resolve() not in but:
            submissions.append(_read(path, name))
    return submissions


def _read(path: Path, name: Path) -> Submission:
    """A file may be a notebook whatever its extension, because some browsers add ".txt"."""
    try:
        if path.stat().st_size > MOST_BYTES:
            return Submission(name, remarks=["The file is over the limit of 50 MB."])
        content = path.read_bytes()
    except OSError as error:
        return Submission(name, remarks=[f"The file cannot be opened: {error.strerror}."])
    try:
        return _from_notebook(name, json.loads(content))
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
        pass  # any part of a damaged notebook may be missing or of the wrong type
    if path.suffix.casefold() != ".ipynb":
        advice = " Unpack it, and mark again." if path.suffix.casefold() == ".zip" else ""
        return Submission(name, remarks=[f"The file is not a notebook.{advice}"], is_notebook=False)
    printed = PRINTED_SEED.search(content.decode(errors="replace"))
    seed = int(printed[1]) if printed else None
    return Submission(name, remarks=["The notebook is damaged, and cannot be read."], seed=seed)


def _from_notebook(name: Path, notebook: dict[str, Any]) -> Submission:
    cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    printed = PRINTED_SEED.findall("".join("".join(output.get("text", "")) for output in outputs))
    seed = int(printed[-1]) if printed else parameter(cells, "seed")
    answers, time, remarks = _answers(cells)
    made_for = notebook.get("metadata", {}).get("stepstress", {}).get("student")
    n = parameter(cells, "n") or SPRINGS
    return Submission(
        name, answers, remarks, None if made_for is None else str(made_for), seed, n, time
    )


def parameter(cells: list[Any], name: str) -> int | None:
    """The last value in the cells of parameters. papermill adds a second such cell."""
    code = [
        _source(cell) for cell in cells if tags_of(cell) & {"parameters", "injected-parameters"}
    ]
    values = re.findall(rf"^{name} *= *(\d{{1,40}})\b", "\n".join(code), re.MULTILINE)
    return int(values[-1]) if values else None


def _answers(cells: list[Any]) -> tuple[dict[str, float] | None, float, list[str]]:
    """The answers that were recorded last, the time of that, and any remarks."""
    records = [
        (output["data"][RECORD], cell)
        for cell in cells
        for output in cell.get("outputs", [])
        if RECORD in output.get("data", {})
    ]
    if not records:
        return None, 0, [_why_no_record(cells)]
    record, cell = max(records, key=lambda found: found[0].get("time", 0))
    if record["format"] != FORMAT:
        return (
            None,
            0,
            ["The answers were recorded by a newer version of stepstress. Upgrade yours."],
        )
    answers = {name: float(value) for name, value in record["answers"].items()}
    edited = _edited_since(answers, _source(cell))
    if edited and not answers:
        return None, 0, [NOT_RUN]
    remarks = []
    if edited:
        remarks.append(
            f"The student changed {listing(edited)} but did not run the answers cell again. "
            "The marks are for its last run."
        )
    if len(records) > 1:
        remarks.append(f"The notebook has {len(records)} sets of answers. The latest was marked.")
    return answers, float(record["time"]), remarks


def _why_no_record(cells: list[Any]) -> str:
    answer_cells = [
        cell for cell in cells if "answers" in tags_of(cell) or "hand_in(" in _source(cell)
    ]
    if not answer_cells:
        is_assignment = any("assignment_data" in _source(cell) for cell in cells)
        return NO_CELL if is_assignment else "The notebook is not the assignment."
    kinds = {output["output_type"] for cell in answer_cells for output in cell.get("outputs", [])}
    return FAILED if "error" in kinds else NOT_RUN


def _edited_since(answers: dict[str, float], source: str) -> list[str]:
    """The answers that are typed as plain numbers, and differ from the recorded ones."""
    typed = {name: text.strip() for name, text in TYPED.findall(source) if name in ANSWERS}
    return [
        name
        for name, text in typed.items()
        if PLAIN_NUMBER.fullmatch(text)
        and not math.isclose(float(text), answers.get(name, math.nan))
    ]


def _source(cell: dict[str, Any]) -> str:
    return "".join(cell["source"])


def tags_of(cell: dict[str, Any]) -> set[str]:
    return set(cell.get("metadata", {}).get("tags", []))
