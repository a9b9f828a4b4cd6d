"""The long tables of lesson 5's paper, as printed."""

from pathlib import Path

import pandas as pd

from .._common.checks import choice

FOLDER = Path(__file__).with_name("printed")
# For each table, the columns that name a row.
ROW_NAMES = {
    "fish_fits": ["group", "method"],
    "fish_limits": ["group", "method", "parameter"],
    "lag_simulations": ["table", "n", "method"],
}


def printed_values(table: str) -> pd.DataFrame:
    """Results as Kannan, Kundu and Balakrishnan print them, for lesson 5 to set beside its own.

    They are from "Survival models for step-stress experiments with lagged effects".

    Parameters
    ----------
    table : {"fish_fits", "fish_limits", "lag_simulations"}
        The estimates and tests of Tables 1.1 and 1.2; the limits in those tables; or the means
        and root mean squared errors, in thousandths, of Tables 1.3 to 1.10.

    Returns
    -------
    DataFrame
        A row for each printed case.

    Examples
    --------
    >>> from stepstress.course import printed_values
    >>> print(printed_values("fish_fits").loc[("control", "mle"), "distance"])
    0.3302
    """
    names = ROW_NAMES[choice("table", table, ROW_NAMES)]
    # As a number, Table 1.10 would become Table 1.1.
    values = pd.read_csv(FOLDER / f"{table}.csv", comment="#", dtype={"table": str})
    return values.set_index(names)
