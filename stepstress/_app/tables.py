"""HTML tables for the workbench and the report, with labels, units and 3 significant figures.

The tables that `Analysis` returns are for programs, and keep their own labels and the data's unit.
"""

from collections.abc import Sequence

import pandas as pd

from .._common import MOST_ROWS, html_table, rounded
from .._data import LifeData, Quantity, quantity, time_scale
from .._engine import DISTRIBUTIONS
from .analysis import Analysis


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
    names = {column: quantity(column).label for column in (*data._stresses, *by)}
    names |= {f"{column} to": f"to {quantity(column).label}" for column in data._stresses}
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
