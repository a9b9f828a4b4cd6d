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
    html_table,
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
    agreed_unit,
    conditions_words,
    one_time_unit,
    plain,
    quantity,
    require_data,
    time_scale,
    time_words,
    typed_time_words,
)
from .._engine import DISTRIBUTIONS
from .._inference.compare import likelihood_ratio
from .._inference.competing_risks import CompetingRisksFit, fit_competing_risks, for_each_cause
from .._inference.estimate import fit
from .._inference.fit import Fit
from .._inference.goodness import equal_shapes, goodness_of_fit, lack_of_fit
from .._inference.intervals import COLUMNS
from .._models import quote, refuse_other_names, relation_of
from . import attempted, reused
from .alternatives import refitted
from .model_warnings import SIGNIFICANT, Review, main_stress, variables_of
from .model_words import model_words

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
    _unit_words: str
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
        data = self._leading.data
        used = {*variables_of(self.fit), data._cause, data._status_column}
        offered = [*data._stresses, *data.covariates]
        return (*(name for name in offered if name not in used), *data.unused)

    @cached_property
    def causes(self) -> pd.DataFrame:
        """A row for each cause of failure, with `by_cause`; otherwise no rows.

        The columns are `failures`; the B life that a unit would have with no other cause, as
        `estimate`, `lower` and `upper`; and `share`, the cause's proportion of the failures up to
        the system's B life.
        """
        if isinstance(self.fit, Fit):
            return pd.DataFrame(columns=["failures", *COLUMNS, "share"])
        fits = self.fit.fits.values()
        with collect_warnings():  # a missing confidence limit shows as 0 or infinity
            lives = [one.quantile(self._quantile, self.at, **self._options) for one in fits]
        table = pd.concat(lives).set_axis(self._early_shares.index)
        table.insert(0, "failures", [one.data.failures for one in fits])
        return table.assign(share=self._early_shares)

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

    @cached_property
    def _early_shares(self) -> pd.Series:
        assert isinstance(self.fit, CompetingRisksFit)
        return _shares(self.fit, self.at, self._answers["estimate"].iloc[1])

    @property
    def _leading(self) -> Fit:
        """The fit or, with competing risks, that of the commonest cause up to the B life."""
        if isinstance(self.fit, Fit):
            return self.fit
        return self.fit.fits[self._early_shares.idxmax()]

    @property
    def _main_stress(self) -> str | None:
        fits = self._leading, *self.fit._by_cause.values()
        return next(filter(None, (main_stress(one, self.at) for one in fits)), None)

    @property
    def _at_words(self) -> str:
        return conditions_words(self.fit.data._with_headings(self.at))

    @property
    def _b_life(self) -> str:
        return f"B{100 * self._quantile:g} life"

    @cached_property
    def _model_words(self) -> str:
        sentences = [model_words(self.fit, self.at), self._share_words, self._unit_words]
        return " ".join(filter(None, sentences))

    @property
    def _share_words(self) -> str:
        if isinstance(self.fit, Fit):
            return ""
        column, early = self.fit._column, self._early_shares
        overall = _shares(self.fit, self.at).rename(label)
        *others, last = (f"{_share(one)} for {column} {cause}" for cause, one in overall.items())
        parts = f"{', '.join(others)}, and {last}" if others else last
        return (
            f"Up to the {self._b_life}, {_share(early.max())} of the failures in use are from "
            f"{column} {label(early.idxmax())}. Over the whole life, the probability of each cause "
            f"is {parts}."
        )

    def _cause_table(self) -> str:
        """Return `causes` as HTML; nothing if the causes were not fitted separately."""
        if self.causes.empty:
            return ""
        factor, unit = time_scale(self.unit)
        heads = [
            str(self.causes.index.name),
            "failures",
            f"{self._b_life} with no other cause",
            self._interval_words,
            f"share of failures up to the system's {self._b_life}",
        ]
        rows = []
        for cause, failures, *life, share in self.causes.itertuples():
            name, estimate, interval = _row(label(cause), factor * np.array(life), unit)
            rows.append([name, f"{failures:,}", estimate, interval, _share(share)])
        return html_table(pd.DataFrame(rows, columns=heads), index=False)

    @property
    def _interval_words(self) -> str:
        return f"{100 * self.level:g}% confidence interval"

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
            _row(f"{self._b_life} ({percent}% failed)", factor * early, unit),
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
        at = f"At {self._at_words}" if self.at else "As tested"
        if cause := self.fit.data._cause_words:
            at += f", for {cause} alone"
        table = headline([at * main, "estimate", self._interval_words], rows)
        return table + self._cause_table() if main else table

    @property
    def _answer_words(self) -> str:
        (_, early, of_early), (_, mean, of_mean), (_, surviving, of_surviving) = self._rows
        opening = f"At {self._at_words}, the" if self.at else "The"
        if cause := self.fit.data._cause_words:
            opening = f"For {cause} alone, {opening[0].lower()}{opening[1:]}"
        interval = f"{self._interval_words} "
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
        causes = [] if self.causes.empty else [self.causes.round(4).to_string()]
        return "\n".join([self.sentence, *remarks, table.to_string(), *causes])

    def _repr_html_(self) -> str:
        remarks = "".join(f"<p><b>{kind}</b> {escape(text)}</p>" for kind, text in self._remarks())
        return inert(f"{self._headline()}<p>{escape(self._model_words)}</p>{remarks}")


