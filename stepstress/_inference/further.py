"""What engineers report beside the life in use: acceleration, slope, rating and missions."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._common.checks import number
from .._common.errors import DataError, FitError, collect_warnings
from .._data.profile import Profile, with_constants
from .._models.prediction import checked_conditions
from .._models.relations import relation_of
from .fit import Fit, solution_of
from .limits import COLUMNS
from .rivals import main_stress
from .sentence import conditions_in_words

Conditions = Mapping[str, Any] | Profile
Mission = float | tuple[float, Conditions]
Question = tuple[str, Callable[..., pd.DataFrame]]  # its row's name, and how to answer it


@dataclass(frozen=True, eq=False)
class Further:
    """The further questions put to one fit."""

    fit: Fit
    at: dict[str, Any]
    quantile: float
    limits: dict[str, Any]  # level, method and seed
    accelerated: Mapping[str, Any] | None
    wanted_life: float | None
    missions: list[tuple[float, Conditions]]

    def table(self) -> pd.DataFrame:
        """A question with no answer keeps its row, with the reason in a column of notes."""
        names, rows, notes = [], [], []
        for name, answer in (*self._of_the_stress(), *self._of_missions()):
            with collect_warnings() as said:
                try:
                    found = answer(**self.limits)
                    rows.append(found.iloc[0].tolist())
                    name = name or found.index[0]
                except (DataError, FitError) as error:
                    rows.append([np.nan] * len(COLUMNS))
                    said.append(f"no result: {error}")
            names.append(name or "slope")
            notes.append(" ".join(said))
        table = pd.DataFrame(rows, names, COLUMNS)
        return table.assign(note=notes) if any(notes) else table

    def _of_the_stress(self) -> Iterator[Question]:
        fit, solution = self.fit, solution_of(self.fit)
        stress = main_stress(solution, self.at)
        if stress is None:
            return
        others = {name: value for name, value in self.at.items() if name != stress}
        harsh = self.accelerated or self._harshest(stress)
        yield (
            f"acceleration factor at {conditions_in_words(dict(harsh))}",
            partial(fit.acceleration_factor, harsh, self.at),
        )
        if relation_of(solution.model.encoder, stress):
            yield "", partial(fit.slope, stress, others or None)  # which names its own row
        if self.wanted_life:
            yield (
                f"{stress} for {100 * self.quantile:g}% failed by {self.wanted_life:g}",
                partial(fit.stress_for, self.wanted_life, stress, self.quantile, others or None),
            )

    def _harshest(self, stress: str) -> dict[str, Any]:
        """Of the tested combinations of the stresses, that with the shortest life."""
        solution = solution_of(self.fit)
        names = [name for name in self.at if name == stress or name in solution.records.stresses]
        reached = {name: solution.layout.table[name][solution.visited] for name in names}
        tested = pd.DataFrame(reached).drop_duplicates()
        lives = self.fit.model.quantile(0.5, {**self.at, **tested.to_dict("list")})
        return tested.iloc[[np.argmin(lives)]].to_dict("records")[0]

    def _of_missions(self) -> Iterator[Question]:
        schedules = list(dict.fromkeys(c for _, c in self.missions if isinstance(c, Profile)))
        for time, conditions in self.missions:
            where: Conditions
            if isinstance(conditions, Profile):
                words = " under the duty cycle" if conditions.period else " under the schedule"
                if len(schedules) > 1:
                    words += f" ({schedules.index(conditions) + 1})"
                where = with_constants(conditions, self.at)
            else:
                words = f", with {conditions_in_words(dict(conditions))}" if conditions else ""
                where = {**self.at, **conditions}
            yield f"reliability at {time:g}{words}", partial(self.fit.reliability, time, where)


def checked_missions(fit: Fit, missions: Sequence[Mission]) -> list[tuple[float, Conditions]]:
    """Each mission as its length, and whatever differs from the use conditions."""
    if isinstance(missions, str | Mapping) or not np.iterable(missions):
        raise DataError("missions must be a list, such as [1000, (500, {'celsius': 60})].")
    checked = []
    for mission in missions:
        paired = isinstance(mission, tuple | list) and len(mission) == 2
        time, conditions = mission if paired else (mission, {})  # type: ignore[misc]
        if isinstance(conditions, Profile):
            checked_conditions(solution_of(fit).model, conditions, "a mission", strict=True)
        else:
            check_one_point(fit, conditions, "a mission")
        checked.append((number("a mission's length", time, 0), conditions))
    return checked


def check_one_point(fit: Fit, conditions: Any, what: str) -> None:
    if not isinstance(conditions, Mapping) or any(map(np.ndim, conditions.values())):
        raise DataError(f"{what} takes one value for each stress that differs from that in use.")
    checked_conditions(solution_of(fit).model, conditions, what, strict=True)
