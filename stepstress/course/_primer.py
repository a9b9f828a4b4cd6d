"""The primer, on light bulbs with exponential life: its panels and its exercises."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

import stepstress as ss

from .._common import Array
from ..explore._controls import ladder, random_seed, slider, tick
from ..explore._panel import Panel
from ._judging import Key

TRUE_MEAN = 100
TRUTH = ss.Model("1", [np.log(TRUE_MEAN)])
# Its "stress" is the log mean life, so one call gives a result for many mean lives.
ANY_LIFE = ss.Model("log_mean", [0, 1])
TEN_BULBS = {"time": [12, 31, 47, 58, 72, 90] + [100] * 4, "failed": [1] * 6 + [0] * 4}
SIZES = (10, 20, 30, 40, 60, 100, 200)
ENDS = (20, 30, 40, 50, 70, 100, 150, 200, 300, 500, 700, 1000)
ERRORS = np.linspace(-1.5, 1.5, 151)
ERROR_LABEL = "error in the log mean life"
Z_95 = 1.96  # the normal quantile for a two-sided 95% interval
MOST_LINES = 30
MORE_FAILURES = "Raise the end of test, or the number of bulbs."


def _log_estimates(n: int, end: float | None) -> Array:
    """The estimated log mean life in each of 1,000 tests; NaN for a test with no failure."""
    study = ss.repeat_test(TRUTH, None, n, end=end, methods=(), seed=1)
    return np.log(study.estimates)


def _normal(values: Array, centre: float, se: float) -> tuple[Array, Array]:
    """The x and y of a normal density curve."""
    height = np.exp(-(((values - centre) / se) ** 2) / 2)
    return values, height / (se * np.sqrt(2 * np.pi))


def _simulate_bulbs(n: int, end: float, seed: int, ax: Axes) -> ss.LifeData:
    """A simulated test. If no bulb fails there will be no estimate, so its data are drawn."""
    data = TRUTH.simulate(None, n, end, seed)
    if not data.failures:
        _draw_lives(data, ax)
    return data


def _draw_lives(data: ss.LifeData, ax: Axes) -> None:
    """A line for each bulb, or for evenly spaced bulbs if there are too many to draw."""
    lines = min(data.n, MOST_LINES)
    rows = np.linspace(0, data.n - 1, lines).round().astype(int)
    table = data.table.sort_values("time").iloc[rows]
    bulb = rows + 1
    time = table["time"].to_numpy()
    failed = table["failed"].to_numpy() == 1
    # One curve draws all the lines. Each has three points: its start, its end, and NaN for a break.
    starts = np.zeros(lines)
    breaks = np.full(lines, np.nan)
    ss.plots.curves(
        np.column_stack([starts, time, breaks]).ravel(),
        {"_": bulb.repeat(3)},
        marks={
            "failure": (time[failed], bulb[failed]),
            "right-censored": (time[~failed], bulb[~failed]),
        },
        title="How long each bulb was on test",
        xlabel="time (hours)",
        ylabel="bulb, in order of failure",
        xlim=(0, None),
        ylim=(0, 1.05 * bulb.max()),
        ax=ax,
    )


def censoring() -> Panel:
    """Stop a test early, and compare three ways to treat its survivors.

    Returns
    -------
    Panel
        Its controls are `end`, `n` and `seed`.
    """

    def draw(axes: list[Axes], end: float, n: int, seed: int) -> str:
        data = TRUTH.simulate(None, n, end, seed)
        _draw_lives(data, axes[0])
        table = data.table
        estimate = ss.fit(data, "1").model.mean_life()
        estimates = {
            "dropped": table["time"][table["failed"] == 1].mean(),
            "as\nfailed": table["time"].mean(),
            "as\ncensored": estimate,
        }
        ss.plots.bars(
            estimates,
            truth=TRUE_MEAN,
            title="Three estimates of the mean life",
            xlabel="how the survivors are counted",
            ylabel="mean life (hours)",
            ax=axes[1],
        )
        return (
            f"{data.failures} of the {n} bulbs failed. With the survivors as censored, the mean "
            f"life is total time on test ÷ failures: {estimate:.1f} hours. "
            f"The true value is {TRUE_MEAN}."
        )

    return Panel(
        "three ways to treat survivors",
        {
            "end": ladder("end of test", 1000, ENDS),
            "n": ladder("bulbs", 30, SIZES, whole=True),
            "seed": random_seed(1),
        },
        draw,
        advice=MORE_FAILURES,
    )


def likelihood() -> Panel:
    """Choose a mean life for ten bulbs, and see its log-likelihood.

    Returns
    -------
    Panel
        Its controls are `mean` and `whole`.
    """
    result = ss.fit(ss.LifeData(TEN_BULBS), "1")
    hours = np.linspace(0, 100, 201)
    means = np.linspace(30, 400, 186)
    failure_times = result.data.table.query("failed == 1")["time"].to_numpy()
    fraction_failed = np.searchsorted(failure_times, hours, side="right") / result.data.n
    logliks = result.loglik_at(np.log(means)[:, None])

    def draw(axes: list[Axes], mean: float, whole: bool) -> str:
        loglik = result.loglik_at([np.log(mean)])
        candidate = 1 - ANY_LIFE.reliability(hours, {"log_mean": np.log(mean)})
        ss.plots.curves(
            hours,
            {"the ten bulbs": fraction_failed, "your candidate": candidate},
            title="The data and your candidate",
            xlabel="time (hours)",
            ylabel="fraction failing",
            xlim=(0, 100),
            ylim=(0, 1),
            ax=axes[0],
        )
        curves = {"_": logliks} if whole else {}
        ss.plots.curves(
            means,
            curves,
            marks={f"{loglik:.2f} at {mean:g} hours": (mean, loglik)},
            title="The likelihood of each candidate",
            xlabel="candidate mean life (hours)",
            ylabel="log-likelihood",
            xlim=(0, 410),
            ylim=(-45, -34),
            ax=axes[1],
        )
        return f"A mean life of {mean:g} hours has a log-likelihood of {loglik:.3f}."

    return Panel(
        "the likelihood of a mean life",
        {
            "mean": slider("candidate mean life", 300, 30, 400, 2),
            "whole": tick("show the whole curve"),
        },
        draw,
    )


def information() -> Panel:
    """Compare the curvature of one test's log-likelihood with the scatter of many estimates.

    Returns
    -------
    Panel
        Its controls are `n`, `end` and `seed`.
    """

    def draw(axes: list[Axes], n: int, end: float, seed: int) -> str:
        data = _simulate_bulbs(n, end, seed, axes[0])
        result = ss.fit(data, "1")
        estimate = result.params.item()
        se = result.se.item()
        curves = {
            "log-likelihood": result.loglik_at(estimate + ERRORS[:, None]) - result.loglik,
            "quadratic approximation": -((ERRORS / se) ** 2) / 2,
        }
        ss.plots.curves(
            ERRORS,
            curves,
            title="The likelihood of one test",
            xlabel="log mean life − its estimate",
            ylabel="relative log-likelihood",
            xlim=(-1.5, 1.5),
            ylim=(-6, 0.3),
            ax=axes[0],
        )
        expected = TRUTH.information(None, n, end).to_numpy().item()
        predicted_se = expected**-0.5
        errors = _log_estimates(n, end) - np.log(TRUE_MEAN)
        ss.plots.histograms(
            {"simulated": errors},
            title="The estimates from 1,000 tests",
            densities={"predicted by the information": _normal(ERRORS, 0, predicted_se)},
            xlabel=ERROR_LABEL,
            xlim=(-1.5, 1.5),
            ax=axes[1],
        )
        return (
            f"The expected information is {expected:.1f}, which predicts a standard error of "
            f"{predicted_se:.2f}. The simulated tests' estimates have a standard deviation of "
            f"{np.nanstd(errors):.2f}."
        )

    return Panel(
        "information and scatter",
        {
            "n": ladder("bulbs", 20, SIZES, whole=True),
            "end": ladder("end of test", 100, ENDS),
            "seed": random_seed(1),
        },
        draw,
        advice=MORE_FAILURES,
    )


def delta_method() -> Panel:
    """Compare the delta method's normal approximation with simulated estimates of reliability.

    Returns
    -------
    Panel
        Its controls are `failures` and `hours`.
    """
    centre = np.log(TRUE_MEAN)
    log_means = centre + ERRORS
    reliabilities = np.linspace(0, 1.2, 601)

    def draw(axes: list[Axes], failures: int, hours: float) -> str:
        def surviving(log_mean: Any) -> Any:
            return ANY_LIFE.reliability(hours, {"log_mean": log_mean})

        reliability = surviving(centre)
        se = failures**-0.5
        slope = reliability * hours / TRUE_MEAN
        log_limits = centre + Z_95 * se * np.array([-1, 1])
        ss.plots.curves(
            log_means,
            {"reliability": surviving(log_means), "tangent": reliability + slope * ERRORS},
            title="A curve and its tangent",
            marks={"±1.96 standard errors": (log_limits, surviving(log_limits))},
            xlabel="estimated log mean life",
            ylabel="reliability (fraction surviving)",
            xlim=(log_means[0], log_means[-1]),
            ylim=(0, 1.2),
            ax=axes[0],
        )
        estimates = surviving(_log_estimates(failures, None))
        # The view follows the hours in stages. It ignores the failures, whose effect is the point.
        quarter_width = 2 ** np.round(np.log2(slope))
        middle = quarter_width * np.round(reliability / quarter_width)
        left = max(middle - 2 * quarter_width, 0)
        right = min(middle + 2 * quarter_width, 1.2)
        ss.plots.histograms(
            {"simulated": estimates},
            title="The estimates from 1,000 tests",
            densities={"delta method": _normal(reliabilities, reliability, slope * se)},
            xlabel="estimated reliability",
            xlim=(left, right),
            ax=axes[1],
        )
        lower, upper = reliability + slope * (log_limits - centre)
        least, most = np.quantile(estimates, [0.025, 0.975])
        return (
            f"The delta method puts 95% of the estimates between {lower:.3f} and {upper:.3f}. "
            f"In the simulated tests, 95% lie between {least:.3f} and {most:.3f}."
        )

    return Panel(
        "the delta method",
        {
            "failures": ladder("failures", 50, (2, 3, 5, 8, 12, 20, 30, 100, 200), whole=True),
            "hours": slider("hours to survive", 50, 10, 200, 5),
        },
        draw,
    )


def bootstrap() -> Panel:
    """Compare the bootstrap's errors, from one test's fit, with those of repeated tests.

    Returns
    -------
    Panel
        Its controls are `repeats`, `n` and `seed`.
    """
    end = 100

    def draw(axes: list[Axes], repeats: int, n: int, seed: int) -> str:
        data = _simulate_bulbs(n, end, seed, axes[0])
        result = ss.fit(data, "1")
        study = ss.repeat_test(
            result.model, None, n, end=end, methods=(), repeats=repeats, seed=seed
        )
        resampled = np.log(study.estimates / study.truth)
        real = _log_estimates(n, end) - np.log(TRUE_MEAN)
        ss.plots.histograms(
            {"bootstrap, from the fitted model": resampled, "tests from the true model": real},
            title="Errors in the bootstrap, and in repeated tests",
            xlabel=ERROR_LABEL,
            xlim=(-1.5, 1.5),
            ax=axes[0],
        )
        return (
            f"This sample's estimate is {study.truth:.0f} hours. Its bootstrap gives a standard "
            f"error of {np.nanstd(resampled):.2f} for the log mean life, and the true one is "
            f"{np.nanstd(real):.2f}."
        )

    return Panel(
        "the bootstrap",
        {
            "repeats": ladder("simulated tests", 200, (50, 100, 500, 1000, 2000), whole=True),
            "n": ladder("bulbs", 20, SIZES, whole=True),
            "seed": random_seed(1),
        },
        draw,
        shape=(1, 1),
        height=3.6,
        advice="Raise the number of bulbs.",
    )


def five_pumps() -> Key:
    time = np.array([90, 150, 310, 400, 400])
    failed = time < 400
    data = ss.LifeData({"time": time, "failed": failed})
    mean = ss.fit(data, "1").model.mean_life()
    return Key(
        "one number of hours",
        mean,
        {
            "You have dropped the survivors. Add their hours to the total.": time[failed].mean(),
            "You have counted the survivors as failures. They are right-censored.": time.mean(),
            "Two pumps were still running. Count the hours of both.": time[:-1].sum() / 3,
            "That is the failure rate, per hour. A mean life is a number of hours.": 1 / mean,
        },
    )


def how_many_failures() -> Key:
    needed = (Z_95 / np.log(1.5)) ** 2
    return Key(
        "one whole number of failures",
        np.ceil(needed),
        {
            "That is one failure too few. Round up.": np.floor(needed),
            "That is the square root of the number of failures needed.": np.ceil(needed**0.5),
            "The interval is symmetric on the log scale, so take the log of the factor.": (
                np.ceil((Z_95 / 0.5) ** 2)
            ),
        },
        tolerance=0,
    )


def the_median() -> Key:
    time_on_test = 710
    failures = 6
    mean = time_on_test / failures
    se = failures**-0.5
    median = mean * np.log(2)
    return Key(
        "one standard error, in hours",
        median * se,
        {
            "That is the median itself. Find its standard error.": median,
            "That is the standard error of the log. Multiply by the slope.": se,
            "That is the standard error of the mean life. The median is shorter.": mean * se,
            "Differentiate with respect to the log mean life, not the mean life.": np.log(2) * se,
            "That is the variance. Take its square root.": (median * se) ** 2,
        },
    )


EXERCISES = [five_pumps, how_many_failures, the_median]
