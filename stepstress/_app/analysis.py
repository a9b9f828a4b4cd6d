"""A routine analysis in one call: the fit, the estimates at use conditions, and the warnings."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from html import escape
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._common import (
    DataError,
    Result,
    Seed,
    collect_warnings,
    headline,
    inert,
    label,
    listing,
    number,
    remedy,
    rounded,
    to_csv,
)
from .._data import (
    LifeData,
    Profile,
    conditions_words,
    plain,
    quantity,
    require_data,
    time_scale,
    time_words,
)
from .._engine import DISTRIBUTIONS
from .._inference.compare import likelihood_ratio
from .._inference.competing_risks import CompetingRisksFit, fit_competing_risks, for_each_cause
from .._inference.estimate import fit
from .._inference.fit import Fit
from .._inference.goodness import equal_shapes, goodness_of_fit, lack_of_fit
from .._inference.intervals import COLUMNS
from .._models import SCALES, checked_conditions, quote, relation_of
from . import attempted, reused
from .model_warnings import SIGNIFICANT, Review, main_stress, refitted

WHOLE_MODEL = "whole model (bootstrap)"
NO_FURTHER_ANSWERS = "The model has no stress, so it has no acceleration factor or slope."
SLOPE = "slope"  # the row's label if the estimate fails; otherwise Fit.slope gives the label

Mission = float | tuple[float, Mapping[str, Any] | Profile]
Row = tuple[str, str, str]  # for display: the quantity, its estimate and its confidence interval


class Question(NamedTuple):
    label: str  # of its row in the table that is returned
    words: str  # for display, with units
    answer: Callable[..., pd.DataFrame]
    unit: str = ""  # of the estimate; "%" marks a probability
    cause: str = ""  # the heading of its cause of failure, if it is about only one


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Result):
    """The result of `analyse`.

    Attributes
    ----------
    fit : Fit or CompetingRisksFit
        The fitted model. Use it to estimate any other quantity. With `by_cause`, it is a
        CompetingRisksFit, and the parameters, checks and slopes are given for each cause.
    warnings : tuple of str
        Reasons why the estimates may be unreliable.
    at, level, unit
        The use conditions, the confidence level and the unit of time.
    """

    fit: Fit | CompetingRisksFit
    warnings: tuple[str, ...]
    at: dict[str, Any]
    level: float
    unit: str | None
    _answers: pd.DataFrame
    _cause: str  # the heading of the cause whose fit is plotted: the most probable one in use
    _model_words: str
    _quantile: float
    _time: float
    _options: dict[str, Any]  # level, method and seed
    _of_stress: Callable[[Fit], Iterator[Question]]  # called when the questions are first needed
    _of_missions: list[Question]

    @property
    def sentence(self) -> str:
        """The estimates and the model, in words. Hundreds of hours are converted to hours."""
        return f"{self._answer_words} {self._model_words}"

    @property
    def answers(self) -> pd.DataFrame:
        """The mean life, B life and reliability, with confidence limits, in the data's unit."""
        return self._answers.copy()

    @cached_property
    def further_answers(self) -> pd.DataFrame:
        """The derived quantities, with confidence limits. They are computed on first use.

        The rows are the acceleration factor, the slope, the stress for `wanted_life` if given, and
        the reliability for each mission. If a row has a warning, a column `note` contains it.
        """
        names, rows, notes = [], [], []
        for name, _, answer, _, cause in self._questions:
            found, said = attempted(partial(answer, **self._options))
            names.append(cause + (found.index[0] if found is not None and name == SLOPE else name))
            rows.append([np.nan] * len(COLUMNS) if found is None else found.iloc[0].tolist())
            notes.append(said)
        return _with_notes(pd.DataFrame(rows, names, COLUMNS), notes)

    @property
    def unused(self) -> tuple[str, ...]:
        """The names of the columns and stresses that the analysis did not use."""
        data = self._plotted.data
        used = {*self._plotted.model._variables, data._cause}
        offered = [*data._stresses, *data.covariates]
        return (*(name for name in offered if name not in used), *data.unused)

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """The fit's `summary`. Warnings about its confidence limits appear only on first use."""
        key = self.fit, self.level
        return reused("summary", key, lambda: self._stacked(lambda one: one.summary(self.level)))

    def distributions(self, every: bool = False) -> pd.DataFrame:
        """Compare fits of the same formula with exponential, Weibull and lognormal distributions.

        Parameters
        ----------
        every : bool
            Also fit the log-logistic. It is always included if the analysis uses it.

        Returns
        -------
        DataFrame
            `loglik`, `aic` (lower is better) and `mean_life` at the use conditions. `pvalue` is for
            the likelihood-ratio test of the exponential against the Weibull.
        """
        return self._stacked(lambda one: _distributions(one, self.at, every))

    def checks(self, repeats: int = 999, seed: Seed = None, every: bool = False) -> pd.DataFrame:
        """Test the whole model (`goodness_of_fit`) and life-stress relationship (`lack_of_fit`).

        Parameters
        ----------
        repeats : int
            The number of simulated tests.
        seed : int or Generator, optional
            The random seed, which makes the result repeatable.
        every : bool
            Also run `equal_shapes`, if the shape was estimated and the data have several groups or
            constant stress levels.

        Returns
        -------
        DataFrame
            Each test's `pvalue`, and its `verdict` in words.
        """
        return self._stacked(lambda one: _checks(one, repeats, seed, every))

    def to_csv(self) -> str:
        """Return the tables `answers` and `parameters` as CSV text.

        Returns
        -------
        str
            CSV text, for a spreadsheet.
        """
        with collect_warnings():
            table = pd.concat([self._answers, self.parameters])
        return to_csv(table.rename_axis("quantity").reset_index())

    def _stacked(self, table_of: Callable[[Fit], pd.DataFrame]) -> pd.DataFrame:
        """The fit's table or, with competing risks, each cause's table under its heading."""
        tables = for_each_cause(self.fit._by_cause, table_of)
        return pd.concat(table.add_prefix(cause, axis=0) for cause, table in tables.items())

    @property
    def _plotted(self) -> Fit:
        return self.fit._by_cause[self._cause]

    @cached_property
    def _questions(self) -> list[Question]:
        fits = self.fit._by_cause
        asked = [q._replace(cause=cause) for cause in fits for q in self._of_stress(fits[cause])]
        return asked + self._of_missions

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
        """Return the table of estimates as HTML."""
        rows = self._rows if main else []
        if further:
            found = zip(self._questions, self.further_answers[COLUMNS].iterrows(), strict=True)
            rows += [
                _row(q.cause + q.words if q.words else str(name), values, q.unit)
                for q, (name, values) in found
            ]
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
    by_cause: str | None = None,
) -> Analysis:
    """Fit a model, estimate life at the use conditions, and check the model.

    The function also fits other distributions and another life-stress relationship. It warns if an
    alternative model fits better, or fits about as well but gives a very different estimate. The
    warnings are not raised: they are stored in the result and shown with it.

    Parameters
    ----------
    data : LifeData
        The failure times, with their schedule.
    at : dict
        The use conditions: one value for each variable, with the main stress first.
    formula, distribution : str
        As for `fit`. The default formula is linear in each varied stress and each name in `at`.
    quantile : float
        The fraction failing that defines the B life. The default, 0.1, gives the B10 life.
    time : float, optional
        The time at which to estimate reliability. By default, the longest time in the data.
    level, method, seed
        The confidence level, the interval method and the random seed, as for `Fit.quantile`.
    unit : str, optional
        The unit of time, for labels and sentences. By default, the unit given in the data file.
    fixed : dict, optional
        Parameters to fix at known values, as for `fit`.
    accelerated : dict, optional
        The stress at which to estimate the acceleration factor. By default, the tested stress with
        the shortest fitted life. This result and the next two are in `further_answers`.
    wanted_life : float, optional
        A required B life. The function estimates the level of the main stress that gives it.
    missions : list
        More reliabilities to estimate. Each item is a time at the use conditions, or a pair (time,
        conditions). The conditions are a dict, or a Profile such as a duty cycle. A variable that
        they omit takes its value from `at`.
    by_cause : str, optional
        The column that gives each failure's cause. The model is then fitted to each cause, as by
        `fit_competing_risks`, and the answers are for failure from any cause. The bootstrap and
        `wanted_life` are not available with this option.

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
    fitter: Any = partial(fit_competing_risks, cause=by_cause) if by_cause else fit
    with collect_warnings() as notes:
        key = data, formula, distribution, fixed, by_cause
        whole = reused("fit", key, lambda: fitter(data, formula, distribution, fixed=fixed))
    result = next(iter(whole._by_cause.values()))  # every cause has the same formula

    _check_one_point(result, at, "the use condition")
    quantile = number("quantile", quantile, 0, 1)
    time = data._midpoint[data._count > 0].max() if time is None else time
    time = number("the time for reliability", time, 0)
    unit = unit or data.time_unit
    if accelerated is not None:
        _check_one_point(result, accelerated, "the acceleration factor")
    if wanted_life is not None:
        wanted_life = number("the required life", wanted_life, 0)
    if (accelerated or wanted_life) and not main_stress(result, at):
        raise DataError(
            "a required life or an acceleration factor needs a stress in the model. Add a numeric "
            "stress to the formula and to the use conditions."
        )
    if by_cause and (wanted_life or method == "bootstrap"):
        unavailable = (
            remedy("wanted_life", wanted_life) if wanted_life else remedy("method", method)
        )
        raise DataError(
            f"{unavailable} cannot be used when the causes are fitted separately. Change that "
            "setting, or analyse one cause at a time."
        )
    of_missions = _mission_questions(result, whole.reliability, at, missions, unit)

    options: dict[str, Any] = {"level": level, "method": method}
    options |= {} if by_cause else {"seed": seed}
    with collect_warnings() as later_notes:
        rows = {
            "mean life": whole.mean_life(at, **options),
            f"time to {100 * quantile:g}% failed": whole.quantile(quantile, at, **options),
            f"reliability at {time:g}": whole.reliability(time, at, **options),
        }
    answers = pd.concat(rows.values()).set_axis(list(rows))
    review = Review(
        result, whole, at, quantile, level, unit, answers[:2], method == "bootstrap", formula_chosen
    )
    cause, cause_words = _likeliest_cause(whole, at) if by_cause else ("", "")
    return Analysis(
        fit=whole,
        warnings=(*review.warnings(), *notes, *later_notes),
        at=at,
        level=level,
        unit=unit,
        _answers=answers,
        _cause=cause,
        _model_words=_assumptions_in_words(result, at, unit) + cause_words,
        _quantile=quantile,
        _time=time,
        _options=options,
        _of_stress=partial(_stress_questions, at, quantile, accelerated, wanted_life, unit),
        _of_missions=of_missions,
    )


def _use_conditions(data: LifeData, at: Mapping[str, Any]) -> dict[str, Any]:
    """Return `at` with the data's own names as keys. Matching ignores case and units."""
    if not isinstance(at, Mapping) or any(np.ndim(value) for value in at.values()):
        raise DataError(
            'at must be a dict with one value for each variable, such as {"kelvin": 293}.'
        )
    known, conditions = [*data._stresses, *data.covariates], {}
    for name, value in at.items():
        alike = [name] if name in known else [k for k in known if plain(k) == plain(name) != ""]
        if len(alike) != 1:
            raise DataError(
                f'the use conditions include "{name}", but the stresses and covariates are '
                f"{listing(known)}."
            )
        conditions[alike[0]] = value
    return conditions


