"""Check schedules and failure times, and convert them to the engine's arrays.

A `LifeData` is made of two frozen values, its `Observations` and its `Conditions`. The arrays of a
`Profile` are its `Segments`. The folders above ask for those values, or call the functions below.
"""

from .cause_columns import CauseRoles
from .columns import Columns, as_columns, combine, describe, is_numeric, row_count
from .conditions import Conditions
from .groups import MOST_GROUPS
from .layout import MOST_NODES, Layout, lay_out
from .life_data import (
    LifeData,
    as_read,
    cause_columns,
    cause_words,
    causes_in,
    chosen_cause,
    conditions_of,
    from_columns,
    groups_in,
    observations_of,
    only_failures,
    require_data,
    scope_words,
    status_columns,
    stress_at_failure,
    subset_columns,
    subset_words,
    with_every_cause,
)
from .names import is_remark, names_like, plain
from .observations import Observations
from .profile import (
    Profile,
    checked_end,
    is_staircase,
    segments_of,
    stopped_at,
    time_unit_of,
    with_constants,
    with_units,
)
from .quantities import (
    DEGREES,
    Quantity,
    agreed_unit,
    conditions_words,
    level_words,
    one_time_unit,
    quantity,
    row_words,
    strength_unit,
    time_scale,
    time_words,
    typed_time_words,
)
from .rounding import GLANCE, ON_THE_MARK, resolution_of
from .same_data import are_independent, same_data
from .schedule_tables import STEP_COLUMNS, step_table
from .schedules import CONSTANT, Schedules, by_name, csv_with_units, schedules_of
from .segments import Segments
from .stress_names import is_load, is_stress, stated_scale, temperature_scale
from .table_checks import RESERVED, refuse, require
from .units import TIME_UNITS, has_unclear_number, is_measured, is_unit, rate_unit, unit_of
