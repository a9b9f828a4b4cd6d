"""`analyse`: check the request, fit the model, estimate life in use, and review the result."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._common import DataError, Seed, choice, collect_warnings, listing, number, remedy
from ..._data import LifeData, agreed_unit, conditions_of, names_like, observations_of, require_data
from ..._inference.competing_risks import fit_competing_risks
from ..._inference.estimate import fit
from ..._inference.fit import tested_conditions
from ..._inference.groups import fit_groups
from ..._inference.labelled import (
    LabelledFits,
    all_variables,
    can_bootstrap,
    compared_groups,
    competing_causes,
    fits_of,
    populations,
)
from ..._inference.labels import for_each
from ..._models import quote
from ..cache import Cache, NoCache
from .comparison import comparison_of
from .derived import DerivedQuantities, mission_questions, require_one_point
from .estimates import Estimates
from .findings import Findings
from .request import Mission, Request
from .result import Analysis
from .review import review

SIDES = ("both", "lower")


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
    compare_by: str | None = None,
    side: str = "both",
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
    compare_by : str, optional
        The column that gives each unit's group, such as its material. The model is then fitted to
        each group, as by `fit_groups`. The result has each group's answers, and says
        whether the groups differ.
    side : {"both", "lower"}
        "lower" gives one-sided lower confidence bounds for the answers and the derived quantities.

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
    request = Request(
        at=at,
        formula=formula,
        distribution=distribution,
        quantile=quantile,
        time=time,
        level=level,
        method=method,
        seed=seed,
        unit=unit,
        fixed=fixed,
        accelerated=accelerated,
        wanted_life=wanted_life,
        missions=missions,
        by_cause=by_cause,
        compare_by=compare_by,
        side=side,
    )
    return analysis_of(data, request, NoCache())


def analysis_of(data: LifeData, request: Request, cache: Cache) -> Analysis:
    """`analyse`, which takes any part that is unchanged from the cache."""
    require_data(data)
    at = use_conditions(data, request.at)
    with collect_warnings() as of_fit:
        result = _fitted(data, at, request, cache)
        unit = agreed_unit(request.unit, data.time_unit)

    require_one_point(all_variables(result), at, "the use condition")
    quantile = number("quantile", request.quantile, 0, 1)
    typed_time = _optional_time("the time for reliability", request.time)
    if request.accelerated is not None:
        require_one_point(all_variables(result), request.accelerated, "the acceleration factor")
    wanted_life = _optional_time("the required life", request.wanted_life)
    _require_available(result, at, request)
    parts = populations(result)
    missions = {
        group: mission_questions(part, at, request.missions, unit) for group, part in parts.items()
    }

    time = typed_time or _longest_time(data)
    side = choice("side", request.side, SIDES)
    options: dict[str, Any] = {"level": request.level, "method": request.method, "side": side}
    if request.method == "bootstrap":
        options["seed"] = request.seed

    def estimates_for(part: LabelledFits) -> Estimates:
        rows = {
            "mean life": part.mean_life(at, **options),
            f"time to {100 * quantile:g}% failed": part.quantile(quantile, at, **options),
            f"reliability at {time:g}": part.reliability(time, at, **options),
        }
        return Estimates(
            fit=part,
            at=at,
            quantile=quantile,
            time=time,
            interval_options=options,
            answers=pd.concat(rows.values()).set_axis(list(rows)),
            unit=unit,
            typed_time=_first_typed_time(typed_time, request.missions, wanted_life),
        )

    with collect_warnings() as of_intervals:
        by_group = for_each(parts, estimates_for)
    groups = list(compared_groups(result).values())
    shared = Cache()
    derived = {
        group: DerivedQuantities(
            estimates, request.accelerated, wanted_life, missions[group], groups, shared
        )
        for group, estimates in by_group.items()
    }
    of_model = review(result, by_group, formula_chosen=bool(request.formula), cache=cache)
    return Analysis(
        fit=result,
        warnings=(*of_model, *of_fit, *of_intervals),
        at=at,
        level=request.level,
        unit=unit,
        _findings=Findings(result.data, by_group, derived, comparison_of(result, by_group, cache)),
        _cache=cache,
    )


def use_conditions(data: LifeData, at: Mapping[str, Any]) -> dict[str, Any]:
    """Return `at` with the data's own names as keys. Matching ignores case and units."""
    if not isinstance(at, Mapping) or any(np.ndim(value) for value in at.values()):
        raise DataError(
            'at must be a dict with one value for each variable, such as {"kelvin": 293}.'
        )
    known = conditions_of(data).variables
    conditions = {}
    for name, value in at.items():
        alike = names_like(name, known)
        if len(alike) != 1:
            raise DataError(
                f'the use conditions include "{name}", but the stresses and covariates are '
                f"{listing(known)}."
            )
        conditions[alike[0]] = value
    return conditions


def _fitted(data: LifeData, at: dict[str, Any], request: Request, cache: Cache) -> LabelledFits:
    """The fit. Only here is the kind of result chosen."""
    variables = dict.fromkeys([*at, *conditions_of(data).varied_stresses])
    formula: Any = request.formula or " + ".join(map(quote, variables)) or "1"
    distribution: Any = request.distribution

    if request.by_cause and request.compare_by:
        raise DataError(
            f"{remedy('compare_by', request.compare_by)} cannot be used when the causes are "
            "fitted separately. Compare the groups for one cause at a time, or analyse one group "
            "at a time."
        )

    def work() -> LabelledFits:
        if request.compare_by:
            by = column_named(data, request.compare_by)
            return fit_groups(data, formula, distribution, by=by, fixed=request.fixed)
        if request.by_cause:
            return fit_competing_risks(
                data, formula, distribution, request.by_cause, fixed=request.fixed
            )
        return fit(data, formula, distribution, fixed=request.fixed)

    key = data, formula, distribution, request.fixed, request.by_cause, request.compare_by
    return cache.get("fit", key, work)


def column_named(data: LifeData, name: str) -> str:
    """The data's own name for a column of groups. As in `at`, matching ignores case and units."""
    alike = names_like(name, [*data.covariates, "profile"]) if isinstance(name, str) else []
    return alike[0] if len(alike) == 1 else name


def _optional_time(name: str, time: float | None) -> float | None:
    return None if time is None else number(name, time, 0)


def _longest_time(data: LifeData) -> float:
    observed = observations_of(data)
    return float(observed.midpoint[observed.count > 0].max())


def _require_available(result: LabelledFits, at: dict[str, Any], request: Request) -> None:
    """Raise a DataError if the request has a setting that this model cannot use."""
    needs_stress = request.accelerated or request.wanted_life
    fits = fits_of(result).values()
    if needs_stress and not any(tested_conditions(one).main_stress(at) for one in fits):
        raise DataError(
            "a required life or an acceleration factor needs a stress in the model. Add a numeric "
            "stress to the formula and to the use conditions."
        )
    if request.wanted_life and competing_causes(result):
        setting = remedy("wanted_life", float(request.wanted_life))
    elif request.method == "bootstrap" and not can_bootstrap(result):
        setting = remedy("method", request.method)
    else:
        return
    raise DataError(
        f"{setting} cannot be used when the causes are fitted separately. Change that setting, or "
        "analyse one cause at a time."
    )


def _first_typed_time(
    time: float | None, missions: Sequence[Any], wanted_life: float | None
) -> float | None:
    lengths = [one[0] if isinstance(one, tuple | list) else one for one in missions]
    typed = [float(one) for one in (time, *lengths, wanted_life) if one is not None]
    return typed[0] if typed else None
