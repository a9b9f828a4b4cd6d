"""The planner: the page that plans a test from guesses of the median life at two stresses."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .. import design, plots
from .._common import DataError, collect_warnings, facts, headline, html_table, rounded
from .._data import level_words
from .._models import TERMS
from ..explore._controls import (
    RELATIONS,
    Number,
    download,
    ladder,
    menu,
    paragraph,
    require_seed,
    slider,
    tick,
    typed,
)
from ..explore._panel import Panel
from ..plots._style import label

QUANTITIES = {"mean life": None, **{f"time to {p}% failed": p / 100 for p in (1, 10, 50)}}
UNITS = (5, 10, 15, 20, 25, 30, 50, 60, 80, 100, 150, 200, 500)
THIN_STEP = 4  # with fewer failures expected in a step, large-sample theory is unreliable
# Names for the stress. From a saved schedule's name, the workbench chooses the same relationship.
STRESS_NAMES = {
    TERMS["line"]: "stress",
    TERMS["power"]: "load",
    TERMS["C"]: "celsius",
    TERMS["K"]: "kelvin",
    TERMS["F"]: "fahrenheit",
}
ASSURANCE = 0.9
CLEARLY_BETTER = 0.9  # a ratio of variances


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
    middle: float,
    **_: Any,
) -> design.Plan:
    if not (use < low < high or use > low > high):
        raise DataError(
            "the low test stress must lie between the use stress and the high test stress."
        )
    if life_high > life_low:
        raise DataError(
            "the median life is longer at the high stress than at the low. Check the two guesses."
        )
    stress = STRESS_NAMES[relation]
    model = design.guess_model(
        {stress: [low, high]},
        [life_low, life_high],
        distribution,
        formula=relation.format(stress),
        spread=None if distribution == "exponential" else spread,
    )
    levels, minimum = [low, high], [0.0, 0.0]
    if middle:
        levels, minimum = [low, (low + high) / 2, high], [0, middle / 100, 0]
    deadline = None if open_ended else end
    with collect_warnings():  # of a skipped step, which the panel reports in its own terms
        return design.plan(
            model, {stress: levels}, {stress: use}, deadline, quantile, min_share=minimum
        )


def _time_slider(words: str, value: float) -> Number:
    """Round numbers from 1 to 100,000, evenly spread on a log scale. Far more can be typed."""
    stops = [float(f"{time:.2g}") for time in np.geomspace(1, 1e5, 201)]
    return ladder(words, value, stops, limits=(0.001, 1e9))


def _plot_efficiency(plan: design.Plan, ax: Axes) -> None:
    """With a middle step, the curve moves both change times in proportion."""
    changes = plan.profile.change_times
    reach = min(plan.profile.end or np.inf, 3 * changes[-1])
    fractions = np.union1d(np.linspace(0.005, 0.995, 60), 1 - np.geomspace(1e-4, 0.05, 15))
    stretch = np.union1d(fractions * reach / changes[-1], 1)
    plots.curves(
        stretch * changes[0],
        {"_": 100 * plan.variance / plan.variance_curve(np.outer(stretch, changes))},
        marks={f"optimum: {rounded(changes[0], 4)}": (changes[0], 100)},
        title="Efficiency of other change times",
        xlabel="first change time" if len(changes) > 1 else "change time",
        ylabel="efficiency (%)",
        xlim=(0, None),
        ylim=(0, 115),
        ax=ax,
    )


def _plot_steps(plan: design.Plan, stress: str, n: int, ax: Axes) -> None:
    """The schedule, with the expected number of failures in each step."""
    changes, end = plan.profile.change_times, plan.profile.end
    levels = plan.profile.stresses[stress]
    until = end or max(plan.expected_duration(n), 1.1 * changes[-1])
    plots.schedule(plan.profile, until=until, ax=ax)
    ax.title.set_text("Expected failures")
    failures = plan.expected_failures(n)
    middles = np.add([0, *changes], [*changes, until]) / 2
    for middle, level, count in zip(middles, levels, failures, strict=True):
        label(ax, f"{count:.1f} failures", middle, level)


def planner(seed: int = 1) -> Panel:
    """Plan a test from guesses of the median life at two stresses.

    Parameters
    ----------
    seed : int
        For the check by simulation.

    Returns
    -------
    Panel
        Its controls are `low`, `life_low`, `high`, `life_high`, `use`, `relation`, `distribution`,
        `spread`, `n`, `end`, `quantile`, `open_ended`, `middle` and `factor`.

    Examples
    --------
    >>> panel = ss.explore.planner()
    >>> panel.controls["n"].value = 35
    >>> "With 35 units" in panel.text
    True
    """
    require_seed(seed)

    def draw(axes: list[Axes], n: int, factor: float, **values: Any) -> tuple[str, str]:
        plan = _plan(**values)
        stress = STRESS_NAMES[values["relation"]]
        _plot_steps(plan, stress, n, axes[0])
        _plot_efficiency(plan, axes[1])
        changes, failures = plan.profile.change_times, plan.expected_failures(n)
        duration = rounded(plan.expected_duration(n))
        quantity = next(
            words for words, quantile in QUANTITIES.items() if quantile == values["quantile"]
        )
        with collect_warnings() as too_few:
            needed = plan.units_needed(factor)
        with collect_warnings():  # the note below says it in the panel's own terms
            precision = rounded(plan.precision(n))
        caveat = (
            "too few for large-sample theory" if too_few else "large-sample formula: often too few"
        )
        steps = zip(plan.profile.stresses[stress][1:], changes, strict=True)
        rows = [
            *(
                (f"change to {level_words(stress, level)} at", rounded(time, 4), "")
                for level, time in steps
            ),
            ("expected duration", duration, f"with {failures.sum():.1f} failures"),
            ("precision factor", precision, "95% interval: the estimate × or ÷ this"),
            (f"units for a factor of {factor:g}", f"{needed:,}", caveat),
        ]
        sentence = (
            f"Change the stress at {' and '.join(rounded(t, 4) for t in changes)}. "
            f"With {n} units the test should take about {duration}, and the 95% confidence limits "
            f"lie within a factor of {precision} of the estimate of the {quantity}. "
            f"A factor of {factor:g} needs {needed:,} units by the large-sample formula."
        )
        more = headline(
            [
                f"Plan for {n:,} units",
                "",
                f"to estimate the {quantity} at {level_words(stress, values['use'])}",
            ],
            rows,
        )
        more += download("Download the schedule", "schedule.csv", plan.profile.to_csv())
        if plan.skipped:
            more += paragraph(
                f"Note: the optimum plan does not use step {plan.skipped[0]}.", "warn"
            )
        if failures.min() < THIN_STEP:
            thin = f"only {failures.min():.1f} failures are expected in step {failures.idxmin()}"
            more += paragraph(f"Note: {thin}, so check by simulation.", "warn")
        return sentence, more

    def check(n: int, factor: float, **values: Any) -> str:
        plan = _plan(**values)
        simulated, robust = plan.monte_carlo(n, seed=seed), plan.robust(2)
        constant = plan.constant_stress(n)
        worst, robust_worst = (one.sensitivity(2)["efficiency"].min() for one in (plan, robust))
        assured = plan.units_needed(factor, assurance=ASSURANCE, seed=seed)
        rows = {
            f"units for a factor of {factor:g} in {ASSURANCE:.0%} of tests": assured,
            "n × variance, large-sample": plan.variance,
            f"n × variance, 2,000 simulated tests of {n} units": simulated.variance,
            "probability that the data cannot be fitted": simulated.p_unfit,
            "n × variance, optimum constant-stress plan of equal duration": constant.variance,
            "lowest efficiency if either guess is wrong by a factor of 2": worst,
            "the same for the robust plan": robust_worst,
            "the robust plan's first change time": robust.profile.change_times[0],
        }
        html = html_table(
            facts(rows).map(lambda value: value if isinstance(value, int) else rounded(value))
        )
        if constant.variance < CLEARLY_BETTER * plan.variance:
            html += paragraph(
                "If you can test at two stresses at once, a constant-stress test needs only "
                f"{constant.variance / plan.variance:.0%} of the units that this plan needs."
            )
        schedule = robust.profile.to_csv()
        return html + download("Download the robust schedule", "robust_schedule.csv", schedule)

    controls = {
        "low": typed("low test stress", 60),
        "life_low": _time_slider("life at low stress", 1000),
        "high": typed("high test stress", 100),
        "life_high": _time_slider("life at high stress", 100),
        "use": typed("use stress", 25),
        "relation": menu(
            "relationship",
            {k: v for k, v in RELATIONS.items() if "**" not in v},
            'arrhenius({0}, "C")',
        ),
        "distribution": menu(
            "distribution",
            {"exponential": "exponential", "Weibull": "weibull", "lognormal": "lognormal"},
            "weibull",
        ),
        "spread": slider("shape or sigma", 2, 0.3, 5, 0.1),
        "quantile": menu("quantity to estimate", QUANTITIES, 0.1),
        "n": ladder("units", 40, UNITS, limits=(2, 10_000), whole=True),
        "end": _time_slider("end of test", 1000),
        "open_ended": tick("no time limit"),
        "middle": slider("middle step: % failures", 0, 0, 40, 5),
        "factor": ladder("required factor", 2, (1.1, 1.25, 1.5, 3, 5), limits=(1.01, 100)),
    }

    def unused(distribution: str, open_ended: bool, **_: Any) -> list[str]:
        idle = {"spread": distribution == "exponential", "end": open_ended}
        return [name for name in idle if idle[name]]

    return Panel(
        "the planner",
        controls,
        draw,
        extras={"Check by simulation": check},
        height=3.4,
        sections={
            "1 Stresses": ("use", "low", "high", "relation"),
            "2 Guesses of the median life": ("life_low", "life_high", "distribution", "spread"),
            "3 The test": ("n", "end"),
        },
        unused=unused,
        folded=("quantile", "open_ended", "middle", "factor"),
    )
