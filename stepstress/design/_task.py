"""A planning problem: the steps on offer, the groups, the deadline and the aim."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from .._checks import Array, numbers, whole
from .._data import as_columns
from .._engine.distributions import split
from .._engine.information import unit_information
from .._engine.problem import whitening
from .._engine.targets import Target
from .._errors import DataError
from .._model import Groups, Model, Setup
from .._profile import Profile
from .._query import At, Query
from ._search import minimax

UNSEEN = 1e-6  # a share of the failures so small that the step may as well not be run


@dataclass(frozen=True, eq=False)
class Task:
    model: Model
    levels: Mapping[str, Array]  # of each stress, by step
    at: At
    end: float | None
    quantile: float | None
    groups: Groups
    weights: Array  # [groups], summing to 1
    x: Array  # [groups, steps, p], in the formula's own columns

    @classmethod
    def of(
        cls,
        model: Model,
        levels: Mapping[str, Any],
        at: At,
        end: float | None,
        quantile: float | None,
        groups: Groups,
        group_sizes: Sequence[float] | None,
    ) -> "Task":
        if not isinstance(model, Model):
            raise DataError("the planning values must be a Model; from a pilot's fit, take fit.model.")
        if groups is not None:
            groups = as_columns(groups, "groups", broadcast=True)
        steps = len(next(iter(levels.values()), [0]))
        profile = Profile(np.arange(1, steps), **levels)
        setup = Setup(model, profile, None, groups=groups)
        rows = len(setup.group)
        x = setup.problem.x.reshape(-1, steps, setup.problem.x.shape[1])[setup.scheme.path]
        if whitening(setup.problem.x).shape[1] < x.shape[2]:
            distinct = len(np.unique(x[0], axis=0))
            raise DataError(
                f'{distinct} distinct stress level(s) in {rows} group(s) cannot estimate "{model.formula}", which '
                f"has {x.shape[2]} coefficients. Add a level (a straight line needs two), or a group."
            )
        task = cls(setup.model, profile.stresses, at, end, quantile, groups, group_shares(group_sizes, rows), x)
        task.aim(task.model)
        if end is not None and (most := task.alone()[1].max()) < 1e-3:
            raise DataError(
                f"the test ends too soon: by time {end:g} a unit's chance of failing is only {most:.1g}, even at "
                "the harshest step. Allow more time, or a higher stress."
            )
        return task

    @property
    def steps(self) -> int:
        return self.x.shape[1]

    @cached_property
    def _basis(self) -> Array:
        return whitening(self.x.reshape(-1, self.x.shape[2]))

    @cached_property
    def _target(self) -> Target:
        kind = "mean" if self.quantile is None else "quantile"
        target = Query(self.model._law, self.model._encoder, self._basis, self.at, kind, self.quantile).target
        if len(target) != 1:
            raise DataError("a plan has one aim: give a single point in `at` and a single quantile.")
        return target

    def aim(self, model: Model) -> tuple[Array, Array]:
        """A model's whitened parameters, and the gradient in them of the log life that is aimed at."""
        if model._names != self.model._names or model.distribution != self.model.distribution:
            raise DataError("other planning values must have the same formula and distribution as the plan's.")
        theta, p = model._theta.copy(), len(self._basis)
        theta[:p] = np.linalg.solve(self._basis, theta[:p])
        return theta, self._target(theta[None], np.zeros(1, int))[1][0]

    def information(self, lengths: Array, theta: Array) -> tuple[Array, Array]:
        """For lengths [..., steps]: an average unit's information, and its chance of failing in each step."""
        each, chance = unit_information(
            self.model._law, self.x @ self._basis, theta[..., None, :], lengths[..., None, :]
        )
        return np.einsum("g,...gij->...ij", self.weights, each), self.weights @ chance

    def alone(self) -> tuple[Array, Array]:
        """`information` for each step run on its own from start to end."""
        lengths = np.where(np.eye(self.steps, dtype=bool), self.end or np.inf, 0)
        return self.information(lengths, self.aim(self.model)[0])

    def variance(self, lengths: Array, model: Model | None = None) -> Array:
        theta, gradient = self.aim(model or self.model)
        return variance_of(self.information(lengths, theta)[0], gradient)

    def log_scales(self, model: Model) -> Array:
        """By step, averaged over the groups."""
        return self.weights @ (self.x @ model._params[: self.x.shape[2]])

    def optimum(
        self, least: Array | None = None, models: Sequence[Model] = (), benchmarks: Any = 1.0, used: Array | None = None
    ) -> Array:
        """The step lengths that minimise the largest ratio of a model's variance to its benchmark.

        `least` is each step's least share of the failures, under the task's own model. Steps that the
        optimum has no use for get length 0.
        """
        least = np.zeros(self.steps) if least is None else least
        used = np.arange(self.steps) if used is None else used
        thetas, gradients = (np.array(part) for part in zip(*map(self.aim, [self.model, *models]), strict=True))
        judged, log_scale = slice(1 if models else 0, None), self.log_scales(self.model)[used]

        def lengths_of(points: Array) -> Array:
            # A point holds the log exposure gained in each step but the last: with a deadline, relative to it.
            logs = log_scale + np.hstack([points.clip(-40, 40), np.full((len(points), 1), 0 if self.end else np.inf)])
            lengths = np.zeros((len(points), self.steps))
            lengths[:, used] = self.end * special.softmax(logs, axis=1) if self.end else np.exp(logs)
            return lengths

        def judge(lengths: Array) -> tuple[Array, Array]:
            information, chance = self.information(lengths[:, None], thetas)
            shares = chance[:, 0] / np.maximum(chance[:, 0].sum(axis=1, keepdims=True), 1e-300)
            return np.log(variance_of(information, gradients)[:, judged] / benchmarks), shares

        def scores(points: Array) -> tuple[Array, Array]:
            losses, shares = judge(lengths_of(points))
            return losses, np.log(np.maximum(shares[:, least > 0], 1e-300) / least[least > 0])

        starts = self._starts(log_scale)
        best = lengths_of(starts[:1] if len(used) == 1 else minimax(scores, starts, 2 if len(used) == 2 else 6)[None])
        losses, shares = judge(best)
        if (shares[0] < least - 1e-5).any():
            raise DataError("no schedule was found that gives every step its least share of the failures. Lower it.")
        kept = used[(shares[0, used] > 1e-3) | (least[used] > 0)]
        if 1 < len(kept) < len(used):
            fewer = self.optimum(least, models, benchmarks, kept)
            if judge(fewer[None])[0].max() < losses.max() + 1e-7:
                return fewer
        return best[0]

    def _starts(self, log_scale: Array) -> Array:
        """Points that share the failures among the steps in many ways, for light and for heavy censoring."""
        steps = len(log_scale)
        if steps <= 2:
            shares = special.expit(np.outer(np.linspace(-5, 5, 15), [1, -1][:steps]))
        else:
            shares = np.random.default_rng(0).dirichlet(np.full(steps, 0.7), 30 * steps).clip(1e-4)
            shares = np.vstack([np.ones(steps), shares])
        reached = np.cumsum(shares, axis=1) / shares.sum(axis=1, keepdims=True)
        reached = np.vstack([reached * failing for failing in ((0.999, 0.5, 0.02) if self.end else (1 - 1e-9,))])
        law = self.model._law
        exposure = np.exp(split(law, self.model._theta)[1] * law.quantile(reached))
        gained = np.log(np.maximum(np.diff(exposure, prepend=0), 1e-300))
        if not self.end:
            return gained[:, :-1]
        # Each both stretched to fill the time allowed and, if it fits, as it is with a longer last step.
        left = self.end - np.exp(gained + log_scale)[:, :-1].sum(axis=1, keepdims=True)
        fits = left[:, 0] > 0
        return np.vstack([gained[:, :-1] - gained[:, -1:], gained[fits, :-1] - np.log(left[fits]) + log_scale[-1]])


def variance_of(information: Array, gradient: Array) -> Array:
    """g' I^-1 g. It is huge, but finite for the optimiser's sake, where the aim cannot be estimated."""
    sizes, axes = np.linalg.eigh(np.nan_to_num(information))
    sizes = np.maximum(sizes, np.maximum(1e-15 * sizes[..., -1:], 1e-100))
    return (np.einsum("...ij,...i->...j", axes, gradient) ** 2 / sizes).sum(axis=-1)


def group_shares(sizes: Sequence[float] | None, groups: int) -> Array:
    weights = np.ones(groups) if sizes is None else numbers("each group size", sizes, 0)
    if weights.shape != (groups,):
        raise DataError(f"group_sizes must list one size for each of the {groups} group(s).")
    return weights / weights.sum()


def apportion(n: float, shares: Array) -> list[int]:
    edges = np.round(whole("n", n, len(shares)) * np.cumsum(shares))
    return [whole("each group's share of n", size) for size in np.diff(edges, prepend=0)]
