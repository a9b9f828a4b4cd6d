"""A whole routine analysis in one call: the fit, the answers in words, and what to beware of."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from html import escape
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._common.checks import Seed, listing, number
from .._common.display import Result, headline, inert, rounded, to_csv
from .._common.messages import DataError, collect_warnings
from .._data.life_data import LifeData, require_data
from .._data.names import plain
from .._data.profile import Profile
from .._data.quantities import conditions_words, quantity, time_scale, time_words
from .._engine.distributions import DISTRIBUTIONS
from .._inference.compare import likelihood_ratio
from .._inference.estimate import fit
from .._inference.fit import Fit
from .._inference.goodness import equal_shapes, goodness_of_fit, lack_of_fit
from .._inference.intervals import COLUMNS
from .._models.formula import quote
from .._models.prediction import checked_conditions
from .._models.relations import SCALES, relation_of
from . import attempted, reused
from .model_warnings import SIGNIFICANT, Review, main_stress, refitted

WHOLE_MODEL = "whole model (bootstrap)"
NO_FURTHER_ANSWERS = "The model has no stress, so it has no acceleration factor or slope."
SLOPE = "slope"  # the name of its row only if there is no answer, which names its own

Mission = float | tuple[float, Mapping[str, Any] | Profile]
Row = tuple[str, str, str]  # for display: what is estimated, the estimate, and its interval


class Question(NamedTuple):
    label: str  # of its row in the table that is returned
    words: str  # for display, with units
    answer: Callable[..., pd.DataFrame]
    unit: str = ""  # of the answer, where "%" is for a probability


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Result):
    """The result of `analyse`.

    Attributes
    ----------
    fit : Fit
        The fitted model, for any other question.
    warnings : tuple of str
        What to beware of.
    at, level, unit
        The use conditions, the confidence and the unit of time.
    """

    fit: Fit
    warnings: tuple[str, ...]
    at: dict[str, Any]
    level: float
    unit: str | None
    _answers: pd.DataFrame
    _model_words: str
    _quantile: float
    _time: float
    _options: dict[str, Any]  # level, method and seed
    _of_stress: Callable[[], Iterator[Question]]  # gives the questions when they are first wanted
    _of_missions: list[Question]

    @property
    def sentence(self) -> str:
        """The answer in words, with its model. Times in hundreds of hours are given in hours."""
        return f"{self._answer_words} {self._model_words}"

    @property
    def answers(self) -> pd.DataFrame:
        """Mean life, the quantile and the reliability, with limits, in the data's unit of time."""
        return self._answers.copy()

    @cached_property
    def further_answers(self) -> pd.DataFrame:
        """The acceleration factor and the slope, then any wanted life and missions, with limits.

        They are worked out at the first use. A column `note` holds any warning about a row.
        """
        names, rows, notes = [], [], []
        for name, _, answer, _ in self._questions:
            found, said = attempted(partial(answer, **self._options))
            names.append(found.index[0] if found is not None and name == SLOPE else name)
            rows.append([np.nan] * len(COLUMNS) if found is None else found.iloc[0].tolist())
            notes.append(said)
        return _with_notes(pd.DataFrame(rows, names, COLUMNS), notes)

    @property
    def unused(self) -> tuple[str, ...]:
        """The columns and stresses that played no part in the answer."""
        data = self.fit.data
        used = {*self.fit.model._variables, data._cause}
        offered = [*data._stresses, *data.covariates]
        return (*(name for name in offered if name not in used), *data.unused)

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """The fit's `summary`. Any warnings about its limits come with the first use only."""
        return reused("summary", (self.fit, self.level), lambda: self.fit.summary(self.level))

    def distributions(self, every: bool = False) -> pd.DataFrame:
        """The same formula under the exponential, the Weibull and the lognormal.

        Parameters
        ----------
        every : bool
            Add the log-logistic, even if it is not this analysis's own distribution.

        Returns
        -------
        DataFrame
            `loglik`, `aic` (lower is better) and `mean_life`. `pvalue` is for the likelihood-ratio
            test of the exponential within the Weibull.
        """
        every = every or self.fit.model.distribution == "loglogistic"
        names = [name for name in DISTRIBUTIONS if every or name != "loglogistic"]
        table = pd.DataFrame(np.nan, names, ["loglik", "aic", "mean_life", "pvalue"])

        def fill_row(name: str, other: Fit) -> None:
            table.loc[name, :"mean_life"] = other.loglik, other.aic, other.model.mean_life(self.at)
            if name == "weibull" and "shape" not in other.fixed:
                test = likelihood_ratio(table["loglik"]["exponential"], other.loglik, 1, "")
                table.loc[name, "pvalue"] = test.pvalue

        notes = []
        for name in names:
            other, said = refitted(self.fit, name, distribution=name)
            notes.append(said + attempted(partial(fill_row, name, other))[1] if other else said)
        return _with_notes(table, notes)

    def checks(self, repeats: int = 999, seed: Seed = None, every: bool = False) -> pd.DataFrame:
        """Test the whole model with `goodness_of_fit`, and the relation with `lack_of_fit`.

        Parameters
        ----------
        repeats : int
            The number of simulated tests.
        seed : int or Generator, optional
            Makes the result repeatable.
        every : bool
            Add `equal_shapes`, if a shape was estimated and there are groups or constant levels.

        Returns
        -------
        DataFrame
            Each test's `pvalue`, and its `verdict` in words.
        """
        rows = {
            WHOLE_MODEL: _verdict(lambda: goodness_of_fit(self.fit, repeats, seed)),
            "life-stress relation": _verdict(lambda: lack_of_fit(self.fit)),
        }
        shape_name = self.fit.model._distribution.shape_name
        grouped = self.fit._layout.covariates or len(self.fit.data._schedules) > 1
        if every and grouped and shape_name and shape_name not in self.fit.fixed:
            rows[f"one {shape_name} for all groups"] = _verdict(lambda: equal_shapes(self.fit))
        return pd.DataFrame(list(rows.values()), list(rows), ["pvalue", "verdict"])

    def to_csv(self) -> str:
        """The answers and the parameters.

        Returns
        -------
        str
            CSV text, for a spreadsheet.
        """
        with collect_warnings():
            table = pd.concat([self._answers, self.parameters])
        return to_csv(table.rename_axis("quantity").reset_index())

    @cached_property
    def _questions(self) -> list[Question]:
        return [*self._of_stress(), *self._of_missions]

    @property
    def _further_notes(self) -> list[str]:
        return [note for note in self.further_answers.get("note", ()) if note]

    @property
    def _rows(self) -> list[Row]:
        mean, early, surviving = self._answers.to_numpy()
        percent, (factor, unit) = f"{100 * self._quantile:g}", time_scale(self.unit)
        return [
            _row(f"B{percent} life ({percent}% failed)", factor * early, unit),
            _row("mean life (MTTF)", factor * mean, unit),
            _row(f"reliability at {time_words(self._time, self.unit, exact=True)}", surviving, "%"),
        ]

    def _headline(self, main: bool = True, further: bool = False) -> str:
        """The answers as they are displayed, in HTML."""
        rows = self._rows if main else []
        if further:
            found = zip(self._questions, self.further_answers[COLUMNS].iterrows(), strict=True)
            rows += [_row(q.words or str(name), values, q.unit) for q, (name, values) in found]
        at = f"At {conditions_words(self.at)}" if self.at else "As tested"
        return headline([at * main, "estimate", f"{100 * self.level:g}% confidence interval"], rows)

    @property
    def _answer_words(self) -> str:
        (_, early, of_early), (_, mean, of_mean), (_, surviving, of_surviving) = self._rows
        opening = f"At {conditions_words(self.at)}, the" if self.at else "The"
        interval = f"{100 * self.level:g}% confidence interval "
        if np.isinf(self._answers.iloc[0, 0]):
            life, of_early = "infinite", interval + of_early
        else:
            life = f"{mean} ({interval}{of_mean})"
        return (
            f"{opening} mean life is {life}; "
            f"{100 * self._quantile:g}% of units fail by {early} ({of_early}); and {surviving} "
            f"survive to {time_words(self._time, self.unit, exact=True)} ({of_surviving})."
        )

    def _remarks(self) -> list[tuple[str, str]]:
        remarks = [("Warning:", warning) for warning in self.warnings]
        if self.unused:
            remarks.append(("Not used:", f"{listing(self.unused, most=100)}."))
        return remarks

    def __repr__(self) -> str:
        remarks = [" ".join(remark) for remark in self._remarks()]
        table = self._answers.round(4).rename_axis(columns=self.unit and f"times in {self.unit}")
        return "\n".join([self.sentence, *remarks, table.to_string()])

    def _repr_html_(self) -> str:
        remarks = "".join(f"<p><b>{kind}</b> {escape(text)}</p>" for kind, text in self._remarks())
        return inert(f"{self._headline()}<p>{escape(self._model_words)}</p>{remarks}")


