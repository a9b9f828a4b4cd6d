"""A file's first rows, with a menu of roles for each column and a menu for each status code."""

from collections.abc import Callable, Mapping
from html import escape
from typing import Any

import ipywidgets as widgets

from ..._common import attempted, inert
from ..._data import Schedules, is_remark, is_stress, quantity
from ...explore._controls import close_all, menu, offer, show
from ..cache import Cache
from ..options import ROLES
from ..reading.life_data.guess import guess_roles
from ..reading.life_data.roles import STATUS_ROLES, Roles, code_of
from ..reading.life_data.status import status_codes
from ..reading.remedies import MEANINGS
from ..reading.tables import Column, Table
from ..reading.vocabulary import names_units
from .controls import AUTOMATIC, put

ROWS_SHOWN = 4
COLUMNS_SHOWN = 24  # on one page; a menu selects the page
LONGEST_CELL = 20  # characters
FEWEST_NUMBERED = 10  # at least this many distinct names or consecutive numbers are serial numbers
# Columns that the reader keeps, but that are not offered as a stress or a covariate.
SERIAL = "serial number"
NOTE = "note"
LABELS = SERIAL, NOTE
# Meanings of a status code that the command accepts, as the menus name them.
SAME_MEANING = {
    "exact": "failed",
    "interval": "failed",
    "censored": "survived",
    "right": "survived",
}


class ColumnMenus(widgets.VBox):
    """Only the user's choices are passed to the reader, because it never checks a given role."""

    def __init__(self, changed: Callable[[Any], None], cache: Cache) -> None:
        self._changed = changed
        self._cache = cache
        self.table: Table | None = None
        # By title: each column's menu and cells, made when it is first shown, and its guess.
        self._columns: dict[str, widgets.HBox] = {}
        self._guesses: dict[str, str] = {}
        # By the status column's title and the code: each code's menu, and its guessed meaning.
        self._codes: dict[tuple[str, str], widgets.Dropdown] = {}
        self._usual: dict[tuple[str, str], str | None] = {}
        self._page = menu("columns shown", {})
        self._page.observe(lambda _: self._lay_out(), "value")
        self._strip = widgets.VBox()
        self._code_row = widgets.VBox()
        super().__init__([self._page, self._strip, self._code_row])
        self.add_class("stepstress-columns")

    @property
    def labels(self) -> dict[str, str]:
        """The columns that seem to be serial numbers or notes, with the kind of each."""
        return {title: guess for title, guess in self._guesses.items() if guess in LABELS}

    def is_covariate(self, title: str) -> bool:
        """Whether the reader keeps a column, but has no special role for it."""
        return self._guesses.get(title) in ("covariate", *LABELS)

    def take(self, table: Table | None, keep_choices: bool = False) -> None:
        """Show another table, or none."""
        chosen = self._chosen_roles() if keep_choices else {}
        for column in self._columns.values():
            close_all(column)
        self.table = table
        self._guesses = {}
        self._columns = {title: self._new_column(title, role) for title, role in chosen.items()}
        if not keep_choices:
            self._codes = {}
            self._code_row.children = ()
        width = len(table.columns) if table else 0
        firsts = range(0, width, COLUMNS_SHOWN)
        offer(self._page, {f"{k + 1} to {min(k + COLUMNS_SHOWN, width)}": k for k in firsts})
        show(self._page, len(firsts) > 1)
        self._lay_out()

    def settings(self) -> dict[str, Any]:
        """The roles and the codes that the user has chosen."""
        codes = {}
        if any(control.value for control in self._codes.values()):
            # If one code is given, the reader guesses no others, so pass all of them.
            meanings = {key: one.value or self._usual[key] for key, one in self._codes.items()}
            codes = {code: meaning for (_, code), meaning in meanings.items() if meaning}
        return {"roles": self._chosen_roles(), "codes": codes}

    def guess(self, table: Table, profile: Schedules, options: dict[str, Any]) -> None:
        """Show the reader's guesses for the columns and codes that the user has not set."""
        options = options | {"roles": self._chosen_roles(), "codes": None}
        key = table, profile, options
        # Any warning or error is dropped, since reading gives it again.
        found, _ = self._cache.get("roles", key, lambda: attempted(lambda: _guesses(*key)))
        if found is None:
            return
        self._guesses, self._usual = found
        for title, column in self._columns.items():
            control, _ = column.children
            if control.value is None:
                offer(control, _role_options(self._guesses.get(title)))
        self._codes = {key: self._code_menu(key) for key in self._usual}
        self._code_row.children = list(self._codes.values())

    def restore_roles(self, roles: Mapping[str, str]) -> None:
        """Choose these roles, by the columns' titles."""
        for title, role in roles.items():
            if title not in self._columns:
                self._columns[title] = self._new_column(title)
            put(self._columns[title].children[0], role)

    def restore_codes(self, codes: Mapping[str, str]) -> None:
        """Choose these meanings. The menus must have been made by `guess`."""
        meanings = {code_of(code): SAME_MEANING.get(one, one) for code, one in codes.items()}
        saved = {key: meanings.get(code_of(key[1])) for key in self._codes}
        changed = {key: meaning for key, meaning in saved.items() if meaning != self._usual[key]}
        for key, meaning in (changed if any(changed.values()) else saved).items():
            put(self._codes[key], meaning)

    def _chosen_roles(self) -> dict[str, str]:
        roles = {title: column.children[0].value for title, column in self._columns.items()}
        return {title: role for title, role in roles.items() if role}

    def _lay_out(self) -> None:
        first = self._page.value or 0
        titles = list(self.table.columns)[first : first + COLUMNS_SHOWN] if self.table else []
        self._columns |= {one: self._new_column(one) for one in titles if one not in self._columns}
        self._strip.children = [self._columns[title] for title in titles]

    def _new_column(self, title: str, role: str | None = None) -> widgets.HBox:
        assert self.table is not None
        options = _role_options(self._guesses.get(title))
        control = menu(title, options, role)
        control.tooltip = title
        control.observe(self._changed, "value")
        column = self.table.columns[title]
        rows = min(len(self.table.lines), ROWS_SHOWN)
        cells = " | ".join(column.text(k)[:LONGEST_CELL] for k in range(rows))
        return widgets.HBox([control, widgets.HTML(inert(escape(cells)))])

    def _code_menu(self, key: tuple[str, str]) -> widgets.Dropdown:
        """Return this code's menu, creating it if necessary, and show the current guess in it."""
        control = self._codes.get(key)
        usual = self._usual[key]
        if control is None:
            control = menu(f'code "{key[1][:LONGEST_CELL]}"', AUTOMATIC)
            control.observe(self._changed, "value")
        meanings = {words: meaning for meaning, words in MEANINGS.items()}
        offer(control, {f"guess: {usual}" if usual else "choose one": None, **meanings})
        return control


