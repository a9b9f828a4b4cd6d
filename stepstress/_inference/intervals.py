"""Confidence intervals: profile likelihood, Wald, bootstrap, and Khamis's exact interval."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from .._common import (
    Array,
    DataError,
    FitError,
    Seed,
    choice,
    generator,
    remedy,
    report_refused,
    tail_of,
    warn,
    whole,
)
from .._data import LifeData, is_numeric, require_data
from .._engine import Profiler, Target, calibrated_roots

if TYPE_CHECKING:
    from .fit import Fit

COLUMNS = ["estimate", "lower", "upper"]
METHODS = ("profile", "wald", "bootstrap")
HIGHER_MAXIMUM = 1e-4  # a constrained log-likelihood this far above the MLE's is another maximum
OFTEN = 0.1  # warn if more than this fraction of the replicates have no finite estimate


class IntervalOptions(NamedTuple):
    level: float
    method: str
    side: str
    repeats: int = 0
    seed: Seed = None


def confidence_limits(
    fit: Any, target: Target, options: IntervalOptions, which: Array | None = None
) -> Array:
    """Estimates, and lower and upper confidence limits [3, quantities], on the target's scale.

    `fit` is a Fit or, except for the bootstrap, a CompetingRisksFit. `which` chooses some of the
    target's quantities.
    """
    which = np.arange(len(target)) if which is None else which
    tail, size = tail_of(options.level, options.side), len(which)
    method = choice("method", options.method, METHODS)
    sides = np.flatnonzero([options.side != "upper", options.side != "lower"])
    # The signed root is positive below the estimate, and so at the lower limit.
    roots = np.array([-1, 1])[sides].repeat(size) * special.ndtri(tail)
    profiler = fit._profiler(target, np.tile(which, len(sides)))
    if np.isinf(profiler.estimate).any():
        warn("with a shape of 1 or less, log-logistic life has no finite mean. Use a quantile.")
        return np.repeat([[np.inf], [-np.inf], [np.inf]], size, axis=1)
    if method == "wald":
        found = profiler.estimate - roots * profiler.se
    elif (profiler.se[:size] > 0)[~profiler.target.direction[which].any(axis=1)].any():
        wald = remedy("method", "wald")
        raise DataError(
            f"the scale at this point depends on no estimated coefficient. Use {wald} there."
        )
    else:
        roots = bootstrap(fit, profiler, roots, options) if method == "bootstrap" else roots
        found, _ = profiler.limits(roots)

    table = np.stack([profiler.estimate[:size], np.full(size, -np.inf), np.full(size, np.inf)])
    table[1 + sides] = found.reshape(len(sides), size)
    if profiler.excess > HIGHER_MAXIMUM:
        warn(
            "the likelihood has a second, higher maximum far from the estimate, so the estimate "
            "and its confidence interval are unreliable. Use a simpler model, or collect more "
            "failures."
        )
    for side in sides[np.isinf(table[1 + sides]).any(axis=1)]:
        warn(
            f"the data give no {('lower', 'upper')[side]} confidence limit at this confidence "
            "level: the profile likelihood stays high in that direction. The limit is reported as "
            "the end of the possible range (0, 1 or infinity)."
        )
    return table


def bootstrap(fit: "Fit", profiler: Profiler, roots: Array, options: IntervalOptions) -> Array:
    """Calibrate the normal `roots` of the profiler's jobs, and warn of replicates with no fit."""
    tail = tail_of(options.level, options.side)
    repeats = whole("repeats, for this level,", options.repeats, int(np.ceil(1 / tail - 1 - 1e-9)))
    found = calibrated_roots(
        profiler, roots, fit._regression, fit._censoring, repeats, generator(options.seed)
    )
    if found.unbounded:
        report_refused(found.unbounded, found.simulated)
    if found.infinite > OFTEN * found.simulated:
        warn(
            f"{found.infinite:,} of {found.simulated:,} replicates had no finite estimate. Their "
            "likelihood ratios exist, and are used in the confidence limits."
        )
    return found.roots


def exact_slope(data: LifeData, stress: str = "stress", level: float = 0.95) -> pd.DataFrame:
    """The slope of log mean life against stress, with an exact confidence interval.

    The interval comes from the F distribution.

    Parameters
    ----------
    data : LifeData
        Exponential lives at two constant stresses. Each level must be tested until all its units
        have failed, or until a number chosen in advance have failed (Type-II censoring).
    stress : str
        The covariate that gives the stress.
    level : float
        The confidence level.

    Returns
    -------
    DataFrame
        One row of `estimate`, `lower` and `upper`.

    Examples
    --------
    >>> data = ss.LifeData({"time": [90, 210, 340, 12, 31, 55], "stress": [1, 1, 1, 2, 2, 2]})
    >>> ss.exact_slope(data).round(2)
            estimate  lower  upper
    stress     -1.88  -3.64  -0.12
    """
    require_data(data)
    layout = data._layout([stress])
    if layout.cells.width > 1 or not data._staircases or data._inspected.any():
        raise DataError(
            "the exact interval needs constant stress and exact failure times. "
            "Use fit(...).summary()."
        )
    levels = layout.table[stress]
    if len(levels) != 2 or not is_numeric(levels) or levels[0] == levels[1]:
        raise DataError(
            f"the exact interval needs two numeric levels of {stress}, "
            f"and there are {len(set(levels))}."
        )
    failures = np.bincount(layout.path, data._count * data._failed)
    time_on_test = np.bincount(layout.path, data._count * data._lower)
    for path, value in enumerate(levels):
        if not failures[path]:
            raise FitError(
                f"no unit failed at {stress} {value:g}, so the slope has no finite estimate."
            )
        mine = (layout.path == path) & (data._count > 0)
        last_failure = data._lower[mine & data._failed].max()
        if (data._lower[mine & ~data._failed] != last_failure).any():
            raise DataError(
                f"the units at {stress} {value:g} were not stopped at a failure (Type-II "
                "censoring), so the interval would not be exact. Use "
                'fit(...).summary(method="bootstrap").'
            )
    tail, gap = tail_of(level), levels[1] - levels[0]
    slope = np.diff(np.log(time_on_test / failures))[0] / gap
    pivots = special.fdtri(2 * failures[0], 2 * failures[1], [tail, 1 - tail])
    lower, upper = sorted(slope + np.log(pivots) / gap)
    return pd.DataFrame({"estimate": slope, "lower": lower, "upper": upper}, index=[stress])
