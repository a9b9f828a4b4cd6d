"""Code that all the other folders use: errors, argument checks, display and progress.

The engine imports the modules that it needs directly, because `display` uses pandas.
"""

from .checks import (
    Array,
    Seed,
    choice,
    frozen,
    generator,
    label,
    labelled,
    listing,
    mapping,
    number,
    numbers,
    tail_of,
    whole,
)
from .display import MOST_ROWS, figure, headline, html_table, inert, rounded, to_csv
from .messages import (
    WORDING,
    DataError,
    FitError,
    Origin,
    T,
    attempted,
    cell_error,
    collect_warnings,
    remedy,
    report_refused,
    restated,
    setting,
    warn,
)
from .progress import chunks, in_blocks, reporting_to
from .result import Result, changed, facts, title_of, unchecked
