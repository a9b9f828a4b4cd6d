"""What an exercise is made of. Each `_lesson_N.py` lists its own in `EXERCISES`, in order."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Key:
    """The right answer to an exercise, and the wrong ones that deserve a word of their own."""

    wanted: str
    """What to hand in, as it would follow "The answer is": "one share, between 0 and 1"."""
    right: Any
    """A number, or a list of them."""
    mistakes: Mapping[str, Any] = field(default_factory=dict)
    """A nudge, which must not give the answer away, and the value that earns it."""
    tolerance: float = 0.01
    """Relative. Use 0 for a count, and more for an answer that comes from a simulation."""
