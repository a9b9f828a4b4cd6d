"""Validated life-test data."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from . import _columns
from ._checks import Array, frozen, label, listing
from ._display import Result
from ._engine.cells import Cells, Schedules, schedules_of
from ._engine.likelihood import Sample
from ._errors import DataError, Origin, cell_error, restated
from ._profile import Profile

RESERVED = ("time", "failed", "count", "lower", "upper", "profile")


class LifeData(Result):
    """Failure and survival times, with the schedule that produced them.

    `table` is a DataFrame or a dict of columns:

    - `time`, with `failed` (1 or 0; default: all failed);
    - or `lower` and `upper`, for a failure between inspections (`upper` empty or infinite: it survived);
    - `count`, the units in the row (default 1);
    - `profile`, the name of the row's schedule, where there are several;
    - any other column is a covariate, which is also how a constant stress is given.

    `profile` is a Profile, a dict of named Profiles, or None for constant stress.
    """

    n: int
    """The number of units."""
    failures: int
    """The number of units that failed."""
    _lower: Array  # the failure lies in (lower, upper]; equal if exact, upper infinite for a survivor
    _upper: Array
    _count: Array
    _schedule: Array  # each row's position in _schedules
    _schedules: dict[Any, Profile]
    _covariates: dict[str, Any]
    _given: Schedules
    _origin: Origin | None = None
    notes: tuple[str, ...] = ()
    """For data from `read_data`, how the file was understood."""

    def __init__(self, table: pd.DataFrame | Mapping[str, Any], profile: Schedules = None) -> None:
        columns = as_columns(table, "the table")
        _refuse_lookalikes(columns)
        lower, upper = _times(columns)
        count = _numeric(columns, "count") if "count" in columns else np.ones(len(lower))
        _require(
            np.isfinite(count) & (count >= 0) & (count == np.floor(count)),
            count,
            "count",
            "is {}, but must be a whole number of units.",
        )
        if not count.any():
            raise DataError("every count is 0, so the table holds no units.")
        schedules, schedule = schedules_of(profile, columns, len(lower))
        ends = np.array([p.end or np.inf for p in schedules.values()])[schedule]
        last = np.where(np.isfinite(upper), upper, lower)
        if (late := np.flatnonzero(last > ends * (1 + 1e-12))).size:
            row = late[0]
            name = "time" if "time" in columns else "upper" if np.isfinite(upper[row]) else "lower"
            raise cell_error(
                row,
                name,
                f"is {last[row]:.10g}, after the schedule ends at {ends[row]:.10g}. "
                "Correct the time or extend the schedule; both must use the same unit.",
            )
        self._set(
            n=int(count.sum()),
            failures=int(count[np.isfinite(upper)].sum()),
            _lower=frozen(lower),
            _upper=frozen(upper),
            _count=frozen(count),
            _schedule=schedule,
            _schedules=schedules,
            _covariates={name: values for name, values in columns.items() if name not in RESERVED},
            _given=dict(profile) if isinstance(profile, Mapping) else profile,
        )

    @property
    def profile(self) -> Schedules:
        """The schedule or schedules, as given."""
        return dict(self._given) if isinstance(self._given, Mapping) else self._given

    @property
    def covariates(self) -> tuple[str, ...]:
        """The names of the table's other columns."""
        return tuple(self._covariates)

    @property
    def table(self) -> pd.DataFrame:
        """A copy of the data, with the standard columns spelled out."""
        times = {"time": self._lower}
        if self._inspected.any():
            times = {"lower": self._lower, "upper": self._upper}
        columns = {**times, "failed": self._failed.astype(int)}
        if (self._count != 1).any():
            columns["count"] = self._count.astype(int)
        if isinstance(self._given, Mapping):
            columns["profile"] = np.array(list(self._schedules), dtype=object)[self._schedule]
        return pd.DataFrame({**columns, **self._covariates}, copy=True)

    def steps(self, by: str | list[str] | None = None) -> pd.DataFrame:
        """Failures and time on test in each step, separately for each value of the covariates `by`.

        A failure between two inspections is counted at their midpoint here, though not in a fit.
        """
        names = [by] if isinstance(by, str) else list(by or [])
        cells, path = self._cells([*self._stresses, *names])
        cell, partial = cells.locate(path, self._midpoint[None])
        columns = {"step": np.arange(cells.size) % cells.width + 1, "start": cells.starts.ravel()}
        if isinstance(self._given, Mapping):
            schedule = np.repeat(cells.schedule, cells.width)
            columns = {"profile": np.array(list(self._schedules), dtype=object)[schedule], **columns}
        totals = {
            "failures": cells.total(cell, self._count * self._failed)[0].astype(int),
            "time_on_test": cells.time_on_test(cell, partial, self._count)[0],
        }
        table = pd.concat([pd.DataFrame(part) for part in (columns, cells.table, totals)], axis=1)
        return table[np.isfinite(cells.starts.ravel())].reset_index(drop=True)

    def for_cause(self, cause: Any, column: str = "cause") -> "LifeData":
        """The data for one cause of failure: units that failed otherwise become survivors at that time."""
        if column not in self._covariates:
            raise DataError(f'there is no column "{column}". The columns are {listing(self.covariates)}.')
        causes = pd.Series(self._covariates[column])
        _require(
            ~(self._failed & causes.isna().to_numpy()),
            self._lower,
            column,
            "is empty, but the unit failed. Name its cause.",
        )
        meant = [found for found in causes.dropna().unique() if found == cause or label(found) == label(cause)]
        mine = self._failed & causes.isin(meant).to_numpy()
        if not mine.any():
            known = listing(causes[self._failed].unique())
            raise DataError(f"no failure has {column} {cause!r}. The causes are {known}.")
        table = self.table.assign(failed=mine.astype(int))
        if "upper" in table:
            table["upper"] = np.where(mine, self._upper, np.inf)
        data = LifeData(table, self._given)
        data._set(_origin=self._origin, notes=self.notes)
        return data

    @property
    def _failed(self) -> Array:
        return np.isfinite(self._upper)

    @property
    def _inspected(self) -> Array:
        return self._failed & (self._upper > self._lower)

    @property
    def _midpoint(self) -> Array:
        return np.where(self._inspected, (self._lower + self._upper) / 2, self._lower)

    @property
    def _stresses(self) -> list[str]:
        return list(next(iter(self._schedules.values())).stresses)

    @property
    def _stepped(self) -> list[str]:
        """The stresses whose effect can be estimated: one that is held constant, a humidity say, has none to show."""
        schedules = self._schedules.values()
        varied = [name for name in self._stresses if len({v for p in schedules for v in p.stresses[name]}) > 1]
        return varied or self._stresses

    def _cells(self, variables: list[str] | tuple[str, ...]) -> tuple[Cells, Array]:
        with restated(self._origin):
            return Cells.build(list(self._schedules.values()), self._schedule, self._covariates, variables)

    def _sample(self, path: Array) -> Sample:
        return Sample(self._lower[None], self._upper[None], path, self._count, self._inspected)

    def __len__(self) -> int:
        return self.n

    def _shown(self) -> tuple[str, pd.DataFrame]:
        title = f"{self.n:,} units: {self.failures:,} failed, {self.n - self.failures:,} survived"
        steps = self.steps()
        return title, steps.set_index(["profile", "step"] if isinstance(self._given, Mapping) else "step")


