"""Keep the code in an answer cell from changing the variables that the rest of a lesson uses."""

import builtins
import re
from contextlib import suppress
from copy import copy
from symtable import symtable
from typing import Any

import numpy as np
import pandas as pd
from IPython.core.getipython import get_ipython

from ._note import GREY, show_note

ANSWER_CELL = re.compile(r"\bcheck\(")
MUTABLE = (np.ndarray, pd.DataFrame, pd.Series, list, dict, set)


def isolate_exercises() -> None:
    """Protect a notebook's variables from its answer cells. Each lesson calls this once.

    An answer cell is a cell that calls `check`. Its code can read and assign any variable. When the
    cell ends, even with an error, the variables from the other cells have their earlier values
    again. New variables are kept. Outside Jupyter, this function does nothing.
    """
    shell = get_ipython()
    if shell is None or shell in _isolated:
        return
    isolation = _isolated[shell] = _Isolation(shell)
    shell.events.register("pre_run_cell", isolation.before_cell)
    shell.events.register("post_run_cell", isolation.after_cell)


class _Isolation:
    def __init__(self, shell: Any) -> None:
        self._shell = shell
        self._students: set[str] = set()  # the variables that only answer cells have assigned
        # While an answer cell runs: the lesson's variables, and the copies that the cell was given.
        self._originals: dict[str, Any] | None = None
        self._copies: dict[str, Any] = {}

    def before_cell(self, cell: Any) -> None:
        if not ANSWER_CELL.search(cell.raw_cell):
            self._students -= _assigned_in(self._shell.transform_cell(cell.raw_cell))
            return
        variables = self._shell.user_ns
        self._originals = {name: variables[name] for name in self._names() - self._students}
        # Copies, because a line such as `failures += 1` changes an array in place.
        self._copies = {
            name: copy(value)
            for name, value in self._originals.items()
            if isinstance(value, MUTABLE)
        }
        variables.update(self._copies)

    def after_cell(self, _: Any) -> None:
        if self._originals is None:
            return
        variables = self._shell.user_ns
        given = self._originals | self._copies
        replaced = {name for name, value in given.items() if variables.get(name) is not value}
        new = self._names() - given.keys()
        hiding = new & vars(builtins).keys()  # such as a variable called `sum` or `min`
        for name in hiding:
            del variables[name]
        variables.update(self._originals)
        self._students = new - hiding
        self._originals = None
        self._copies = {}
        if restored := ", ".join(sorted(replaced | hiding)):
            reason = "The other cells keep the earlier values, which the lesson needs."
            show_note(f"Changed in this cell only: {restored}.", reason, GREY)

    def _names(self) -> set[str]:
        """The notebook's variables, except `answer` and IPython's own, such as `Out` and `_1`."""
        names = self._shell.user_ns.keys() - self._shell.user_ns_hidden.keys()
        return {name for name in names if not name.startswith("_")} - {"answer"}


def _assigned_in(code: str) -> set[str]:
    with suppress(SyntaxError):  # which IPython reports when it runs the cell
        symbols = symtable(code, "cell", "exec").get_symbols()
        return {one.get_name() for one in symbols if one.is_assigned() or one.is_imported()}
    return set()


_isolated: dict[Any, _Isolation] = {}
