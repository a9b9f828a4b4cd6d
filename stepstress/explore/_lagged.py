"""Lesson 5's panels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .. import datasets, plots
from .._lagged.fit import fit_lagged, lag_profile
from .._lagged.model import LaggedModel
from .._profile import Profile
from ._controls import ladder, menu, sample_number, slider, tick
from ._panel import Panel

METHODS = {"maximum likelihood": "mle", "least squares": "lse"}


def lagged_hazard() -> Panel:
    """The hazard, cumulative hazard and density, with and without a lag."""

    def draw(axes: Sequence[Axes], lag: float, before: float, after: float) -> str:
        models = {"with lag": LaggedModel(before, after, 1, 1 + lag), "no lag": LaggedModel(before, after, 1, 1)}
        time = np.union1d(np.linspace(0, 5, 101), [1 + 1e-9, 1 + lag])
        common: dict[str, Any] = {"xlabel": "time (hours)", "xlim": (0, 5), "profile": Profile([1], stress=[1, 2])}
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
    """Fit the lagged model to either group of fish, beside the profile of the lag."""

    def draw(axes: Sequence[Axes], group: str, method: str, change: int, lag: int, start: int) -> str:
        data, lags = datasets.load_fish(group, change, start), np.linspace(0, 100, 201)
        fit = fit_lagged(data, change - start + lag, method)
        plots.lagged_fit(fit, unit="minutes on the clock", ax=axes[0])
        values = lag_profile(data, change - start + lags, method).iloc[:, -1].to_numpy()
        likelihood = method == "mle"
        best = int(np.argmax(values.round(9) * (1 if likelihood else -1)))
        plots.curves(
            lags, {"profile": values}, marks={"your lag": (lag, values[2 * lag]), "best": (lags[best], values[best])},
            guides={"95% cut-off": values[best] - 1.92} if likelihood else None, xlabel="lag (minutes)",
            ylabel="log-likelihood" if likelihood else "sum of squares", xlim=(-2, 102), ax=axes[1],
        )  # fmt: skip
        before, after = fit.params
        return f"Hazard before {before:.5f} and after {after:.5f} per minute; log-likelihood {fit.loglik:.2f}."

    controls = {
        "group": menu("group", {"control": "control", "test": "test"}),
        "method": menu("method", METHODS),
        "lag": slider("lag (minutes)", 46, 0, 100),
        "change": slider("change time", 110, 85, 140),
        "start": slider("start the clock at", 0, 0, 83),
    }
    return Panel("the fish fit", controls, draw)


def lagged_study(seed: int = 1) -> Panel:
    """The sampling distributions of both estimators in 1,000 simulated tests."""

    def draw(axes: Sequence[Axes], n: int, ratio: float, lag: int, known: bool, seed: int) -> str:
        model = LaggedModel(0.01, 0.01 * ratio, 100, 100 + lag)
        found = {name: model.sampling_distribution(n, m, known_ratio=known, seed=seed) for name, m in METHODS.items()}
        for ax, name, top in zip(axes, ("hazard_before", "hazard_after"), (2.5, 4), strict=True):
            truth, samples = getattr(model, name), {method: table[name] for method, table in found.items()}
            plots.histograms(
                samples, truth=truth, xlabel=f"estimated {name.replace('_', ' ')}", xlim=(0, top * truth), ax=ax
            )
        errors = {method: table["hazard_after"] - model.hazard_after for method, table in found.items()}
        return (
            "For the hazard after: "
            + "; ".join(
                f"{method} has bias {e.mean():+.4f} and root mean squared error {np.sqrt((e**2).mean()):.4f}"
                for method, e in errors.items()
            )
            + "."
        )

    controls = {
        "n": ladder("units", 25, (10, 15, 50, 75, 100)),
        "ratio": ladder("hazard after ÷ before", 2, (0.25, 0.5, 1, 3, 4, 8)),
        "lag": slider("lag", 50, 0, 100, 5),
        "seed": sample_number(seed),
        "known": tick("the ratio is known"),
    }
    return Panel("the simulation study", controls, draw)
