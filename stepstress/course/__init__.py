"""What the notebooks need beyond the statistics: checks, the assignment and printed values."""

from ._assignment import answer_key, assignment_data, write_assignments
from ._check import Feedback, check
from ._printed import printed_values

__all__ = [
    "Feedback",
    "answer_key",
    "assignment_data",
    "check",
    "printed_values",
    "write_assignments",
]