def _guesses(
    table: Table, profile: Schedules, options: dict[str, Any]
) -> tuple[dict[str, str], dict[tuple[str, str], str | None]]:
    """Guess each column's role, and the meaning of each code of the status or the causes."""
    roles = guess_roles(Roles(table, profile, **options))
    status = roles.titles(*STATUS_ROLES) or roles.titles("cause")
    codes = status_codes(roles)
    guesses = {
        title: _covariate_or_label(title, table.columns[title])
        if role == "covariate" and title not in roles.given
        else role
        for title, role in roles.by_title().items()
    }
    return guesses, {(status[0], code): meaning for code, meaning in codes.items()}


def _covariate_or_label(title: str, column: Column) -> str:
    """Whether a column that the reader keeps is a covariate, a note or a serial number."""
    if quantity(title).unit and column.is_numeric:  # a measurement
        return "covariate"
    if is_remark(title) or (not column.is_numeric and column.blank.any()):
        return NOTE
    all_differ = column.size == len(column.codes) >= FEWEST_NUMBERED and not is_stress(title)
    numbers = sorted(int(text) for text in column.texts if text.isdecimal())
    consecutive = len(numbers) == column.size and numbers[-1] - numbers[0] < column.size
    numbering = all_differ and (consecutive or not column.is_numeric)
    return SERIAL if numbering or names_units(title) else "covariate"


def _role_options(guess: str | None) -> dict[str, str | None]:
    automatic = {f"guess: {ROLES.get(guess, guess)}": None} if guess else AUTOMATIC
    return {**automatic, **{words: role for role, words in ROLES.items()}}
