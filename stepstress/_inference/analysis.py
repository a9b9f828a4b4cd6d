"""A whole routine analysis in one call: the fit, the answers in words, and what to beware of."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from .._common.checks import Seed, listing, number
from .._common.display import Result, html_table, inert, to_csv
from .._common.errors import DataError, FitError, collect_warnings, warn
from .._data.life_data import LifeData, records_of
from .._data.names import plain
from .._engine.distributions import DISTRIBUTIONS, Distribution
from .._models.formula import quote
from .._models.model import Model, model_from
from .cautions import SIGNIFICANT, Review
from .compare import likelihood_ratio
from .estimate import estimate
from .fit import Fit, fit, solution_of
from .further import Further, Mission, check_one_point, checked_missions
from .goodness import goodness_of_fit, lack_of_fit
from .rivals import main_stress
from .sentence import answer_in_words, assumptions_in_words
from .shapes import equal_shapes
from .solution import Solution

WHOLE_MODEL = "whole model (bootstrap)"


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Result):
    """The result of `analyse`.

    Attributes
    ----------
    fit : Fit
        The fitted model, for any other question.
    sentence : str
        The answer in plain words, with what it assumes.
    warnings : tuple of str
        What to beware of.
    at, level, unit
        The use conditions, the confidence and the unit of time.
    """

    fit: Fit
    sentence: str
    warnings: tuple[str, ...]
    at: dict[str, Any]
    level: float
    unit: str | None
    _answers: pd.DataFrame
    _further: Further
    _other_fits: dict[Any, Any]  # shared with any other question put to the same fit

    @property
    def answers(self) -> pd.DataFrame:
        """Mean life, the quantile and the reliability: estimate, lower and upper."""
        return self._answers.copy()

    @cached_property
    def further_answers(self) -> pd.DataFrame:
        """The acceleration factor and the slope, then any wanted life and missions, with limits.

        They are worked out at the first use. A column `note` holds any warning about a row.
        """
        return self._further.table()

    @property
    def unused(self) -> tuple[str, ...]:
        """The columns and stresses that played no part in the answer."""
        solution = solution_of(self.fit)
        records = solution.records
        used = {*solution.model.variables, records.cause}
        offered = [*records.stresses, *records.covariates]
        return (*(name for name in offered if name not in used), *self.fit.data.unused)

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """The fit's `summary`. Any warnings about its limits come with the first use only."""
        return self._once(("summary", self.level), partial(self.fit.summary, self.level)).copy()

    def _once(self, key: Any, work: Callable[[], Any]) -> Any:
        """The work's result and warnings, from an earlier question if one needed it."""
        if key not in self._other_fits:
            with collect_warnings() as notes:
                self._other_fits[key] = work(), notes
        result, notes = self._other_fits[key]
        for note in notes:
            warn(note)
        return result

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
        solution = solution_of(self.fit)
        laws = dict(DISTRIBUTIONS)
        if not every and self.fit.model.distribution != "loglogistic":
            del laws["loglogistic"]
        table = pd.DataFrame(np.nan, list(laws), ["loglik", "aic", "mean_life", "pvalue"])
        notes = []
        for name, law in laws.items():
            with collect_warnings() as said:
                try:
                    loglik, aic, model = self._once(name, partial(_refitted, solution, law))
                    life = model.mean_life(self.at)
                    table.loc[name, ["loglik", "aic", "mean_life"]] = loglik, aic, life
                    if name == "weibull" and "shape" not in solution.fixed_under(law):
                        test = likelihood_ratio(table["loglik"]["exponential"], loglik, 1, "")
                        table.loc[name, "pvalue"] = test.pvalue
                except (DataError, FitError) as error:
                    said.append(f"no result: {error}")
            notes.append(" ".join(said))
        return table.assign(note=notes) if any(notes) else table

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
        solution = solution_of(self.fit)
        rows = {
            WHOLE_MODEL: _verdict(lambda: goodness_of_fit(self.fit, repeats, seed)),
            "life-stress relation": _verdict(lambda: lack_of_fit(self.fit)),
        }
        spread = solution.model.law.spread
        grouped = solution.layout.covariates or len(solution.records.schedules) > 1
        if every and grouped and spread and spread not in solution.fixed:
            rows[f"one {spread} for all groups"] = _verdict(lambda: equal_shapes(self.fit))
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

    def _remarks(self) -> list[tuple[str, str]]:
        remarks = [("Warning:", warning) for warning in self.warnings]
        if self.unused:
            remarks.append(("Not used:", f"{listing(self.unused, most=100)}."))
        return remarks

    def __repr__(self) -> str:
        remarks = [" ".join(remark) for remark in self._remarks()]
        return "\n".join([self.sentence, *remarks, self._answers.round(4).to_string()])

    def _repr_html_(self) -> str:
        remarks = "".join(f"<p><b>{kind}</b> {escape(text)}</p>" for kind, text in self._remarks())
        return inert(f"<p>{escape(self.sentence)}</p>{remarks}{html_table(self._answers, 4)}")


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
    fitted = Fitted(data, formula or _straight_lines(data, at), distribution, fixed, bool(formula))
    return fitted.analyse(
        at,
        quantile=quantile,
        time=time,
        level=level,
        method=method,
        seed=seed,
        unit=unit,
        accelerated=accelerated,
        wanted_life=wanted_life,
        missions=missions,
    )


