"""Keep a student's folder supplied with the current notebooks, without touching their work."""

import hashlib
import json
from collections.abc import Iterator
from itertools import count
from pathlib import Path

RECORD = ".handed-out.json"  # for each file, the digest of what it held when it was handed out
EARLIER = "earlier-versions"


def hand_out(originals: Path, folder: Path) -> list[str]:
    """Bring `folder` up to date with `originals`, and return what the student should be told.

    A missing file is copied. When an original has changed, a copy that was never saved gives way
    to it, and one that was saved stays, with the new version beside it.
    """
    folder.mkdir(parents=True, exist_ok=True)
    if folder.samefile(originals):
        return []
    record = _read_record(folder)
    before = dict(record)
    copied, news = 0, []
    for name in _visible_files(originals):
        content = (originals / name).read_bytes()
        place = _place_for(content, name, folder, record)
        if place is None:
            continue
        target = folder / place
        if target.exists():
            _set_aside(place, folder)
            news.append(f"Updated {place}. The one that it replaces is in {EARLIER}.")
        elif place != name:
            news.append(f"{name} has a new version, {place}. Your own is untouched.")
        else:
            copied += 1
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("xb") as file:
            file.write(content)
        record[place.as_posix()] = _digest(content)
    if record != before:
        (folder / RECORD).write_text(json.dumps(record, indent=1), encoding="utf-8")
    if copied:
        news.insert(0, f"Copied {copied} notebook(s) to {folder}")
    return news


def _place_for(content: bytes, name: Path, folder: Path, record: dict[str, str]) -> Path | None:
    """The first name that holds no work of the student's, or None if they have this version."""
    if not (folder / name).exists():
        return name
    current = _digest(content)
    places = _names_like(name)
    while (folder / (place := next(places))).exists():
        given = record.get(place.as_posix())
        held = _digest((folder / place).read_bytes())
        if current in (given, held):
            record[place.as_posix()] = current
            return None
        if held == given:
            return place
    # A new version that the student has deleted is not pressed on them again.
    return None if record.get(place.as_posix()) == current else place


def _names_like(name: Path) -> Iterator[Path]:
    yield name
    for version in count(2):
        yield name.with_stem(f"{name.stem}_v{version}")


def _set_aside(place: Path, folder: Path) -> None:
    """Never deleted: the original may itself have held somebody's work when it was copied."""
    shelf = folder / EARLIER
    free = next(shelf / name for name in _names_like(place) if not (shelf / name).exists())
    free.parent.mkdir(parents=True, exist_ok=True)
    (folder / place).rename(free)


def _visible_files(folder: Path) -> list[Path]:
    """The files' names within the folder, except in hidden folders and in __pycache__."""
    names = sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return [name for name in names if not any(part.startswith((".", "__")) for part in name.parts)]


def _read_record(folder: Path) -> dict[str, str]:
    """Without a record every file counts as the student's own, which is the safe mistake."""
    try:
        return dict(json.loads((folder / RECORD).read_text(encoding="utf-8")))
    except (FileNotFoundError, TypeError, ValueError):
        return {}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