def as_columns(table: Any, what: str, broadcast: bool = False) -> dict[str, Any]:
    """Copies of a table's columns, all of one length. Categorical columns keep their order of levels."""
    if not isinstance(table, pd.DataFrame | Mapping):
        raise DataError(f"{what} must be a DataFrame or a dict of columns, not {type(table).__name__}.")
    columns: dict[str, Any] = {}
    for name, values in table.items():
        if str(name) in columns:
            raise DataError(f'{what} has two columns called "{name}". Rename one.')
        if isinstance(getattr(values, "dtype", None), pd.CategoricalDtype):
            columns[str(name)] = pd.Categorical(values).copy()
            continue
        array = np.array(values)
        if array.dtype.kind in "US":  # NumPy would turn a NaN or a number among words into a word
            array = np.array(values, dtype=object)
        if array.ndim > 1:
            raise DataError(f'column "{name}" of {what} must be a flat list.')
        columns[str(name)] = array
    lengths = {name: len(v) for name, v in columns.items() if v.ndim and not (broadcast and len(v) == 1)}
    if len(set(lengths.values())) > 1:
        sizes = ", ".join(f"{name} has {size}" for name, size in lengths.items())
        raise DataError(f"the columns of {what} differ in length: {sizes}.")
    rows = next(iter(lengths.values()), 1)
    if rows == 0:
        raise DataError(f"{what} has no rows.")
    return {name: v if name in lengths else v.repeat(rows) for name, v in columns.items()}


