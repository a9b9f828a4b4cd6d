"""Lesson 9, competing risks: its panel and its exercises."""

import numpy as np
from matplotlib.axes import Axes

import stepstress as ss

from .._common import rounded
from ..explore._controls import menu, slider
from ..explore._panel import Panel
from ._judging import Key
from ._lesson_6 import ARRHENIUS, HOURS, fit_lamps


def fit_system() -> ss.CompetingRisksFit:
    """Fit the solar lighting data with a separate model for each cause."""
    return ss.fit_competing_risks(ss.datasets.load_solar_lighting(), ARRHENIUS, "weibull")


def dominant_cause() -> Panel:
    """Change the solar lamps' use temperature, and see which cause of failure is dominant.

    Returns
    -------
    Panel
        Its controls are `kelvin` and `quantile`.
    """
    system = fit_system()
    pooled = fit_lamps().model

    def draw(axes: list[Axes], kelvin: float, quantile: float) -> str:
        use = {"kelvin": kelvin}
        temperatures = np.arange(253, 364, 5)
        grid = {"kelvin": np.append(temperatures, kelvin)}  # the last point is the use temperature
        lives = {"system": system.quantile(quantile, grid, method="wald")["estimate"].to_numpy()}
        for cause, fit in system.fits.items():
            lives[f"cause {cause}"] = fit.model.quantile(quantile, grid)
        lives["pooled fit"] = pooled.quantile(quantile, grid)
        life = HOURS * lives["system"][-1]
        pooled_life = HOURS * lives["pooled fit"][-1]
        ss.plots.curves(
            temperatures,
            {name: HOURS * values[:-1] for name, values in lives.items()},
            marks={f"{rounded(life)} hours": (kelvin, life)},
            title="Life with each cause alone, and with both",
            xlabel="temperature (K)",
            ylabel=f"time to {quantile:.0%} failed (hours)",
            log="y",
            xlim=(253, 363),
            ylim=(20 * quantile, 3e4 * quantile),
            ax=axes[0],
        )
        time = np.geomspace(0.01, 100, 50)
        failed = system.cause_probabilities(use, time).add_prefix("cause ")
        ss.plots.curves(
            HOURS * time,
            {"system": failed.sum(axis=1), **failed},
            title="Failures at the use temperature",
            xlabel="time (hours)",
            ylabel="cumulative incidence",
            log="x",
            xlim=(1, 1e4),
            ylim=(0, 1.02),
            ax=axes[1],
        )
        first, second = system.cause_probabilities(use).iloc[0]
        return (
            f"At {kelvin:g} K, {first:.0%} of the lamps fail from cause 1, and {second:.0%} from "
            f"cause 2. The time to {quantile:.0%} failed is {rounded(life)} hours. The pooled fit "
            f"gives {rounded(pooled_life)} hours."
        )

    return Panel(
        "the dominant cause",
        {
            "kelvin": slider("use temperature (K)", 353, 253, 363),
            "quantile": menu("life in the left plot", {"median life": 0.5, "B10 life": 0.1}),
        },
        draw,
    )


def adding_the_rates() -> Key:
    data = ss.datasets.load_solar_lighting()
    at = {"kelvin": 273}
    fits = [ss.fit(data.for_cause(cause), ARRHENIUS) for cause in (1, 2)]
    lives = np.array([fit.model.mean_life(at) for fit in fits])
    return Key(
        "one mean life, in hours",
        HOURS / (1 / lives).sum(),
        {
            "That is for the pooled data. Extrapolate each cause separately.": (
                HOURS * fit_lamps("exponential").model.mean_life(at)
            ),
            "That is the sum of the two mean lives. Add the failure rates.": HOURS * lives.sum(),
            "That is the average of the mean lives. Add the failure rates.": HOURS * lives.mean(),
            "That is for cause 2 alone. Include cause 1.": HOURS * lives[1],
        },
    )


def warranty_returns() -> Key:
    system = fit_system()
    at = {"kelvin": 323}
    first, second = system.cause_probabilities(at, time=2).iloc[0]
    return Key(
        "one proportion, between 0 and 1",
        second,
        {
            "That ignores cause 1, which removes some lamps before cause 2 can occur.": (
                1 - system.fits[2].model.reliability(2, at)
            ),
            "That is for a warranty with no end. The lamps' times are in hundreds of hours.": (
                system.cause_probabilities(at)[2]
            ),
            "That is for both causes together.": first + second,
            "That is for cause 1.": first,
        },
    )


def removing_a_cause() -> Key:
    system = fit_system()
    at = {"kelvin": 333}
    both = system.quantile(0.1, at, method="wald")["estimate"].item()
    first, second = (one.model.quantile(0.1, at) for one in system.fits.values())
    return Key(
        "one factor, the new B10 life divided by the old",
        second / both,
        {
            "That is for removing cause 2. Which cause remains?": first / both,
            "That is the new B10 life. Divide it by the system's B10 life.": second,
            "That compares the two causes. The old life is the system's.": second / first,
        },
        tolerance=0.025,  # so that the two lives may be rounded to whole hours
    )


EXERCISES = [adding_the_rates, warranty_returns, removing_a_cause]
