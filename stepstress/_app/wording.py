"""Word a message's remedy for its reader: as an argument, a flag or a control."""

import os
import re
import shlex
from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

from .._common import WORDING, setting
from .._data import quantity
from .options import DATA, OPTIONS, Option


class MessageContext(NamedTuple):
    """Where a message will be read, and which step of the analysis it is about."""

    interface: str  # "python", "terminal" or "workbench"
    step: str = DATA

    def option(self, argument: str) -> Option:
        """Return the option that sets this argument, preferring that of the current step."""
        return max(
            [option for option in OPTIONS.values() if option.argument == argument],
            key=lambda option: option.step == self.step,
        )

    def __call__(self, argument: str, value: Any) -> str:
        """Name the flag or the control that sets the argument to this value."""
        option = self.option(argument)
        name = ""
        if isinstance(value, Mapping):
            ((name, value),) = value.items()
        if self.interface == "terminal":
            return _as_flag(option, name, value)
        return _as_control(option, name, value)


def _as_flag(option: Option, name: str, value: Any) -> str:
    words = " ".join(value) if isinstance(value, list) else str(value)
    if isinstance(value, str) and not re.fullmatch(r"[\w.]+", value):
        words = '"{}"'.format(value.replace('"', "'"))  # valid in every shell
        if "`" in value and os.name != "nt":  # in double quotes, a backtick runs a command
            words = shlex.quote(value)
    return f"{option.flag} {name}={words}" if name else f"{option.flag} {words}"


def _as_control(option: Option, name: str, value: Any) -> str:
    label = option.label.format(quantity(name).label)
    if option.menu is None:
        return (
            f'{" ".join(value)} in "{label}"' if isinstance(value, list) else f'the box "{label}"'
        )
    chosen = [choice for choice, meaning in option.menu.items() if meaning == value]
    return f'{chosen[0]} under "{label}"' if chosen else f'the menu "{label}"'


def current_context() -> MessageContext:
    wording = WORDING.get()
    return wording if isinstance(wording, MessageContext) else MessageContext("python")


def message_context(interface: str, step: str = DATA) -> AbstractContextManager[Any]:
    """Return a context in which messages are worded for this interface and this step."""
    return setting(WORDING, None if interface == "python" else MessageContext(interface, step))
