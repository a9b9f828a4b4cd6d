"""The recipe: all the inputs of one analysis. The workbench and the command each run one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from .._common import DataError, collect_warnings, warn
from .._data import LifeData, Schedules
from . import reused
from .analysis import Analysis, analyse
from .options import (
    ANALYSIS,
    CYCLE,
    DATA,
    OPTIONS,
    SCHEDULE,
    SUBSET,
    current_context,
    message_context,
)
from .reading.life_data import read_data
from .reading.remedies import option
from .reading.schedules import read_profile
from .reading.tables import File

LONGEST_QUOTED = 20_000  # the most characters of pasted text to include in generated code


@dataclass
class Recipe:
    """Files and settings. It can run the analysis, and write the Python code that repeats it."""

    files: dict[str, File]  # by step: the data, and any schedule and duty cycle
    settings: dict[str, Any]  # by the keys of OPTIONS
    loader: str | None = None  # for a bundled example, the call that loads its data

    def arguments(self, step: str) -> dict[str, Any]:
        """Return the non-empty settings of one step, keyed by argument name."""
        found = {
            OPTIONS[k].argument: v for k, v in self.settings.items() if OPTIONS[k].step == step
        }
        if step in (SCHEDULE, CYCLE):
            content = self.files[step].content if step in self.files else b""
            # If a typed header contains commas, the decimal mark must be a point.
            if isinstance(content, bytes) or "," not in content.splitlines()[0]:
                found["decimal"] = self.settings.get("decimal")
        if step == CYCLE:
            found["repeat"] = True
        return {name: value for name, value in found.items() if value not in (None, "", [], {})}

    def schedule(self, step: str = SCHEDULE) -> Schedules:
        """Read the schedule of the test, or the duty cycle."""
        if step not in self.files:
            return None
        file, arguments = self.files[step], self.arguments(step)
        with message_context(current_context().interface, step):
            return reused(step, (file, arguments), lambda: read_profile(file, **arguments))

    def data(self) -> LifeData:
        return read_data(self.files[DATA], self.schedule(), **self.arguments(DATA))

    def run(self) -> Analysis:
        """Run the analysis. The warnings from reading the files come first in its warnings."""
        with collect_warnings() as notes:
            data, cycle = self.data(), self.schedule(CYCLE)
        for note in notes:  # if the analysis fails, these may explain why
            warn(note)
        arguments = {"at": {}} | self.arguments(ANALYSIS)
        if isinstance(cycle, Mapping):
            raise DataError(f"{self.files[CYCLE].name} contains several schedules. Keep only one.")
        if cycle:
            cycled = [(time, cycle) for time in self._times_in_use()]
            arguments["missions"] = [*arguments["missions"], *cycled]
        with collect_warnings() as of_subset:
            subset = reused(SUBSET, (data, self.subsets()), lambda: self._subset_of(data))
        analysis = analyse(subset, **arguments)
        warnings = dict.fromkeys([*notes, *of_subset, *analysis.warnings])
        return replace(analysis, warnings=tuple(warnings))

    def subsets(self) -> list[tuple[str, Any, dict[str, Any]]]:
        """Return the LifeData methods to call before the fit, with their arguments."""
        given, calls = self.arguments(SUBSET), []
        if marks := given.get("recorded_to"):  # one is a resolution; several are inspections
            rounding = {"rounding": given.get("rounding", "up")}
            calls.append(("recorded_to", marks[0] if len(marks) == 1 else marks, rounding))
        causes = given.get("cause", {})
        return calls + [("for_cause", causes[column], {"column": column}) for column in causes]

    def _subset_of(self, data: LifeData) -> LifeData:
        for method, first, others in self.subsets():
            data = getattr(data, method)(first, **others)
        return data

    def _times_in_use(self) -> list[float]:
        times = [one for one in self.settings.get("missions") or () if not isinstance(one, tuple)]
        if not times:
            raise DataError(
                f"the duty cycle needs a mission time. Give one with {option('missions')}."
            )
        return times

    def code(self) -> str:
        """Return Python code that repeats the analysis. All user text is quoted with repr."""
        if self.loader:
            lines = [f"data = ss.datasets.{self.loader}"]
        else:
            lines = self._reading_code(SCHEDULE, "profile", "read_profile")
            lines += self._reading_code(DATA, "data", "read_data", "profile")
        for method, first, others in self.subsets():
            lines.append(f"data = data.{method}({', '.join([repr(first), *_keywords(others)])})")
        arguments = {"at": {}} | self.arguments(ANALYSIS)
        missions = list(map(repr, arguments.pop("missions", ())))
        if CYCLE in self.files:
            lines += self._reading_code(CYCLE, "cycle", "read_profile")
            missions += [f"({time!r}, cycle)" for time in self._times_in_use()]
        written = ["data", *_keywords(arguments)]
        if missions:
            written.append(f"missions=[{', '.join(missions)}]")
        lines += ["analysis = ss.analyse(", *(f"    {one}," for one in written), ")"]
        lines.append("print(analysis)")
        if "missions" in self.settings:  # even an empty list requests the derived quantities
            lines.append("print(analysis.further_answers)")
        imports = ["import io"] if any("io.StringIO(" in line for line in lines) else []
        return "\n".join([*imports, "import stepstress as ss", "", *lines])

    def _reading_code(self, step: str, variable: str, reader: str, *more: str) -> list[str]:
        if step not in self.files:
            return [f"{variable} = None"]
        (name, content), comments = self.files[step], []
        if isinstance(content, bytes):
            source = repr(name)
        elif len(content) <= LONGEST_QUOTED:
            source = f"io.StringIO({content!r})"
        else:
            source = repr(f"{variable}.txt")
            comments.append(f"# First save what you pasted as {variable}.txt.")
        arguments = ", ".join([source, *more, *_keywords(self.arguments(step))])
        return [*comments, f"{variable} = ss.{reader}({arguments})"]


def _keywords(arguments: Mapping[str, Any]) -> list[str]:
    return [f"{name}={value!r}" for name, value in arguments.items()]
