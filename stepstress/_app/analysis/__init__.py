"""A routine analysis: the fit, the estimates at use conditions, and the warnings.

`compute` turns a `Request` into `Estimates` for each group, which `review` checks and `comparison`
tests. `result` wraps these `Findings` for the user, with text from `rows` and `words`, and tables
from `html`, `derived` and `checks`.
"""

from .compute import analyse, analysis_of, column_named, use_conditions
from .request import Request
from .result import Analysis, findings_of, remarks_on, table_csv
