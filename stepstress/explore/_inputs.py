"""The workbench's first part: getting data and a schedule in, and showing how they were read."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import ipywidgets as widgets

from .. import datasets
from .._common.display import shown, to_csv
from .._common.errors import DataError, collect_warnings, warn
from .._data.life_data import LifeData
from .._reading.data import interpret, load_table
from .._reading.table import Table
from .._report.recipe import recording
from .._report.sources import ScheduleSource, named_file
from ._columns import Columns
from ._controls import download, menu, offer, paragraph, row, table, tick
from ._files import FileChoice, sheets_in
from ._form import AUTOMATIC, Fold, box, cells_box, number_in, numbers_in
from ._schedule_input import ScheduleInput

# Each example's loader, and its unit of time.
EXAMPLES = {
    "example: solar lighting (real)": ("load_solar_lighting", "hundred hours"),
    "example: herbicide (simulated)": ("load_herbicide", "days"),
    "example: twine (simulated)": ("load_twine", "hours"),
    "example: fish, control group (real)": ("load_fish", "minutes"),
}
TEMPLATES = {
    "failure times": ("times.csv", "time,failed\n120,1\n410,1\n530,1\n575,1\n600,0\n"),
    "inspections": (
        "inspections.csv",
        "lower,upper,count\n0,250,2\n250,500,3\n500,600,9\n600,,6\n",
    ),
    "a schedule": ("schedule.csv", "start,end,celsius\n0,500,60\n500,600,100\n"),
    "a ramp": ("ramp.csv", "time,celsius,then\n0,60,line\n500,100,line\n600,100,end\n"),
}
ROUNDINGS = {
    "up: when it was found": "up",
    "to the nearest": "nearest",
    "down: when last seen working": "down",
}
HEADERS = {"is the header (True)": True, "is data (False)": False}
SCHEDULE_HINT = "start,end,celsius\n0,500,60\n500,600,100\n(empty for constant stress)"
STEPS_SHOWN = 20


class _Kept(NamedTuple):
    """The last result of some slow work."""

    key: Any  # what it depended on
    result: Any
    warnings: list[str]


@cache
def _example_text(name: str) -> str:
    return to_csv(getattr(datasets, EXAMPLES[name][0])().table)


class Inputs:
    """The controls that say where the data are and how to read them."""

    def __init__(self, changed: Callable[[Any], None]) -> None:
        self._data_file = FileChoice("Upload data", "or a file in this folder")
        schedule_file = FileChoice("Upload schedule", "or a schedule file here")
        self._schedule = ScheduleInput("schedule", SCHEDULE_HINT, schedule_file)
        self._columns = Columns(changed)
        sources = {
            **{name: name for name in EXAMPLES},
            "my uploaded file": "upload",
            "my pasted cells": "paste",
        }
        self._giving: dict[str, Any] = {
            "source": menu("data", sources),
            "unit": box("unit of time"),
            "upload": self._data_file.upload,
            "file": self._data_file.menu,
            "schedule_upload": schedule_file.upload,
            "schedule_file": schedule_file.menu,
            "paste": cells_box(
                "or paste cells", "Paste from a spreadsheet, then click outside this box."
            ),
            "schedule": self._schedule.box,
        }
        of_data = {
            "recorded_to": box("times recorded to", "a step, or each inspection's time"),
            "rounding": menu("rounding", ROUNDINGS),
            "survived_at": box("survived at", "with no status: the times"),
            "all_failed": tick("every unit failed"),
            "decimal": menu("decimal mark", {**AUTOMATIC, "point (1.5)": ".", "comma (1,5)": ","}),
            "sheet": menu("sheet", AUTOMATIC),
            "header": menu("first row", AUTOMATIC | HEADERS),
            "ramp_from": box("ramp from", "beside a column of ramp rates"),
        }
        of_schedule = {
            "between": self._schedule.menus["between"],
            "repeat": tick("repeat"),
            "date_order": self._schedule.menus["date_order"],
            "clock_unit": self._schedule.menus["time_unit"],
            "schedule_sheet": self._schedule.menus["sheet"],
            "schedule_roles": self._schedule.roles,
        }
        # For programs. On the page, the menus over the columns do the same.
        unseen = {name: menu(name, AUTOMATIC) for name in ("time_column", "status", "count")}
        self.controls = self._giving | of_data | of_schedule | unseen
        self.folds = [
            Fold("Rounded times, survivors and the file's form", *of_data.values()),
            Fold("Ramps, cycles and loggers", *of_schedule.values()),
        ]
        self._shown = widgets.HTML(layout={"max_width": "880px"})
        self._showing_own = False
        self._example = {"schedule": "", "unit": ""}  # as the last example set them
        self._own = {"schedule": "", "unit": ""}  # the user's, kept while an example is showing
        self._loaded: _Kept | None = None
        self._read: _Kept | None = None
        self._layout: Any = None  # the name and the headers of the last table
        self.schedule: ScheduleSource | None = None  # as the last reading had it
        self.react(self.controls["source"])

    def arrange(self) -> list[widgets.Widget]:
        links = "".join(download(words, *file) for words, file in TEMPLATES.items())
        return [
            row(*self._giving.values()),
            widgets.HTML(f"Templates, with made-up numbers: &ensp;{links}"),
            self._columns,
            row(*self.folds),
            self._shown,
        ]

    @property
    def example(self) -> str | None:
        """Which example is showing, if any."""
        chosen = self.controls["source"].value
        return chosen if chosen in EXAMPLES else None

    def list_folder(self) -> None:
        self._data_file.list_folder()
        self._schedule.file.list_folder()

    def forget_roles(self) -> None:
        self._loaded = self._layout = None

    def react(self, moved: Any) -> None:
        """Let a control that was moved set the others."""
        source = self.controls["source"]
        self._schedule.react(moved)
        if self._data_file.take(moved):
            source.value = "upload"
        elif moved is self.controls["paste"] and moved.value.strip():
            source.value = "paste"
        elif moved is source and self.example:
            self._open_example(source.value)
        if not self.example and not self._showing_own:
            self._leave_example()
        self.controls["rounding"].disabled = not self.controls["recorded_to"].value.strip()

    def _open_example(self, name: str) -> None:
        if self._showing_own:
            self._own = {key: self.controls[key].value for key in self._own}
        loader, unit = EXAMPLES[name]
        self._example = {"schedule": getattr(datasets, loader)().profile.to_csv(), "unit": unit}
        self._schedule.set_text(self._example["schedule"])
        self._schedule.roles.value = ""
        self.controls["unit"].value = unit
        self._showing_own = False

    def _leave_example(self) -> None:
        """The example's schedule and unit say nothing of the user's data, so they go with it."""
        for key, text in self._example.items():
            from_file = key == "schedule" and self._schedule.file.name
            if self.controls[key].value == text and not from_file:
                self.controls[key].value = self._own[key]
        self._showing_own = True

    def source(self) -> tuple[str, bytes | str]:
        chosen = self.controls["source"].value
        if self.example:
            return chosen, _example_text(chosen)
        if chosen == "paste" and self.controls["paste"].value.strip():
            return "the pasted text", self.controls["paste"].value
        if chosen == "upload" and self._data_file.name:
            return self._data_file.file()
        raise DataError("upload a file or paste some cells first.")

    def loader(self) -> str | None:
        """The call that gives these very data, if they are an example left as it is."""
        own_schedule = ScheduleSource("the schedule", self._example["schedule"])
        if self.example and self.schedule == own_schedule and not self.reading():
            return f"{EXAMPLES[self.example][0]}()"
        return None

    def reading(self) -> dict[str, Any]:
        """Options for read_data."""
        c = self.controls
        options = {
            "time": c["time_column"].value,
            "count": c["count"].value,
            **self._columns.options(),
            "all_failed": c["all_failed"].value or None,
            "survived_at": numbers_in(c["survived_at"]) or None,
            "ramp_from": number_in(c["ramp_from"]),
            "decimal": c["decimal"].value,
            "sheet": c["sheet"].value,
            "header": c["header"].value,
        }
        if c["status"].value:
            role, column = c["status"].value
            options[role] = column
        return {option: value for option, value in options.items() if value is not None}

    def recorded_to(self) -> Any:
        return recording(numbers_in(self.controls["recorded_to"]), self.controls["rounding"].value)

    def data(self) -> LifeData:
        """Read the data, unless nothing that they depend on has changed."""
        try:
            data, self._shown.value = self._current_data()
        except Exception as error:
            # The answer's place is a screen below the menus that the message may name.
            beside_menus = paragraph(str(error), "error") if isinstance(error, DataError) else ""
            self._shown.value, self._read = beside_menus, None
            raise
        self.controls["unit"].placeholder = data.time_unit or ""
        return data

    def _current_data(self) -> tuple[LifeData, str]:
        c, loaded = self.controls, self._table()
        try:
            self.schedule = self._schedule.source(c["decimal"].value, c["repeat"].value)
        except DataError:
            self._columns.guess(None, self._meaning())
            raise
        if self._read is None or self._read.key != (loaded, self._meaning(), self.schedule):
            profile = self.schedule.read() if self.schedule else None
            self._columns.guess(profile, self._meaning())
            meaning = self._meaning()  # anew, since the codes go when their column does
            with collect_warnings() as notes:
                data = interpret(loaded, profile, **meaning)
            words = " ".join([f"{loaded.name}: {shown(data)[0]}.", *data.notes])
            summary = paragraph(words) + "".join(paragraph(note, "warn") for note in notes)
            summary += table(data.steps().head(STEPS_SHOWN), index=False)
            self._read = _Kept((loaded, meaning, self.schedule), (data, summary), notes)
        assert self._loaded is not None
        for note in self._read.warnings + self._loaded.warnings:
            warn(note)
        return self._read.result

    def _meaning(self) -> dict[str, Any]:
        return {k: value for k, value in self.reading().items() if k not in ("sheet", "header")}

    def _table(self) -> Table:
        try:
            (name, content), sheet = self.source(), self.controls["sheet"]
            if self._loaded is None or self._loaded.key[:2] != (name, content):
                offer(sheet, AUTOMATIC | sheets_in(name, content))
                if self._layout and self._layout[0] != name:  # it was said of another file
                    self.controls["header"].value = None
            header = self.controls["header"].value
            if self._loaded is None or self._loaded.key != (name, content, sheet.value, header):
                with collect_warnings() as notes:
                    loaded = load_table(named_file(name, content), sheet.value, header=header)
                self._loaded = _Kept((name, content, sheet.value, header), loaded, notes)
                self._offer_columns(loaded)
        except DataError:
            self._loaded = None
            self._columns.take(None)
            raise
        return self._loaded.result

    def _offer_columns(self, loaded: Table) -> None:
        c, layout = self.controls, (loaded.name, list(loaded.columns))
        # What was said of one file holds for a corrected copy of it, and for no other.
        self._columns.take(loaded, keep_choices=layout == self._layout)
        if layout != self._layout:
            c["recorded_to"].value = c["survived_at"].value = c["ramp_from"].value = ""
            c["all_failed"].value, c["rounding"].disabled = False, True
        self._layout = layout
        titles = {f'"{title}"': title for title in loaded.columns}
        statuses = {
            f"{quoted}: 1 or yes = {word}": (role, title)
            for quoted, title in titles.items()
            for role, word in (("failed", "failed"), ("censored", "survived"))
        }
        offer(c["time_column"], AUTOMATIC | titles)
        offer(c["count"], AUTOMATIC | titles)
        offer(c["status"], {**AUTOMATIC, "none: all failed": ("all_failed", True), **statuses})
