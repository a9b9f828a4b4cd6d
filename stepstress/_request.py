"""Everything that one analysis of a file depends on. The workbench and the report both run one."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ._analysis import Analysis, analyse
from ._data import LifeData
from ._engine.cells import Schedules
from ._errors import collect_warnings
from ._formula import quote
from ._profile import Profile
from ._reading.data import read_data


def named_file(name: str, content: bytes | str) -> Any:
    file: Any = io.StringIO(content) if isinstance(content, str) else io.BytesIO(content)
    file.name = name
    return file


@dataclass(frozen=True)
class Request:
    name: str
    content: bytes | str  # a file's bytes, or text that has no file
    profile: Schedules
    reading: Mapping[str, Any]  # options of read_data
    cause: tuple[str, Any] | None  # column and value
    options: Mapping[str, Any]  # of analyse
    loader: str | None = None  # the call that gives the same data, if they are a shipped example

    def run(self, data: LifeData | None = None) -> Analysis:
        """`data` saves reading the file again."""
        with collect_warnings() as notes:
            data = data or read_data(named_file(self.name, self.content), self.profile, **self.reading)
        analysis = analyse(data.for_cause(*self.cause[::-1]) if self.cause else data, **self.options)
        return replace(analysis, warnings=(*notes, *analysis.warnings))

    def code(self) -> str:
        """Python that gives the same result. Every piece of the user's text goes through repr."""
        pasted = isinstance(self.content, str) and not self.loader
        lines = ["import io"] * pasted + ["import stepstress as ss", ""]
        if self.loader:
            lines.append(f"data = ss.datasets.{self.loader}")
        else:
            source = f"io.StringIO({self.content!r})" if pasted else repr(self.name)
            lines.append(f"profile = {_profile_code(self.profile)}")
            lines.append(f"data = ss.read_data({', '.join([source, 'profile', *_keywords(self.reading)])})")
        if self.cause:
            lines.append(f"data = data.for_cause({self.cause[1]!r}, column={self.cause[0]!r})")
        return "\n".join(
            [
                *lines,
                "analysis = ss.analyse(\n    data,",
                *(f"    {k}," for k in _keywords(self.options)),
                ")",
                "print(analysis)",
            ]
        )


def _keywords(options: Mapping[str, Any]) -> list[str]:
    return [f"{name}={value!r}" for name, value in options.items() if value is not None]


def _profile_code(profile: Schedules) -> str:
    if isinstance(profile, Mapping):
        return "{" + ", ".join(f"{name!r}: {_profile_code(one)}" for name, one in profile.items()) + "}"
    if not isinstance(profile, Profile):
        return "None"
    levels = {name: values.tolist() for name, values in profile.stresses.items()}
    stresses = _keywords(levels) if all(quote(name) == name for name in levels) else [f"**{levels!r}"]
    times = _keywords({"change_times": profile.change_times.tolist(), "end": profile.end})
    return f"ss.Profile({', '.join(times + stresses)})"
