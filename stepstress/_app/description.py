"""The description of one analysis: its data, its schedule and its options.

The command and the workbench build it. The results, the report and the Python code are computed
from it alone.
"""

import gzip
import io
import json
from base64 import b64decode, b64encode
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from .._common import DataError
from .options import ANALYSIS, CYCLE, DATA, OPTIONS, SCHEDULE, SUBSET
from .reading.remedies import option
from .reading.tables import MOST_BYTES, File

EMPTY: tuple[Any, ...] = (None, "", [], {})  # the values of an option that is not set


class Call(NamedTuple):
    """A call of a LifeData method."""

    method: str
    first: Any
    keywords: dict[str, Any]


@dataclass(frozen=True)
class Description:
    """An immutable value. Two are equal if they have the same files and the same options."""

    data: File
    schedule: File | None = None
    duty_cycle: File | None = None
    example: str | None = None  # if the files are a bundled example, its function in `datasets`
    derived: bool = False  # whether the derived quantities are wanted
    _settings: str = "{}"  # as JSON text, so that they are plain data and cannot be changed

    @property
    def files(self) -> dict[str, File]:
        """The files that are given, by the step that reads each."""
        files = {DATA: self.data, SCHEDULE: self.schedule, CYCLE: self.duty_cycle}
        return {step: file for step, file in files.items() if file}

    @property
    def settings(self) -> dict[str, Any]:
        """A copy of the options that are set, by their keys in OPTIONS."""
        return json.loads(self._settings)

    def with_file(self, step: str, file: File) -> "Description":
        """A copy with this file as its schedule, or as its duty cycle."""
        return replace(self, schedule=file) if step == SCHEDULE else replace(self, duty_cycle=file)

    def with_settings(self, changes: Mapping[str, Any]) -> "Description":
        """A copy with these options changed. An empty value clears its option."""
        merged = self.settings | dict(changes)
        in_order = sorted(merged, key=list(OPTIONS).index)
        settings = {key: merged[key] for key in in_order if merged[key] not in EMPTY}
        return replace(self, _settings=json.dumps(settings))

    def arguments(self, step: str) -> dict[str, Any]:
        """The keyword arguments of one step of the analysis, such as reading the schedule."""
        settings = self.settings
        found = {
            OPTIONS[key].argument: value
            for key, value in settings.items()
            if OPTIONS[key].step == step
        }
        # The one decimal mark applies to every file.
        if step in (SCHEDULE, CYCLE) and "decimal" in settings and not self._has_commas(step):
            found["decimal"] = settings["decimal"]
        if step == CYCLE:
            found["repeat"] = True
        if step == ANALYSIS:  # it needs `at`, even for a model with no variable
            found = {"at": {}} | found
        if "missions" in found:  # JSON has no tuples
            missions = found["missions"]
            found["missions"] = [tuple(one) if isinstance(one, list) else one for one in missions]
        return found

    def _has_commas(self, step: str) -> bool:
        """Whether a typed schedule has commas in its header. Its decimal mark is then a point."""
        file = self.files.get(step)
        if file is None or isinstance(file.content, bytes):
            return False
        return "," in file.content.splitlines()[0]

    def subsets(self) -> list[Call]:
        """The methods to call on the data before the fit."""
        given = self.arguments(SUBSET)
        calls = []
        if marks := given.get("recorded_to"):
            resolution_or_inspections = marks[0] if len(marks) == 1 else marks
            rounding = given.get("rounding", "up")
            calls.append(Call("recorded_to", resolution_or_inspections, {"rounding": rounding}))
        for column, cause in given.get("cause", {}).items():
            calls.append(Call("for_cause", cause, {"column": column}))
        return calls

    def cycle_times(self) -> list[float]:
        """The missions that are also run under the duty cycle: those that give only a time."""
        missions = self.arguments(ANALYSIS).get("missions", ())
        times = [one for one in missions if not isinstance(one, tuple)]
        if not times:
            raise DataError(
                f"the duty cycle needs a mission time. Give one with {option('missions')}."
            )
        return times

    def to_plain_data(self) -> dict[str, Any]:
        """The description as dicts, lists, text and numbers, which JSON can store.

        `example` is left out: it would become code, and the workbench recognises its own examples.
        """
        return {
            "files": {step: _plain_file(file) for step, file in self.files.items()},
            "derived": self.derived,
            "settings": self.settings,
        }

    @classmethod
    def from_plain_data(cls, plain: Mapping[str, Any]) -> "Description":
        """The inverse of `to_plain_data`. The values of the settings are not checked."""
        files = {step: _file_from(one) for step, one in plain["files"].items()}
        derived = bool(plain["derived"])
        description = cls(files[DATA], files.get(SCHEDULE), files.get(CYCLE), derived=derived)
        return description.with_settings(plain["settings"])


def _plain_file(file: File) -> dict[str, Any]:
    packed = gzip.compress(file.as_bytes, compresslevel=6, mtime=0)
    is_text = isinstance(file.content, str)
    return {"name": file.name, "is_text": is_text, "gzip_base64": b64encode(packed).decode()}


def _file_from(plain: Mapping[str, Any]) -> File:
    with gzip.open(io.BytesIO(b64decode(plain["gzip_base64"], validate=True))) as packed:
        content = packed.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise DataError(f"it holds a file that is over the limit of {MOST_BYTES / 1e6:g} MB.")
    return File(str(plain["name"]), content.decode() if plain["is_text"] else content)
