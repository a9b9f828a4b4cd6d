"""Lesson 5, lagged effects: its panels, its exercises and the paper's tables."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

import stepstress as ss

from .._common import choice
from ..explore._controls import ladder, menu, random_seed, slider, tick
from ..explore._panel import Panel
from ._judging import Key

METHODS = {"maximum likelihood": "mle", "least squares": "lse"}
CUT_OFF = 1.92  # half the 95% point of chi-squared with one degree of freedom

FOLDER = Path(__file__).with_name("printed")
# For each table, the columns that name a row.
ROW_NAMES = {
    "fish_fits": ["group", "method"],
    "fish_limits": ["group", "method", "parameter"],
    "lag_simulations": ["table", "n", "method"],
}


def lagged_hazard() -> Panel:
    """The hazard, cumulative hazard and density, with and without a lag.

    Returns
    -------
    Panel
        Its controls are `lag`, `before` and `after`.
    """

    def draw(axes: list[Axes], lag: float, before: float, after: float) -> str:
        models = {
            "with lag": ss.LaggedModel(before, after, 1, 1 + lag),
            "no lag": ss.LaggedModel(before, after, 1, 1),
        }
        time = np.union1d(np.linspace(0, 5, 101), [1 + 1e-9, 1 + lag])
        common: dict[str, Any] = {
            "xlabel": "time (hours)",
            "xlim": (0, 5),
            "profile": ss.Profile([1], stress=[1, 2]),
        }
        lag_gap = {f"lag {lag:g} hours": ([1, 1 + lag], [after, after])}
        at_3_hours = [model.cumulative_hazard(3) for model in models.values()]
        cumulative_gap = {"gap at\n3 hours": ([3, 3], at_3_hours)}
        ss.plots.curves(
            time,
            {name: model.hazard(time) for name, model in models.items()},
            title="Hazard",
            ylabel="hazard (per hour)",
            gaps=lag_gap,
            ylim=(0, 1.6),
            ax=axes[0],
            **common,
        )
        ss.plots.curves(
            time,
            {name: model.cumulative_hazard(time) for name, model in models.items()},
            title="Cumulative hazard",
            ylabel="area under the hazard",
            gaps=cumulative_gap,
            ylim=(0, 7),
            ax=axes[1],
            **common,
        )
        ss.plots.curves(
            time,
            {name: model.density(time) for name, model in models.items()},
            title="Density of failure times",
            ylabel="density (per hour)",
            ylim=(0, 1.6),
            ax=axes[2],
            **common,
        )
        lagged = models["with lag"].reliability(3)
        immediate = models["no lag"].reliability(3)
        return f"Surviving at 3 hours: {lagged:.1%} with the lag, {immediate:.1%} without."

    return Panel(
        "the hazard with and without a lag",
        {
            "lag": slider("lag (hours)", 2, 0, 3.5, 0.1),
            "before": slider("hazard before", 0.2, 0.05, 1.5, 0.05),
            "after": slider("hazard after", 1, 0, 1.5, 0.05),
        },
        draw,
        shape=(1, 3),
        height=3.5,
    )


def fish_fit() -> Panel:
    """Fit the lagged model to either group of fish, and show the profile likelihood of the lag.

    Returns
    -------
    Panel
        Its controls are `group`, `method`, `lag`, `change` and `start`.
    """

    def draw(
        axes: list[Axes], group: str, method: str, change: float, lag: float, start: float
    ) -> str:
        data = ss.datasets.load_fish(group, change, start)
        lags = np.union1d(np.linspace(0, 100, 201), lag)
        try:
            fit = ss.fit_lagged(data, change - start + lag, method)
        except ss.FitError:
            ss.plots.schedule(data, unit="minutes", ax=axes[0])
            raise
        ss.plots.lagged_fit(fit, unit="minutes", ax=axes[0])
        table = ss.lag_profile(data, change - start + lags, method)
        # The values are rounded so that, where the curve is flat, the shortest lag is the best.
        if method == "mle":
            values = table["loglik"].to_numpy()
            best = np.argmax(values.round(9))
            guides = {"95% cut-off": values[best] - CUT_OFF}
            ylabel = "log-likelihood"
        else:
            values = table["squares"].to_numpy()
            best = np.argmin(values.round(9))
            guides = None
            ylabel = "sum of squares"
        chosen = np.searchsorted(lags, lag)
        ss.plots.curves(
            lags,
            {"_": values},
            marks={
                f"your lag: {lag:g}": (lag, values[chosen]),
                f"best fit: {lags[best]:g}": (lags[best], values[best]),
            },
            guides=guides,
            title="The best fit at each lag",
            xlabel="lag (minutes)",
            ylabel=ylabel,
            xlim=(-2, 102),
            ax=axes[1],
        )
        before, after = fit.params
        return (
            f"Hazard before {before:.5f} and after {after:.5f} per minute; "
            f"log-likelihood {fit.loglik:.2f}."
        )

    return Panel(
        "the fish fit",
        {
            "group": menu("group", {"control": "control", "test": "test"}),
            "method": menu("method", METHODS),
            "lag": slider("lag (minutes)", 46, 0, 100),
            "change": slider("change time", 110, 85, 140),
            "start": slider("start the clock at", 0, 0, 83),
        },
        draw,
        advice="Move the change time, or the lag.",
    )


def lagged_study(seed: int = 1) -> Panel:
    """The sampling distributions of both estimators in 1,000 simulated tests.

    Parameters
    ----------
    seed : int
        The initial value of the control "random seed".

    Returns
    -------
    Panel
        Its controls are `n`, `ratio`, `lag`, `seed` and `known`.
    """

    def draw(axes: list[Axes], n: int, ratio: float, lag: float, known: bool, seed: int) -> str:
        model = ss.LaggedModel(0.01, 0.01 * ratio, 100, 100 + lag)
        found = {
            name: model.sampling_distribution(n, method, known_ratio=known, seed=seed)
            for name, method in METHODS.items()
        }
        axis_ends = {"hazard_before": 2.5, "hazard_after": 4}  # as multiples of the true value
        for ax, (name, axis_end) in zip(axes, axis_ends.items(), strict=True):
            truth = getattr(model, name)
            samples = {method: table[name] for method, table in found.items()}
            ss.plots.histograms(
                samples,
                truth=truth,
                title=f"The {name.replace('_', ' ')}, in 1,000 tests",
                xlabel="estimated hazard (per unit of time)",
                xlim=(0, axis_end * truth),
                ax=ax,
            )
        scores = []
        for method, table in found.items():
            errors = table["hazard_after"] - model.hazard_after
            bias = errors.mean()
            rmse = np.sqrt((errors**2).mean())
            scores.append(f"{method} has bias {bias:+.4f} and root mean squared error {rmse:.4f}")
        return f"For the hazard after: {'; '.join(scores)}."

    return Panel(
        "the simulation study",
        {
            "n": ladder("units", 25, (10, 15, 50, 75, 100), whole=True),
            "ratio": ladder("hazard after ÷ before", 2, (0.25, 0.5, 1, 3, 4, 8)),
            "lag": slider("lag", 50, 0, 100, 5),
            "seed": random_seed(seed),
            "known": tick("the ratio is known"),
        },
        draw,
    )


def printed_values(table: str) -> pd.DataFrame:
    """The results printed by Kannan, Kundu and Balakrishnan, for comparison in lesson 5.

    They are from "Survival models for step-stress experiments with lagged effects".

    Parameters
    ----------
    table : {"fish_fits", "fish_limits", "lag_simulations"}
        The estimates and tests of Tables 1.1 and 1.2; the confidence intervals in those tables;
        or the means and root mean squared errors, in thousandths, of Tables 1.3 to 1.10.

    Returns
    -------
    DataFrame
        A row for each printed case.

    Examples
    --------
    >>> from stepstress.course import printed_values
    >>> print(printed_values("fish_fits").loc[("control", "mle"), "distance"])
    0.3302
    """
    table = choice("table", table, ROW_NAMES)
    # As a number, Table 1.10 would become Table 1.1.
    values = pd.read_csv(FOLDER / f"{table}.csv", comment="#", dtype={"table": str})
    return values.set_index(ROW_NAMES[table])


def _drug(lag_end: float = 150) -> ss.LaggedModel:
    """The exercises' drug, which is given on day 50 and gradually lowers the hazard."""
    return ss.LaggedModel(0.01, 0.002, change_time=50, lag_end=lag_end)


