"""Read a file as a user would: see what the reader asks, then do as it says."""

import ast
import re
import warnings

import pandas as pd

import stepstress as ss

REMEDY = re.compile(r"(roles|codes|survived_at|all_failed|ramp_from)=(\{.*?\}|\[.*?\]|True|[\d.]*\d)(, (?=codes=))?")


def question(source, profile=None, **options):
    """The error or the first warning that a file draws, or None."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", ss.FitWarning)
        try:
            ss.read_data(source, profile, **options)
        except (ss.DataError, ss.FitWarning) as asked:
            return str(asked)
    return None


def remedies(message):
    """The arguments of each remedy that a message names, in order."""
    found, joined = [], False
    for name, value, more in REMEDY.findall(message):
        found += [] if joined else [{}]
        found[-1][name] = ast.literal_eval(value)
        joined = bool(more)
    return found


def units(data, *covariates):
    """The units in a standard order and form, whatever the rows that held them."""
    table = data.table
    if "time" in table:
        table = table.assign(lower=table["time"], upper=table["time"].where(table["failed"] == 1, float("inf")))
    table = table.loc[table.index.repeat(table.get("count", 1)), ["lower", "upper", *covariates]]
    return table.sort_values(list(table)).reset_index(drop=True).set_axis(range(table.shape[1]), axis=1)


def assert_same_units(data, clean, covariates=(), clean_covariates=None):
    wanted = units(clean, *(covariates if clean_covariates is None else clean_covariates))
    pd.testing.assert_frame_equal(units(data, *covariates), wanted, check_dtype=False, rtol=1e-6)
