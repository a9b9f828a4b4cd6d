"""The workbench's first half: getting data and a schedule in, and showing how they were read."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import ipywidgets as widgets
import pandas as pd

from .. import datasets
from .._data import LifeData
from .._display import to_csv
from .._engine.cells import Schedules
from .._errors import DataError, collect_warnings, warn
from .._profile import Profile
from .._reading.data import interpret, names_time
from .._reading.schedule import read_profile
from .._reading.table import Table, load
from .._reading.workbook import Workbook
from .._request import named_file
from ._controls import download, look, menu, paragraph, row, table

# Each example's loader, and its unit of time.
EXAMPLES = {
    "example: solar lighting (real)": ("load_solar_lighting", "hundred hours"),
    "example: herbicide (simulated)": ("load_herbicide", "days"),
    "example: twine (simulated)": ("load_twine", "hours"),
    "example: fish, control group (real)": ("load_fish", "minutes"),
}
TEMPLATES = {
    "failure times": ("times.csv", "time,failed\n120,1\n410,1\n530,1\n575,1\n600,0\n"),
    "inspections": ("inspections.csv", "lower,upper,count\n0,250,2\n250,500,3\n500,600,9\n600,,6\n"),
    "a schedule": ("schedule.csv", "start,end,celsius\n0,500,60\n500,600,100\n"),
}
AUTOMATIC = {"automatic": None}


def offer(control: Any, options: Mapping[str, Any], default: Any = None) -> None:
    """Give a menu new options, keeping its choice if that is still among them."""
    if list(control.options) != list(options.items()):
        kept, values = control.value, list(options.values())
        control.options = list(options.items())
        if isinstance(control, widgets.SelectMultiple):
            control.value = tuple(value for value in kept if value in values)
        elif values:
            control.index = next((values.index(value) for value in (kept, default) if value in values), 0)


@cache
def _example_text(name: str) -> str:
    return to_csv(getattr(datasets, EXAMPLES[name][0])().table)


def _upload(words: str) -> widgets.FileUpload:
    return widgets.FileUpload(description=words, layout={"width": "200px", "margin": "2px 57px 2px 175px"})


def _box(words: str, hint: str) -> widgets.Textarea:
    return widgets.Textarea(placeholder=hint, rows=4, continuous_update=False, **look(words))


class Inputs:
    def __init__(self) -> None:
        sources = {**{name: name for name in EXAMPLES}, "my uploaded file": "upload", "my pasted cells": "paste"}
        self.controls: dict[str, Any] = {
            "source": menu("data", sources),
            "upload": _upload("Upload data"),
            "paste": _box("or paste cells", "Paste from a spreadsheet, then click outside this box."),
            "schedule": _box("schedule", "start,end,celsius\n0,500,60\n500,600,100\n(empty for constant stress)"),
            "unit": widgets.Text(continuous_update=False, **look("unit of time")),
            "schedule_upload": _upload("Upload schedule"),
            "time_column": menu("time column", AUTOMATIC),
            "status": menu("status column", AUTOMATIC),
            "count": menu("count column", AUTOMATIC),
            "decimal": menu("decimal mark", {**AUTOMATIC, "point (1.5)": ".", "comma (1,5)": ","}),
            "sheet": menu("sheet", AUTOMATIC),
        }
        self._shown = widgets.HTML(layout={"max_width": "880px"})
        self._file: tuple[str, bytes] | None = None
        self._schedule_file: tuple[str, bytes] | None = None  # until it has been read into the box
        self._example_schedule, self._own = "", False
        self._loaded: tuple[Any, Table, list[str]] | None = None
        self._read: tuple[Any, LifeData, list[str]] | None = None
        self.react(self.controls["source"])

    def arrange(self) -> list[widgets.Widget]:
        links = "".join(download(words, *file) for words, file in TEMPLATES.items())
        controls = list(self.controls.values())
        return [
            row(*controls[:6]),
            widgets.HTML(f"Templates, with made-up numbers: &ensp;{links}"),
            row(*controls[6:]),
            self._shown,
        ]

    def react(self, moved: Any) -> None:
        """Let a control that was moved set the others."""
        c = self.controls
        if isinstance(moved, widgets.FileUpload) and moved.value:
            file = moved.value[0]["name"], bytes(moved.value[0]["content"])
            moved.value = ()  # so that the same file, once corrected, can be sent again
            if moved is c["upload"]:
                self._file, c["source"].value = file, "upload"
            else:
                self._schedule_file = file
        elif moved is c["paste"] and moved.value.strip():
            c["source"].value = "paste"
        elif moved is c["schedule"]:
            self._schedule_file = None
        elif moved is c["source"] and moved.value in EXAMPLES:
            loader, c["unit"].value = EXAMPLES[moved.value]
            c["schedule"].value = self._example_schedule = getattr(datasets, loader)().profile.to_csv()
            self._schedule_file = None
        own = c["source"].value not in EXAMPLES
        if own and not self._own and c["unit"].value in dict(EXAMPLES.values()).values():
            c["unit"].value = ""  # the example's unit says nothing of the user's data
        self._own = own

    def source(self) -> tuple[str, bytes | str]:
        chosen = self.controls["source"].value
        if chosen in EXAMPLES:
            return chosen, _example_text(chosen)
        if chosen == "paste" and self.controls["paste"].value.strip():
            return "the pasted text", self.controls["paste"].value
        if chosen == "upload" and self._file:
            return self._file
        raise DataError("upload a file or paste some cells first.")

    def loader(self) -> str | None:
        """The call that gives these very data, if they are an example left as it is."""
        chosen = self.controls["source"].value
        untouched = (
            chosen in EXAMPLES and self.controls["schedule"].value == self._example_schedule and not self.reading()
        )
        return f"{EXAMPLES[chosen][0]}()" if untouched else None

    def reading(self) -> dict[str, Any]:
        """Options for read_data."""
        c = self.controls
        options = {"time": c["time_column"].value, **{name: c[name].value for name in ("count", "decimal", "sheet")}}
        return {name: value for name, value in options.items() if value is not None} | dict(
            [c["status"].value] if c["status"].value else []
        )

    def profile(self) -> Schedules:
        box, decimal = self.controls["schedule"], self.controls["decimal"].value
        if self._schedule_file:
            found = read_profile(named_file(*self._schedule_file), decimal=decimal)
            if isinstance(found, Profile):
                text, unit = found.to_csv(), found._unit
            else:
                steps = pd.concat({name: p.to_frame() for name, p in found.items()}, names=["profile"])
                text, unit = to_csv(steps.reset_index("profile")), next(iter(found.values()))._unit
            box.value = text.replace("start", f"start ({unit})", 1) if unit else text
            self._schedule_file = None
        if not box.value.strip():
            return None
        # Commas between columns leave only the point for decimals, whatever the data file uses.
        return read_profile(
            named_file("the schedule", box.value), decimal=None if "," in box.value.splitlines()[0] else decimal
        )

    def data(self) -> LifeData:
        """Read the data, unless nothing that they depend on has changed."""
        self._shown.value = ""
        loaded, profile, reading = self._table(), self.profile(), self.reading()
        key = (loaded, profile, reading, self.controls["schedule"].value)
        if self._read is None or self._read[0] != key:
            with collect_warnings() as notes:
                self._read = (
                    key,
                    interpret(loaded, profile, **{k: v for k, v in reading.items() if k != "sheet"}),
                    notes,
                )
        _, data, notes = self._read
        for note in notes + (self._loaded[2] if self._loaded else []):
            warn(note)
        if self._own and self.controls["schedule"].value == self._example_schedule:
            warn("the schedule is still the example's. Replace it with your own, or empty it for constant stress.")
        self._shown.value = paragraph(" ".join([f"{loaded.name}: {data._shown()[0]}.", *data.notes])) + table(
            data.steps().head(20), index=False
        )
        return data

    def _table(self) -> Table:
        c, (name, content) = self.controls, self.source()
        if self._loaded is None or self._loaded[0][:2] != (name, content):
            sheets = Workbook(name, content).sheets if content[:4] == b"PK\x03\x04" else []  # type: ignore[arg-type]
            offer(c["sheet"], AUTOMATIC | {title: title for title in sheets})
        key = (name, content, c["sheet"].value)
        if self._loaded is None or self._loaded[0] != key:
            with collect_warnings() as notes:
                self._loaded = key, load(named_file(name, content), names_time, c["sheet"].value, None), notes
        titles = {f'"{title}"': title for title in self._loaded[1].columns}
        statuses = {
            f"{shown}: 1 or yes = {word}": (role, title)
            for shown, title in titles.items()
            for role, word in (("failed", "failed"), ("censored", "survived"))
        }
        offer(c["time_column"], AUTOMATIC | titles)
        offer(c["count"], AUTOMATIC | titles)
        offer(c["status"], {**AUTOMATIC, "none: all failed": ("all_failed", True), **statuses})
        return self._loaded[1]
