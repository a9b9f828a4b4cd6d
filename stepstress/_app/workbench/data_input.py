"""The workbench's first part: getting data and a schedule in, and showing how they were read."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import ipywidgets as widgets

from ... import datasets
from ..._common import DataError, to_csv
from ..._data import LifeData, conditions_of, is_numeric, is_staircase, level_words
from ...explore._controls import Fold, Heading, download, menu, offer
from ..cache import Cache
from ..description import Description
from ..options import DATA, ROLES, SCHEDULE
from ..reading.tables import File, Table
from ..running import LOADING, data_from_table, meaning_of, schedule_of, table_of
from .carry_over import CarryOver, is_corrected_copy
from .columns import ColumnMenus
from .controls import AUTOMATIC, cells_box, clear, controls_for, put_settings, settings_in
from .files import SUFFIXES, FileChoice, offer_sheets
from .schedule_input import ScheduleInput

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
READING = (
    "recorded_to",
    "rounding",
    "survived_at",
    "all_failed",
    "decimal",
    "sheet",
    "header",
    "encoding",
    "ramp_from",
)
# The command's options that each give one column its role.
ROLE_OPTIONS = {"time_column": "time", "failed": "failed", "censored": "censored", "count": "count"}
PASTED = "the pasted text"
SCHEDULE_HINT = "start,end,celsius\n0,500,60\n500,600,100\n(empty for constant stress)"


@lru_cache
def _example_text(name: str) -> str:
    return to_csv(getattr(datasets, EXAMPLES[name][0])().table)


def _schedule_words(data: LifeData) -> str:
    """A summary for the heading, such as "2 steps, 293 to 353 K"."""
    conditions = conditions_of(data)
    if not conditions.stresses:
        return "none: constant stress"
    first, *others = conditions.schedules.values()
    pieces = len(first.starts)
    kind = "step" if is_staircase(first) else "piece"
    words = f"{pieces:,} {kind}s" if pieces > 1 else f"1 {kind}"
    if others:
        words = f"{len(conditions.schedules):,} schedules"
    elif first.period:
        words += ", repeated"
    stress = conditions.varied_stresses[0]
    levels = conditions.values(stress)
    if is_numeric(levels):
        words += f", {level_words(conditions.heading(stress), levels.min(), levels.max())}"
    return words


class DataInput:
    """The controls that say where the data are and how to read them."""

    def __init__(self, changed: Callable[[Any], None], cache: Cache) -> None:
        self._cache = cache
        self._data_file = FileChoice("Upload data", "a file in this folder", (*SUFFIXES, ".html"))
        schedule_file = FileChoice("Upload schedule", "a schedule in this folder")
        self._schedule = ScheduleInput(SCHEDULE, SCHEDULE_HINT, schedule_file, cache)
        self.files = self._data_file, schedule_file
        self.columns = ColumnMenus(changed, cache)
        sources = {
            **{name: name for name in EXAMPLES},
            "my uploaded file": "upload",
            "my pasted cells": "paste",
        }
        self._giving: dict[str, Any] = {
            "source": menu("data", sources),
            **controls_for("unit"),
            "upload": self._data_file.upload,
            "file": self._data_file.menu,
            "schedule_upload": schedule_file.upload,
            "schedule_file": schedule_file.menu,
            "paste": cells_box(
                "pasted cells", "Paste from a spreadsheet, then click outside this box."
            ),
            "schedule": self._schedule.box,
        }
        self._of_data = controls_for(*READING)
        # These controls are set only from code. On the page, the column menus do the same job.
        unseen = {name: menu(name, AUTOMATIC) for name in ("time_column", "status", "count")}
        self.controls = self._giving | self._of_data | self._schedule.controls | unseen
        self.controls["source"].style.description_width = "36px"
        self._headings = Heading("1 Data"), Heading("2 Schedule")
        self.data: LifeData | None = None  # None if the data cannot be read
        # The displayed example's schedule and unit, and the user's values that they replaced.
        self._example: dict[str, str] = {}
        self._own: dict[str, str] = {}
        self._loaded: File | None = None  # the last file
        self._table: Table | None = None  # the last table, even if a later file could not be loaded
        self._carry_over = CarryOver(self._schedule, self.controls["unit"], changed)
        self.react(self.controls["source"])

    def arranged(self) -> list[widgets.Widget]:
        links = " ".join(download(words, *file) for words, file in TEMPLATES.items())
        templates = widgets.HTML(f"Templates, with made-up numbers:<br>{links}")
        c = self.controls
        data_file, schedule_file = self.files
        histories = Fold("Ramps, cycles and loggers", *self._schedule.controls.values())
        return [
            self._headings[0],
            data_file.buttons,
            c["source"],
            Fold("Paste cells, or pick a file", c["paste"], c["file"], templates),
            Fold("Unit of time, rounding and file format", c["unit"], *self._of_data.values()),
            self._headings[1],
            self._carry_over,
            schedule_file.buttons,
            Fold("Type the schedule, or pick a file", c["schedule"], c["schedule_file"], histories),
        ]

    @property
    def example(self) -> str | None:
        """Which example is showing, if any."""
        chosen = self.controls["source"].value
        return chosen if chosen in EXAMPLES else None

    def start_again(self) -> None:
        """Open the first example, and clear the user's choices for the last table."""
        self.controls["source"].index = 0
        self.react(self.controls["source"])
        self._table = None
        self.columns.take(None)

    def react(self, moved: Any) -> None:
        """Update the other controls after one has changed."""
        source = self.controls["source"]
        self._schedule.react(moved)
        self._carry_over.react(moved, bool(self.example))
        if self._data_file.take(moved):
            source.value = "upload"
        elif moved is self.controls["paste"] and moved.value.strip():
            source.value = "paste"
        elif moved is source and self.example:
            self._open_example(source.value)
        if not self.example:
            self._leave_example()
        self.controls["rounding"].disabled = not self.controls["recorded_to"].value.strip()

    def restore(self, saved: Description) -> None:
        """Set the controls so that `read` gives the data of a saved analysis."""
        c = self.controls
        file = saved.data
        settings = saved.settings
        self._restore_source(file)
        offer_sheets(c["sheet"], DATA, file, self._cache)
        put_settings({key: c[key] for key in LOADING}, settings)
        table = self._table_in(file)

        # Show the table as a new one, to which nothing is carried over.
        self._schedule.set_text("")
        for key in ("unit", "time_column", "status", "count"):
            clear(c[key])
        self._carry_over.react(None, on_example=True)
        self._loaded = file
        self._table = None
        self._offer_columns(table)

        put_settings(self._of_data | {"unit": c["unit"]}, settings)
        c["rounding"].disabled = "recorded_to" not in settings
        self._schedule.restore(saved)
        named = [(settings[key], role) for key, role in ROLE_OPTIONS.items() if key in settings]
        roles = table.given_roles([*named, *settings.get("roles", {}).items()], ROLES)
        self.columns.restore_roles(roles)
        self._description()  # called for the menus that it makes
        self.columns.restore_codes(settings.get("codes", {}))
        # The model's menus offer a column only if it has the role for which it was used.
        variables = [*settings.get("at", ()), settings.get("compare_by")]
        causes = [*settings.get("cause", ()), settings.get("by_cause")]
        missing = {name: "covariate" for name in variables if name in self.columns.labels}
        missing |= {name: "cause" for name in causes if self.columns.is_covariate(name)}
        self.columns.restore_roles(missing)

    def _restore_source(self, file: File) -> None:
        source = self.controls["source"]
        if file.name in EXAMPLES and file.content == _example_text(file.name):
            source.value = file.name
            self._open_example(file.name)
            return
        self._example = {}
        if file.name == PASTED and isinstance(file.content, str):
            source.value = "paste"
            self.controls["paste"].value = file.content
        else:
            source.value = "upload"
            self._data_file.keep(file)

    def _open_example(self, name: str) -> None:
        if not self._example:
            self._own = {key: self.controls[key].value for key in ("schedule", "unit")}
        loader, unit = EXAMPLES[name]
        self._example = {"schedule": getattr(datasets, loader)().profile.to_csv(), "unit": unit}
        self._schedule.set_text(self._example["schedule"])
        self._schedule.roles.value = ""
        self.controls["unit"].value = unit

    def _leave_example(self) -> None:
        """Restore the user's schedule and unit. The example's do not apply to other data."""
        for key, text in self._example.items():
            from_file = key == "schedule" and self._schedule.file.name
            if self.controls[key].value == text and not from_file:
                self.controls[key].value = self._own[key]
        self._example = {}

    def read(self) -> tuple[Description, LifeData]:
        """The description of the data and the schedule, and the data. Headings summarise them."""
        self.data = None
        summaries = ["not read yet", ""]
        try:
            description = self._description()
            self.data = data = data_from_table(description, self._cache)
            summaries = [f"{data.n:,} units, {data.failures:,} failed", _schedule_words(data)]
        finally:
            for heading, words in zip(self._headings, summaries, strict=True):
                heading.summarise(words)
        self.controls["unit"].placeholder = data.time_unit or ""
        return description, data

    def _description(self) -> Description:
        """Build it in stages. Each stage updates the controls that the next one reads.

        The columns' menus are filled even if the schedule has an error, so that the user can go on.
        """
        try:
            file = self._file()
            table = self._load(file)
        except DataError:
            self.columns.take(None)
            raise
        if table is not self.columns.table:
            self._offer_columns(table)
        description = Description(file).with_settings(self._settings())
        profile = None
        try:
            description = self._schedule.added_to(description)
            profile = schedule_of(description, SCHEDULE, self._cache)
        finally:
            self.columns.guess(table, profile, meaning_of(description))
        description = description.with_settings(self.columns.settings())  # codes may have changed
        if self.example and self._is_unchanged_example(description):
            loader, _ = EXAMPLES[self.example]
            return replace(description, example=loader)
        return description

    def _load(self, file: File) -> Table:
        offer_sheets(self.controls["sheet"], DATA, file, self._cache)
        if file != self._loaded:
            self.controls["encoding"].value = ""  # a file that is saved again may have another
        table = self._table_in(file)
        if file != self._loaded and not self._is_corrected(table):
            self.controls["header"].value = None  # that choice applied to the previous file
            table = self._table_in(file)
        self._loaded = file
        return table

    def _table_in(self, file: File) -> Table:
        settings = {key: self.controls[key].value for key in LOADING}
        return table_of(Description(file).with_settings(settings), self._cache)

    def _is_unchanged_example(self, description: Description) -> bool:
        """Whether the example has its own schedule, and no option for reading is set."""
        own_schedule = File("the schedule", self._example.get("schedule", ""))
        has_options = description.arguments(DATA) or description.arguments(SCHEDULE)
        return description.schedule == own_schedule and not has_options

    def _is_corrected(self, table: Table) -> bool:
        return self._table is not None and is_corrected_copy(table, self._table)

    def _file(self) -> File:
        chosen = self.controls["source"].value
        if self.example:
            return File(chosen, _example_text(chosen))
        if chosen == "paste" and self.controls["paste"].value.strip():
            return File(PASTED, self.controls["paste"].value)
        if chosen == "upload" and self._data_file.name:
            return self._data_file.file()
        raise DataError('upload a file first, or paste into the box "pasted cells".')

    def _settings(self) -> dict[str, Any]:
        others = {key: self.controls[key] for key in ("unit", "time_column", "count")}
        settings = settings_in(self._of_data | others) | self.columns.settings()
        if not settings["recorded_to"]:
            del settings["rounding"]
        if status := self.controls["status"].value:
            key, value = status
            settings[key] = value
        return settings

    def _offer_columns(self, loaded: Table) -> None:
        """Show a new table. The user's choices are kept only if it corrects the last one."""
        c = self.controls
        corrected = self._is_corrected(loaded)
        same_titles = (
            self._table is not None and self._table.columns.keys() <= loaded.columns.keys()
        )
        self.columns.take(loaded, keep_choices=corrected and same_titles)
        if not corrected:
            for key in ("recorded_to", "survived_at", "ramp_from", "all_failed", "decimal"):
                clear(c[key])
            c["rounding"].disabled = True
        if not self.example:
            self._carry_over.take(loaded)
        self._table = loaded
        titles = {f'"{title}"': title for title in loaded.columns}
        statuses = {
            f"{quoted}: 1 or yes = {word}": (role, title)
            for quoted, title in titles.items()
            for role, word in (("failed", "failed"), ("censored", "survived"))
        }
        offer(c["time_column"], AUTOMATIC | titles)
        offer(c["count"], AUTOMATIC | titles)
        offer(c["status"], {**AUTOMATIC, "none: all failed": ("all_failed", True), **statuses})
