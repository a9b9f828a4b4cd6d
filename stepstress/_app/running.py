"""Carry out a description: read its files, and analyse the data."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .._common import DataError, collect_warnings, warn
from .._data import LifeData, Schedules
from .analysis import Analysis, Request, analysis_of
from .cache import Cache
from .description import Description
from .options import ANALYSIS, CYCLE, DATA, SCHEDULE, SUBSET
from .reading.life_data import life_data_from, load_table, read_data
from .reading.life_data.roles import Roles
from .reading.schedules import read_profile
from .reading.tables import Table
from .wording import current_context, message_context

LOADING = ("sheet", "encoding", "header")  # the arguments of read_data that only find the table


def run(description: Description, cache: Cache) -> Analysis:
    """Run the analysis. The warnings from reading the files come first in its warnings."""
    with collect_warnings() as of_reading:
        data = data_of(description, cache)
        cycle = schedule_of(description, CYCLE, cache)
    for note in of_reading:  # if the analysis fails, these may explain why
        warn(note)
    arguments = description.arguments(ANALYSIS)
    if isinstance(cycle, Mapping):
        name = description.files[CYCLE].name
        raise DataError(f"{name} contains several schedules. Keep only one.")
    if cycle:
        cycled = [(time, cycle) for time in description.cycle_times()]
        arguments["missions"] += cycled
    with collect_warnings() as of_subset:
        key = data, description.subsets()
        subset = cache.get(SUBSET, key, lambda: _subset(data, description))
    analysis = analysis_of(subset, Request(**arguments), cache)
    warnings = dict.fromkeys([*of_reading, *of_subset, *analysis.warnings])
    return replace(analysis, warnings=tuple(warnings))


def schedule_of(description: Description, step: str, cache: Cache) -> Schedules:
    """The schedule of the test, or the duty cycle."""
    file = description.files.get(step)
    if file is None:
        return None
    arguments = description.arguments(step)
    with message_context(current_context().interface, step):
        return cache.get(step, (file, arguments), lambda: read_profile(file, **arguments))


def data_of(description: Description, cache: Cache) -> LifeData:
    profile = schedule_of(description, SCHEDULE, cache)
    arguments = description.arguments(DATA)
    return cache.get(
        DATA, _data_key(description), lambda: read_data(description.data, profile, **arguments)
    )


def data_from_table(description: Description, cache: Cache) -> LifeData:
    """`data_of`, for roles given to the columns of `table_of`. A new role reloads nothing.

    The data are kept under the same key, so that `run` then finds them in the cache.
    """
    profile = schedule_of(description, SCHEDULE, cache)

    def read() -> LifeData:
        table = table_of(description, cache)
        return life_data_from(Roles(table, profile, **meaning_of(description)))

    return cache.get(DATA, _data_key(description), read)


def _data_key(description: Description) -> tuple[Any, ...]:
    """All that the data depend on."""
    of_schedule = description.schedule, description.arguments(SCHEDULE)
    return description.data, description.arguments(DATA), of_schedule


def table_of(description: Description, cache: Cache) -> Table:
    """The table of the data file, before its columns have roles."""
    arguments = description.arguments(DATA)
    loading = {name: arguments[name] for name in LOADING if name in arguments}
    key = description.data, loading
    return cache.get("table", key, lambda: load_table(description.data, **loading))


def meaning_of(description: Description) -> dict[str, Any]:
    """The arguments of `read_data` that say what the table's columns and cells mean."""
    arguments = description.arguments(DATA)
    return {name: value for name, value in arguments.items() if name not in LOADING}


def _subset(data: LifeData, description: Description) -> LifeData:
    for method, first, keywords in description.subsets():
        data = getattr(data, method)(first, **keywords)
    return data
