"""The estimates of an analysis as HTML tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._common import headline, html_table, label
from ..._data import cause_words, time_scale
from ..._inference.labelled import competing_causes
from .estimates import Estimates
from .words import (
    Row,
    b_life_words,
    conditions_in_words,
    interval_words,
    main_rows,
    row_in_words,
    share_in_words,
)


def main_html(estimates: Estimates, more: Sequence[Row] = ()) -> str:
    """The main estimates, followed by `more` rows, and then a table of any causes of failure."""
    data = estimates.fit.data
    where = f"At {conditions_in_words(data, estimates.at)}" if estimates.at else "As tested"
    if cause := cause_words(data):
        where += f", for {cause} alone"
    return rows_html(estimates, [*main_rows(estimates), *more], where) + _causes_html(estimates)


def rows_html(estimates: Estimates, rows: Sequence[Row], heading: str = "") -> str:
    """A table of quantities, each with its estimate and its confidence interval."""
    return headline([heading, "estimate", interval_words(estimates)], rows)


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
        name, estimate, interval = row_in_words(label(cause), factor * np.array(life), unit)
        rows.append([name, f"{failures:,}", estimate, interval, share_in_words(share)])
    return html_table(pd.DataFrame(rows, columns=heads), index=False)
