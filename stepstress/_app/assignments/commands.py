"""The commands `stepstress assign` and `stepstress mark`."""

import argparse
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ..._common import DataError, collect_warnings, listing, to_csv, warn
from ..report_command import print_warnings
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
        metavar="KEY",
        help=f"answer_key.csv, or its folder (default: in DIR, beside DIR, or in {FOLDER})",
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
    from ..notebook_file import read_notebook
    from .class_list import read_class_list
    from .key_file import KEY, read_key
    from .submissions import parameter
    from .writing import STUDENTS, add_students, file_name

    key = arguments.folder / KEY
    copies = arguments.folder / STUDENTS
    notebook = arguments.notebook or assignment
    with _printing_warnings():
        listed = read_class_list(arguments.class_list, arguments.column, arguments.encoding)
        earlier = read_key(key)["seed"].to_dict() if key.exists() else {}
        _check_same_class(listed, earlier, key)
        wanted = {
            name: earlier.get(name, seed)
            for name, seed in listed.items()
            if name not in earlier or not (copies / file_name(name)).exists()
        }
        if not wanted:
            print(f"Every student in the list has a notebook in {copies}. Nothing was changed.")
            return
        n = parameter(read_notebook(notebook).cells, "n") or SPRINGS
        print(f"Making {len(wanted)} notebook(s), for {listing(wanted, most=3)}", flush=True)
        add_students(notebook, _with_seeds(wanted, earlier), arguments.folder, n)
    print(f"Give each student their own notebook from {copies}.")
    print(f"Keep {key}: the marking needs it. Git ignores it.")


def _check_same_class(
    listed: Mapping[str, int | None], earlier: Mapping[str, int], key: Path
) -> None:
    """Students can be added to a key only if those who are in it keep their names and seeds."""
    from .class_list import without_identifier

    gone = [name for name in earlier if name not in listed]
    for name, seed in listed.items():
        if name in earlier and seed not in (None, earlier[name]):
            raise DataError(
                f"{name} already has the seed {earlier[name]} in {key}. Keep that seed."
            )
        twins = [old for old in gone if without_identifier(old) == without_identifier(name)]
        if twins and name not in earlier:
            raise DataError(
                f'"{name}" may be the "{twins[0]}" who is already in {key}. In the list, '
                "write that student's name as it is in the key, and give any other student a "
                "different name."
            )
    if 2 * len(gone) > len(earlier):
        raise DataError(
            f"most students in {key} are not in this list. For another class, give a new folder "
            "after the list. To add a student, give the whole list."
        )
    if gone:
        warn(f"{listing(gone)} are in the key but not in the list. They stay in the key.")


def mark(arguments: argparse.Namespace) -> None:
    from .marking import UNKNOWN, mark_assignments

    key = _key_for(arguments.folder, arguments.key)
    with _printing_warnings():
        marks = mark_assignments(arguments.folder, key)
    output = free_name(arguments.output or key.with_name("marks.csv"))
    numbers = marks.select_dtypes("number").columns
    whole = marks.assign(**{title: marks[title].map("{:g}".format, "ignore") for title in numbers})
    write_whole(output, to_csv(whole.reset_index()).encode("utf-8-sig"))

    count = sum(not student.startswith(UNKNOWN) for student in marks.index)
    print(f"Marked {marks['total'].count()} of {count} students with {key}, and wrote {output}.")
    for remarks, students in marks.groupby("remarks", sort=False).groups.items():
        if remarks:
            who = students[0] if len(students) == 1 else f"{len(students)} students"
            line = f"- {who}: {remarks}"  # a file's name may contain control characters
            print("".join(letter if letter.isprintable() else " " for letter in line))


def _key_for(returned: Path, given: Path | None) -> Path:
    """The key that the user named, or else the one that is nearest to the returned files."""
    from .key_file import KEY

    keys = [folder / KEY for folder in (returned, returned.resolve().parent, FOLDER)]
    if given:
        keys = [given / KEY if given.is_dir() else given]
    for key in keys:
        if key.is_file():
            return key
    raise DataError(f"there is no key at {keys[-1]}. Give the path of {KEY} after the folder.")


def _with_seeds(students: Mapping[str, int | None], earlier: Mapping[str, int]) -> dict[str, int]:
    """Give an unused random seed to each student who has none."""
    used = {*students.values(), *earlier.values()}
    drawn = secrets.SystemRandom().sample(SEEDS, len(students) + len(used))
    unused = (seed for seed in drawn if seed not in used)
    return {name: next(unused) if seed is None else seed for name, seed in students.items()}


@contextmanager
def _printing_warnings() -> Iterator[None]:
    with message_context("terminal"), collect_warnings() as warnings:
        try:
            yield
        finally:
            print_warnings(warnings)