def _check_one_point(fit: Fit, conditions: Any, what: str) -> None:
    if not isinstance(conditions, Mapping) or any(map(np.ndim, conditions.values())):
        raise DataError(
            f"{what} needs a dict with one value for each stress that differs from the use stress."
        )
    checked_conditions(fit.model, conditions, what, strict=True)


def _stress_questions(
    at: dict[str, Any],
    quantile: float,
    accelerated: Mapping[str, Any] | None,
    wanted_life: float | None,
    unit: str | None,
    fit: Fit,
) -> Iterator[Question]:
    """Yield questions for the acceleration factor, the slope and the stress for a required life."""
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
    """Return the tested combination of stresses that has the shortest fitted median life."""
    names = [name for name in at if name == stress or name in fit.data._stresses]
    reached = {name: fit._layout.table[name][fit._visited] for name in names}
    tested = pd.DataFrame(reached).drop_duplicates()
    lives = fit.model.quantile(0.5, {**at, **tested.to_dict("list")})
    return tested.iloc[[np.argmin(lives)]].to_dict("records")[0]


def _mission_questions(
    fit: Fit,
    reliability: Callable[..., pd.DataFrame],
    at: dict[str, Any],
    missions: Sequence[Any],
    unit: str | None,
) -> list[Question]:
    """Return a reliability question for each mission. Conditions that it omits come from `at`."""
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
        answer = partial(reliability, time, conditions)
        words = f"reliability at {time_words(time, unit, exact=True)}{words}"
        questions.append(Question(f"reliability at {time:g}{label}", words, answer, "%"))
    return questions


