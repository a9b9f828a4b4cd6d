"""The commands `stepstress assign` and `stepstress mark`."""

import argparse
import secrets
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ..._common import DataError, collect_warnings, listing, to_csv
from ..saving import free_name, write_whole
from ..wording import message_context

FOLDER = Path("assignments")
SEEDS = range(100_000, 1_000_000)


def add_assign_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "To add a student later, add the name to the list and run the same command again."
    )
    parser.add_argument(
        "class_list",
        type=Path,
        metavar="CLASS",
        help="a CSV or Excel file, with a row for each student",
    )
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=FOLDER,
        metavar="DIR",
        help=f"where to write the notebooks and the key (default: {FOLDER})",
    )
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="TITLE",
        help="the column of names, if it is not recognised; repeat it for a name in two columns",
    )
    parser.add_argument(
        "--encoding", help="the list's encoding, such as cp1250, if names look wrong"
    )
    parser.add_argument("--notebook", type=Path, help="your own edited copy of assignment.ipynb")


def add_mark_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the folder of returned notebooks")
    parser.add_argument(
        "key",
        nargs="?",
        type=Path,
        default=FOLDER,
        metavar="KEY",
        help=f"answer_key.csv, or the folder that contains it (default: {FOLDER})",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        help="the file of marks; no file is replaced (default: marks.csv, beside the key)",
    )


def assign(arguments: argparse.Namespace, assignment: Path) -> None:
    # Here, so that the other commands do not load the course.
    from ...course._assignment import SPRINGS
    from .class_list import read_class_list
    from .key_file import KEY, read_key
    from .writing import STUDENTS, add_students

    folder = arguments.folder
    with _printing_warnings():
        listed = read_class_list(arguments.class_list, arguments.column, arguments.encoding)
        earlier = read_key(folder / KEY)["seed"].to_dict() if (folder / KEY).exists() else {}
    if earlier and not earlier.keys() & listed.keys():
        raise DataError(
            f"{folder / KEY} is the key of another class. Give a new folder after the list."
        )
    for name, seed in listed.items():
        if name in earlier and seed not in (None, earlier[name]):
            raise DataError(
                f"{name} already has the seed {earlier[name]} in {folder / KEY}. Give a new folder."
            )
    new = {name: seed for name, seed in listed.items() if name not in earlier}
    if not new:
        print(f"Every student in the list is already in {folder / KEY}. Nothing was changed.")
        return
    print(f"Making {len(new)} notebook(s), for {listing(new, most=3)}.", flush=True)
    add_students(arguments.notebook or assignment, _with_seeds(new, earlier), folder, SPRINGS)
    print(f"Give each student their own notebook from {folder / STUDENTS}.")
    print(f"Keep {folder / KEY}: the marking needs it. Git ignores it.")


def mark(arguments: argparse.Namespace) -> None:
    from .key_file import KEY
    from .marking import UNKNOWN, mark_assignments

    key = arguments.key / KEY if arguments.key.is_dir() else arguments.key
    if not key.exists():
        raise DataError(f"there is no key at {key}. Give the path of {KEY} after the folder.")
    with _printing_warnings():
        marks = mark_assignments(arguments.folder, key)
    output = free_name(arguments.output or key.with_name("marks.csv"))
    as_text = marks.map(
        lambda cell: cell if isinstance(cell, str) else f"{cell:g}".replace("nan", "")
    )
    write_whole(output, to_csv(as_text.reset_index()).encode("utf-8-sig"))

    students = sum(not student.startswith(UNKNOWN) for student in marks.index)
    print(f"Marked {marks['total'].count()} of {students} students, and wrote {output}.")
    for student, remarks in marks["remarks"].items():
        if remarks:
            line = f"- {student}: {remarks}"  # a file's name may contain control characters
            print("".join(letter if letter.isprintable() else " " for letter in line))


def _with_seeds(students: Mapping[str, int | None], earlier: Mapping[str, int]) -> dict[str, int]:
    """Give an unused random seed to each student who has none."""
    used = {*students.values(), *earlier.values()}
    drawn = secrets.SystemRandom().sample(SEEDS, len(students) + len(used))
    unused = (seed for seed in drawn if seed not in used)
    return {name: next(unused) if seed is None else seed for name, seed in students.items()}


@contextmanager
def _printing_warnings() -> Iterator[None]:
    with message_context("terminal"), collect_warnings() as warnings:
        yield
    for warning in warnings:
        print("stepstress: warning:", warning, file=sys.stderr)
