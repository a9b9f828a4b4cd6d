"""Write each student's copy of the assignment, and the key."""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from pathlib import Path

import nbformat
import pandas as pd
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

from ..._common import DataError
from ...course._assignment import SPRINGS, answer_key
from ..notebook_file import read_notebook
from ..saving import free_name, write_whole
from .key_file import KEY, read_key, save_key
from .submissions import tags_of

STUDENTS = "students"
NOT_IN_FILE_NAMES = re.compile(r'[/\\:*?"<>|{}\0-\x1f]')
WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", re.IGNORECASE)
LONGEST_FILE_NAME = 60  # characters
PRIVATE_FILES = (f"/{KEY}", f"/{STUDENTS}/", "/returned/", "/marks*.csv")


def write_assignments(
    notebook: str | Path, seeds: Mapping[str, int], folder: str | Path, n: int = SPRINGS
) -> pd.DataFrame:
    """Write a copy of the assignment for each student, with their data, and a separate answer key.

    Parameters
    ----------
    notebook : str or Path
        The assignment's notebook, or your own edited copy of it.
    seeds : dict
        Each student's name, which becomes a file's name, and seed.
    folder : str or Path
        A new folder. It gets `students/NAME.ipynb` to hand out, `answer_key.csv` to keep, and a
        `.gitignore` that stops git from publishing them.
    n : int
        The number of springs in each test.

    Returns
    -------
    DataFrame
        The key, with a row for each student.
    """
    if not isinstance(seeds, Mapping) or not seeds:
        raise DataError('seeds must give each student a seed, as in {"first": 101, "second": 102}.')
    if len({str(name).casefold() for name in seeds}) < len(seeds):
        raise DataError("two names differ only in case, so they would share a file. Change one.")
    for name in map(str, seeds):
        if not name.strip() or NOT_IN_FILE_NAMES.search(name):
            raise DataError(f'"{name}" cannot be the name of a file. Use letters and digits.')
    for earlier in (Path(folder, STUDENTS), Path(folder, KEY)):
        if earlier.exists():
            raise DataError(f"{earlier} exists, and may hold students' work. Choose a new folder.")
    return add_students(Path(notebook), seeds, Path(folder), n)


def add_students(notebook: Path, seeds: Mapping[str, int], folder: Path, n: int) -> pd.DataFrame:
    """Write these students' copies, and add any new rows to the key. No copy is replaced."""
    original = read_notebook(notebook)
    answers = {name: {"seed": seed, **answer_key(seed, n)} for name, seed in seeds.items()}
    key = pd.DataFrame.from_dict(answers, orient="index").rename_axis("student")
    if (folder / KEY).exists():
        earlier = read_key(folder / KEY)
        key = pd.concat([earlier, key.drop(earlier.index, errors="ignore")[earlier.columns]])
    if key["seed"].duplicated().any():
        twins = " and ".join(map(str, key.index[key["seed"].duplicated(keep=False)][:2]))
        raise DataError(f"{twins} have the same seed, and so the same data. Change one.")
    copies = {
        name: _copy_for(original, str(name), int(seed), int(n)) for name, seed in seeds.items()
    }
    _run(list(copies.values()), notebook)

    _hide_from_git(folder)
    save_key(key, folder / KEY)
    (folder / STUDENTS).mkdir(exist_ok=True)
    for name, copy in copies.items():
        path = free_name(folder / STUDENTS / file_name(str(name)))
        write_whole(path, nbformat.writes(copy).encode())
    return key


def file_name(student: str) -> str:
    """The name of a student's notebook, in a form that is allowed on every system."""
    name = NOT_IN_FILE_NAMES.sub("_", student)[:LONGEST_FILE_NAME].lstrip(".")
    prefix = "_" if WINDOWS_DEVICE.match(name) or not name else ""
    return f"{prefix}{name}.ipynb"


def _copy_for(original: NotebookNode, student: str, seed: int, n: int) -> NotebookNode:
    """The notebook, with the student's values in place of the default ones."""
    copy = deepcopy(original)
    copy.metadata["stepstress"] = {"student": student}
    cells = [cell for cell in copy.cells if "parameters" in tags_of(cell)]
    lines = {
        "seed": f"seed = {seed}  # your own number: do not change it",
        "n": f"n = {n}  # springs on test",
    }
    for name, line in lines.items():
        default = re.compile(rf"^{name} *=.*", re.MULTILINE)
        if len(cells) != 1 or not default.search(cells[0].source):
            raise DataError(
                'the notebook needs one cell with the tag "parameters", which sets seed and n. '
                "Start from a copy of assignment.ipynb."
            )
        cells[0].source = default.sub(line, cells[0].source)
    return copy


@contextmanager
def _without_event_loop_warning() -> Iterator[None]:
    """On Windows, pyzmq warns that it starts a helper thread. The user need do nothing about it."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Proactor event loop", RuntimeWarning)
        yield


def _run(copies: list[NotebookNode], original: Path) -> None:
    """Run every copy in one kernel, because starting a kernel takes most of the time."""
    folder = {"metadata": {"path": str(original.parent)}}
    client = NotebookClient(copies[0], kernel_name="python3", record_timing=False, resources=folder)
    # An installed kernel may be called python3 and lack this package.
    client.create_kernel_manager().kernel_spec_manager.kernel_dirs = []
    client.extra_arguments = ["--log-level=ERROR"]
    with _without_event_loop_warning(), client.setup_kernel():
        for copy in copies:
            client.nb = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("%reset -f")])
            client.execute_cell(client.nb.cells[0], 0)
            client.nb = copy
            code = [(at, cell) for at, cell in enumerate(copy.cells) if cell.cell_type == "code"]
            for count, (at, cell) in enumerate(code, start=1):
                if "answers" in tags_of(cell):  # only the student runs this cell
                    cell.update(outputs=[], execution_count=None)
                    continue
                try:
                    client.execute_cell(cell, at, execution_count=count)
                except CellExecutionError as error:
                    raise DataError(
                        f"cell {at + 1} of {original.name} gave an error ({error.ename}: "
                        f"{error.evalue}). Correct it, and try again."
                    ) from None


def _hide_from_git(folder: Path) -> None:
    """Make git ignore the whole of a new folder, or the private files in any other folder."""
    folder.mkdir(parents=True, exist_ok=True)
    wanted = PRIVATE_FILES if any(folder.iterdir()) else ("*",)
    path = folder / ".gitignore"
    present = path.read_bytes() if path.exists() else b""
    missing = [line for line in wanted if not {line.encode(), b"*"} & set(present.splitlines())]
    if missing:
        added = "\n".join(["", "# The answer key, and the students' names and work", *missing, ""])
        write_whole(path, (present + added.encode()).lstrip(b"\n"))
