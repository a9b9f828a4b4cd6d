"""Lesson 8, ramps and cycles: its panels and its exercises."""

import numpy as np
from matplotlib.axes import Axes

import stepstress as ss

from .._common import rounded
from ..explore._controls import ladder, random_seed, slider, tick
from ..explore._panel import Panel
from ._judging import Key
from ._lesson_6 import ARRHENIUS, HOURS, ROOM, fit_lamps

RATES = (0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.5, 0.75, 1)  # °C a minute


def _aphids(z: float) -> ss.Model:
    """The lesson's simulated aphids, whose scale is 63 minutes at 38 °C for every z."""
    slope = -np.log(10) / z
    return ss.Model("celsius", [np.log(63) - 38 * slope, slope, 3], "weibull")


def staircase_to_ramp() -> Panel:
    """Approximate a ramp by shorter and shorter steps, and show the errors.

    Returns
    -------
    Panel
        Its controls are `steps` and `z`.
    """
    duration = 80
    coolest, hottest = 25, 45
    ramp = ss.Profile.through([0, duration], celsius=[coolest, hottest])

    def draw(axes: list[Axes], steps: int, z: float) -> str:
        edges = np.linspace(0, duration, steps + 1)
        middles = (edges[:-1] + edges[1:]) / 2
        levels = ramp.stress_at(middles)["celsius"]
        histories = {"ramp": ramp, "steps": ss.Profile(edges[1:-1], celsius=levels)}
        either_side_of_changes = np.add.outer(edges[:-1], [0, 1e-6])
        time = np.union1d(np.linspace(0, duration, 400), either_side_of_changes)
        model = _aphids(z)
        temperatures = {name: one.stress_at(time)["celsius"] for name, one in histories.items()}
        knocked_down = {name: 1 - model.reliability(time, one) for name, one in histories.items()}
        too_warm = levels.iloc[0] - coolest
        last_change = edges[-2]
        last_level = levels.iloc[-1]
        warm_gap = ([last_change, last_change], [last_level - too_warm, last_level])
        ss.plots.curves(
            time,
            temperatures,
            gaps={f"{too_warm:.2f} °C too warm": warm_gap},
            title="A ramp, approximated by steps",
            xlabel="time (minutes)",
            ylabel="temperature (°C)",
            xlim=(0, duration),
            ylim=(coolest - 1, hottest + 1),
            ax=axes[0],
        )
        gaps = 100 * np.abs(knocked_down["ramp"] - knocked_down["steps"])
        widest = gaps.argmax()
        gap = gaps[widest]
        gap_ends = [curve[widest] for curve in knocked_down.values()]
        widest_gap = ([time[widest], time[widest]], gap_ends)
        ss.plots.curves(
            time,
            knocked_down,
            gaps={f"gap of {gap:.2f}\npercentage points": widest_gap},
            title="The error of the approximation",
            xlabel="time (minutes)",
            ylabel="fraction knocked down",
            xlim=(52, 78),
            ylim=(0, 1.02),
            ax=axes[1],
        )
        excess_damage_rate = 10 ** (too_warm / z) - 1
        return (
            f"The fractions knocked down differ by up to {gap:.2f} percentage points. At the "
            f"start of each step the temperature is {too_warm:.2f} °C too high, so the damage rate "
            f"is {excess_damage_rate:,.0%} too high."
        )

    return Panel(
        "from steps to a ramp",
        {
            "steps": ladder("steps", 4, (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128), whole=True),
            "z": slider("z (°C)", 3, 2, 6, 0.25),
        },
        draw,
    )


def _draw_knock_downs(data: ss.LifeData, rates: dict[str, float], ax: Axes) -> None:
    """Each aphid's knock-down temperature, and the difference between the two medians."""
    points = {}
    for name, times in data.table.groupby("profile")["time"]:
        fractions = (np.arange(len(times)) + 0.5) / len(times)
        celsius = 25 + rates[str(name)] * np.sort(times)
        points[str(name)] = (celsius, fractions)
    medians = [np.median(celsius) for celsius, _ in points.values()]
    ss.plots.curves(
        [],
        {},
        marks=points,
        gaps={f"gap of\n{np.ptp(medians):.2f} °C": (medians, [0.5, 0.5])},
        title="The difference between the rates gives z",
        xlabel="knock-down temperature (°C)",
        ylabel="fraction knocked down",
        ylim=(0, 1.02),
        ax=ax,
    )


