"""How long a test can be expected to last."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from .._data.columns import as_columns
from .._data.profile import Profile, until, with_constants
from .._data.schedules import Schedules, schedules_of
from .._models.experiment import Groups
from .._models.model import Model, specification_of

# The integral is cut where a group has finished with these chances, and at each change time.
FINISHED = special.expit(np.linspace(-12, 20, 33))
NEARLY_ALL = 1 - 1e-15
NODES, WEIGHTS = np.polynomial.legendre.leggauss(5)


def expected_duration(
    model: Model, profile: Schedules, groups: Groups, sizes: Sequence[int]
) -> float:
    """The integral, up to the deadline, of the chance that some unit is still working."""
    members = list(zip(_histories(model, profile, groups, len(sizes)), sizes, strict=True))
    cuts = []
    for (history, end), size in members:
        each_failed = np.minimum(FINISHED ** (1 / size), NEARLY_ALL)
        cuts.append(np.minimum([*history.starts, *model.quantile(each_failed, history)], end))
    edges = np.unique(np.concatenate(cuts))

    widths = np.diff(edges)
    time = edges[:-1, None] + widths[:, None] * (NODES + 1) / 2
    all_done = np.ones(time.size)
    for (history, end), size in members:
        all_done *= (1 - model.reliability(time.ravel(), history) * (time.ravel() < end)) ** size
    running = 1 - all_done.reshape(time.shape)
    return float(widths @ running @ WEIGHTS / 2)


def _histories(
    model: Model, profile: Schedules, groups: Groups, count: int
) -> list[tuple[Profile, float]]:
    """Each group's schedule, with its covariates as stresses that never change; and its end."""
    columns = as_columns({} if groups is None else groups, "groups")
    schedules, followed = schedules_of(profile, columns, count)
    histories = []
    for group, schedule in enumerate(followed):
        own = list(schedules.values())[schedule]
        covariates = set(specification_of(model).variables) - set(own.stresses)
        endless = until(own, None)
        history = with_constants(endless, {name: columns[name][group] for name in covariates})
        histories.append((history, own.end or np.inf))
    return histories