def _likeliest_cause(system: CompetingRisksFit, at: dict[str, Any]) -> tuple[str, str]:
    """Return the heading of the most probable cause in use, and a sentence about the causes."""
    found = system.cause_probabilities(at).iloc[0]
    parts = [f"{_percent(p)} for {system._column} {one}" for one, p in found.rename(label).items()]
    return list(system._by_cause)[found.argmax()], (
        " The causes of failure are fitted separately, and assumed to be independent. In use, the "
        f"probability of each is {', and '.join(parts)}."
    )


def _distributions(fit: Fit, at: dict[str, Any], every: bool) -> pd.DataFrame:
    every = every or fit.model.distribution == "loglogistic"
    names = [name for name in DISTRIBUTIONS if every or name != "loglogistic"]
    table = pd.DataFrame(np.nan, names, ["loglik", "aic", "mean_life", "pvalue"])

    def fill_row(name: str, other: Fit) -> None:
        table.loc[name, :"mean_life"] = other.loglik, other.aic, other.model.mean_life(at)
        if name == "weibull" and "shape" not in other.fixed:
            test = likelihood_ratio(table["loglik"]["exponential"], other.loglik, 1, "")
            table.loc[name, "pvalue"] = test.pvalue

    notes = []
    for name in names:
        other, said = refitted(fit, name, distribution=name)
        notes.append(said + attempted(partial(fill_row, name, other))[1] if other else said)
    return _with_notes(table, notes)


