"""One data set's estimates at any end of the lag, and the search for the best end."""

from typing import Any

import numpy as np

from .._common.checks import Array, choice, number, numbers
from .._common.errors import DataError, FitError
from .._common.progress import BLOCK
from .._data.life_data import LifeData, records_of
from .._data.profile import Profile
from .estimators import METHODS, Estimates, estimate
from .model import LAG_END

GRID_POINTS = 120
MOST_CORNERS = 200  # of more times than this, only every so many join the grid
BEYOND_THE_DATA = np.geomspace(1.01, 1000, 80)  # multiples of the last time
ZOOMS, POINTS_EACH_SIDE = 8, 8
TIE = 1e-11  # scores this close, relatively, are equal


class LagSearch:
    """Checked data and options, with an entry in `time` and `failed` for each unit."""

    def __init__(self, data: LifeData, method: str, ratio: float | None) -> None:
        profile = data.profile if isinstance(data, LifeData) else None
        if isinstance(data, LifeData) and not records_of(data).staircases:
            raise DataError("the lagged model takes one step up, not a ramp or a cycle. Use fit.")
        if not isinstance(profile, Profile) or len(profile.change_times) != 1:
            raise DataError(
                "the lagged model needs a LifeData with one schedule of exactly two steps."
            )
        records = records_of(data)
        if records.inspected.any():
            raise DataError("the lagged model needs exact failure times, not inspection intervals.")
        self.method = choice("method", method, METHODS)
        if method == "lse" and data.failures < data.n:
            raise DataError(
                'least squares needs every unit to have failed. With survivors use method="mle".'
            )
        if method == "lse" and data.n < 3:
            raise DataError(f"least squares needs at least 3 failures, not {data.n}.")
        if not data.failures:
            raise FitError("no unit failed, so there is no hazard to estimate. Test for longer.")
        self.ratio = None if ratio is None else number("ratio", ratio, 0)
        self.change_time = float(profile.change_times[0])
        rows = records.unit_rows()
        self.time, self.failed = records.lower[rows], records.failed[rows]
        if ratio is None and self.time.max() <= self.change_time:
            raise FitError(
                "no unit outlasted the change of stress, so the later hazard is unknown. "
                "Change sooner."
            )

    def fit(self, lag_ends: Any) -> tuple[Array, Estimates]:
        """The lag ends as a flat array, and the estimates at each."""
        ends = numbers(LAG_END, lag_ends, self.change_time, ends="[)").ravel()
        if not ends.size:
            raise DataError("give at least one lag_end.")
        time, failed = self.time[None], self.failed[None]
        chunks = min(len(ends), 1 + len(ends) * len(self.time) // BLOCK)
        parts = [
            estimate(time, failed, self.change_time, some[:, None], self.method, self.ratio)
            for some in np.array_split(ends, chunks)
        ]
        fields = [np.concatenate(field) for field in zip(*parts, strict=True)]
        return ends, Estimates(*fields)

    def best_position(self, lag_ends: Any) -> int:
        """Which of these lag ends is best; of equals, the first."""
        _, found = self.fit(lag_ends)
        score = np.nan_to_num(found.loglik if self.method == "mle" else -found.squares, nan=-np.inf)
        as_good = score >= score.max() - TIE * (1 + abs(score.max()))
        return int(np.argmax(as_good))

    def candidates(self) -> Array:
        """A grid that holds the failure times, at which the likelihood has corners."""
        last = max(self.time.max(), self.change_time)
        corners = np.unique(self.time[self.time > self.change_time])
        corners = corners[:: 1 + len(corners) // MOST_CORNERS]
        grid = np.union1d(np.linspace(self.change_time, last, GRID_POINTS), corners)
        if self.ratio is None:
            return grid
        # A known ratio ties the slope to the lag's length, so even a lag that outlasts the data
        # can show.
        return np.append(grid, last * BEYOND_THE_DATA)

    def best_end(self) -> float:
        """The best candidate, refined on ever finer grids between its neighbours."""
        grid = self.candidates()
        for _ in range(ZOOMS):
            at = self.best_position(grid)
            left, best, right = grid[max(at - 1, 0)], grid[at], grid[min(at + 1, len(grid) - 1)]
            below = np.linspace(left, best, POINTS_EACH_SIDE)
            above = np.linspace(best, right, POINTS_EACH_SIDE)
            grid = np.union1d(below, above)
        return float(best)
