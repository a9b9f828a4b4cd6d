"""The package's errors and warnings, and the wording of the remedies that they suggest."""

import inspect
import json
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

from numpy.typing import NDArray

T = TypeVar("T")

# Where warnings go, and how a remedy is worded. Each thread has its own. They change no result.
_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)
WORDING: ContextVar[Callable[[str, Any], str] | None] = ContextVar("wording", default=None)


class DataError(ValueError):
    """The data, a schedule or an argument cannot be used. The message says what to do."""

    __module__ = "stepstress"
    # (row from 0, column, problem), so that a file reader can report the file's own row and column.
    _cell: tuple[int, str, str] | None = None


class FitError(RuntimeError):
    """The data are valid, but the requested estimate does not exist."""

    __module__ = "stepstress"


class FitWarning(UserWarning):
    """A result was computed, but it may be unreliable. The message says why."""

    __module__ = "stepstress"


def cell_error(row: int, column: str, problem: str) -> DataError:
    error = DataError(f"row {row + 1}: {column} {problem}")
    error._cell = (row, column, problem)
    return error


class Origin(NamedTuple):
    """Where in a file a table came from."""

    name: str
    lines: Sequence[int] | NDArray[Any]  # each row's number in the file
    headers: Mapping[str, str]  # the file's own names for the standard columns


@contextmanager
def restated(origin: Origin | None) -> Iterator[None]:
    """Name the file, and its own rows and columns, in any DataError about a cell."""
    try:
        yield
    except DataError as error:
        if origin is None or error._cell is None:
            raise
        row, column, problem = error._cell
        header = origin.headers.get(column, column)
        raise DataError(f"{origin.name}, row {origin.lines[row]}: {header} {problem}") from None


def warn(message: str) -> None:
    """Issue a FitWarning at the user's line, or pass it to the enclosing `collect_warnings`."""
    notes = _notes.get()
    if notes is None:
        frame = inspect.currentframe()
        level = 1
        while frame and frame.f_globals.get("__name__", "").startswith("stepstress"):
            frame = frame.f_back
            level += 1
        warnings.warn(message, FitWarning, stacklevel=level)
    elif message not in notes:
        notes.append(message)


@contextmanager
def setting(variable: ContextVar[Any], value: T) -> Iterator[T]:
    """Give a context variable a value for the duration of a `with` block."""
    token = variable.set(value)
    try:
        yield value
    finally:
        variable.reset(token)


def collect_warnings() -> AbstractContextManager[list[str]]:
    """Collect FitWarnings as text. Unlike `warnings.catch_warnings`, this is thread-safe."""
    return setting(_notes, [])


def attempted(work: Callable[[], T], heading: str = "no result") -> tuple[T | None, list[str]]:
    """The result of `work` and its warnings. After an error: None, and its text as the last one."""
    with collect_warnings() as notes:
        try:
            return work(), notes
        except (DataError, FitError) as error:
            return None, [*notes, f"{heading}: {error}"]


def remedy(argument: str, value: Any, python: str = "") -> str:
    """Text that says how to set an argument: in Python, or by the application's flag or control."""
    wording = WORDING.get()
    if wording:
        return wording(argument, value)
    return python or f"{argument}={json.dumps(value)}"


def report_refused(refused: int, total: int, what: str = "replicates") -> None:
    """Warn if some simulated data sets could not be fitted, and raise a FitError if none could."""
    if refused == total:
        raise FitError(
            f"none of the {total:,} {what} could be fitted. More units or failures are needed."
        )
    if refused:
        warn(
            f"{refused:,} of {total:,} {what} ({refused / total:.1%}) could not be fitted; "
            "the result is based on the others."
        )
