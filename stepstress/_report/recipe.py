"""Everything that one analysis of a file depends on. The workbench and the report both run one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from .._common.audience import Audience, current_audience, speaking_to
from .._common.errors import DataError, collect_warnings
from .._data.life_data import LifeData
from .._data.profile import Profile
from .._inference.analysis import Analysis, Fitted, analyse
from .._reading.data import read_data
from .sources import ScheduleSource, keywords, named_file, source_code

MODEL = ("formula", "distribution", "fixed")  # the options on which the fit depends


@dataclass(frozen=True)
class Recipe:
    name: str
    content: bytes | str  # a file's bytes, or text that has no file
    schedule: ScheduleSource | None
    reading: Mapping[str, Any]  # options of read_data
    recorded_to: tuple[float | list[float], str] | None  # resolution or inspections, and rounding
    cause: tuple[str, Any] | None  # column and value
    options: Mapping[str, Any]  # of analyse
    duty_cycle: ScheduleSource | None = None  # under which each mission in use is also answered
    loader: str | None = None  # the call that gives the same data, if they are a shipped example
    audience: Audience = field(default_factory=current_audience)  # where it was asked for

    def run(self) -> Analysis:
        with speaking_to(self.audience):
            with collect_warnings() as notes:
                profile = self.schedule.read() if self.schedule else None
                data = read_data(named_file(self.name, self.content), profile, **self.reading)
                options = self._options()
            analysis = analyse(self._as_fitted(data), **options)
        return replace(analysis, warnings=(*notes, *analysis.warnings))

    def fit(self, data: LifeData) -> Fitted:
        """The first half of `run`, for data that have been read already."""
        return Fitted(self._as_fitted(data), *(self.options[name] for name in MODEL))

    def ask(self, fitted: Fitted) -> Analysis:
        """The second half of `run`."""
        return fitted.analyse(**{k: v for k, v in self._options().items() if k not in MODEL})

    def _as_fitted(self, data: LifeData) -> LifeData:
        if self.recorded_to:
            data = data.recorded_to(*self.recorded_to)
        if self.cause:
            column, value = self.cause
            data = data.for_cause(value, column)
        return data

    def _options(self) -> dict[str, Any]:
        missions = list(self.options.get("missions") or ())
        if self.duty_cycle:
            cycle = self.duty_cycle.read()
            if not isinstance(cycle, Profile):
                raise DataError(f"{self.duty_cycle.name} holds several schedules. Keep one.")
            missions += [(time, cycle) for time in self._times_in_use()]
        return {**self.options, "missions": missions}

    def _times_in_use(self) -> list[float]:
        missions = self.options.get("missions") or ()
        times = [mission for mission in missions if not isinstance(mission, tuple)]
        if not times:
            how = "--mission TIME" if self.audience == "terminal" else 'a time in "missions"'
            raise DataError(f"say how long the duty cycle must be survived, with {how}.")
        return times

    def code(self) -> str:
        """Python that gives the same result. Every piece of the user's text goes through repr."""
        lines = self._data_code()
        arguments = keywords({**self.options, "missions": None})
        missions = list(map(repr, self.options.get("missions") or ()))
        if self.duty_cycle:
            lines += self.duty_cycle.code("cycle")
            missions += [f"({time!r}, cycle)" for time in self._times_in_use()]
        if missions:
            arguments.append(f"missions=[{', '.join(missions)}]")
        lines.append("analysis = ss.analyse(")
        lines += [f"    {argument}," for argument in ("data", *arguments)]
        lines += [")", "print(analysis)"]
        if "missions" in self.options:  # even if there are none, further answers were asked for
            lines.append("print(analysis.further_answers)")
        imports = ["import stepstress as ss", ""]
        if any("io.StringIO(" in line for line in lines):
            imports.insert(0, "import io")
        return "\n".join(imports + lines)

    def _data_code(self) -> list[str]:
        if self.loader:
            lines = [f"data = ss.datasets.{self.loader}"]
        else:
            lines = self.schedule.code("profile") if self.schedule else ["profile = None"]
            comments, source = source_code("data", self.name, self.content)
            arguments = ", ".join([source, "profile", *keywords(self.reading)])
            lines += [*comments, f"data = ss.read_data({arguments})"]
        if self.recorded_to:
            resolution, rounding = self.recorded_to
            lines.append(f"data = data.recorded_to({resolution!r}, rounding={rounding!r})")
        if self.cause:
            column, value = self.cause
            lines.append(f"data = data.for_cause({value!r}, column={column!r})")
        return lines


def recording(marks: list[float] | None, rounding: str) -> tuple[float | list[float], str] | None:
    """One number is a resolution, and several are the times of the inspections."""
    if not marks:
        return None
    return marks[0] if len(marks) == 1 else marks, rounding