def _checks(fit: Fit, repeats: int, seed: Seed, every: bool) -> pd.DataFrame:
    rows = {
        WHOLE_MODEL: _verdict(lambda: goodness_of_fit(fit, repeats, seed)),
        "life-stress relation": _verdict(lambda: lack_of_fit(fit)),
    }
    shape_name = fit.model._distribution.shape_name
    grouped = fit._layout.covariates or len(fit.data._schedules) > 1
    if every and grouped and shape_name and shape_name not in fit.fixed:
        rows[f"one {shape_name} for all groups"] = _verdict(lambda: equal_shapes(fit))
    return pd.DataFrame(list(rows.values()), list(rows), ["pvalue", "verdict"])


def _verdict(test: Callable[[], Any]) -> tuple[float, str]:
    result, notes = attempted(test, "Not tested")
    if result is None:
        return np.nan, notes[-1]
    against = result.pvalue < SIGNIFICANT
    verdict = "Evidence against the model." if against else "No evidence against the model."
    return result.pvalue, " Note: ".join([verdict, *notes])


def _with_notes(table: pd.DataFrame, notes: list[list[str]]) -> pd.DataFrame:
    return table.assign(note=list(map(" ".join, notes))) if any(notes) else table


def _percent(fraction: float) -> str:
    """Format a percentage, with enough digits that a reliability near 1 is not shown as 100%."""
    if not 1e-6 < fraction < 1 - 1e-9:
        return "over 99.9999999%" if fraction > 0.5 else "under 0.0001%" if fraction >= 0 else ""
    return f"{rounded(100 * fraction, max(3, 2 + int(-np.log10(1 - fraction))))}%"


def _conditions_label(at: Mapping[str, Any]) -> str:
    """Format conditions for a row label, such as "celsius 25, brand B"."""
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
        how = f', log life given by the formula "{encoder.formula.text}"'
    if fit.data._stresses:
        how += ", cumulative exposure"
    # A coefficient equals the slope only if its term has no interaction and is not scaled by data.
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
    times = "" if unit else " Times are in the same unit as the data."
    return f"Model: {fit.model._distribution.title} distribution{how}.{times}"
