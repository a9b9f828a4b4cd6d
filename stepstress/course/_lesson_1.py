"""Lesson 1, step-stress basics: its panels and its exercises."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

import stepstress as ss

from .._common import DataError, rounded
from ..explore._controls import (
    ladder,
    menu,
    random_seed,
    refuse_data,
    require_seed,
    slider,
    span,
    tick,
)
from ..explore._panel import Panel
from ..plots._study import NAMES
from ._judging import Key

UNIT = "days"
SIZES = (5, 8, 10, 15, 20, 30, 50, 100, 200, 500)
TRUTH = ss.Model("stress", [6, -2])  # from which the paper's data were simulated
IN_USE = {"stress": 0}
ONE_APPLICATION = {"stress": 1}
# On each side of the true value. This is enough for the 99% region of most tests of 20 plants.
INTERCEPT_ROOM = 4
SLOPE_ROOM = 2


def _three_steps(
    changes: tuple[float, float], stress: tuple[float, float, float] = (1, 2, 3)
) -> ss.Profile:
    """Where the slider's two handles meet, the middle step has no length and is left out."""
    if changes[1] - changes[0] < 1e-9:
        return ss.Profile([changes[0]], stress=[stress[0], stress[2]])
    return ss.Profile(changes, stress=stress)


def schedule_builder() -> Panel:
    """Build a schedule, and watch constant-stress curves join into the step-stress curve.

    Returns
    -------
    Panel
        Its controls are `changes`, `shape`, `first`, `second` and `third`.
    """

    def draw(
        axes: list[Axes], changes: Any, first: float, second: float, third: float, shape: float
    ) -> str:
        model = ss.Model("stress", [6, -2, shape], "weibull")
        profile = _three_steps(changes, (first, second, third))
        ss.plots.joined_curves(model, profile, 45, unit=UNIT, ax=axes[0])
        either_side_of_changes = np.add.outer(profile.change_times, [0, 1e-6])
        time = np.union1d(np.linspace(0.05, 45, 150), either_side_of_changes)
        ss.plots.curves(
            time,
            {"_": model.hazard(time, profile)},
            title="Hazard under the schedule",
            xlabel=f"time ({UNIT})",
            ylabel="hazard (per day)",
            profile=profile,
            log="y",
            xlim=(0, 45),
            ylim=(5e-4, 50),
            ax=axes[1],
        )
        fractions = -np.diff(model.reliability(profile.starts, profile), append=0)
        by_step = ", ".join(f"{fraction:.0%}" for fraction in fractions)
        stepped_day = model.quantile(0.99, profile)
        constant_day = model.quantile(0.99, {"stress": first})
        return (
            f"Failing in each step: {by_step}. 99% have failed by day {stepped_day:,.1f}; at the "
            f"first stress only, this takes until day {constant_day:,.1f}."
        )

    return Panel(
        "build a schedule",
        {
            "changes": span("change times", (16, 24), 1, 40),
            "shape": slider("Weibull shape", 1, 0.5, 3, 0.1),
            "first": slider("first stress", 1, 0.5, 3, 0.1),
            "second": slider("second stress", 2, 0.5, 3, 0.1),
            "third": slider("third stress", 3, 0.5, 3, 0.1),
        },
        draw,
    )


def _hold_the_scale(ax: Axes, truth: ss.Model) -> None:
    """Fix the axes around the true values, so that a region shrinks as the sample grows.

    An axis is extended only for a region that would not fit.
    """
    intercept, slope = truth.params
    drawn = ax.dataLim.padded(0.1)
    ax.set_xlim(
        min(intercept - INTERCEPT_ROOM, drawn.x0), max(intercept + INTERCEPT_ROOM, drawn.x1)
    )
    ax.set_ylim(min(slope - SLOPE_ROOM, drawn.y0), max(slope + SLOPE_ROOM, drawn.y1))