def _refuse_lookalikes(columns: dict[str, Any]) -> None:
    """A status or count column under another name would pass for a covariate, and the fit be wrong."""
    for name in columns.keys() - set(RESERVED):
        if not {"failed", "upper"} & columns.keys() and (_columns.looks_like_status(name) or _marks(columns[name])):
            raise DataError(
                f'the table has a column "{name}" but none called "failed", so every unit would count as '
                'failed. Add "failed" (1 for a failure, 0 for a survivor), or load the file with read_data.'
            )
        if _columns.plain(name) in _columns.NEVER_COVARIATE and "count" not in columns:
            raise DataError(f'rename the column "{name}": to "count" if it gives the units in each row.')


def _marks(values: Any) -> bool:
    """Whether some cell is a word for a survivor."""
    words = {word.casefold() for word in pd.unique(values) if isinstance(word, str)} if values.dtype.kind == "O" else ()
    return words in ({"f", "s"}, {"fail", "pass"}) or bool({"censored", "suspended", "survived", "alive"} & {*words})


def _numeric(columns: dict[str, Any], name: str) -> Array:
    values = np.asarray(columns[name])
    if values.dtype.kind in "mM":
        raise DataError(f"{name} holds dates or clock times. Give the time on test as a number, in hours say.")
    if values.dtype.kind in "biuf":
        return values.astype(float)
    converted = pd.to_numeric(pd.Series(values, dtype=object), errors="coerce").to_numpy(float, na_value=np.nan)
    _require(~np.isnan(converted) | pd.isna(values), values, name, "is {}, which is not a number. Correct it.")
    return converted


def _require(good: Array, values: Array, column: str, problem: str) -> None:
    if not good.all():
        row = int(np.argmin(good))
        value = values[row]
        text = "empty" if pd.isna(value) else f"{value:.10g}" if isinstance(value, float) else f'"{value}"'
        raise cell_error(row, column, problem.format(text))


def _times(columns: dict[str, Any]) -> tuple[Array, Array]:
    present = [name for name in ("time", "lower", "upper") if name in columns]
    if present not in (["time"], ["lower", "upper"]):
        raise DataError(
            'the table needs either a column "time", or both "lower" and "upper" (equal for an exact time). '
            f"It has {listing(columns)}."
        )
    lower = _numeric(columns, present[0])
    _require(
        np.isfinite(lower) & (lower >= 0),
        lower,
        present[0],
        "is {}, but must be a finite time of 0 or more. Correct it.",
    )
    failed = _numeric(columns, "failed") if "failed" in columns else np.ones(len(lower))
    _require((failed == 0) | (failed == 1), failed, "failed", "is {}. Use 1 for a failure, 0 for a survivor.")
    if present == ["time"]:
        upper = np.where(failed == 1, lower, np.inf)
    else:
        upper = _numeric(columns, "upper")
        upper = np.where(np.isnan(upper), np.inf, upper)
        _require(upper >= lower, upper, "upper", "is {}, before lower. Swap or correct them.")
        if "failed" in columns:
            _require(
                np.isfinite(upper) == (failed == 1),
                failed,
                "failed",
                "disagrees with upper: a failure has a finite upper, and a survivor none.",
            )
    _require(
        upper > 0,
        upper,
        present[-1],
        "is 0 for a failure, which no life model allows. Give the time "
        "more exactly, or as a failure between lower 0 and the first inspection.",
    )
    return lower, upper