def two_rates(seed: int = 1) -> Panel:
    """Heat simulated aphids at two rates, and see how well z can be estimated.

    Parameters
    ----------
    seed : int
        The initial value of the control "random seed".

    Returns
    -------
    Panel
        Its controls are `first`, `second`, `n`, `seed`, `fixed` and `shape`.
    """
    truth = _aphids(z=3)

    def draw(
        axes: list[Axes],
        first: float,
        second: float,
        n: int,
        seed: int,
        fixed: bool,
        shape: float,
    ) -> str:
        rates = {"first rate": first, "second rate": second}
        ramps = {
            name: ss.Profile.through([0, 25 / rate], celsius=[25, 50])
            for name, rate in rates.items()
        }
        data = truth.simulate(ramps, n, seed=seed)
        _draw_knock_downs(data, rates, axes[0])
        if first == second and not fixed:
            raise ss.FitError("with one rate, the shape and the slope are not identifiable.")
        known = {"shape": shape} if fixed else None
        result = ss.fit(data, "celsius", "weibull", fixed=known)
        ss.plots.life_stress(
            result, {"celsius": 34}, method="wald", truth=truth, unit="minutes", ax=axes[1]
        )
        z, lower, upper = result.slope(method="wald").iloc[0]
        interval = f"{lower:.2f} to {upper:.2f}".replace("inf", "infinity")
        return (
            f"From {n} simulated aphids, z is {z:.2f} °C (95% Wald interval {interval}), "
            f"and the shape is {result.params['shape']:.2f}. Both true values are 3."
        )

    return Panel(
        "two rates of heating",
        {
            "first": ladder("first rate (°C/min)", 0.25, RATES),
            "second": ladder("second rate (°C/min)", 0.5, RATES),
            "n": ladder("aphids", 60, (10, 20, 30, 60, 120, 240, 500), whole=True),
            "seed": random_seed(seed),
            "fixed": tick("fix the shape"),
            "shape": slider("shape assumed", 3, 1, 6, 0.25),
        },
        draw,
        advice='Make the rates differ more, or tick "fix the shape".',
        unused=lambda fixed, **_: () if fixed else ("shape",),
    )


def daily_cycle() -> Panel:
    """Compare the solar lamps' life in a daily cycle with their life at its average temperature.

    Returns
    -------
    Panel
        Its controls are `swing`, `average` and `energy`.
    """
    fitted = fit_lamps().model
    _, fitted_energy, shape = fitted.params
    scale_at_293 = HOURS / fitted.exposure(1, ROOM)

    def draw(axes: list[Axes], swing: float, average: float, energy: float) -> str:
        # The life at 293 K stays the same when the activation energy changes.
        rate_with_no_intercept = ss.Model(ARRHENIUS, [0, energy]).exposure(1, ROOM)
        intercept = np.log(scale_at_293 * rate_with_no_intercept)
        model = ss.Model(ARRHENIUS, [intercept, energy, shape], "weibull")
        night = average - swing / 4
        levels = [night, night, night + swing, night, night]
        day = ss.Profile.through([0, 6, 12, 18, 24], kelvin=levels).repeated()
        steady = {"kelvin": average}

        hours = np.arange(0, 49, 6)
        temperatures = {
            "in the cycle": day.stress_at(hours)["kelvin"],
            "at the average": np.full(len(hours), average),
        }
        ss.plots.curves(
            hours,
            temperatures,
            title="Two days of the cycle",
            xlabel="time (hours)",
            ylabel="temperature (K)",
            xlim=(0, 48),
            ylim=(275, 365),
            ax=axes[0],
        )
        cycled = model.quantile(0.5, day)
        constant = model.quantile(0.5, steady)
        hours = np.arange(0, 601, 2)
        failed = {
            "in the cycle": 1 - model.reliability(hours, day),
            "at the average": 1 - model.reliability(hours, steady),
        }
        medians = f"median life\n{rounded(cycled)} and {rounded(constant)} hours"
        ss.plots.curves(
            hours,
            failed,
            xlabel="time (hours)",
            ylabel="fraction failing",
            title="Life in the cycle, and at its average",
            gaps={medians: ([cycled, constant], [0.5, 0.5])},
            xlim=(0, 600),
            ylim=(0, 1.02),
            ax=axes[1],
        )
        return (
            f"The median life is {rounded(cycled)} hours in the cycle, and {rounded(constant)} at "
            f"its average temperature, which is {constant / cycled:.2f} times as long."
        )

    return Panel(
        "a daily cycle",
        {
            "swing": slider("daily range (K)", 0, 0, 60, 2),
            "average": slider("average (K)", 305, 295, 315),
            "energy": slider("activation energy (eV)", round(fitted_energy, 2), 0.1, 1, 0.02),
        },
        draw,
    )