def live_fit(simulated: bool = False, seed: int = 1) -> Panel:
    """Fit the herbicide data or a simulated test: the curve, the line and the likelihood.

    Parameters
    ----------
    simulated : bool
        Start with a simulated test in place of the paper's data.
    seed : int
        The initial random seed, which determines the simulated data.

    Returns
    -------
    Panel
        Its controls are `simulated`, `n`, `intercept`, `slope`, `changes`, `end` and `seed`.

    Examples
    --------
    >>> panel = ss.explore.live_fit(simulated=True)
    >>> panel.controls["n"].value = 35
    >>> "of 35 plants failed" in panel.text
    True
    """
    refuse_data(simulated)
    if not isinstance(simulated, int | np.bool_):
        raise DataError(f"simulated must be True or False, not {simulated!r}.")

    def draw(
        axes: list[Axes],
        simulated: bool,
        n: int,
        intercept: float,
        slope: float,
        changes: Any,
        end: float,
        seed: int,
    ) -> str:
        if simulated:
            truth = ss.Model("stress", [intercept, slope])
            data = truth.simulate(_three_steps(changes), n, end, seed)
        else:
            truth = TRUTH
            data = ss.datasets.load_herbicide()
        try:
            result = ss.fit(data, "stress")
        except (ss.DataError, ss.FitError):
            with_no_end = ss.LifeData(data.table, _three_steps(changes))
            ss.plots.schedule(with_no_end, unit=UNIT, ax=axes[0])
            raise
        ss.plots.fitted_curve(result, truth=truth, unit=UNIT, ax=axes[0])
        ss.plots.life_stress(result, IN_USE, truth=truth, method="wald", unit=UNIT, ax=axes[1])
        ss.plots.likelihood_contours(result, truth=truth, ax=axes[2])
        _hold_the_scale(axes[2], truth)
        mean_life = result.mean_life(IN_USE, method="wald").iloc[0]
        estimate, lower, upper = map(rounded, mean_life)
        return (
            f"{data.failures} of {data.n} plants failed. Intercept {result.params.iloc[0]:.2f}, "
            f"slope {result.params.iloc[1]:.2f}. Mean life at stress 0: {estimate} days "
            f"(95% Wald interval {lower} to {upper}); "
            f"the true value is {rounded(truth.mean_life(IN_USE))}."
        )

    controls = {
        "simulated": menu("data", {"the paper's": False, "a new simulated test": True}, simulated),
        "n": ladder("plants", 20, SIZES, whole=True),
        "intercept": slider("true intercept", 6, 4, 8, 0.1),
        "slope": slider("true slope", -2, -3, 0, 0.1),
        "changes": span("change times", (16, 24), 1, 40),
        "end": slider("end of test", 40, 5, 60),
        "seed": random_seed(seed),
    }

    def unused(simulated: bool, **_: Any) -> list[str]:
        if simulated:
            return []
        return [name for name in controls if name != "simulated"]

    return Panel(
        "the live fit",
        controls,
        draw,
        shape=(1, 3),
        height=3.7,
        advice="A fit needs failures at two stresses. Move the change times or the end of test.",
        unused=unused,
    )