def analyse(
    data: LifeData,
    at: Mapping[str, Any],
    formula: str | None = None,
    distribution: str = "exponential",
    *,
    quantile: float = 0.1,
    time: float | None = None,
    level: float = 0.95,
    method: str = "profile",
    seed: Seed = None,
    unit: str | None = None,
    fixed: Mapping[str, float] | None = None,
    accelerated: Mapping[str, Any] | None = None,
    wanted_life: float | None = None,
    missions: Sequence[Mission] = (),
) -> Analysis:
    """Fit a model, answer the usual questions about life in use, and examine the answer.

    Other distributions and another relation are tried too, and the result warns if they fit
    better, or fit as well and disagree. Its warnings are not raised, but shown with it.

    Parameters
    ----------
    data : LifeData
        The failure times, with their schedule.
    at : dict
        The use conditions: one value for each variable, with the main stress first.
    formula, distribution : str
        As for `fit`. By default, a straight line in each varied stress and each name in `at`.
    quantile : float
        The share failed for which the time is wanted.
    time : float, optional
        When the reliability is wanted. By default, the longest time in the data.
    level, method, seed
        How the limits are found, as for `Fit.quantile`.
    unit : str, optional
        The unit of time, for the wording. By default, the one that the file names.
    fixed : dict, optional
        Parameters that are known beforehand, as for `fit`.
    accelerated : dict, optional
        The stress whose acceleration factor is wanted. By default, the harshest that was tested.
        This and the next two are answered in `further_answers`.
    wanted_life : float, optional
        Find the main stress at which the share `quantile` fails by this time.
    missions : list
        More reliabilities to find. Each is a time in use, or a pair of a time and its conditions:
        a dict, or a Profile such as a duty cycle. What these leave out is as in `at`.

    Returns
    -------
    Analysis

    Examples
    --------
    >>> solar = ss.datasets.load_solar_lighting()
    >>> analysis = ss.analyse(solar, {"kelvin": 293}, 'arrhenius(kelvin, "K")', "weibull", time=2)
    >>> analysis.answers.round(2)
                        estimate  lower  upper
    mean life               7.17   4.68  16.82
    time to 10% failed      1.13   0.42   2.02
    reliability at 2        0.81   0.69   0.90
    >>> analysis.further_answers.index.tolist()
    ['acceleration factor at kelvin 353', 'activation energy (eV)']
    """
    formula_chosen = bool(formula)
    require_data(data)
    at = _use_conditions(data, at)
    formula = formula or " + ".join(map(quote, dict.fromkeys([*at, *data._varied_stresses]))) or "1"
    with collect_warnings() as notes:
        key = data, formula, distribution, fixed
        result = reused("fit", key, lambda: fit(data, formula, distribution, fixed=fixed))

    _check_one_point(result, at, "the use condition")
    quantile = number("quantile", quantile, 0, 1)
    time = data._midpoint[data._count > 0].max() if time is None else time
    time = number("the time for reliability", time, 0)
    unit = unit or data.time_unit
    if accelerated is not None:
        _check_one_point(result, accelerated, "the acceleration factor")
    if wanted_life is not None:
        wanted_life = number("the wanted life", wanted_life, 0)
    if (accelerated or wanted_life) and not main_stress(result, at):
        raise DataError("a wanted life or an acceleration factor needs a stress in the model.")
    of_missions = _mission_questions(result, at, missions, unit)

    options: dict[str, Any] = {"level": level, "method": method, "seed": seed}
    with collect_warnings() as later_notes:
        rows = {
            "mean life": result.mean_life(at, **options),
            f"time to {100 * quantile:g}% failed": result.quantile(quantile, at, **options),
            f"reliability at {time:g}": result.reliability(time, at, **options),
        }
    answers = pd.concat(rows.values()).set_axis(list(rows))
    review = Review(
        result, at, quantile, level, unit, answers[:2], method == "bootstrap", formula_chosen
    )
    return Analysis(
        fit=result,
        warnings=(*review.warnings(), *notes, *later_notes),
        at=at,
        level=level,
        unit=unit,
        _answers=answers,
        _model_words=_assumptions_in_words(result, at, unit),
        _quantile=quantile,
        _time=time,
        _options=options,
        _of_stress=partial(_stress_questions, result, at, quantile, accelerated, wanted_life, unit),
        _of_missions=of_missions,
    )


