"""Read a file as a user would: see what the reader asks, then fill in its blanks."""

import ast
import json
import re
import warnings

import pandas as pd

import stepstress as ss

ARGUMENT = re.compile(r'\b([a-z_]+)=(\{.*?\}|\[.*?\]|"[^"]*"|True|False|[\d.]*\d)')


def question(source, profile=None, **options):
    """The error or the first warning that a file draws, or None."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", ss.FitWarning)
        try:
            ss.read_data(source, profile, **options)
        except (ss.DataError, ss.FitWarning) as asked:
            return str(asked)
    return None


def whole_remedies(message):
    """Each argument that a message prints with no blank in it."""
    return [{name: ast.literal_eval(value)} for name, value in ARGUMENT.findall(message) if "..." not in value]


def assert_offers(message, answer):
    """The message has a blank for each part of the answer, and lists what goes in it."""
    for name, value in answer.items():
        if not isinstance(value, dict):
            assert f"{name}=..." in message or f"set {name} to {value}" in message
            continue
        for key, meaning in value.items():
            blank = f"{json.dumps(key, ensure_ascii=False)}: ..."
            assert f'...: "{meaning}"' in message or (blank in message and f'"{meaning}"' in message), message


def merged(options, answer):
    return options | {k: options.get(k, {}) | v if isinstance(v, dict) else v for k, v in answer.items()}


def answered(source, *answers, profile=None, **options):
    """The data after each question in turn has had its answer. Any whole remedy must give the same."""
    followed = []
    for answer in answers:
        asked = question(source, profile, **options)
        assert_offers(asked, answer)
        followed += [merged(options, remedy) for remedy in whole_remedies(asked)]
        options = merged(options, answer)
    data = ss.read_data(source, profile, **options)
    for other in followed:
        assert_same_units(ss.read_data(source, profile, **other), data)
    return data


def role(title, name):
    return {"roles": {title: name}}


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
