"""Argument checks whose errors state the allowed range."""

from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .messages import DataError

Array = NDArray[Any]
Seed = int | np.random.Generator | None


def numbers(
    name: str, values: Any, low: float = -np.inf, high: float = np.inf, ends: str = "()"
) -> Array:
    """The values as finite floats in a range. `ends`, such as "[)", says which ends are allowed."""
    try:
        array = np.asarray(values)
        if array.dtype.kind in "mMc":
            raise TypeError
        array = array.astype(float)
    except (TypeError, ValueError):
        raise DataError(f"{name} must be numeric, not {values!r}.") from None
    good = np.isfinite(array)
    good &= (array >= low) if ends[0] == "[" else (array > low)
    good &= (array <= high) if ends[1] == "]" else (array < high)
    if not good.all():
        wanted = _range_in_words(low, high, ends)
        raise DataError(f"{name} must be a finite number{wanted}, not {array[~good][0]:g}.")
    return array


def _range_in_words(low: float, high: float, ends: str) -> str:
    bounds = []
    if low > -np.inf:
        bounds.append(f" at least {low:g}" if ends[0] == "[" else f" above {low:g}")
    if high < np.inf:
        bounds.append(f" at most {high:g}" if ends[1] == "]" else f" below {high:g}")
    return " and".join(bounds)


def number(
    name: str, value: Any, low: float = -np.inf, high: float = np.inf, ends: str = "()"
) -> float:
    array = numbers(name, value, low, high, ends)
    if array.ndim:
        raise DataError(f"{name} must be a single number, not {value!r}.")
    return float(array)


def whole(name: str, value: Any, low: int = 1, high: float = np.inf) -> int:
    is_whole = isinstance(value, Real) and float(value).is_integer()
    if not (is_whole and low <= float(value) <= high):
        wanted = f"from {low:,} to {high:,.0f}" if high < np.inf else f"of at least {low:,}"
        raise DataError(f"{name} must be a whole number {wanted}, not {value!r}.")
    return int(float(value))


def generator(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise DataError(
            f"seed must be a whole number of at least 0, or a NumPy Generator, not {seed!r}."
        ) from None


def choice(name: str, value: Any, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise DataError(f"{name} must be one of {listing(options, len(options))}, not {value!r}.")
    return value


def mapping(name: str, value: Any) -> Mapping[Any, Any]:
    if value is not None and not isinstance(value, Mapping):
        raise DataError(f"{name} must be a dict, not {type(value).__name__}.")
    return value or {}


def label(value: Any) -> str:
    """A value as text, which is the same whether a file stored it as a number or as text."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def labelled(column: str, value: str) -> str:
    """A value after the name of its column, as in "lot 3", unless it begins with that name."""
    return value if value.casefold().startswith(f"{column.casefold()} ") else f"{column} {value}"


def listing(items: Collection[Any], most: int = 12) -> str:
    """Quoted items for a message."""
    shown = [f'"{item}"' for item in list(items)[:most]]
    if len(items) > most:
        shown.append("...")
    return ", ".join(shown) or "none"


def frozen(values: Any) -> Array:
    """A read-only copy."""
    array = np.array(values)
    array.setflags(write=False)
    return array


def tail_of(level: float, side: str = "both") -> float:
    """The tail probability beyond each confidence limit."""
    choice("side", side, ("both", "lower", "upper"))
    return (1 - number("level", level, 0, 1)) / (2 if side == "both" else 1)