class Fitted:
    """The part of an analysis that its question cannot change, so that it can serve for several."""

    def __init__(
        self,
        data: LifeData,
        formula: str,
        distribution: str,
        fixed: Mapping[str, float] | None = None,
        formula_chosen: bool = True,
    ) -> None:
        with collect_warnings() as self._notes:
            self.fit = fit(data, formula, distribution, fixed=fixed)
        self._formula_chosen = formula_chosen
        self._other_fits: dict[Any, Any] = {}

    def analyse(
        self,
        at: Mapping[str, Any],
        *,
        quantile: float,
        time: float | None,
        level: float,
        method: str,
        seed: Seed,
        unit: str | None,
        accelerated: Mapping[str, Any] | None = None,
        wanted_life: float | None = None,
        missions: Sequence[Mission] = (),
    ) -> Analysis:
        result, data = self.fit, self.fit.data
        at = _use_conditions(data, at)
        check_one_point(result, at, "the use condition")
        quantile = number("quantile", quantile, 0, 1)
        records = records_of(data)
        time = records.midpoint[records.count > 0].max() if time is None else time
        time = number("the time for reliability", time, 0)
        unit = unit or data.time_unit
        limits: dict[str, Any] = {"level": level, "method": method, "seed": seed}

        if accelerated is not None:
            check_one_point(result, accelerated, "the acceleration factor")
        if wanted_life is not None:
            wanted_life = number("the wanted life", wanted_life, 0)
        if (accelerated or wanted_life) and not main_stress(solution_of(result), at):
            raise DataError("a wanted life or an acceleration factor needs a stress in the model.")
        paired = checked_missions(result, missions)
        further = Further(result, at, quantile, limits, accelerated, wanted_life, paired)

        with collect_warnings() as notes:
            rows = {
                "mean life": result.mean_life(at, **limits),
                f"time to {100 * quantile:g}% failed": result.quantile(quantile, at, **limits),
                f"reliability at {time:g}": result.reliability(time, at, **limits),
            }
        answers = pd.concat(rows.values()).set_axis(list(rows))
        sentence = answer_in_words(answers, at, quantile, time, level, unit)
        sentence += " " + assumptions_in_words(solution_of(result).model, at, unit, result.fixed)
        bootstrapped = method == "bootstrap"
        chosen, kept = self._formula_chosen, self._other_fits
        review = Review(result, at, quantile, level, answers[:2], bootstrapped, chosen, kept)
        warnings = (*review.cautions(), *self._notes, *notes)
        return Analysis(
            result, sentence, warnings, at, level, unit, answers, further, self._other_fits
        )


def _refitted(solution: Solution, law: Distribution) -> tuple[float, float, Model]:
    """The log-likelihood, the AIC and the model: not the whole solution, which may be large."""
    formula = solution.model.encoder.formula
    other = estimate(solution.records, formula, law, solution.fixed_under(law))
    return other.loglik, other.aic, model_from(other.model)


def _straight_lines(data: LifeData, at: Mapping[str, Any]) -> str:
    names = dict.fromkeys([*_use_conditions(data, at), *records_of(data).varied_stresses])
    return " + ".join(map(quote, names)) or "1"


def _use_conditions(data: LifeData, at: Mapping[str, Any]) -> dict[str, Any]:
    known = [*records_of(data).stresses, *data.covariates]
    if not isinstance(at, Mapping) or any(np.ndim(value) for value in at.values()):
        raise DataError(
            'at must be a dict with one value for each variable, such as {"kelvin": 293}.'
        )
    return {_matching(name, known): value for name, value in at.items()}


def whole_model_warnings(checks: pd.DataFrame) -> tuple[str, ...]:
    """The warning, if any, that `Analysis.checks` adds to those of `analyse`."""
    pvalue = checks["pvalue"][WHOLE_MODEL]
    if not pvalue < SIGNIFICANT:
        return ()
    return (
        f"the test of the whole model speaks against it (p = {pvalue:.2g}), so these limits may "
        "miss. Look at the probability plot, and try another distribution or relation.",
    )


def _matching(name: str, known: list[str]) -> str:
    """The variable that the user means, whatever its case or unit."""
    alike = (
        [name] if name in known else [other for other in known if plain(other) == plain(name) != ""]
    )
    if len(alike) != 1:
        raise DataError(
            f'the use conditions name "{name}", but the stresses and covariates are '
            f"{listing(known)}."
        )
    return alike[0]


def _verdict(test: Callable[[], Any]) -> tuple[float, str]:
    with collect_warnings() as notes:
        try:
            pvalue = test().pvalue
        except (DataError, FitError) as error:
            return np.nan, f"Not tested: {error}"
    verdict = "The data speak against it." if pvalue < SIGNIFICANT else "No evidence against it."
    return pvalue, " Note: ".join([verdict, *notes])
