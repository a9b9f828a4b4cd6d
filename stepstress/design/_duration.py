"""The expected duration of a test: the time until its last unit fails or it is stopped."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from .._data import Profile, Schedules, as_columns, schedules_of, stopped_at, with_constants
from .._models import Groups, Model, variables_of

# The integral is cut where a group has finished with these probabilities, and at each change time.
FINISHED = special.expit(np.linspace(-12, 20, 33))
NEARLY_ALL = 1 - 1e-15
NODES, WEIGHTS = np.polynomial.legendre.leggauss(5)


def expected_duration(
    model: Model, profile: Schedules, groups: Groups, sizes: Sequence[int]
) -> float:
    """Integrate, up to the censoring time, the probability that some unit is still working."""
    histories = _histories(model, profile, groups, len(sizes))
    cuts = []
    for (history, end), size in zip(histories, sizes, strict=True):
        each_failed = np.minimum(FINISHED ** (1 / size), NEARLY_ALL)
        finish_times = model.quantile(each_failed, history)
        cuts.append(np.minimum([*history.starts, *finish_times], end))
    edges = np.unique(np.concatenate(cuts))

    widths = np.diff(edges)
    nodes = edges[:-1, None] + widths[:, None] * (NODES + 1) / 2  # [pieces, nodes]
    time = nodes.ravel()
    all_done = np.ones(time.size)
    for (history, end), size in zip(histories, sizes, strict=True):
        on_test = np.where(time < end, model.reliability(time, history), 0)
        all_done *= (1 - on_test) ** size
    running = 1 - all_done.reshape(nodes.shape)
    return float(widths @ running @ WEIGHTS / 2)


def _histories(
    model: Model, profile: Schedules, groups: Groups, count: int
) -> list[tuple[Profile, float]]:
    """Return each group's schedule, with its covariates as constant stresses, and its end."""
    columns = as_columns({} if groups is None else groups, "groups")
    schedules, schedule_index = schedules_of(profile, columns, count)
    histories = []
    for group, schedule in enumerate(schedule_index):
        own = list(schedules.values())[schedule]
        covariates = [name for name in variables_of(model) if name not in own.stresses]
        fixed = {name: columns[name][group] for name in covariates}
        history = with_constants(stopped_at(own, None), fixed)
        histories.append((history, own.end or np.inf))
    return histories
