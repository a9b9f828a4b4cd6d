"""The HTML tables of an analysis, which the workbench and the report both show.

These tables have labels, units and 3 significant figures. The tables that `Analysis` returns are
for programs, and keep their own labels and the data's unit.
"""

import re
from collections.abc import Sequence

import pandas as pd

from .._common import MOST_ROWS, html_table, rounded
from .._data import LifeData, Quantity, conditions_of, observations_of, quantity, time_scale
from .._engine import DISTRIBUTIONS
from .._inference.labels import Label
from .analysis import Analysis, findings_of
from .analysis.rows import b_life_words

ABOUT_TESTS = (
    "Each likelihood-ratio test assumes the hypotheses above it, and the overall test is of all of "
    "them together. A small p-value is evidence that the groups differ, but a large one does not "
    "prove that they are the same."
)


def data_table(data: LifeData, table: pd.DataFrame, unit: str | None) -> str:
    """The table from `totals`, with units."""
    conditions = conditions_of(data)
    stresses = conditions.stresses
    variables = stresses or [name for name in conditions.variables if name in table]
    factor, unit_name = time_scale(unit)
    headings = {name: quantity(conditions.heading(name)).label for name in variables}
    headings |= {f"{name} to": f"to {headings[name]}" for name in stresses}
    headings["time_on_test"] = Quantity("total time on test", unit_name).label
    shown = table.head(MOST_ROWS).assign(time_on_test=(factor * table["time_on_test"]).map(rounded))
    if stresses:
        shown["start"] = factor * shown["start"]
        headings["start"] = Quantity("start", unit_name).label
    html = html_table(shown.rename(columns=headings), index=False)
    if len(table) > MOST_ROWS:
        html += f"<p>These are the first {MOST_ROWS} of {len(table):,} rows.</p>"
    return html


def totals(data: LifeData, by: Sequence[str]) -> pd.DataFrame:
    """The totals for each step or, with no schedule, for each level of `by`."""
    return data.steps() if conditions_of(data).stresses else _totals_by_level(data, by)


def _totals_by_level(data: LifeData, by: Sequence[str]) -> pd.DataFrame:
    observed = observations_of(data)
    of_one_unit = {"units": 1, "failures": observed.failed, "time_on_test": observed.midpoint}
    rows = pd.DataFrame(of_one_unit).mul(observed.count, axis=0)
    levels = [pd.Series(conditions_of(data).values(name), name=name) for name in by]
    totals = rows.groupby(levels or (lambda _: 0), observed=True).sum()
    totals = totals.astype({"units": int, "failures": int})
    return totals.reset_index(drop=not by, allow_duplicates=True)


def parameter_table(analysis: Analysis) -> str:
    limit = f"{100 * analysis.level:g}% confidence limit"
    names = {"se": "standard error", "lower": f"lower {limit}", "upper": f"upper {limit}"}
    return html_table(_in_one_level(analysis.parameters).map(rounded).rename(columns=names))


def distribution_table(analysis: Analysis) -> str:
    """Only differences in log-likelihood and AIC matter, so those keep two decimals."""
    found = analysis.distributions(every=True)
    factor, name = time_scale(analysis.unit)
    b_life = b_life_words(findings_of(analysis).first)
    to_decimals = found[["loglik", "aic"]].map("{:.2f}".format, na_action="ignore")
    columns = {
        "log-likelihood": to_decimals["loglik"],
        "AIC (lower is better)": to_decimals["aic"],
        Quantity(b_life, name).label: (factor * found["b_life"]).map(rounded),
        Quantity("mean life", name).label: (factor * found["mean_life"]).map(rounded),
        "p-value against the exponential": found["pvalue"].map(rounded),
    }
    table = pd.DataFrame(columns).join(found.filter(["note"]))
    return html_table(_in_one_level(table.rename(index=_with_title, level=-1)))


def _with_title(row: str) -> str:
    """A row's label, which ends in the name of a distribution, with its title instead."""
    return re.sub(r"\w+$", lambda name: DISTRIBUTIONS[name[0]].title, row)


def _in_one_level(table: pd.DataFrame) -> pd.DataFrame:
    """The table with any group at the start of its rows' labels, as in "Material A: shape"."""
    if table.index.nlevels == 1:
        return table
    column = str(table.index.names[0])
    return table.set_axis([Label(column, group).before(row) for group, row in table.index])


def comparison_table(analysis: Analysis) -> str:
    """The tests of whether the groups differ; empty if there are none."""
    tests = findings_of(analysis).comparison.tests
    if tests is None:
        return ""
    columns = {
        "statistic": tests["statistic"].map("{:.2f}".format),
        "df": tests["df"],
        "p-value": tests["pvalue"].map(rounded),
        "p-value with a small-sample correction": tests["corrected"].map(rounded),
    }
    return html_table(pd.DataFrame(columns).rename_axis(None))


def check_table(checks: pd.DataFrame) -> str:
    table = checks.assign(pvalue=checks["pvalue"].map(rounded))
    return html_table(_in_one_level(table).rename(columns={"pvalue": "p-value"}))
