"""The project's own files, without the environments and builds that lie beside them."""

import shutil
from pathlib import Path

from pathspec import GitIgnoreSpec

ROOT = Path(__file__).parents[1]


def copy_project(folder: Path) -> None:
    """Copy what a downloaded ZIP would hold, with today's changes. It needs no git."""
    ignored = GitIgnoreSpec.from_lines([".git", *(ROOT / ".gitignore").read_text().splitlines()])

    def left_out(parent: str, names: list[str]) -> list[str]:
        place = Path(parent).relative_to(ROOT)
        return [name for name in names if ignored.match_file(f"{(place / name).as_posix()}/")]

    shutil.copytree(ROOT, folder, ignore=left_out)
