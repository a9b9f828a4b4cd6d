"""Support for the notebooks: exercise checks, the assignment and a paper's printed values.

Each lesson has one module here, with its panels (which `explore` lists) and its exercises.
"""

from typing import TYPE_CHECKING

from .. import _on_first_use

if TYPE_CHECKING:
    from .._app.assignments.marking import mark_assignments
    from .._app.assignments.writing import write_assignments
    from ._assignment import answer_key, assignment_data
    from ._check import Feedback, check
    from ._hand_in import hand_in
    from ._isolation import isolate_exercises
    from ._lesson_5 import printed_values
else:
    __getattr__, __dir__ = _on_first_use(__name__)

__all__ = [
    "Feedback",
    "answer_key",
    "assignment_data",
    "check",
    "hand_in",
    "isolate_exercises",
    "mark_assignments",
    "printed_values",
    "write_assignments",
]
