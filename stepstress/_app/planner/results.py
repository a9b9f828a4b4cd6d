"""The planner's plots, its table and its check by simulation."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from ... import design, plots
from ..._common import collect_warnings, facts, headline, html_table, rounded
from ..._data import (
    Profile,
    Quantity,
    csv_with_units,
    level_words,
    time_scale,
    time_words,
    typed_time_words,
)
from ...explore._controls import download, paragraph
from ...plots._labels import label
from .calculation import (
    LEAST_ALLOCATION,
    optimum_plan,
    quantity_words,
    schedule_to_run,
    stress_name,
)

if TYPE_CHECKING:
    from .from_fit import Pilot

FEWEST_IN_A_STEP = 4  # with fewer failures expected, large-sample theory is unreliable
ASSURANCE = 0.9
NOTABLE_VARIANCE_RATIO = 0.9  # a constant-stress plan is suggested if its variance ratio is lower


def _download(words: str, name: str, schedule: Profile) -> str:
    return download(words, name, csv_with_units({None: schedule}))


def _plot_efficiency(plan: design.Plan, unit: str, ax: Axes) -> None:
    """With a middle step, the curve moves both change times in proportion."""
    changes = plan.profile.change_times
    latest = min(plan.profile.end or np.inf, 3 * changes[-1])
    fractions = np.linspace(0.005, 0.995, 60)
    near_the_end = 1 - np.geomspace(1e-4, 0.05, 15)  # where the efficiency can fall steeply
    fractions = np.union1d(fractions, near_the_end)
    multiples = np.union1d(fractions * latest / changes[-1], 1)  # of the optimum change times
    variances = plan.variance_curve(np.outer(multiples, changes))
    factor, unit_name = time_scale(unit)
    first = factor * changes[0]
    xlabel = Quantity("first change time" if len(changes) > 1 else "change time", unit_name).label
    plots.curves(
        multiples * first,
        {"_": 100 * plan.variance / variances},
        marks={f"optimum: {rounded(first, 4)}": (first, 100)},
        title="Efficiency of other change times",
        xlabel=xlabel,
        ylabel="efficiency (%)",
        xlim=(0, None),
        ylim=(0, 115),
        ax=ax,
    )


def _plot_steps(plan: design.Plan, stress: str, n: int, unit: str, ax: Axes) -> None:
    """The schedule, with the expected number of failures in each step."""
    changes = plan.profile.change_times
    levels = plan.profile.stresses[stress]
    until = plan.profile.end
    if until is None:
        until = max(plan.expected_duration(n), 1.1 * changes[-1])
    plots.schedule(plan.profile, until=until, unit=unit or None, ax=ax)
    ax.title.set_text("Expected failures")
    failures = plan.expected_failures(n)
    middles = np.add([0, *changes], [*changes, until]) / 2
    for middle, level, count in zip(middles, levels, failures, strict=True):
        label(ax, f"{count:.1f} failures", middle, level)


def draw(axes: list[Axes], n: int, factor: float, unit: str, **values: Any) -> tuple[str, str]:
    """Plot the plan. Return a sentence about it, and its table and notes as HTML."""
    plan = optimum_plan(**values)
    stress = stress_name(**values)
    unit = unit.strip()
    _plot_steps(plan, stress, n, unit, axes[0])
    _plot_efficiency(plan, unit, axes[1])

    schedule = schedule_to_run(plan, unit)
    changes = [_change_words(time, unit) for time in schedule.change_times]
    failures = plan.expected_failures(n)
    duration = time_words(plan.expected_duration(n), unit)
    quantity = quantity_words(values["quantile"])
    with collect_warnings() as too_few:
        needed = plan.units_needed(factor)
    with collect_warnings():  # `_notes` says it in the panel's own terms
        precision = rounded(plan.precision(n))

    sentence = (
        f"Change the stress at {' and '.join(changes)}. "
        f"With {n} units the test should take about {duration}, and the 95% confidence limits "
        f"lie within a factor of {precision} of the estimate of the {quantity}. "
        f"A factor of {factor:g} needs {needed:,} units by the large-sample formula."
    )

    later_levels = schedule.stresses[stress][1:]
    rows = [
        (f"change to {level_words(stress, level)} at", time, "")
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
    html = headline(heading, rows) + _download("Download the schedule", "schedule.csv", schedule)
    return sentence, html + _about(plan, unit, values.get("fit")) + _notes(plan, n)


def _change_words(time: float, unit: str) -> str:
    """A change time, with all the figures that the saved schedule has."""
    factor, name = time_scale(unit)
    return f"{factor * time:,.12g} {name}".strip()


def _about(plan: design.Plan, unit: str, fit: "Pilot | None") -> str:
    """What the plan assumes, in HTML."""
    sentences = [fit.note if fit else "", typed_time_words(2, unit)]
    failures = plan.expected_failures()
    if np.isclose(failures.iloc[-1] / failures.sum(), LEAST_ALLOCATION, atol=1e-4):
        sentences.append(
            f"The plan keeps {LEAST_ALLOCATION:.0%} of the failures for the last step, so that the "
            "effect of stress can be estimated."
        )
    words = " ".join(filter(None, sentences))
    return paragraph(words) if words else ""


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


def check_by_simulation(seed: int, n: int, factor: float, unit: str, **values: Any) -> str:
    """Simulate the plan, and compare it with the robust and constant-stress plans, in HTML."""
    plan = optimum_plan(**values)
    simulated = plan.monte_carlo(n, seed=seed)
    robust = plan.robust(2)
    constant = plan.constant_stress(n)
    worst = plan.sensitivity(2)["efficiency"].min()
    robust_worst = robust.sensitivity(2)["efficiency"].min()
    assured = plan.units_needed(factor, assurance=ASSURANCE, seed=seed)
    robust_schedule = schedule_to_run(robust, unit.strip())
    robust_change = _change_words(robust_schedule.change_times[0], unit.strip())
    rows = {
        f"units for a factor of {factor:g} in {ASSURANCE:.0%} of tests": assured,
        "n × variance, large-sample": plan.variance,
        f"n × variance, 2,000 simulated tests of {n} units": simulated.variance,
        "probability that the data cannot be fitted": simulated.p_unfit,
        "n × variance, optimum constant-stress plan of equal duration": constant.variance,
        "lowest efficiency if either guess is wrong by a factor of 2": worst,
        "the same for the robust plan": robust_worst,
        "the robust plan's first change time": robust_change,
    }
    table = facts(rows).map(lambda value: value if isinstance(value, int | str) else rounded(value))
    html = html_table(table)
    if constant.variance < NOTABLE_VARIANCE_RATIO * plan.variance:
        html += paragraph(
            "If you can test at two stresses at once, a constant-stress test needs only "
            f"{constant.variance / plan.variance:.0%} of the units that this plan needs."
        )
    return html + _download("Download the robust schedule", "robust_schedule.csv", robust_schedule)
