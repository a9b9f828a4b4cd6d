"""A stress schedule."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from ._checks import Array, frozen, number, numbers
from ._display import Result, to_csv
from ._errors import DataError


class Profile(Result):
    """The stresses that a unit meets, step by step, from time 0.

    `change_times` are the times at which a new step begins. Every other keyword names a stress and gives
    its level in each step, or one level for all steps. `end` is the time at which the test stops, if any.

    >>> Profile(change_times=[15.70, 23.83], stress=[1, 2, 3]).starts
    array([ 0.  , 15.7 , 23.83])
    """

    change_times: Array
    end: float | None
    _stresses: dict[str, Array]
    _unit: str | None = None  # of time, if its file named one

    def __init__(self, /, change_times: Any = (), *, end: float | None = None, **stresses: Any) -> None:
        times = np.atleast_1d(numbers("a change time", change_times, 0))
        if times.ndim > 1:
            raise DataError("change_times must be a flat list of times.")
        for earlier, later in zip(times[:-1], times[1:], strict=True):  # noqa: RUF007
            if later <= earlier:
                raise DataError(f"change times must increase, but {later:g} follows {earlier:g}.")
        end = None if end is None or end == np.inf else number("the end of the test", end, 0)
        if end is not None and times.size and end <= times[-1]:
            raise DataError(f"the test ends at {end:g}, but must outlast its last change, at {times[-1]:g}.")
        for name in {"start", "profile"} & stresses.keys():
            raise DataError(f'a stress cannot be called "{name}", which schedule files use. Rename it.')
        levels = {name: _levels(name, values, times.size + 1) for name, values in stresses.items()}
        self._set(change_times=frozen(times), end=end, _stresses=levels)

    @property
    def stresses(self) -> Mapping[str, Array]:
        """Each stress's level in each step."""
        return MappingProxyType(self._stresses)

    @property
    def starts(self) -> Array:
        """The time at which each step begins."""
        return np.concatenate([[0.0], self.change_times])

    def to_frame(self) -> pd.DataFrame:
        """A row per step: start, end and the stresses."""
        ends = np.append(self.change_times, self.end or np.inf)
        index = pd.RangeIndex(1, len(ends) + 1, name="step")
        return pd.DataFrame({"start": self.starts, "end": ends, **self._stresses}, index=index)

    def to_csv(self, path: str | PathLike[str] | None = None) -> str:
        """The schedule as a file that `read_profile` reads back exactly; written to `path` if given."""
        table = self.to_frame()
        text = to_csv(table.assign(end=table["end"].where(np.isfinite(table["end"]))))
        if path is not None:
            Path(path).write_text(text, encoding="utf-8-sig")  # Excel needs the mark to see UTF-8
        return text

    def _until(self, end: float | None) -> "Profile":
        """This schedule, stopped at `end` (never, for None). Steps that would start later are left out."""
        times = self.change_times[self.change_times < (end or np.inf)]
        return Profile(times, end=end, **{k: v[: times.size + 1] for k, v in self._stresses.items()})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Profile) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[Any, ...]:
        return tuple(self.change_times), self.end, frozenset((k, tuple(v)) for k, v in self._stresses.items())

    def _shown(self) -> tuple[str, pd.DataFrame]:
        return "Stress schedule", self.to_frame()


def _levels(name: str, values: Any, steps: int) -> Array:
    if np.ndim(values) == 0:
        values = [values] * steps
    if np.shape(values) != (steps,):
        raise DataError(
            f"{name} has {np.size(values)} level(s), but {steps - 1} change time(s) make {steps} step(s). "
            "Give one level per step, and do not list 0 or the end of the test as a change time."
        )
    if all(isinstance(value, str) for value in values):
        return frozen(np.array(list(values), dtype=object))
    return frozen(numbers(f"each level of {name}", values))
