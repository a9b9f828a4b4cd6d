"""Lesson 5's panels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .. import datasets, plots
from .._data.profile import Profile
from .._lagged.fit import fit_lagged, lag_profile
from .._lagged.model import LaggedModel
from ._controls import menu, tick
from ._numbers import ladder, sample_number, slider
from ._panel import Panel

METHODS = {"maximum likelihood": "mle", "least squares": "lse"}
CUT_OFF = 1.92  # half the 95% point of chi-squared with one degree of freedom


def lagged_hazard() -> Panel:
    """The hazard, cumulative hazard and density, with and without a lag.

    Returns
    -------
    Panel
        Its controls are `lag`, `before` and `after`.
    """

    def draw(axes: Sequence[Axes], lag: float, before: float, after: float) -> str:
        models = {
            "with lag": LaggedModel(before, after, 1, 1 + lag),
            "no lag": LaggedModel(before, after, 1, 1),
        }
        time = np.union1d(np.linspace(0, 5, 101), [1 + 1e-9, 1 + lag])
        common: dict[str, Any] = {
            "xlabel": "time (hours)",
            "xlim": (0, 5),
            "profile": Profile([1], stress=[1, 2]),
        }
        pictures = (
            ("hazard", "hazard (per hour)", 1.6),
            ("cumulative_hazard", "cumulative hazard", 7),
            ("density", "density", 1.6),
        )
        for ax, (curve, words, top) in zip(axes, pictures, strict=True):
            lines = {name: getattr(model, curve)(time) for name, model in models.items()}
            plots.curves(time, lines, ylabel=words, ylim=(0, top), ax=ax, **common)
        lagged, prompt = (model.reliability(3) for model in models.values())
        return f"Surviving at 3 hours: {lagged:.1%} with the lag, {prompt:.1%} without."

    controls = {
        "lag": slider("lag (hours)", 2, 0, 3.5, 0.1),
        "before": slider("hazard before", 0.2, 0.05, 1.5, 0.05),
        "after": slider("hazard after", 1, 0, 1.5, 0.05),
    }
    return Panel("the hazard with and without a lag", controls, draw, shape=(1, 3), height=3.2)


def fish_fit() -> Panel:
    """Fit the lagged model to either group of fish, beside the profile of the lag.

    Returns
    -------
    Panel
        Its controls are `group`, `method`, `lag`, `change` and `start`.
    """

    def draw(
        axes: Sequence[Axes], group: str, method: str, change: float, lag: float, start: float
    ) -> str:
        data = datasets.load_fish(group, change, start)
        lags = np.union1d(np.linspace(0, 100, 201), lag)
        fit = fit_lagged(data, change - start + lag, method)
        plots.lagged_fit(fit, unit="minutes on the clock", ax=axes[0])
        values = lag_profile(data, change - start + lags, method).iloc[:, -1].to_numpy()
        likelihood = method == "mle"
        best = int(np.argmax(values.round(9) * (1 if likelihood else -1)))
        plots.curves(
            lags,
            {"profile": values},
            marks={
                "your lag": (lag, values[np.searchsorted(lags, lag)]),
                "best": (lags[best], values[best]),
            },
            guides={"95% cut-off": values[best] - CUT_OFF} if likelihood else None,
            xlabel="lag (minutes)",
            ylabel="log-likelihood" if likelihood else "sum of squares",
            xlim=(-2, 102),
            ax=axes[1],
        )
        before, after = fit.params
        return (
            f"Hazard before {before:.5f} and after {after:.5f} per minute; "
            f"log-likelihood {fit.loglik:.2f}."
        )

    controls = {
        "group": menu("group", {"control": "control", "test": "test"}),
        "method": menu("method", METHODS),
        "lag": slider("lag (minutes)", 46, 0, 100),
        "change": slider("change time", 110, 85, 140),
        "start": slider("start the clock at", 0, 0, 83),
    }
    return Panel("the fish fit", controls, draw)


def lagged_study(seed: int = 1) -> Panel:
    """The sampling distributions of both estimators in 1,000 simulated tests.

    Parameters
    ----------
    seed : int
        The opening "sample number", which picks the simulated data.

    Returns
    -------
    Panel
        Its controls are `n`, `ratio`, `lag`, `seed` and `known`.
    """

    def draw(axes: Sequence[Axes], n: int, ratio: float, lag: float, known: bool, seed: int) -> str:
        model = LaggedModel(0.01, 0.01 * ratio, 100, 100 + lag)
        found = {
            name: model.sampling_distribution(n, m, known_ratio=known, seed=seed)
            for name, m in METHODS.items()
        }
        for ax, name, top in zip(axes, ("hazard_before", "hazard_after"), (2.5, 4), strict=True):
            truth = getattr(model, name)
            samples = {method: table[name] for method, table in found.items()}
            plots.histograms(
                samples,
                truth=truth,
                xlabel=f"estimated {name.replace('_', ' ')}",
                xlim=(0, top * truth),
                ax=ax,
            )
        scores = []
        for method, table in found.items():
            errors = table["hazard_after"] - model.hazard_after
            bias, spread = errors.mean(), np.sqrt((errors**2).mean())
            scores.append(f"{method} has bias {bias:+.4f} and root mean squared error {spread:.4f}")
        return f"For the hazard after: {'; '.join(scores)}."

    controls = {
        "n": ladder("units", 25, (10, 15, 50, 75, 100), whole=True),
        "ratio": ladder("hazard after ÷ before", 2, (0.25, 0.5, 1, 3, 4, 8)),
        "lag": slider("lag", 50, 0, 100, 5),
        "seed": sample_number(seed),
        "known": tick("the ratio is known"),
    }
    return Panel("the simulation study", controls, draw)
