"""A file's first rows, with a menu of roles over each column and a menu for each status code."""

from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets as widgets

from ..._common.display import inert
from ..._data.schedules import Schedules
from ...explore._controls import Menu, menu, offer, plain_label, row
from .. import attempted, reused
from ..options import ROLES
from ..reading.life_data.guess import guess_roles
from ..reading.life_data.roles import STATUS_ROLES, Roles
from ..reading.life_data.status import status_codes
from ..reading.remedies import MEANINGS
from ..reading.tables import Table
from .form import AUTOMATIC, relabel, show

ROWS_SHOWN = 4
COLUMNS_SHOWN = 24  # at a time; a menu turns to the others
LONGEST_CELL = 60  # characters
COLUMN_WIDTH = "214px"  # four fit side by side on a laptop
# The column's header is its menu's label, so it goes between the menu and the cells.
STYLE = """<style>
.stepstress-role.widget-dropdown { flex-direction: column-reverse; height: auto; margin: 0 }
.stepstress-role.widget-dropdown > select { flex: none; width: 100%; height: 28px }
.stepstress-role.widget-dropdown > .widget-label {
  width: 100% !important; margin: 0; padding: 0 8px; text-align: left; font-weight: 600;
  border-bottom: 1px solid var(--jp-border-color1, #bbb) }
.stepstress-cell {
  padding: 0 8px; height: 20px; line-height: 20px;
  overflow: hidden; white-space: nowrap; text-overflow: ellipsis }
</style>"""


class ColumnMenus(widgets.VBox):
    """Only what the user chose is passed on, because the reader never doubts a given role."""

    def __init__(self, changed: Callable[[Any], None]) -> None:
        self._changed = changed
        self._table: Table | None = None
        self._roles: dict[str, widgets.Dropdown] = {}  # by title, made when first shown
        self._cells: dict[str, widgets.VBox] = {}
        self._guesses: dict[str, str] = {}
        self._codes: dict[str, widgets.Dropdown] = {}
        self._coded: list[str] = []  # the status column that the codes belong to
        self._usual: dict[str, str | None] = {}  # each code's meaning, if none were chosen
        self._page = menu("columns shown", {})
        self._page.observe(lambda _: self._lay_out(), "value")
        self._strip = widgets.HBox(layout={"overflow": "auto hidden", "max_width": "876px"})
        self._code_row = row()
        style = widgets.HTML(STYLE, layout={"display": "none"})
        super().__init__([style, self._page, self._strip, self._code_row])

    def take(self, table: Table | None, keep_choices: bool = False) -> None:
        """Show another table, or none."""
        chosen = self._chosen_roles() if keep_choices else {}
        for cell in self._cells.values():
            for widget in (*cell.children, cell):
                widget.close()
        self._table, self._roles, self._cells, self._guesses = table, {}, {}, {}
        if not keep_choices:
            self._coded, self._codes, self._code_row.children = [], {}, ()
        for title, role in chosen.items():
            self._column(title)
            self._roles[title].value = role
        width = len(table.columns) if table else 0
        firsts = range(0, width, COLUMNS_SHOWN)
        offer(self._page, {f"{k + 1} to {min(k + COLUMNS_SHOWN, width)}": k for k in firsts})
        show(self._page, len(firsts) > 1)
        self._lay_out()

    def options(self) -> dict[str, Any]:
        """Options for read_data."""
        codes = {}
        if any(control.value for control in self._codes.values()):
            # Once one code is explained the reader assumes nothing of the rest, so all are given.
            meanings = {code: one.value or self._usual[code] for code, one in self._codes.items()}
            codes = {code: meaning for code, meaning in meanings.items() if meaning}
        return {"roles": self._chosen_roles() or None, "codes": codes or None}

    def guess(self, profile: Schedules, options: dict[str, Any]) -> None:
        """Show what the reader makes of the columns and codes that were left to it."""
        table, options = self._table, options | {"roles": self._chosen_roles(), "codes": None}
        assert table is not None

        def guessed() -> Roles | None:  # reading gives the same warnings, and the same errors
            return attempted(lambda: guess_roles(Roles(table, profile, **options)))[0]

        roles = reused("roles", (table, profile, options), guessed)
        if roles is None:
            return
        self._guesses, self._usual = roles.by_title(), status_codes(roles)
        self._name_guesses()
        self._offer_codes(roles.titles(*STATUS_ROLES)[:1])

    def _chosen_roles(self) -> dict[str, str]:
        return {title: control.value for title, control in self._roles.items() if control.value}

    def _lay_out(self) -> None:
        titles = list(self._table.columns) if self._table else []
        first = self._page.value or 0
        self._strip.children = [self._column(t) for t in titles[first : first + COLUMNS_SHOWN]]
        self._name_guesses()

    def _column(self, title: str) -> widgets.VBox:
        assert self._table is not None
        if title not in self._cells:
            control = Menu(
                options=list(_role_options(None).items()),
                layout={"width": "100%"},
                **plain_label(title) | {"tooltip": title},
            )
            control.add_class("stepstress-role")
            control.observe(self._changed, "value")
            column, rows = self._table.columns[title], len(self._table.lines[:ROWS_SHOWN])
            texts = [escape(column.text(k)[:LONGEST_CELL]) for k in range(rows)]
            html = inert("".join(f'<div class="stepstress-cell">{text}</div>' for text in texts))
            layout = {"width": COLUMN_WIDTH, "flex": "none", "margin": "4px 2px"}
            cells = widgets.HTML(html, layout={"margin": "0", "overflow": "hidden"})
            self._roles[title] = control
            self._cells[title] = widgets.VBox([control, cells], layout=layout)
        return self._cells[title]

    def _name_guesses(self) -> None:
        for title, control in self._roles.items():
            if control.value is None:
                # New options empty the menu for a moment, which is no choice of the user's.
                control.unobserve(self._changed, "value")
                offer(control, _role_options(self._guesses.get(title)))
                control.observe(self._changed, "value")

    def _offer_codes(self, status: list[str]) -> None:
        kept = self._codes if status == self._coded else {}
        self._coded, self._codes = status, {}
        meanings = {words: meaning for meaning, words in MEANINGS.items()}
        for code, usual in self._usual.items():
            control = self._codes[code] = kept.get(code) or self._code_menu(code)
            offer(control, {f"guess: {usual}" if usual else "choose one": None, **meanings})
        self._code_row.children = list(self._codes.values())

    def _code_menu(self, code: str) -> widgets.Dropdown:
        control = menu("", AUTOMATIC)
        relabel(control, f'code "{code[:LONGEST_CELL]}"')
        control.observe(self._changed, "value")
        return control


def _role_options(guess: str | None) -> dict[str, str | None]:
    automatic = {f"guess: {ROLES[guess]}": None} if guess else AUTOMATIC
    return {**automatic, **{words: role for role, words in ROLES.items()}}