def coverage(seed: int = 1) -> Panel:
    """Repeat the experiment 1,000 times and count the intervals that contain the true value.

    Parameters
    ----------
    seed : int
        The initial random seed, which determines the simulated data.

    Returns
    -------
    Panel
        Its controls are `model`, `n`, `quantile`, `stress`, `seed` and `bootstrap`.
    """
    truths = {
        "exponential: 6 − 2 × stress": TRUTH,
        "Weibull, shape 2: 4.2 − stress": ss.Model("stress", [4.2, -1, 2], "weibull"),
        "lognormal, sigma 0.8: 4.2 − stress": ss.Model("stress", [4.2, -1, 0.8], "lognormal"),
    }

    def work(
        model: ss.Model, n: int, quantile: float | None, stress: float, bootstrap: bool, seed: int
    ) -> ss.Study:
        methods = ["wald", "profile"]
        if bootstrap:
            methods.append("bootstrap")
        return ss.repeat_test(
            model,
            _three_steps((15.70, 23.83)),
            n,
            at={"stress": stress},
            quantile=quantile,
            seed=seed,
            methods=methods,
            bootstrap_repeats=199,
        )

    def draw(axes: list[Axes], result: ss.Study, **_: Any) -> str:
        ss.plots.intervals(result, "wald", unit=UNIT, ax=axes[0])
        ss.plots.coverage(result, ax=axes[1])
        table = result.coverage
        covered = ", ".join(
            f"{NAMES[method]} {fraction:.1%}" for method, fraction in table["covered"].items()
        )
        margin = 200 * table["mc_error"].max()  # two standard errors, as a percentage
        sentence = (
            f"Coverage: {covered}. The simulation error is about ±{margin:.1f} percentage points."
        )
        if result.refused:
            sentence += (
                f" {result.refused} of {result.repeats:,} tests had no MLE and are left out."
            )
        return sentence

    return Panel(
        "coverage of confidence intervals",
        {
            "model": menu("true model", truths),
            "n": ladder("plants", 20, SIZES[:-2], whole=True),
            "quantile": menu("quantity to estimate", {"mean life": None, "B10 life": 0.1}),
            "stress": slider("at stress", 1, 0, 3, 0.5),
            "seed": random_seed(seed),
            "bootstrap": tick("add the bootstrap (slow)"),
        },
        draw,
        height=3.7,
        slow=("Run 1,000 tests", work),
    )


def step_against_constant(seed: int = 1) -> Panel:
    """Compare simulated step-stress and constant-stress tests of the same size and duration.

    Parameters
    ----------
    seed : int
        The random seed for the simulated tests.

    Returns
    -------
    Panel
        Its controls are `end`, `n` and `share`.
    """
    require_seed(seed)

    def draw(axes: list[Axes], n: int, end: float, share: float) -> str:
        units_low = int(np.clip(round(n * share / 100), 1, n - 1))
        first, second = 0.6 * end, 0.92 * end
        simulate = partial(ss.repeat_test, end=end, methods=(), seed=seed)
        step_test = partial(simulate, TRUTH, ss.Profile([first, second], stress=[1, 2, 3]), n)
        # One stress cannot estimate a slope, so this model has only the log mean life at stress 1.
        one_level = partial(simulate, ss.Model("1", [4]), None, n)
        sizes = [units_low, n - units_low]
        two_levels = partial(simulate, TRUTH, None, sizes, groups={"stress": [1, 3]})
        # For each plot: the stress at which life is estimated, and the constant-stress test.
        comparisons = [(1, "all at stress 1", one_level), (0, "split between 1 and 3", two_levels)]
        words = (
            f"Steps at {first:.3g} and {second:.3g} days. Root mean squared error in 1,000 tests."
        )
        for ax, (stress, design, constant_test) in zip(axes, comparisons, strict=True):
            errors = {}
            scores = []
            tests = {"step stress": step_test, "constant stress": constant_test}
            for name, test in tests.items():
                study = test(at={"stress": stress})
                errors[name] = np.log(study.estimates / study.truth)
                rmse = np.sqrt(np.nanmean(errors[name] ** 2))
                refused = f" ({study.refused} gave no estimate)" if study.refused else ""
                scores.append(f"{rmse:.2f} for {name}{refused}")
            ss.plots.histograms(
                errors,
                title=f"Step stress, or {design}",
                xlabel=f"error in log mean life at stress {stress}",
                xlim=(-3, 3),
                ax=ax,
            )
            words += f" At stress {stress} it is {' and '.join(scores)}."
        return words

    return Panel(
        "step against constant stress",
        {
            "end": slider("duration (days)", 26, 2, 100),
            "n": ladder("plants", 20, SIZES[:-3], whole=True),
            "share": slider("% at stress 1 (right plot)", 50, 10, 90, 5),
        },
        draw,
    )


