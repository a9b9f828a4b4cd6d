"""The likelihood engine, which works only on arrays. Each module begins with its formula.

A fit uses `cells` (exposure), `distributions`, `likelihood` and `newton`. Its confidence intervals
use `targets` and `profile_likelihood`. A test with only steps does not use `ramps`.

Every array of parameters or of samples has a leading *batch* axis, so that one fit, a bootstrap and
the points of a profile use the same code. Comments give shapes: p is the number of coefficients,
and q the number of parameters. The engine's parameters are `theta`: the coefficients, then log
sigma.

"Nelson" is W. Nelson (1990), Accelerated Testing: Statistical Models, Test Plans, and Data
Analyses. "Meeker and Escobar" is W. Q. Meeker and L. A. Escobar (1998), Statistical Methods for
Reliability Data.
"""

from .cells import SAME_TIME, Cells, within_cycle
from .censoring import Censoring, infer_censoring
from .distributions import DISTRIBUTIONS, Distribution, distribution_named, split
from .history_targets import HistoryMean, HistoryQuantile, HistoryStandardisedLogTime
from .information import expected_information, expected_samples, step_lengths, unit_information
from .likelihood import Likelihood, LocatedSample, summed
from .newton import Optimum, find_root, maximise
from .profile_likelihood import Profiler, calibrated_roots
from .ramps import RampCells, rule
from .regression import Regression, rank, whitening
from .sample import Sample, kaplan_meier, merge_close, turnbull
from .targets import Linear, LogLife, Restricted, StandardisedLogTime, Target