def _use_conditions(data: LifeData, at: Mapping[str, Any]) -> dict[str, Any]:
    """Under the data's own names, whatever case or unit the user wrote them with."""
    if not isinstance(at, Mapping) or any(np.ndim(value) for value in at.values()):
        raise DataError(
            'at must be a dict with one value for each variable, such as {"kelvin": 293}.'
        )
    known, conditions = [*data._stresses, *data.covariates], {}
    for name, value in at.items():
        alike = [name] if name in known else [k for k in known if plain(k) == plain(name) != ""]
        if len(alike) != 1:
            raise DataError(
                f'the use conditions name "{name}", but the stresses and covariates are '
                f"{listing(known)}."
            )
        conditions[alike[0]] = value
    return conditions


def _check_one_point(fit: Fit, conditions: Any, what: str) -> None:
    if not isinstance(conditions, Mapping) or any(map(np.ndim, conditions.values())):
        raise DataError(f"{what} takes one value for each stress that differs from that in use.")
    checked_conditions(fit.model, conditions, what, strict=True)


def _stress_questions(
    fit: Fit,
    at: dict[str, Any],
    quantile: float,
    accelerated: Mapping[str, Any] | None,
    wanted_life: float | None,
    unit: str | None,
) -> Iterator[Question]:
    """The acceleration factor, the slope, and the stress for a wanted life."""
    stress = main_stress(fit, at)
    if stress is None:
        return
    others = {name: value for name, value in at.items() if name != stress} or None
    harsh = accelerated or _harshest(fit, at, stress)
    measure = quantity(stress)
    yield Question(
        f"acceleration factor at {_conditions_label(harsh)}",
        f"acceleration factor at {conditions_words(harsh)}",
        partial(fit.acceleration_factor, harsh, at),
    )
    if relation := relation_of(fit.model._encoder, stress):
        words = f"power of {measure.name}" if relation.kind == "power" else ""
        yield Question(SLOPE, words, partial(fit.slope, stress, others))
    if wanted_life:
        failed = f"for {100 * quantile:g}% failed by"
        yield Question(
            f"{stress} {failed} {wanted_life:g}",
            f"{measure.name} {failed} {time_words(wanted_life, unit, exact=True)}",
            partial(fit.stress_for, wanted_life, stress, quantile, others),
            measure.unit,
        )