def one_step_at_a_time() -> Key:
    data = ss.datasets.load_herbicide()
    steps = data.steps()
    time = data.table["time"]
    starts = steps["start"].to_numpy()
    step = np.searchsorted(starts, time) - 1
    since_change = time - starts[step]
    fitted = ss.fit(data, "stress").model.mean_life({"stress": [1, 2, 3]})
    return Key(
        "a list of three mean lives in days, for steps 1, 2 and 3",
        steps["time_on_test"] / steps["failures"],
        {
            "Those are failure rates, per day. A mean life is a number of days.": (
                steps["failures"] / steps["time_on_test"]
            ),
            "The plants that survived a step also spent time in it. Add their time too.": (
                since_change.groupby(step).mean()
            ),
            "Those are the average days of failure. Use only the time spent within each step.": (
                time.groupby(step).mean()
            ),
            "Those come from the fitted line. Use the totals of each step separately.": fitted,
        },
    )


def a_spraying_programme() -> Key:
    model = ss.fit(ss.datasets.load_herbicide(), "stress").model
    first, second = model.mean_life({"stress": [1, 2]})
    true_first, true_second = TRUTH.mean_life({"stress": [1, 2]})
    exposure = 10 / first + 4 / second
    return Key(
        "one proportion, between 0 and 1",
        np.exp(-exposure),
        {
            "That is the proportion damaged. Subtract it from 1.": 1 - np.exp(-exposure),
            "That is the exposure. Convert it to the proportion surviving.": exposure,
            "Some plants fail before day 10. Count the exposure of the first step too.": (
                np.exp(-4 / second)
            ),
            "By day 14, how many days has a plant spent at the second stress?": (
                np.exp(-10 / first - 14 / second)
            ),
            "That uses the true mean lives, which a grower cannot know. Use the fitted ones.": (
                np.exp(-10 / true_first - 4 / true_second)
            ),
            "That is for one application throughout. The second comes on day 10.": (
                np.exp(-14 / first)
            ),
        },
    )


def stopping_early() -> Key:
    data = ss.datasets.load_herbicide()
    time = data.table["time"].to_numpy()

    def limits(table: dict[str, np.ndarray], method: str = "profile") -> np.ndarray:
        fit = ss.fit(ss.LifeData(table, data.profile), "stress")
        return fit.mean_life({"stress": 3}, method=method)[["lower", "upper"]].to_numpy()

    stopped = np.minimum(time, 20)
    failed = time <= 20
    return Key(
        "a list of two confidence limits in days, the lower and then the upper",
        limits({"time": stopped, "failed": failed}),
        {
            "You have dropped the survivors. Keep them, as right-censored on day 20.": (
                limits({"time": time[failed]})
            ),
            "You have counted the survivors as failures on day 20. They are right-censored.": (
                limits({"time": stopped})
            ),
            "The test stopped on day 20, so no survivor's time can be later than that.": (
                limits({"time": time, "failed": failed})
            ),
            "That is the Wald interval. Use the profile-likelihood interval.": (
                limits({"time": stopped, "failed": failed}, "wald")
            ),
            "That is the interval from the complete test. Fit the censored data.": (
                limits({"time": time})
            ),
        },
    )


def a_guarantee() -> Key:
    fit = ss.fit(ss.datasets.load_herbicide(), "stress")
    estimate, two_sided, _ = fit.quantile(0.1, ONE_APPLICATION).iloc[0]

    def limit(fraction: float, side: str) -> float:
        return fit.quantile(fraction, ONE_APPLICATION, side=side)[side].item()

    return Key(
        "one number of days",
        limit(0.1, "lower"),
        {
            "That is the estimate. The claim needs a lower confidence bound.": estimate,
            "That is one limit of a two-sided interval. Use a one-sided bound.": two_sided,
            "That is a bound for the mean life. The claim is about a quantile.": (
                fit.mean_life(ONE_APPLICATION, side="lower")["lower"].item()
            ),
            "That is the upper bound. 'At least' needs the lower bound.": limit(0.1, "upper"),
            "That is for 90% failing. Give `quantile` the fraction that has failed.": (
                limit(0.9, "lower")
            ),
        },
    )


EXERCISES = [one_step_at_a_time, a_spraying_programme, stopping_early, a_guarantee]
