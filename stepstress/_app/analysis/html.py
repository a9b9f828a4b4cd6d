"""The estimates of an analysis as HTML tables."""

from collections.abc import Sequence
from html import escape

import numpy as np
import pandas as pd

from ..._common import headline, html_table, inert, label
from ..._data import Quantity, time_scale
from ..._inference.labelled import competing_causes
from .estimates import Estimates
from .findings import Findings
from .rows import (
    Row,
    b_life_words,
    conditions_in_words,
    interval_words,
    main_rows,
    row_in_words,
    scope_in_words,
    share_in_words,
    slope_rows,
)


def main_html(findings: Findings, more: Sequence[Row] = ()) -> str:
    """The main estimates, followed by `more` rows, and then a table of any causes of failure."""
    estimates = findings.first
    data = findings.data
    where = f"At {conditions_in_words(data, estimates.at)}" if estimates.at else "As tested"
    if scope := scope_in_words(data):
        where += f", for {scope}"
    if findings.has_groups:
        return _groups_html(findings, where) + (rows_html(estimates, more) if more else "")
    rows = [*main_rows(estimates), *slope_rows(estimates), *more]
    return rows_html(estimates, rows, where) + _causes_html(estimates)


def rows_html(estimates: Estimates, rows: Sequence[Row], heading: str = "") -> str:
    """A table of quantities, each with its estimate and its confidence interval."""
    return headline([heading, "estimate", interval_words(estimates)], rows)


def _groups_html(findings: Findings, where: str) -> str:
    """A row for each group, with a confidence interval under each estimate; then the conclusion."""
    _, unit = time_scale(findings.first.unit)
    body = ""
    for group, estimates in findings.by_group.items():
        data = estimates.fit.data
        rows = [*main_rows(estimates), *slope_rows(estimates)]
        cells = [(group.words, f"{data.failures:,} of {data.n:,} failed")]
        cells += [(estimate.removesuffix(f" {unit}"), limits) for _, estimate, limits in rows]
        body += f"<tr>{''.join(_two_lines(*cell) for cell in cells)}</tr>"
    _, _, *others = (name for name, _, _ in rows)
    lives = (Quantity(name, unit).label for name in (b_life_words(estimates), "mean life"))
    head = "".join(f"<th>{escape(words)}</th>" for words in (where, *lives, *others))
    table = f'<table class="headline groups"><thead><tr>{head}</tr></thead>{body}</table>'
    conclusion = f"<b>{escape(findings.comparison.sentence)}</b>"
    return inert(
        f"{table}<p>{conclusion} Under each estimate is its {interval_words(estimates)}.</p>"
    )


def _two_lines(first: str, second: str) -> str:
    return f"<td><b>{escape(first)}</b><br><small>{escape(second)}</small></td>"


def _causes_html(estimates: Estimates) -> str:
    if not competing_causes(estimates.fit):
        return ""
    causes = estimates.by_cause
    factor, unit = time_scale(estimates.unit)
    b_life = b_life_words(estimates)
    heads = [
        str(causes.index.name),
        "failures",
        f"{b_life} with no other cause",
        interval_words(estimates),
        f"share of failures up to the system's {b_life}",
    ]
    rows = []
    for cause, failures, *life, share in causes.itertuples():
        lives = factor * np.array(life)
        name, estimate, interval = row_in_words(label(cause), lives, unit, estimates.side)
        rows.append([name, f"{failures:,}", estimate, interval, share_in_words(share)])
    return html_table(pd.DataFrame(rows, columns=heads), index=False)
