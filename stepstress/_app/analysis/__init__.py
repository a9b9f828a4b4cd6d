"""A routine analysis: the fit, the estimates at use conditions, and the warnings.

`compute` turns a `Request` into `Estimates`, which `review` checks. `result` wraps them for the
user, with text from `words` and tables from `html`, `derived` and `checks`.
"""

from .compute import analyse, analysis_of
from .estimates import Estimates
from .request import Request
from .result import Analysis, derived_of, estimates_of, remarks_on
