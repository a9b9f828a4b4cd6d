"""A user's file or pasted text, which can be read again and named in a line of Python."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from .._common.errors import collect_warnings, warn
from .._data.profile import Profile
from .._reading.schedule import read_profile

LONGEST_QUOTED = 20_000  # characters of pasted text that code may hold


def named_file(name: str, content: bytes | str) -> Any:
    file: Any = io.StringIO(content) if isinstance(content, str) else io.BytesIO(content)
    file.name = name
    return file


def keywords(options: Mapping[str, Any]) -> list[str]:
    return [f"{name}={value!r}" for name, value in options.items() if value is not None]


def source_code(variable: str, name: str, content: bytes | str) -> tuple[list[str], str]:
    """Any comment that must come first, and the argument that gives a reader this source."""
    if isinstance(content, bytes):
        return [], repr(name)
    if len(content) <= LONGEST_QUOTED:
        return [], f"io.StringIO({content!r})"
    return [f"# First save what you pasted as {variable}.txt."], repr(f"{variable}.txt")


@dataclass(frozen=True)
class ScheduleSource:
    name: str
    content: bytes | str  # a file's bytes, or text that has no file
    reading: Mapping[str, Any] = field(default_factory=dict)  # options of read_profile

    def read(self) -> Profile | dict[str, Profile]:
        found, notes = self._found
        for note in notes:
            warn(note)
        return found

    @cached_property
    def _found(self) -> tuple[Profile | dict[str, Profile], list[str]]:
        with collect_warnings() as notes:
            found = read_profile(named_file(self.name, self.content), **self.reading)
        return found, notes

    def code(self, variable: str) -> list[str]:
        comments, source = source_code(variable, self.name, self.content)
        arguments = ", ".join([source, *keywords(self.reading)])
        return [*comments, f"{variable} = ss.read_profile({arguments})"]