def analyse(
    data: LifeData,
    at: Mapping[str, Any],
    formula: str | Mapping[Any, str] | None = None,
    distribution: str | Mapping[Any, str] = "exponential",
    *,
    quantile: float = 0.1,
    time: float | None = None,
    level: float = 0.95,
    method: str = "profile",
    seed: Seed = None,
    unit: str | None = None,
    fixed: Mapping[Any, Any] | None = None,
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
        With `by_cause`, these and `fixed` may be dicts by cause, as for `fit_competing_risks`.
    quantile : float
        The fraction failing that defines the B life. The default, 0.1, gives the B10 life.
    time : float, optional
        The time at which to estimate reliability. By default, the longest time in the data.
    level, method, seed
        The confidence level, the interval method and the random seed, as for `Fit.quantile`.
    unit : str, optional
        The unit of time, for labels and sentences. By default, the unit given in the data file.
        Nothing is converted, so it is an error to give a different unit from the file's.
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
        unit = agreed_unit(unit, data.time_unit)
    fits, variables = list(whole._by_cause.values()), variables_of(whole)

    _check_one_point(variables, at, "the use condition")
    quantile = number("quantile", quantile, 0, 1)
    typed_time = None if time is None else number("the time for reliability", time, 0)
    time = typed_time or float(data._midpoint[data._count > 0].max())
    if accelerated is not None:
        _check_one_point(variables, accelerated, "the acceleration factor")
    if wanted_life is not None:
        wanted_life = number("the required life", wanted_life, 0)
    if (accelerated or wanted_life) and not any(main_stress(one, at) for one in fits):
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
    of_missions = _mission_questions(whole, at, missions, unit)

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
        fits[0],
        whole,
        at,
        quantile,
        level,
        unit,
        answers[:2],
        method == "bootstrap",
        formula_chosen,
    )
    typed = _typed_times(typed_time, wanted_life, missions)
    unit_words = typed_time_words(typed[0], unit) if typed else ""
    return Analysis(
        fit=whole,
        warnings=(*review.warnings(), *notes, *later_notes),
        at=at,
        level=level,
        unit=unit,
        _answers=answers,
        _unit_words=unit_words if unit else "Times are in the same unit as the data.",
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


def _check_one_point(variables: list[str], conditions: Any, what: str) -> None:
    if not isinstance(conditions, Mapping) or any(map(np.ndim, conditions.values())):
        raise DataError(
            f"{what} needs a dict with one value for each stress that differs from the use stress."
        )
    refuse_other_names(conditions, variables, what)


def _stress_questions(
    at: dict[str, Any],
    quantile: float,
    accelerated: Mapping[str, Any] | None,
    wanted_life: float | None,
    unit: str | None,
    fit: Fit,
) -> Iterator[Question]:
    """Yield questions for the acceleration factor, the slope and the stress for a required life."""
    stress, variables = main_stress(fit, at), fit.model._variables
    if stress is None:
        return
    at = {name: value for name, value in at.items() if name in variables}
    accelerated = {name: value for name, value in (accelerated or {}).items() if name in variables}
    others = {name: value for name, value in at.items() if name != stress} or None
    harsh = accelerated or _harshest(fit, at, stress)
    measure = quantity(fit.data._heading(stress))
    yield Question(
        f"acceleration factor at {_conditions_label(harsh)}",
        f"acceleration factor at {conditions_words(fit.data._with_headings(harsh))}",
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
    whole: Fit | CompetingRisksFit,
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
    variables = variables_of(whole)
    questions: list[Question] = []
    for time, conditions in pairs:
        if isinstance(conditions, Profile):
            refuse_other_names(conditions.stresses, variables, "a mission")
            units = {"the data": whole.data.time_unit, "the schedule": conditions._time_unit}
            one_time_unit("a mission", units)
            words = " under the duty cycle" if conditions.period else " under the schedule"
            if len(schedules) > 1:
                words += f" ({schedules.index(conditions) + 1})"
            conditions, label = conditions._with_constants(at), words
        else:
            _check_one_point(variables, conditions, "a mission")
            label = f", with {_conditions_label(conditions)}" if conditions else ""
            shown = conditions_words(whole.data._with_headings(conditions))
            words = f", at {shown}" if conditions else ""
            conditions = {**at, **conditions}
        time = number("a mission's length", time, 0)
        answer = partial(whole.reliability, time, conditions)
        words = f"reliability at {time_words(time, unit, exact=True)}{words}"
        questions.append(Question(f"reliability at {time:g}{label}", words, answer, "%"))
    return questions


def _shares(system: CompetingRisksFit, at: dict[str, Any], time: float | None = None) -> pd.Series:
    """Each cause's proportion of the failures up to a time, or over the whole life."""
    probabilities = system.cause_probabilities(at, time).iloc[0]
    return probabilities / probabilities.sum()


def _typed_times(time: float | None, wanted_life: float | None, missions: Any) -> list[float]:
    lengths = [one[0] if isinstance(one, tuple | list) else one for one in missions]
    return [float(one) for one in (time, *lengths, wanted_life) if one is not None]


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


def _share(fraction: float) -> str:
    """Format a cause's share, whose extreme digits depend too much on the model to be shown."""
    if 0.001 <= fraction <= 0.999:
        return f"{rounded(100 * fraction)}%"
    return "over 99.9%" if fraction > 0.5 else "under 0.1%"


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
