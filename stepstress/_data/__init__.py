"""Check schedules and failure times, and convert them to the engine's arrays."""

from .columns import Columns, as_columns, combine, describe, is_numeric, row_count
from .layout import MOST_NODES, Layout, lay_out
from .life_data import LifeData, require_data
from .names import (
    is_load,
    is_remark,
    is_stress,
    names_units,
    plain,
    stated_scale,
    temperature_scale,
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
    agreed_unit,
    conditions_words,
    level_words,
    quantity,
    row_words,
    time_scale,
    time_words,
    typed_time_words,
)
from .rounding import GLANCE, ON_THE_MARK, resolution_of
from .table_checks import RESERVED, checked_columns, refuse, require
from .units import TIME_UNITS, has_unclear_number, is_measured, is_unit, rate_unit, unit_of
