"""The planner: the page that plans a test from guesses of the median life at two stresses."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .. import design, plots
from .._common import DataError, collect_warnings, facts, headline, html_table, rounded
from .._data import level_words
from .._engine import DISTRIBUTIONS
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
from ..plots._labels import label

QUANTITIES = {
    "mean life": None,
    "time to 1% failed": 0.01,
    "time to 10% failed": 0.1,
    "time to 50% failed": 0.5,
}
OFFERED_DISTRIBUTIONS = {
    "exponential": "exponential",
    "Weibull": "weibull",
    "lognormal": "lognormal",
}
UNITS = (5, 10, 15, 20, 25, 30, 50, 60, 80, 100, 150, 200, 500)
FEWEST_IN_A_STEP = 4  # with fewer failures expected, large-sample theory is unreliable
# Names for the stress. From a saved schedule's name, the workbench chooses the same relationship.
STRESS_NAMES = {
    TERMS["line"]: "stress",
    TERMS["power"]: "load",
    TERMS["C"]: "celsius",
    TERMS["K"]: "kelvin",
    TERMS["F"]: "fahrenheit",
}
# Guesses at two stresses cannot determine any other relationship, such as a quadratic.
OFFERED_RELATIONS = {words: term for words, term in RELATIONS.items() if term in STRESS_NAMES}
ASSURANCE = 0.9
NOTABLE_VARIANCE_RATIO = 0.9  # a constant-stress plan is suggested if its variance ratio is lower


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
    """Make the optimum plan from the controls' values."""
    if not (use < low < high or use > low > high):
        raise DataError(
            "the low test stress must lie between the use stress and the high test stress."
        )
    if life_high > life_low:
        raise DataError(
            "the median life is longer at the high stress than at the low. Check the two guesses."
        )
    stress = STRESS_NAMES[relation]
    shape_or_sigma = spread if DISTRIBUTIONS[distribution].shape_name else None
    model = design.guess_model(
        {stress: [low, high]},
        [life_low, life_high],
        distribution,
        formula=relation.format(stress),
        spread=shape_or_sigma,
    )
    if middle:
        levels = [low, (low + high) / 2, high]
        minimum = [0, middle / 100, 0]
    else:
        levels = [low, high]
        minimum = [0, 0]
    censoring_time = None if open_ended else end
    with collect_warnings():  # of a skipped step, which the panel reports in its own terms
        return design.plan(
            model, {stress: levels}, {stress: use}, censoring_time, quantile, min_share=minimum
        )


def _time_slider(words: str, value: float) -> Number:
    """Round numbers from 1 to 100,000, evenly spread on a log scale. Far more can be typed."""
    stops = [float(f"{time:.2g}") for time in np.geomspace(1, 1e5, 201)]
    return ladder(words, value, stops, limits=(0.001, 1e9))


def _plot_efficiency(plan: design.Plan, ax: Axes) -> None:
    """With a middle step, the curve moves both change times in proportion."""
    changes = plan.profile.change_times
    latest = min(plan.profile.end or np.inf, 3 * changes[-1])
    fractions = np.linspace(0.005, 0.995, 60)
    near_the_end = 1 - np.geomspace(1e-4, 0.05, 15)  # where the efficiency can fall steeply
    fractions = np.union1d(fractions, near_the_end)
    multiples = np.union1d(fractions * latest / changes[-1], 1)  # of the optimum change times
    variances = plan.variance_curve(np.outer(multiples, changes))
    xlabel = "first change time" if len(changes) > 1 else "change time"
    plots.curves(
        multiples * changes[0],
        {"_": 100 * plan.variance / variances},
        marks={f"optimum: {rounded(changes[0], 4)}": (changes[0], 100)},
        title="Efficiency of other change times",
        xlabel=xlabel,
        ylabel="efficiency (%)",
        xlim=(0, None),
        ylim=(0, 115),
        ax=ax,
    )


def _plot_steps(plan: design.Plan, stress: str, n: int, ax: Axes) -> None:
    """The schedule, with the expected number of failures in each step."""
    changes = plan.profile.change_times
    levels = plan.profile.stresses[stress]
    until = plan.profile.end
    if until is None:
        until = max(plan.expected_duration(n), 1.1 * changes[-1])
    plots.schedule(plan.profile, until=until, ax=ax)
    ax.title.set_text("Expected failures")
    failures = plan.expected_failures(n)
    middles = np.add([0, *changes], [*changes, until]) / 2
    for middle, level, count in zip(middles, levels, failures, strict=True):
        label(ax, f"{count:.1f} failures", middle, level)


