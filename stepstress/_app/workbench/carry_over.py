"""Keep the schedule and the unit of time for a corrected file, but not for another test's file."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from ...explore._controls import paragraph, show
from ..reading.tables import Table
from .schedule_input import ScheduleInput

# The rows and columns that are compared.
SAMPLE = 2000
MOST_COLUMNS = 30

# A correction changes at most this number of rows, or this fraction of them.
FEW_ROWS = 2
MOST_CHANGED = 0.2


class CarryOver(widgets.VBox):
    """A note on what was kept or cleared for a new file, and a button to bring it back."""

    def __init__(
        self, schedule: ScheduleInput, unit: widgets.Text, changed: Callable[[Any], None]
    ) -> None:
        self._schedule = schedule
        self._unit = unit
        self._table: Table | None = None  # the user's last table
        self._is_its_schedule = False  # False if the schedule was given for a file still to come
        self._restore: Callable[[], None] = lambda: None
        self._note = widgets.HTML()
        self._button = widgets.Button(description="Use the same for this test")
        self._button.layout.width = "auto"
        self._button.on_click(lambda button: changed({"owner": button}))
        super().__init__([self._note, self._button])
        self._say("")

    def react(self, moved: Any, on_example: bool) -> None:
        file = self._schedule.file
        schedule_changed = moved in (self._schedule.box, file.upload, file.menu)
        if moved is self._button:
            self._restore()
        if on_example or schedule_changed or moved is self._button:
            self._say("")
        if on_example and schedule_changed:
            self._is_its_schedule = False

    def take(self, table: Table) -> None:
        """Note one of the user's tables, before its schedule is read."""
        last = self._table
        self._table = table
        has_schedule = self._is_its_schedule and self._schedule.is_given
        self._is_its_schedule = True
        self._say("")
        settings = ["schedule"] if has_schedule else []
        if self._unit.value:
            settings.append("unit of time")
        if last is None or not settings:
            return
        words = f"the {' and the '.join(settings)} of {last.name}"
        if is_corrected_copy(table, last):
            if table.name != last.name:
                self._say(f"This looks like a corrected file, so it has {words}.")
            return
        restore_schedule = self._schedule.set_aside() if has_schedule else lambda: None
        unit = self._unit.value
        self._unit.value = ""

        def restore() -> None:
            restore_schedule()
            self._unit.value = self._unit.value or unit

        self._restore = restore
        self._say(f"This looks like another test, so it does not have {words}.", can_restore=True)

    def _say(self, words: str, can_restore: bool = False) -> None:
        self._note.value = paragraph(words, "warn") if words else ""
        show(self, words)
        show(self._button, can_restore)


def is_corrected_copy(new: Table, old: Table) -> bool:
    """Whether nearly all of the old table's rows are in the new one, whatever the files' names.

    Rows may have been added, and columns may have been added, removed or renamed.
    """
    pairs = [(title, title) for title in old.columns if title in new.columns]
    if len(pairs) < len(old.columns) == len(new.columns):
        renamed = ([t for t in one.columns if (t, t) not in pairs] for one in (old, new))
        pairs += zip(*renamed, strict=True)
    if 2 * len(pairs) < len(old.columns):
        return False
    before = _rows(old, [title for title, _ in pairs])
    after = _rows(new, [title for _, title in pairs])
    changed = (before - after).total()
    return changed <= min(before.total() / 2, max(FEW_ROWS, MOST_CHANGED * before.total()))


def _rows(table: Table, titles: list[str]) -> Counter[tuple[str, ...]]:
    """The first rows, with their cells in these columns."""
    columns = []
    for title in titles[:MOST_COLUMNS]:
        column = table.columns[title]
        texts = [_as_saved_again(text) for text in column.first_texts(SAMPLE)]
        columns.append([texts[code] for code in column.codes[:SAMPLE]])
    return Counter(zip(*columns, strict=True))


def _as_saved_again(cell: str) -> str:
    """A form in which "12,50" and "12.5" are the same."""
    text = cell.replace(",", ".")
    return re.sub(r"\.?0*$", "", text) if "." in text else text