def _harshest(fit: Fit, at: dict[str, Any], stress: str) -> dict[str, Any]:
    """Of the tested combinations of the stresses, that with the shortest life."""
    names = [name for name in at if name == stress or name in fit.data._stresses]
    reached = {name: fit._layout.table[name][fit._visited] for name in names}
    tested = pd.DataFrame(reached).drop_duplicates()
    lives = fit.model.quantile(0.5, {**at, **tested.to_dict("list")})
    return tested.iloc[[np.argmin(lives)]].to_dict("records")[0]


def _mission_questions(
    fit: Fit, at: dict[str, Any], missions: Sequence[Any], unit: str | None
) -> list[Question]:
    """The reliability for each mission, under the use conditions except where it has its own."""
    if isinstance(missions, str | Mapping) or not np.iterable(missions):
        raise DataError("missions must be a list, such as [1000, (500, {'celsius': 60})].")
    pairs: list[Any] = [
        m if isinstance(m, tuple | list) and len(m) == 2 else (m, {}) for m in missions
    ]
    schedules = list(dict.fromkeys(one for _, one in pairs if isinstance(one, Profile)))
    questions: list[Question] = []
    for time, conditions in pairs:
        if isinstance(conditions, Profile):
            checked_conditions(fit.model, conditions, "a mission", strict=True)
            words = " under the duty cycle" if conditions.period else " under the schedule"
            if len(schedules) > 1:
                words += f" ({schedules.index(conditions) + 1})"
            conditions, label = conditions._with_constants(at), words
        else:
            _check_one_point(fit, conditions, "a mission")
            label = f", with {_conditions_label(conditions)}" if conditions else ""
            words = f", at {conditions_words(conditions)}" if conditions else ""
            conditions = {**at, **conditions}
        time = number("a mission's length", time, 0)
        answer = partial(fit.reliability, time, conditions)
        words = f"reliability at {time_words(time, unit, exact=True)}{words}"
        questions.append(Question(f"reliability at {time:g}{label}", words, answer, "%"))
    return questions


