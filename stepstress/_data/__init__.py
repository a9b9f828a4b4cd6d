"""Check schedules and failure times, and convert them to the engine's arrays."""

from .columns import Columns, as_columns, combine, describe, is_numeric, row_count
from .layout import MOST_NODES, Layout, lay_out
from .life_data import LifeData, require_data
from .names import (
    TIME_UNITS,
    is_annotation,
    is_cause,
    is_load,
    is_stress,
    names_units,
    plain,
    stated_scale,
    temperature_scale,
    unit_of,
)
from .profile import (
    CONSTANT,
    STEP_COLUMNS,
    Profile,
    Schedules,
    by_name,
    checked_end,
    csv_text,
    one_time_unit,
    schedules_of,
)
from .quantities import (
    DEGREES,
    Quantity,
    conditions_words,
    level_words,
    quantity,
    row_words,
    time_scale,
    time_words,
)
from .rounding import GLANCE, ON_THE_MARK, resolution_of
from .table_checks import RESERVED, checked_columns, refuse, require
