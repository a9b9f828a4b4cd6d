"""The derived quantities: the acceleration factor, the slope, a required life and missions."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._common import DataError, attempted, number
from ..._data import (
    LifeData,
    Profile,
    conditions_of,
    one_time_unit,
    quantity,
    time_unit_of,
    time_words,
    with_constants,
)
from ..._inference.fit import Fit, tested_conditions
from ..._inference.intervals import COLUMNS
from ..._inference.labelled import LabelledFits, all_variables, fits_of
from ..._inference.labels import UNLABELLED, Label
from ..._inference.likelihood_ratio import effect_on_life
from ..._models import refuse_other_names, relation_to, used_by
from ..cache import Cache
from .checks import with_notes
from .estimates import Estimates
from .rows import Row, conditions_in_words, row_in_words


class Question(NamedTuple):
    name: str  # of its row in the table for programs
    words: str  # for display, with units; empty if the name will do
    answer: Callable[..., pd.DataFrame]  # takes the options for a confidence interval
    unit: str = ""  # of the estimate; "%" marks a probability
    label: Label = UNLABELLED  # of the fit, if the question is about only one
    in_headline: bool = False  # whether the main answers already show it
    is_reversed: bool = False  # whether its upper bound, and not its lower, is the safe one


SLOPE = "slope"  # the row's name if the estimate fails; otherwise Fit.slope gives the name


@dataclass(frozen=True, eq=False)
class DerivedQuantities:
    """They are computed when they are first needed."""

    estimates: Estimates
    accelerated: Mapping[str, Any] | None  # by default, the most severe stress tested
    wanted_life: float | None
    missions: list[Question]
    groups: Sequence[Fit]  # being compared; their acceleration factors are at the same stress
    shared: Cache  # by the groups of one analysis

    @cached_property
    def table(self) -> pd.DataFrame:
        """The table of `Analysis.further_answers`."""
        names, rows, notes = [], [], []
        for question in self._questions:
            options = self.estimates.interval_options | {"side": self._side(question)}
            found, said = attempted(partial(question.answer, **options))
            name = question.name
            if found is None:
                rows.append([np.nan] * len(COLUMNS))
            else:
                rows.append(found.iloc[0].tolist())
                name = found.index[0] if name == SLOPE else name
            names.append(question.label.before(name))
            notes.append(said)
        return with_notes(pd.DataFrame(rows, names, COLUMNS), notes)

    @property
    def notes(self) -> list[str]:
        """The warnings and errors of the rows that have any."""
        return [note for note in self.table.get("note", ()) if note]

    @property
    def rows(self) -> list[Row]:
        """The table in words, with units, apart from the rows that the headline has."""
        rows = []
        found = self.table[COLUMNS].iterrows()
        for question, (name, values) in zip(self._questions, found, strict=True):
            words = question.label.before(question.words) if question.words else str(name)
            if not question.in_headline:
                rows.append(row_in_words(words, values, question.unit, self._side(question)))
        return rows

    def _side(self, question: Question) -> str:
        side = self.estimates.side
        return "upper" if side == "lower" and question.is_reversed else side

    @cached_property
    def _questions(self) -> list[Question]:
        of_stress = [
            question._replace(label=label)
            for label, fit in fits_of(self.estimates.fit).items()
            for question in self._stress_questions(fit)
        ]
        return of_stress + self.missions

    def _stress_questions(self, fit: Fit) -> Iterator[Question]:
        """The acceleration factor, the slope, and the stress for a required life."""
        estimates = self.estimates
        stress = tested_conditions(fit).main_stress(estimates.at)
        if stress is None:
            return
        at = used_by(fit.model, estimates.at)
        others = {name: value for name, value in at.items() if name != stress} or None
        harsh = used_by(fit.model, self.accelerated or {}) or self._most_severe(fit, at, stress)
        measure = quantity(conditions_of(fit.data).heading(stress))
        yield Question(
            f"acceleration factor at {_conditions_name(harsh)}",
            f"acceleration factor at {conditions_in_words(fit.data, harsh)}",
            partial(fit.acceleration_factor, harsh, at),
        )
        if relation := relation_to(fit.model, stress):
            slope = partial(fit.slope, stress, others)
            yield Question(SLOPE, "", slope, in_headline=relation.kind != "line")
        if life := self.wanted_life:
            failed = f"for {100 * estimates.quantile:g}% failed by"
            yield Question(
                f"{stress} {failed} {life:g}",
                f"{measure.name} {failed} {time_words(life, estimates.unit, exact=True)}",
                partial(fit.stress_for, life, stress, estimates.quantile, others),
                measure.unit,
                is_reversed=_lengthens_life(fit, at, stress),
            )

    def _most_severe(self, fit: Fit, at: dict[str, Any], stress: str) -> dict[str, Any]:
        """The default accelerated stress. It is found once for all the groups."""
        inputs = self.groups or [fit], at, stress
        return self.shared.get(f"most severe {stress}", inputs, partial(_harshest, *inputs))


def _lengthens_life(fit: Fit, at: dict[str, Any], stress: str) -> bool:
    """Whether life rises with the stress, as it may with a thickness."""
    return effect_on_life(fit, at, stress, *tested_conditions(fit).informative_range(stress)) > 0


def _harshest(fits: Sequence[Fit], at: dict[str, Any], stress: str) -> dict[str, Any]:
    """The tested combination of stresses that has the shortest median life under the first fit."""
    stresses = {stress, *conditions_of(fits[0].data).stresses}
    names = [name for name in at if name in stresses]
    tested = pd.concat([tested_conditions(one).combinations(names) for one in fits])
    lives = fits[0].model.quantile(0.5, {**at, **tested.to_dict("list")})
    return tested.iloc[[np.argmin(lives)]].to_dict("records")[0]


def mission_questions(
    result: LabelledFits, at: dict[str, Any], missions: Sequence[Any], unit: str | None
) -> list[Question]:
    """A reliability question for each mission. Conditions that it omits come from `at`."""
    if isinstance(missions, str | Mapping) or not np.iterable(missions):
        raise DataError("missions must be a list, such as [1000, (500, {'celsius': 60})].")
    pairs = [_time_and_conditions(mission) for mission in missions]
    schedules = list(dict.fromkeys(one for _, one in pairs if isinstance(one, Profile)))
    variables = all_variables(result)
    questions = []
    for time, conditions in pairs:
        if isinstance(conditions, Profile):
            _require_usable(conditions, variables, result.data)
            name = " under the duty cycle" if conditions.period else " under the schedule"
            if len(schedules) > 1:
                name += f" ({schedules.index(conditions) + 1})"
            words = name
            conditions = with_constants(conditions, at)
        else:
            require_one_point(variables, conditions, "a mission")
            name = f", with {_conditions_name(conditions)}" if conditions else ""
            words = f", at {conditions_in_words(result.data, conditions)}" if conditions else ""
            conditions = {**at, **conditions}
        time = number("a mission's length", time, 0)
        questions.append(
            Question(
                f"reliability at {time:g}{name}",
                f"reliability at {time_words(time, unit, exact=True)}{words}",
                partial(result.reliability, time, conditions),
                "%",
            )
        )
    return questions


def _time_and_conditions(mission: Any) -> Any:
    is_pair = isinstance(mission, tuple | list) and len(mission) == 2
    return mission if is_pair else (mission, {})


def _require_usable(schedule: Profile, variables: list[str], data: LifeData) -> None:
    """A mission's schedule must set only the model's variables, in the data's unit of time."""
    refuse_other_names(schedule.stresses, variables, "a mission")
    one_time_unit("a mission", {"the data": data.time_unit, "the schedule": time_unit_of(schedule)})


def require_one_point(variables: list[str], conditions: Any, what: str) -> None:
    """Raise a DataError unless the conditions give one value to each of some variables."""
    if not isinstance(conditions, Mapping) or any(map(np.ndim, conditions.values())):
        raise DataError(
            f"{what} needs a dict with one value for each stress that differs from the use stress."
        )
    refuse_other_names(conditions, variables, what)


def _conditions_name(at: Mapping[str, Any]) -> str:
    """Conditions for the name of a row, such as "celsius 25, brand B"."""
    return ", ".join(
        f"{name} {value:g}" if isinstance(value, Real) else f"{name} {value}"
        for name, value in at.items()
    )
