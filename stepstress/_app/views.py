"""The plots and the HTML tables of an analysis, which the workbench and the report both show.

These tables have labels, units and 3 significant figures. The tables that `Analysis` returns are
for programs, and keep their own labels and the data's unit.
"""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from .. import plots
from .._common import MOST_ROWS, html_table, rounded
from .._data import LifeData, Quantity, quantity, time_scale
from .._engine import DISTRIBUTIONS
from .._inference.fit import Fit
from ..plots._schedule import mark_units
from ..plots._style import Ruler, about, finish, time_ruler
from .analysis import Analysis


def overview(analysis: Analysis, *, axes: Sequence[Axes] | None = None) -> Sequence[Axes]:
    """Draw the data, the fitted curve, life against stress, and the probability plot.

    Parameters
    ----------
    analysis : Analysis
        The result of `analyse`.
    axes : list of four Axes, optional
        Where to draw. By default, on a new figure. An empty plot is hidden.

    Returns
    -------
    list of Axes
    """
    if axes is None:
        from matplotlib import pyplot  # here, so that panels never touch its global state

        _, grid = pyplot.subplots(
            2, 2, figsize=(8.8, 7.4), layout="constrained", gridspec_kw={"hspace": 0.05}
        )
        axes = list(grid.flat)
    plotters = (units_on_test, fitted_curve, life_against_stress, probability)
    for plot, ax in zip(plotters, axes, strict=False):
        plot(analysis, ax)
        ax.set_visible(ax.has_data())
    return axes


def data_plot(data: LifeData, stress: str | None, unit: str | None, ax: Axes) -> None:
    """Plot each unit's failure or censoring time against its stress at that time."""
    if data._stresses:
        plots.schedule(data, stress=stress if stress in data._stresses else None, unit=unit, ax=ax)
    elif stress:
        mark_units(ax, data, stress)
        title = about(data, "Failures at each stress level")
        finish(ax, title, time_ruler(unit), Ruler(quantity(data._heading(stress)).label))


def units_on_test(analysis: Analysis, ax: Axes) -> None:
    data_plot(analysis.fit.data, analysis._main_stress, analysis.unit, ax)


def fitted_curve(analysis: Analysis, ax: Axes) -> None:
    plots.fitted_curve(analysis.fit, unit=analysis.unit, ax=ax)


def probability(analysis: Analysis, ax: Axes) -> None:
    """A system has no one scale of exposure, so it is drawn at the use conditions."""
    if isinstance(analysis.fit, Fit):
        plots.probability(analysis.fit, ax=ax)
    else:
        use_level(analysis, ax)


def life_against_stress(analysis: Analysis, ax: Axes) -> None:
    if stress := analysis._main_stress:
        plots.life_stress(analysis.fit, analysis.at, stress=stress, ax=ax, **_band(analysis))


def use_level(analysis: Analysis, ax: Axes, cause: Fit | None = None) -> None:
    """Draw the whole fit, or the fit of one `cause`."""
    options = {"quantile": analysis._quantile, **_band(analysis)}
    plots.use_level(cause or analysis.fit, analysis.at, ax=ax, **options)


def residuals(analysis: Analysis, ax: Axes, cause: Fit | None = None) -> None:
    fit = cause or analysis._leading
    plot = plots.residuals if fit.model._numeric_variables else plots.probability
    plot(fit, ax=ax)


def band_method(analysis: Analysis) -> str:
    # The search for a profile-likelihood limit varies the intercept, so it must not be fixed.
    fixed = any("Intercept" in one.fixed for one in analysis.fit._by_cause.values())
    return "wald" if fixed else "profile"


def _band(analysis: Analysis) -> dict[str, Any]:
    return {"level": analysis.level, "method": band_method(analysis), "unit": analysis.unit}


def data_table(data: LifeData, by: Sequence[str], unit: str | None) -> str:
    """Tabulate the totals for each step or, with no schedule, for each level of `by`."""
    if data._stresses:
        table = data.steps()
    else:
        totals = {"units": 1, "failures": data._failed, "time_on_test": data._midpoint}
        rows = pd.DataFrame(totals).mul(data._count, axis=0)
        levels = [pd.Series(data._values(name), name=name) for name in by]
        table = rows.groupby(levels or (lambda _: 0), observed=True).sum()
        table = table.astype({"units": int, "failures": int}).reset_index(
            drop=not by, allow_duplicates=True
        )
    factor, name = time_scale(unit)
    names = {column: quantity(data._heading(column)).label for column in (*data._stresses, *by)}
    names |= {f"{column} to": f"to {names[column]}" for column in data._stresses}
    names["time_on_test"] = Quantity("total time on test", name).label
    shown = table.head(MOST_ROWS).assign(time_on_test=(factor * table["time_on_test"]).map(rounded))
    if data._stresses:
        shown["start"], names["start"] = factor * shown["start"], Quantity("start", name).label
    cut = (
        f"<p>These are the first {MOST_ROWS} of {len(table):,} rows.</p>"
        if len(table) > MOST_ROWS
        else ""
    )
    return html_table(shown.rename(columns=names), index=False) + cut


def parameter_table(analysis: Analysis) -> str:
    limit = f"{100 * analysis.level:g}% confidence limit"
    names = {"se": "standard error", "lower": f"lower {limit}", "upper": f"upper {limit}"}
    return html_table(analysis.parameters.map(rounded).rename(columns=names))


def distribution_table(analysis: Analysis) -> str:
    """Only differences in log-likelihood and AIC matter, so those keep two decimals."""
    found, (factor, name) = analysis.distributions(every=True), time_scale(analysis.unit)
    to_decimals = found[["loglik", "aic"]].map("{:.2f}".format, na_action="ignore")
    columns = {
        "log-likelihood": to_decimals["loglik"],
        "AIC (lower is better)": to_decimals["aic"],
        Quantity("mean life", name).label: (factor * found["mean_life"]).map(rounded),
        "p-value against the exponential": found["pvalue"].map(rounded),
    }
    table = pd.DataFrame(columns).join(found.filter(["note"]))
    titles = table.index.str.replace(r"\w+$", lambda name: DISTRIBUTIONS[name[0]].title, regex=True)
    return html_table(table.set_axis(titles))


def check_table(checks: pd.DataFrame) -> str:
    table = checks.assign(pvalue=checks["pvalue"].map(rounded))
    return html_table(table.rename(columns={"pvalue": "p-value"}))