def _draw(axes: list[Axes], n: int, factor: float, **values: Any) -> tuple[str, str]:
    """Plot the plan. Return a sentence about it, and its table and notes as HTML."""
    plan = _plan(**values)
    stress = STRESS_NAMES[values["relation"]]
    _plot_steps(plan, stress, n, axes[0])
    _plot_efficiency(plan, axes[1])

    changes = plan.profile.change_times
    failures = plan.expected_failures(n)
    duration = rounded(plan.expected_duration(n))
    quantity_names = {quantile: words for words, quantile in QUANTITIES.items()}
    quantity = quantity_names[values["quantile"]]
    with collect_warnings() as too_few:
        needed = plan.units_needed(factor)
    with collect_warnings():  # `_notes` says it in the panel's own terms
        precision = rounded(plan.precision(n))

    change_times = " and ".join(rounded(time, 4) for time in changes)
    sentence = (
        f"Change the stress at {change_times}. "
        f"With {n} units the test should take about {duration}, and the 95% confidence limits "
        f"lie within a factor of {precision} of the estimate of the {quantity}. "
        f"A factor of {factor:g} needs {needed:,} units by the large-sample formula."
    )

    later_levels = plan.profile.stresses[stress][1:]
    rows = [
        (f"change to {level_words(stress, level)} at", rounded(time, 4), "")
        for level, time in zip(later_levels, changes, strict=True)
    ]
    caveat = "too few for large-sample theory" if too_few else "large-sample formula: often too few"
    rows += [
        ("expected duration", duration, f"with {failures.sum():.1f} failures"),
        ("precision factor", precision, "95% interval: the estimate × or ÷ this"),
        (f"units for a factor of {factor:g}", f"{needed:,}", caveat),
    ]
    use = level_words(stress, values["use"])
    heading = [f"Plan for {n:,} units", "", f"to estimate the {quantity} at {use}"]
    html = headline(heading, rows)
    html += download("Download the schedule", "schedule.csv", plan.profile.to_csv())
    return sentence, html + _notes(plan, n)


def _notes(plan: design.Plan, n: int) -> str:
    """Warn, in HTML, of a step that is skipped or that has few expected failures."""
    html = ""
    if plan.skipped:
        html += paragraph(f"Note: the optimum plan does not use step {plan.skipped[0]}.", "warn")
    failures = plan.expected_failures(n)
    if failures.min() < FEWEST_IN_A_STEP:
        cause = f"only {failures.min():.1f} failures are expected in step {failures.idxmin()}"
        html += paragraph(f"Note: {cause}, so check by simulation.", "warn")
    return html


def _check_by_simulation(seed: int, n: int, factor: float, **values: Any) -> str:
    """Simulate the plan, and compare it with the robust and constant-stress plans, in HTML."""
    plan = _plan(**values)
    simulated = plan.monte_carlo(n, seed=seed)
    robust = plan.robust(2)
    constant = plan.constant_stress(n)
    worst = plan.sensitivity(2)["efficiency"].min()
    robust_worst = robust.sensitivity(2)["efficiency"].min()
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
    table = facts(rows).map(lambda value: value if isinstance(value, int) else rounded(value))
    html = html_table(table)
    if constant.variance < NOTABLE_VARIANCE_RATIO * plan.variance:
        html += paragraph(
            "If you can test at two stresses at once, a constant-stress test needs only "
            f"{constant.variance / plan.variance:.0%} of the units that this plan needs."
        )
    schedule = robust.profile.to_csv()
    return html + download("Download the robust schedule", "robust_schedule.csv", schedule)


def _unused(distribution: str, open_ended: bool, **_: Any) -> list[str]:
    """The controls that have no effect with these settings."""
    names = []
    if not DISTRIBUTIONS[distribution].shape_name:
        names.append("spread")
    if open_ended:
        names.append("end")
    return names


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

    controls = {
        "low": typed("low test stress", 60),
        "life_low": _time_slider("life at low stress", 1000),
        "high": typed("high test stress", 100),
        "life_high": _time_slider("life at high stress", 100),
        "use": typed("use stress", 25),
        "relation": menu("relationship", OFFERED_RELATIONS, TERMS["C"]),
        "distribution": menu("distribution", OFFERED_DISTRIBUTIONS, "weibull"),
        "spread": slider("shape or sigma", 2, 0.3, 5, 0.1),
        "quantile": menu("quantity to estimate", QUANTITIES, 0.1),
        "n": ladder("units", 40, UNITS, limits=(2, 10_000), whole=True),
        "end": _time_slider("end of test", 1000),
        "open_ended": tick("no time limit"),
        "middle": slider("middle step: % failures", 0, 0, 40, 5),
        "factor": ladder("required factor", 2, (1.1, 1.25, 1.5, 3, 5), limits=(1.01, 100)),
    }
    return Panel(
        "the planner",
        controls,
        _draw,
        extras={"Check by simulation": partial(_check_by_simulation, seed)},
        height=3.4,
        sections={
            "1 Stresses": ("use", "low", "high", "relation"),
            "2 Guesses of the median life": ("life_low", "life_high", "distribution", "spread"),
            "3 The test": ("n", "end"),
        },
        unused=_unused,
        folded=("quantile", "open_ended", "middle", "factor"),
    )