def a_hazard_that_falls() -> Key:
    surviving = _drug().reliability(200)
    return Key(
        "one proportion, between 0 and 1",
        surviving,
        {
            "That is the proportion that has died. Subtract it from 1.": 1 - surviving,
            "That is the cumulative hazard. Convert it to a probability.": -np.log(surviving),
            "That is for a drug that acts at once.": _drug(lag_end=50).reliability(200),
            "That is for a drug with no effect until day 150. The hazard falls during the lag.": (
                ss.LaggedModel(0.01, 0.002, change_time=150, lag_end=150).reliability(200)
            ),
            "The lag lasts 100 days. On which day does it end?": (
                _drug(lag_end=100).reliability(200)
            ),
        },
    )


def a_later_start() -> Key:
    def hazards(clock_start: float, lag_end: float) -> np.ndarray:
        fish = ss.datasets.load_fish("control", clock_start=clock_start)
        return ss.fit_lagged(fish, lag_end).params.to_numpy()

    return Key(
        "a list of two hazards per minute, before and then after",
        hazards(80, 156 - 80),
        {
            "Subtract 80 from the end of the lag too.": hazards(80, 156),
            "Those are the hazards with the clock started at 0.": hazards(0, 156),
            "Those are mean lives. A hazard is a rate.": 1 / hazards(80, 156 - 80),
        },
    )


def lag_or_ageing() -> Key:
    fish = ss.datasets.load_fish("control")
    lagged = ss.fit_lagged(fish, 156).loglik
    ageing = ss.fit(fish, "stress", "weibull").loglik
    return Key(
        "one difference of log-likelihoods, the Weibull's minus the lagged model's",
        ageing - lagged,
        {
            "That is the Weibull's log-likelihood. Subtract the lagged model's.": ageing,
            "That is for the exponential distribution. Use the Weibull.": (
                ss.fit(fish, "stress").loglik - lagged
            ),
            "That Weibull model ignores the flow rate. Put the stress in its formula.": (
                ss.fit(fish, "1", "weibull").loglik - lagged
            ),
            "Do not double the difference: these models are not nested.": 2 * (ageing - lagged),
        },
    )


def a_larger_study() -> Key:
    def plausible(drop: float, end: float | None = 300) -> np.ndarray:
        trial = _drug().simulate(500, end=end, seed=1)
        curve = ss.lag_profile(trial, np.arange(50, 300))["loglik"]
        days = curve.index[curve > curve.max() - drop]
        return np.array([days.min(), days.max()])

    return Key(
        "a list of two whole days, the earliest and then the latest",
        plausible(CUT_OFF),
        {
            "That cut-off is for twice the log-likelihood. Halve it.": plausible(2 * CUT_OFF),
            "Those are lengths of the lag. Give the days on which it ends.": (
                plausible(CUT_OFF) - 50
            ),
            "That has no censoring. End the study on day 300.": plausible(CUT_OFF, None),
        },
        tolerance=0,
    )


EXERCISES = [a_hazard_that_falls, a_larger_study, a_later_start, lag_or_ageing]
