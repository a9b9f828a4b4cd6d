"""What an analysis is asked for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..._common import Seed
from ..._data import Profile

Mission = float | tuple[float, Mapping[str, Any] | Profile]


@dataclass(frozen=True)
class Request:
    """The arguments of `analyse` after its data, as given. That function describes them."""

    at: Mapping[str, Any]
    formula: str | Mapping[Any, str] | None = None
    distribution: str | Mapping[Any, str] = "exponential"
    quantile: float = 0.1
    time: float | None = None
    level: float = 0.95
    method: str = "profile"
    seed: Seed = None
    unit: str | None = None
    fixed: Mapping[Any, Any] | None = None
    accelerated: Mapping[str, Any] | None = None
    wanted_life: float | None = None
    missions: Sequence[Mission] = ()
    by_cause: str | None = None
    compare_by: str | None = None
    side: str = "both"