def a_slower_ramp() -> Key:
    aphids = ss.Model("celsius", [33.4, -0.77, 3], "weibull")
    slow = ss.Profile.through([0, 150], celsius=[25, 40])
    standing = aphids.reliability(150, slow)
    exposure = aphids.exposure(150, slow)
    usual = ss.Profile.through([0, 60], celsius=[25, 40])
    return Key(
        "one proportion, between 0 and 1",
        standing,
        {
            "That is the proportion knocked down. Subtract it from 1.": 1 - standing,
            "That is for the exponential distribution. Use the Weibull shape.": np.exp(-exposure),
            "That is the exposure. Convert it to a probability of surviving.": exposure,
            "That is for the lesson's ramp, not the slower one.": aphids.reliability(60, usual),
        },
        tolerance=0.005,
    )


def z_from_two_medians() -> Key:
    shift = 41.0 - 38.6
    ratio = 0.5 / 0.1
    return Key(
        "one temperature difference, in °C",
        shift / np.log10(ratio),
        {
            "That is for rates that differ by a factor of 5, but z is for a factor of 10.": shift,
            "That is for a change by a factor of e. Check the logarithm's base.": (
                shift / np.log(ratio)
            ),
            "That is the slope k. Calculate z from it.": np.log(ratio) / shift,
            "The difference is proportional to the log of the ratio of rates.": shift * 10 / ratio,
        },
    )


def a_hot_afternoon() -> Key:
    model = fit_lamps().model
    day = ss.Profile([18 / HOURS], end=24 / HOURS, kelvin=[293, 333]).repeated()
    cool, hot, average = HOURS * model.quantile(0.5, {"kelvin": [293, 333, 303]})
    return Key(
        "one time, in hours",
        HOURS * model.quantile(0.5, day),
        {
            "That is the life at the average temperature.": average,
            "That is the average of the lives. Average the damage rates.": (3 * cool + hot) / 4,
            "That is the mean life, and not the median.": HOURS * model.mean_life(day),
        },
        tolerance=0.015,  # also accepts the approximation by the average damage rate
    )


def a_rating() -> Key:
    lamps = fit_lamps()
    estimate, two_sided, upper = lamps.stress_for(50 / HOURS, "kelvin", 0.1).iloc[0]

    def lower_bound(life: float, method: str = "profile") -> float:
        return lamps.stress_for(life, "kelvin", 0.1, side="lower", method=method)["lower"].item()

    profile = lower_bound(50 / HOURS)
    wald = lower_bound(50 / HOURS, "wald")
    return Key(
        "one temperature, in kelvin",
        profile,
        {
            "That is the estimate. The exercise asks for a confidence bound.": estimate,
            "That is from a two-sided interval. Use a one-sided confidence bound.": two_sided,
            "That is an upper confidence limit. A safe rating needs the lower side.": upper,
            "That is for 5,000 hours. The lamps' times are in hundreds of hours.": lower_bound(50),
            "That is the Wald bound. Use the profile-likelihood method.": wald,
            "That is in degrees Celsius.": profile - 273.15,
        },
        tolerance=0.0017,
    )


EXERCISES = [a_slower_ramp, z_from_two_medians, a_hot_afternoon, a_rating]
