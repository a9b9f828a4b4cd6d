"""Code that all the other folders use: errors, argument checks, display and progress."""

from .checks import (
    Array,
    Seed,
    choice,
    frozen,
    generator,
    label,
    listing,
    mapping,
    number,
    numbers,
    tail_of,
    whole,
)
from .display import MOST_ROWS, Result, facts, figure, headline, html_table, inert, rounded, to_csv
from .messages import (
    WORDING,
    DataError,
    FitError,
    Origin,
    T,
    cell_error,
    collect_warnings,
    remedy,
    report_refused,
    restated,
    setting,
    warn,
)
from .progress import BLOCK, chunks, in_blocks, part_of_job, reporting_to
