"""Open the workbench on a saved report, or on data that are already loaded.

Each is first tried on a form that is not shown, so that an error leaves the screen as it was.
"""

from contextlib import suppress
from functools import partial
from typing import Any

import pandas as pd
import traitlets

from ..._common import DataError, collect_warnings, label, labelled, to_csv
from ..._data import (
    LifeData,
    cause_columns,
    chosen_cause,
    conditions_of,
    csv_with_units,
    is_numeric,
    observations_of,
    require_data,
    segments_of,
    with_every_cause,
)
from ...explore._controls import close_all, row
from ...explore._jobs import Unanswered
from ..cache import Cache, NoCache
from ..description import Description
from ..reading.tables import File, content_of
from ..running import data_of
from ..saved_analysis import MALFORMED, damaged, description_in
from .controls import NotInMenus
from .form import Form


def from_report(report: File, cache: Cache) -> Description:
    """The analysis in a report. A DataError says why the workbench cannot show it."""
    saved = description_in(content_of(report))
    try:
        _try_out(saved, None, cache)
    except NotInMenus as setting:
        raise DataError(
            f"{report.name} cannot be reopened here, because the workbench's menus cannot express "
            f"{setting}. The report gives Python code that repeats its analysis."
        ) from None
    except DataError as error:
        raise DataError(f"{report.name} cannot be reopened: {error}") from None
    except (*MALFORMED, traitlets.TraitError):
        raise damaged(report.name) from None
    return saved


def from_data(data: LifeData, cache: Cache) -> Description:
    """The data as files and options, so that a report can hold them like any others."""
    require_data(data)
    every_cause = with_every_cause(data)
    conditions = conditions_of(data)
    cause = chosen_cause(data) if data.failures < every_cause.failures else None
    of_causes = {*cause_columns(data), cause and cause.column}
    table = every_cause.table
    if "upper" in table:  # which is empty for a right-censored unit
        table["upper"] = table["upper"].where(table.pop("failed") == 1)
    for name in set(data.covariates) - of_causes:
        table[name] = _unambiguous(name, table[name])
    roles = {title: title for title in table if title not in data.covariates}
    headings = {name: conditions.heading(name) for name in data.covariates}
    for name, heading in headings.items():
        roles[heading] = "cause" if name in of_causes else "covariate"
    text = to_csv(table.rename(columns=headings))
    schedule = File("the given schedule", csv_with_units(conditions.schedules))
    settings: dict[str, Any] = {"roles": roles, "unit": data.time_unit}
    if cause:
        settings["cause"] = {headings[cause.column]: cause.label}
    description = Description(
        File("the given data", text), schedule if conditions.stresses else None
    )
    description = description.with_settings(settings)
    try:
        _try_out(description, every_cause, cache)
    except DataError as error:
        problem = f"its menus cannot express {error}." if isinstance(error, NotInMenus) else error
        raise DataError(f"the workbench cannot open these data: {problem}") from None
    return description


def _unambiguous(name: str, values: pd.Series) -> pd.Series:
    """A covariate in a form that is read back as the same kind: numbers, or labels of groups."""
    if is_numeric(values.array if values.dtype == "category" else values):
        return values.astype(int) if values.dtype == bool else values
    labels = values.astype(object).map(label, na_action="ignore")
    has_numbers = pd.to_numeric(labels, errors="coerce").notna().any()
    return labels.map(partial(labelled, name), na_action="ignore") if has_numbers else labels


def _try_out(description: Description, data: LifeData | None, cache: Cache) -> None:
    """Raise an error unless a form can show the description, and then reads the intended data.

    By default, those are the data that the command would read. `cache` keeps what was read.
    """
    own_cache = Cache()
    form = Form(None, lambda _: None, own_cache)
    try:
        with collect_warnings():  # the real form gives them again
            shown = form.restore(description)
            intended = data_of(description, NoCache()) if data is None else data
            if _content(shown) != _content(intended):
                raise NotInMenus("the way in which the data were read")
            with suppress(Unanswered):
                form.describe()
    finally:
        close_all(row(*form.arranged(), form.columns))
    cache.take_over(own_cache)


def _content(data: LifeData) -> list[Any]:
    """All that decides a fit. It has no names, because a name may have gained its unit."""
    observed = observations_of(data)
    conditions = conditions_of(data)
    arrays = [observed.lower, observed.upper, observed.count, conditions.schedule_index]
    for values in conditions.covariates.values():
        arrays.append(pd.factorize(pd.Series(values).replace("", None))[0])
    for schedule in map(segments_of, conditions.schedules.values()):
        arrays += [schedule.starts, *map(schedule.levels, schedule.first)]
    periods = [(one.end, one.period) for one in conditions.schedules.values()]
    return [periods, *(array.tolist() for array in arrays)]
