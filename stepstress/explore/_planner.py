"""The planner."""

from collections.abc import Sequence
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .. import design, plots
from .._display import rounded
from .._errors import DataError
from ._controls import DISTRIBUTIONS, RELATIONS, download, ladder, look, menu, paragraph, slider, table, tick, typed
from ._panel import Panel


def _plan(
    use: float,
    low: float,
    high: float,
    relation: str,
    life_low: float,
    life_high: float,
    distribution: str,
    spread: float,
    quantile: float | None,
    end: float,
    open_ended: bool,
    middle: int,
    **_: Any,
) -> design.Plan:
    if not (use < low < high or use > low > high):
        raise DataError("the low test stress must lie between the use stress and the high test stress.")
    if life_high > life_low:
        raise DataError("typical life is longer at the high stress than at the low. Check the two guesses.")
    model = design.guess_model(
        {"stress": [low, high]},
        [life_low, life_high],
        distribution,
        formula=relation.format("stress"),
        spread=None if distribution == "exponential" else spread,
    )
    levels, shares = ([low, (low + high) / 2, high], [0, middle / 100, 0]) if middle else ([low, high], [0.0, 0.0])
    return design.plan(
        model, {"stress": levels}, {"stress": use}, None if open_ended else end, quantile, min_share=shares
    )


def _time_slider(words: str, value: float) -> widgets.ValueWidget:
    return widgets.FloatLogSlider(value, min=0, max=5, step=0.02, readout_format=".3r", **look(words))


def planner(seed: int = 1) -> Panel:
    """Plan a test from guesses of the typical (median) life at two stresses."""

    def draw(axes: Sequence[Axes], n: int, factor: float, **values: Any) -> tuple[str, str]:
        plan = _plan(**values)
        changes, end, duration = plan.profile.change_times, plan.profile.end, plan.expected_duration(n)
        # With a middle step, the curve moves both change times in proportion.
        reach = min(end or np.inf, 3 * changes[-1])
        stretch = np.union1d(np.linspace(0.005, 0.995, 60), 1 - np.geomspace(1e-4, 0.05, 15)) * reach / changes[-1]
        stretch = np.union1d(stretch, 1)
        plots.curves(
            stretch * changes[0],
            {"_": 100 * plan.variance / plan.variance_curve(np.outer(stretch, changes))},
            marks={"best": (changes[0], 100)},
            xlabel="first change time" if len(changes) > 1 else "change time",
            ylabel="efficiency against this plan (%)",
            xlim=(0, None),
            ylim=(0, 115),
            ax=axes[0],
        )
        plots.schedule(plan.profile, until=None if end else max(duration, 1.1 * changes[-1]), ax=axes[1])
        failures = plan.expected_failures(n)
        counts = {**{str(step): count for step, count in failures.items()}, "never": max(n - failures.sum(), 0)}
        plots.bars(counts, xlabel="failing in step", ylabel="units expected", ax=axes[2])
        sentence = (
            f"Change the stress at {' and '.join(rounded(t, 4) for t in changes)}. With {n} units the "
            "test should take about "
            f"{rounded(duration)}, and the 95% limits lie within a factor of {rounded(plan.precision(n))} of the "
            f"estimate. A factor of {factor:g} takes {plan.units_needed(factor):,} units."
        )
        thin = paragraph(
            f"Note: step {failures.idxmin()} expects only {failures.min():.1f} failures, so check by simulation.",
            "warn",
        )
        return sentence, thin * bool(failures.min() < 4) + download(
            "Download the schedule", "schedule.csv", plan.profile.to_csv()
        )

    def check(n: int, **values: Any) -> str:
        plan = _plan(**values)
        simulated, robust = plan.monte_carlo(n, seed=seed), plan.robust(2)
        rows = {
            "n × variance, large-sample": plan.variance,
            f"n × variance, 2,000 simulated tests of {n} units": simulated.variance,
            "chance of data that cannot be fitted": simulated.p_unfit,
            "n × variance, best constant-stress plan of the same duration": plan.constant_stress(n).variance,
            "worst efficiency if either guess is out by a factor of 2": plan.sensitivity(2)["efficiency"].min(),
            "the same for the robust plan": robust.sensitivity(2)["efficiency"].min(),
            "the robust plan's first change time": robust.profile.change_times[0],
        }
        return table(pd.Series(rows).to_frame("value")) + download(
            "Download the robust schedule", "robust_schedule.csv", robust.profile.to_csv()
        )

    controls = {
        "low": typed("low test stress", 60),
        "life_low": _time_slider("typical life at low", 1000),
        "high": typed("high test stress", 100),
        "life_high": _time_slider("typical life at high", 100),
        "use": typed("use stress", 25),
        "relation": menu(
            "life-stress relation", {k: v for k, v in RELATIONS.items() if "**" not in v}, 'arrhenius({0}, "C")'
        ),
        "distribution": menu("distribution", DISTRIBUTIONS, "weibull"),
        "spread": slider("shape or sigma", 2, 0.3, 5, 0.1),
        "quantile": menu("aim", {"mean life": None, **{f"time to {p}% failed": p / 100 for p in (1, 10, 50)}}, 0.1),
        "n": ladder("units", 40, (5, 10, 15, 20, 25, 30, 50, 60, 80, 100, 150, 200, 500)),
        "end": _time_slider("end of test", 1000),
        "open_ended": tick("no deadline"),
        "middle": slider("middle step: % failures", 0, 0, 40, 5),
        "factor": ladder("wanted factor", 2, (1.1, 1.25, 1.5, 3, 5)),
    }
    return Panel(
        "the planner",
        controls,
        draw,
        shape=(1, 3),
        height=3.2,
        extras={"Check by simulation, and against wrong guesses": check},
        unused=lambda distribution, open_ended, **_: (
            ["spread"] * (distribution == "exponential") + ["end"] * open_ended
        ),
    )