def _verdict(test: Callable[[], Any]) -> tuple[float, str]:
    result, notes = attempted(test, "Not tested")
    if result is None:
        return np.nan, notes[-1]
    against = result.pvalue < SIGNIFICANT
    verdict = "The data speak against it." if against else "No evidence against it."
    return result.pvalue, " Note: ".join([verdict, *notes])


def _with_notes(table: pd.DataFrame, notes: list[list[str]]) -> pd.DataFrame:
    return table.assign(note=list(map(" ".join, notes))) if any(notes) else table


def _percent(fraction: float) -> str:
    """With enough figures that a reliability near 1 is not shown as certain."""
    if not 1e-6 < fraction < 1 - 1e-9:
        return "over 99.9999999%" if fraction > 0.5 else "under 0.0001%" if fraction >= 0 else ""
    return f"{rounded(100 * fraction, max(3, 2 + int(-np.log10(1 - fraction))))}%"


def _conditions_label(at: Mapping[str, Any]) -> str:
    """For the name of a row, such as "celsius 25, brand B"."""
    return ", ".join(
        f"{name} {value:g}" if isinstance(value, Real) else f"{name} {value}"
        for name, value in at.items()
    )


def _row(words: str, values: Any, unit: str) -> Row:
    if np.isnan(values).all():
        return words, "no result", ""
    estimate, lower, upper = map(_percent if unit == "%" else rounded, values)
    return words, estimate if unit == "%" else f"{estimate} {unit}".strip(), f"{lower} to {upper}"


def _assumptions_in_words(fit: Fit, at: dict[str, Any], unit: str | None) -> str:
    encoder = fit.model._encoder
    relations = [relation_of(encoder, name) for name in at]
    named = [relation.words for relation in relations if relation]
    if not at:
        how = ""
    elif len(named) == len(at) == len(encoder.names) - 1:
        how = f", {', '.join(named)}"
    elif relations[0]:
        how = f', {relations[0].words}, in the formula "{encoder.formula.text}"'
    else:
        how = f', log life following the formula "{encoder.formula.text}"'
    if fit.data._stresses:
        how += ", cumulative exposure"
    # A coefficient is the whole slope only with no interaction, and no scale taken from the data.
    alone = [r for r in relations if r and not encoder.formula.interacting_with(r.stress)]
    by_term = {} if encoder.state else {relation.term: relation for relation in alone}
    for name, value in fit.fixed.items():
        relation = by_term.get(name)
        if relation is None:
            how += f", and {name} fixed at {value:g}"
        elif relation.kind in SCALES:
            how += f", and the activation energy fixed at {value * relation.multiple:g} eV"
        elif relation.kind == "power":
            how += f", and the power fixed at {-value * relation.multiple:g}"
        else:
            how += f", and the slope in {name} fixed at {value:g}"
    times = "" if unit else " Times are in the same unit as the data's."
    return f"Model: {fit.model._distribution.title} distribution{how}.{times}"
