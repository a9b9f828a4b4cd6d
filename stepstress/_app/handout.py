"""Keep the current notebooks in a student's folder, and keep all of the student's work.

The notebooks link to each other by name, so each name must hold the current version. An outdated
notebook that the student has edited is renamed in the same folder, where its links and its paths
to data files still work.
"""

import hashlib
import json
from pathlib import Path

from .saving import free_name, write_whole

RECORD = ".handed-out.json"  # for each file, its digest when it was copied to the folder
EARLIER = "earlier-versions"
# The start of the `_digest` of each notebook in releases 1.0.0 and 1.1.0. The first kept no record.
# The second recorded a digest of the bytes, which change when a notebook is only run and saved.
RELEASED = (
    "f74d46c380f2", "b8da3615a951", "26e567f971f1", "b59ce12335ab", "4ce11e60ac75",
    "fecbc74a82c1", "85793a52e121", "d4f845e17203", "790931607767", "a442df9e446d",
    "94deafc0a434", "e0b91c6a6a4e", "f0630bce0d6d", "c29c128840ea", "c25e409b2993",
    "823cf43bfabf", "c9222ef81ef4", "2661e1b2cec9", "caaecebbcaaf", "c1317af08c8e",
)  # fmt: skip


def hand_out(originals: Path, folder: Path) -> list[str]:
    """Bring `folder` up to date with `originals`, and return what the student should be told."""
    folder.mkdir(parents=True, exist_ok=True)
    if folder.samefile(originals):
        return []
    record = _read_record(folder)
    course = {name: (originals / name).read_bytes() for name in _visible_files(originals)}
    for name, content in course.items():
        if _is_cut_short(folder / name, content):
            (folder / name).unlink()
    outdated = [
        name for name in course if _is_outdated(folder / name, course[name], record.get(name))
    ]
    # Copies that are no longer in the course, such as the NAME_v2.ipynb of release 1.1.0.
    outdated += sorted(
        {path.name for path in folder.glob("*.ipynb")} & (record.keys() - course.keys())
    )
    news = [_set_aside(folder, name, record.get(name)) for name in outdated]
    missing = [name for name in course if not (folder / name).exists()]
    for name in missing:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_whole(folder / name, course[name])
    current = {name: _digest(content) for name, content in course.items()}
    if record != current:
        write_whole(folder / RECORD, json.dumps(current, indent=1).encode())
    if missing:
        news.append(f"Copied {len(missing)} notebook(s) to {folder}")
    return list(dict.fromkeys(news))


def _is_cut_short(copy: Path, original: bytes) -> bool:
    """Whether a copy has only the start of the original, as after a full disk. It holds no work."""
    shorter = copy.is_file() and copy.stat().st_size < len(original.rstrip())
    return shorter and original.startswith(copy.read_bytes())


def _is_damaged(content: bytes) -> bool:
    """Whether a file begins as a notebook does, but is incomplete."""
    try:
        json.loads(content)
    except ValueError:
        return content.startswith(b"{")
    return False


def _is_outdated(copy: Path, original: bytes, recorded: str | None) -> bool:
    """Whether there is a copy, and it was not made from this version of the original."""
    if not copy.exists() or _matches(original, recorded):
        return False
    return _digest(copy.read_bytes()) != _digest(original)


def _set_aside(folder: Path, name: str, recorded: str | None) -> str:
    """Move an outdated file, and say where. Even an unedited file is never deleted."""
    path = folder / name
    content = path.read_bytes()
    if _matches(content, recorded) or _digest(content).startswith(RELEASED):
        _move(path, folder / EARLIER / name)
        return (
            f"The course has changed. The old notebooks that you had not edited are in {EARLIER}."
        )
    if _is_damaged(content):
        kept = _move(path, folder / EARLIER / name)
        return f"{name} was incomplete. It is kept as {kept.relative_to(folder)}."
    kept = _move(path, path.with_stem(f"{path.stem}_my_work"))
    return f"{name} is out of date. Your work in it is kept as {kept.relative_to(folder)}."


def _move(path: Path, target: Path) -> Path:
    """Rename a file, adding a number to the new name if that name is already used."""
    target.parent.mkdir(parents=True, exist_ok=True)
    return path.rename(free_name(target))


def _visible_files(folder: Path) -> list[str]:
    """The files' names within the folder, except in hidden folders and in __pycache__."""
    names = sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    visible = [name for name in names if not any(p.startswith((".", "__")) for p in name.parts)]
    return [name.as_posix() for name in visible]


def _read_record(folder: Path) -> dict[str, str]:
    """Without a record, any file that is not a known version is kept as the student's work."""
    try:
        return dict(json.loads((folder / RECORD).read_text(encoding="utf-8")))
    except (FileNotFoundError, TypeError, ValueError):
        return {}


def _matches(content: bytes, recorded: str | None) -> bool:
    """Whether a file has the recorded digest, in today's form or that of release 1.1.0."""
    return recorded in (_digest(content), hashlib.sha256(content).hexdigest())


def _digest(content: bytes) -> str:
    """A digest of the text in a notebook's cells, or of the bytes of any other file.

    Opening and running a notebook change only its outputs and metadata, and may add an empty cell.
    """
    try:
        sources = ["".join(cell["source"]).strip() for cell in json.loads(content)["cells"]]
    except (KeyError, TypeError, ValueError):
        return hashlib.sha256(content).hexdigest()
    return hashlib.sha256(json.dumps([text for text in sources if text]).encode()).hexdigest()
