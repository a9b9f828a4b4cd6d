"""Read the students' names, and any seeds, from a class list."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path

from ..._common import DataError, listing, warn
from ..._data.names import name_set, plain
from .rows import Rows, rows_of

MOST_STUDENTS = 2000
HEAD = 5  # the number of rows that are searched for the header
GIVEN = name_set(
    "first name, firstname, first, given name, given names, forename, vorname, prénom, nombre"
)
FAMILY = name_set(
    "last name, lastname, last, family name, surname, nachname, familienname, nom, nom de famille, "
    "apellido, apellidos, cognome, sobrenome, achternaam"
)
FULL = name_set(
    "name, names, full name, student, students, student name, nome, naam, 姓名, 氏名, 이름"
)
IDENTIFIER = name_set(
    "id, student id, id number, student number, number, matrikelnummer, username, user name, "
    "login, email, e mail, email address"
)
# Rows that a learning platform or a spreadsheet adds.
NOT_STUDENTS = name_set("points possible, manual posting, student test, test student, total")
SEED = name_set("seed, random seed")


def read_class_list(
    path: Path, columns: Sequence[str] = (), encoding: str | None = None
) -> dict[str, int | None]:
    """Each student's name, with the seed if the list gives one.

    `columns` are the titles of the columns that make up a name. By default they are recognised.
    """
    rows = rows_of(path, encoding)
    titles, rows = _below_header(
        path, rows, {*map(plain, columns)} or GIVEN | FAMILY | FULL | IDENTIFIER
    )
    rows = _students_only(path, rows)
    if not rows:
        raise DataError(f"{path.name} has a header, but no students.")
    if len(rows) > MOST_STUDENTS:
        raise DataError(f"{path.name} has more than {MOST_STUDENTS:,} students. Divide the class.")
    if columns:
        places = [_place_of(path, title, titles) for title in columns]
    else:
        places = _name_places(titles) or _every_place(path, rows)

    names = {}
    for line, cells in rows.items():
        if len(titles) == 1:  # so the comma in an unquoted "Lovelace, Ada" is part of the name
            names[line] = ", ".join(cells)
        elif titles and len(cells) > len(titles):
            raise DataError(
                f"{path.name}, row {line}: there are more cells than titles. If a name contains a "
                "comma, put it in quotation marks."
            )
        else:
            names[line] = _joined(cells, places)
        if not names[line]:
            raise DataError(
                f"{path.name}, row {line}: the name is empty. Add it, or delete the row."
            )
    names = _distinguished(path, names, rows, _places(titles, IDENTIFIER))
    seed_place = _places(titles, SEED)[:1]
    return {names[line]: _seed(path, line, _joined(rows[line], seed_place)) for line in rows}


def _below_header(path: Path, rows: Rows, known: Collection[str]) -> tuple[list[str], Rows]:
    """The titles, which are empty if there is no header, and the rows of the students."""
    lines = list(rows)
    for at, line in enumerate(lines[:HEAD]):
        if _places(rows[line], known):
            if at:
                warn(f"{path.name}: the header is in row {line}. The text above it was skipped.")
            return rows[line], {below: rows[below] for below in lines[at + 1 :]}
    return [], rows


def _students_only(path: Path, rows: Rows) -> Rows:
    students = {}
    for line, cells in rows.items():
        first = next(filter(None, cells))
        if plain(first) in NOT_STUDENTS:
            warn(f'{path.name}, row {line}: "{first}" is not a student, and was skipped.')
        else:
            students[line] = cells
    return students


def _places(titles: Sequence[str], known: Collection[str]) -> list[int]:
    return [place for place, title in enumerate(titles) if plain(title) in known]


def _place_of(path: Path, title: str, titles: Sequence[str]) -> int:
    places = _places(titles, [plain(title)])
    if len(places) != 1:
        raise DataError(f'{path.name} has no single column "{title}". Check --column.')
    return places[0]


def _name_places(titles: Sequence[str]) -> list[int]:
    given, family, full = (_places(titles, known)[:1] for known in (GIVEN, FAMILY, FULL))
    if given and family:
        return given + family
    # Beside a given name or a family name, "Name" is the other part.
    return given + full + family or _places(titles, IDENTIFIER)[:1]


def _every_place(path: Path, rows: Rows) -> list[int]:
    """With no header, a row is a name in one or two parts."""
    width = max(map(len, rows.values()))
    first = next(iter(rows.values()))
    if width > 2:
        raise DataError(
            f'{path.name} has no column with a title such as "name". Its first row is '
            f"{listing(first)}. Give the title of the names with --column."
        )
    warn(
        f'{path.name} has no title such as "name", so every row was read as a student. '
        f'The first is "{" ".join(first)}". If that is a title, give it with --column.'
    )
    return list(range(width))


def _joined(cells: Sequence[str], places: Sequence[int]) -> str:
    return " ".join(cells[place] for place in places if place < len(cells) and cells[place])


def _distinguished(
    path: Path, names: dict[int, str], rows: Rows, identifiers: Sequence[int]
) -> dict[int, str]:
    """The names, with the identifier added to any name that two students have."""
    uses = Counter(name.casefold() for name in names.values())
    distinct = {}
    first_lines: dict[str, int] = {}
    for line, name in names.items():
        cells = (_joined(rows[line], [place]) for place in identifiers)
        addition = next(filter(None, cells), "")
        if uses[name.casefold()] > 1 and addition:
            name = f"{name} ({addition})"
        first_line = first_lines.setdefault(name.casefold(), line)
        if first_line != line:
            raise DataError(
                f'{path.name}, rows {first_line} and {line}: both are "{name}". Delete one, '
                "make the names differ, or give all the columns of a name with --column."
            )
        distinct[line] = name
    return distinct


def without_identifier(name: str) -> str:
    return re.sub(r" \([^()]*\)$", "", name)


def _seed(path: Path, line: int, text: str) -> int | None:
    if text and not text.isdecimal():
        raise DataError(
            f'{path.name}, row {line}: the seed "{text}" is not a whole number. Correct it, '
            "or leave it empty to get a random one."
        )
    return int(text) if text else None
