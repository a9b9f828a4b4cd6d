"""A schedule, typed or taken from a file, with the controls that say how to read it."""

from collections.abc import Mapping
from typing import Any

from .._common.errors import DataError
from .._data.profile import Profile, segments_of, time_unit_of
from .._data.saving import save
from .._reading.remedies import BETWEEN, CLOCK_UNITS, DATE_ORDERS
from .._report.sources import ScheduleSource
from ._controls import menu, offer
from ._files import FileChoice, sheets_in
from ._form import AUTOMATIC, box, cells_box

MOST_LINES = 200  # a longer schedule stays in its file, and is not copied to the box


class ScheduleInput:
    """A file stands until the box is edited. The box shows how a short one was understood."""

    def __init__(self, name: str, hint: str, file: FileChoice) -> None:
        self._name, self._hint, self.file = name, hint, file
        self.box = cells_box(name, hint)
        self.menus = {
            "between": menu("between rows", AUTOMATIC | {way: way for way in BETWEEN}),
            "date_order": menu("date order", AUTOMATIC | {way: way for way in DATE_ORDERS}),
            "time_unit": menu("clock unit", AUTOMATIC | {unit: unit for unit in CLOCK_UNITS}),
            "sheet": menu("schedule's sheet", AUTOMATIC),
        }
        self.roles = box("schedule roles", "such as Dwell: duration; Rig: ignore")
        self._source: ScheduleSource | None = None  # kept, since it remembers what it read

    def react(self, moved: Any) -> None:
        if self.file.take(moved):
            self.box.value = self.roles.value = ""
            offer(self.menus["sheet"], AUTOMATIC)
        elif moved is self.box:
            if self.file.name:  # whose headers the box does not have
                self.roles.value = ""
            self.set_text(moved.value)

    def set_text(self, text: str) -> None:
        self.file.forget()
        self.box.value, self.box.placeholder = text, self._hint
        offer(self.menus["sheet"], AUTOMATIC)

    def source(self, decimal: str | None, repeat: bool) -> ScheduleSource | None:
        """The schedule, which has been read without error; or None if there is none."""
        content: bytes | str
        if self.file.name:
            name, content = self.file.file()
            if self._source is None or self._source.content is not content:
                offer(self.menus["sheet"], AUTOMATIC | sheets_in(name, content))
        elif self.box.value.strip():
            name, content = f"the {self._name}", self.box.value
            if "," in content.splitlines()[0]:  # which leaves only the point for decimals
                decimal = None
        else:
            return None
        reading = {option: control.value for option, control in self.menus.items()}
        reading |= {"decimal": decimal, "repeat": repeat, "roles": self._given_roles()}
        source = ScheduleSource(name, content, {k: v for k, v in reading.items() if v})
        if source != self._source:
            self._take(source)
        assert self._source is not None
        self._source.read()  # for its warnings
        return self._source

    def _given_roles(self) -> dict[str, str]:
        roles = {}
        for entry in filter(str.strip, self.roles.value.split(";")):
            title, colon, role = entry.strip(' "').rpartition(":")
            if not colon:
                raise DataError(
                    f'"{entry}" in "schedule roles" needs a header, a colon and a role, as in '
                    '"Dwell: duration".'
                )
            roles[title.strip()] = role.strip()
        return roles

    def _take(self, source: ScheduleSource) -> None:
        try:
            found = source.read()
        except DataError as error:  # "sheet" is the data's
            raise DataError(str(error).replace('"sheet"', '"schedule\'s sheet"')) from None
        self._source = source
        if self.file.name:
            self._describe({None: found} if isinstance(found, Profile) else found)

    def _describe(self, schedules: Mapping[Any, Profile]) -> None:
        pieces = sum(len(one.starts) for one in schedules.values())
        if pieces > MOST_LINES:
            self.box.value = ""
            self.box.placeholder = (
                f"{self.file.name} is in use. Its {pieces:,} steps are too many to show here."
            )
            return
        unit = time_unit_of(next(iter(schedules.values())))
        text = save({name: segments_of(one) for name, one in schedules.items()}, unit, None)
        if unit and all(segments_of(one).is_staircase for one in schedules.values()):
            text = text.replace("start", f"start ({unit})", 1)
        self.box.value, self.box.placeholder = text, self._hint
