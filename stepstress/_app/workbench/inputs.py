"""The workbench's first part: getting data and a schedule in, and showing how they were read."""

from collections.abc import Callable
from functools import cache
from typing import Any

import ipywidgets as widgets

from ... import datasets
from ..._common import DataError, to_csv
from ..._data import LifeData, Schedules, is_numeric, level_words
from ...explore._controls import Fold, Heading, download, menu, offer
from .. import reused
from ..options import DATA, SCHEDULE
from ..reading.life_data import life_data_from, load_table
from ..reading.life_data.roles import Roles
from ..reading.tables import File, Table
from ..recipe import Recipe
from .carry_over import CarryOver, is_corrected_copy
from .columns import ColumnMenus
from .files import FileChoice, ScheduleInput, offer_sheets
from .form import AUTOMATIC, cells_box, clear, controls_for, settings_in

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
    "ramp_from",
)
SCHEDULE_HINT = "start,end,celsius\n0,500,60\n500,600,100\n(empty for constant stress)"


class StagedRecipe(Recipe):
    """A Recipe that caches each stage of reading, so a new role does not reload the file."""

    def table(self) -> Table:
        file, sheet, header = self.files[DATA], self.settings["sheet"], self.settings["header"]
        key = file, sheet, header
        return reused("table", key, lambda: load_table(file, sheet, header=header))

    def meaning(self) -> dict[str, Any]:
        """The arguments of `read_data` that apply once the table is loaded."""
        return {k: v for k, v in self.arguments(DATA).items() if k not in ("sheet", "header")}

    def data_in(self, table: Table, profile: Schedules) -> LifeData:
        key = table, self.meaning(), self.files.get(SCHEDULE), self.arguments(SCHEDULE)
        return reused(DATA, key, lambda: life_data_from(Roles(table, profile, **self.meaning())))

    def data(self) -> LifeData:
        return self.data_in(self.table(), self.schedule())


@cache
def _example_text(name: str) -> str:
    return to_csv(getattr(datasets, EXAMPLES[name][0])().table)


def _schedule_words(data: LifeData) -> str:
    if not data._stresses:
        return "none: constant stress"
    (first, *others), stress = data._schedules.values(), data._varied_stresses[0]
    pieces, levels = len(first.starts), data._values(stress)
    kind = f"{pieces:,} {'step' if first._is_staircase else 'piece'}{'s' * (pieces > 1)}"
    words = f"{len(others) + 1:,} schedules" if others else kind + ", repeated" * bool(first.period)
    return (
        f"{words}, {level_words(data._heading(stress), levels.min(), levels.max())}"
        if is_numeric(levels)
        else words
    )


class Inputs:
    """The controls that say where the data are and how to read them."""

    def __init__(self, changed: Callable[[Any], None]) -> None:
        self._data_file = FileChoice("Upload data", "a file in this folder")
        schedule_file = FileChoice("Upload schedule", "a schedule in this folder")
        self._schedule = ScheduleInput(SCHEDULE, SCHEDULE_HINT, schedule_file)
        self.files = self._data_file, schedule_file
        self.columns = ColumnMenus(changed)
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

    def arrange(self) -> list[widgets.Widget]:
        links = " ".join(download(words, *file) for words, file in TEMPLATES.items())
        templates = widgets.HTML(f"Templates, with made-up numbers:<br>{links}")
        c, (data_file, schedule_file) = self.controls, self.files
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

    def read(self) -> tuple[Recipe, LifeData]:
        """Return the partial recipe and its data, and summarise the data in the headings."""
        self.data, summaries = None, ["not read yet", ""]
        try:
            recipe = self._recipe()
            self.data = data = recipe.data_in(recipe.table(), recipe.schedule())
            summaries = [f"{data.n:,} units, {data.failures:,} failed", _schedule_words(data)]
        finally:
            for heading, words in zip(self._headings, summaries, strict=True):
                heading.summarise(words)
        self.controls["unit"].placeholder = data.time_unit or ""
        return recipe, data

    def _recipe(self) -> StagedRecipe:
        """Build the recipe in stages. Each stage updates the controls that the next one reads."""
        try:
            file = self._file()
            offer_sheets(self.controls["sheet"], DATA, file)
            recipe = self._loading(file)
            if file != self._loaded and not self._is_corrected(recipe.table()):
                self.controls["header"].value = None  # that choice applied to the previous file
                recipe = self._loading(file)
            self._loaded, loaded = file, recipe.table()
        except DataError:
            self.columns.take(None)
            raise
        if loaded is not self.columns.table:
            self._offer_columns(loaded)
        recipe.settings = self._settings()
        profile = None
        try:
            profile = self._schedule.add_to(recipe)
        finally:
            self.columns.guess(loaded, profile, recipe.meaning())
        recipe.settings |= self.columns.options()  # again: the guess may have changed the codes
        as_shipped = recipe.files.get(SCHEDULE) == ("the schedule", self._example.get("schedule"))
        if self.example and as_shipped and not any(map(recipe.arguments, (DATA, SCHEDULE))):
            recipe.loader = f"{EXAMPLES[self.example][0]}()"
        return recipe

    def _loading(self, file: File) -> StagedRecipe:
        form = {key: self.controls[key].value for key in ("sheet", "header")}
        return StagedRecipe({DATA: file}, form)

    def _is_corrected(self, table: Table) -> bool:
        return self._table is not None and is_corrected_copy(table, self._table)

    def _file(self) -> File:
        chosen = self.controls["source"].value
        if self.example:
            return File(chosen, _example_text(chosen))
        if chosen == "paste" and self.controls["paste"].value.strip():
            return File("the pasted text", self.controls["paste"].value)
        if chosen == "upload" and self._data_file.name:
            return self._data_file.file()
        raise DataError('upload a file first, or paste into the box "pasted cells".')

    def _settings(self) -> dict[str, Any]:
        others = {key: self.controls[key] for key in ("unit", "time_column", "count")}
        status = dict(filter(None, [self.controls["status"].value]))
        return settings_in(self._of_data | others) | self.columns.options() | status

    def _offer_columns(self, loaded: Table) -> None:
        c, corrected = self.controls, self._is_corrected(loaded)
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
