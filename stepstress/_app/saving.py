"""Write a file completely or not at all, and decide whether a report may replace a file."""

import os
import re
import shutil
import stat
from itertools import count
from pathlib import Path

from .._common import DataError

# The title of a report: from version 1.2 on, and in earlier versions.
_OUR_TITLE = re.compile(
    rb"<title>([^<]*: accelerated life test report|Step-stress analysis)</title>"
)
HEAD = 4096  # the bytes that are searched for the title


def write_whole(path: Path, content: bytes) -> None:
    """After an error, such as a full disk, `path` is as it was before."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        partial.write_bytes(content)
        if path.exists():
            shutil.copymode(path, partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def free_name(wanted: Path) -> Path:
    """This path, with a number added if it is already used."""
    numbered = (wanted.with_stem(f"{wanted.stem}_{n}") if n > 1 else wanted for n in count(1))
    return next(path for path in numbered if not path.exists())


def save_report(path: Path, page: str) -> Path | None:
    """Write a report, to the target if `path` is a link. Only an earlier report is replaced.

    A link to a web page shows where reports are published. If that page is not a report, it is
    kept under another name, which is returned.
    """
    target = Path(os.path.realpath(path))
    kept = None
    if target.exists():
        if not target.is_file():
            raise DataError(f"{path} is not an ordinary file. Choose another name with -o.")
        if not target.stat().st_mode & stat.S_IWUSR:
            raise DataError(f"{path} is read-only, so it was kept. Choose another name with -o.")
        if not _is_replaceable(target):
            if not (path.is_symlink() and target.suffix == ".html"):
                raise DataError(
                    f"{path} exists and is not a stepstress report, so it was kept. Choose another "
                    "name with -o, or delete that file."
                )
            kept = free_name(target.with_stem(f"{target.stem}_earlier"))
            shutil.copy2(target, kept)
    write_whole(target, page.encode())
    return kept


def _is_replaceable(path: Path) -> bool:
    """Whether a file is empty, or is one of our reports."""
    with path.open("rb") as file:
        head = file.read(HEAD)
    return not head or has_report_title(head)


def has_report_title(page: bytes) -> bool:
    return bool(_OUR_TITLE.search(page[:HEAD]))
