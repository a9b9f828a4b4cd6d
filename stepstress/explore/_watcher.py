"""Watch the controls of a page, and tell a user's change from one that the page makes itself."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Any

import ipywidgets as widgets

from .._common import setting
from ._controls import Menu, Number


class Watcher:
    """Calls `respond` with the control that has changed."""

    def __init__(self, respond: Callable[[widgets.Widget | None], None]) -> None:
        self._respond = respond
        self._is_paused = ContextVar("paused", default=False)  # each thread has its own value
        self._controls: Mapping[str, Any] = {}
        self._opening_values: dict[str, Any] = {}

    def watch(self, controls: Mapping[str, Any]) -> None:
        """Start to watch these controls, and remember their values as the opening ones."""
        self._controls = controls
        self._opening_values = values_of(controls)
        for control in controls.values():
            control.observe(self.changed, "value")

    def changed(self, change: Mapping[str, Any]) -> None:
        """The observer for a control. A page also gives it to any control that it makes later."""
        if not self._is_paused.get():
            self._respond(change["owner"])

    def paused(self) -> AbstractContextManager[Any]:
        """In this context, controls can be moved without a response to each."""
        return setting(self._is_paused, True)

    def restore(self) -> None:
        """Give each control its opening value, unless it is a menu that no longer offers it."""
        with self.paused():
            for name, control in self._controls.items():
                value = self._opening_values[name]
                if not isinstance(control, Menu) or value in dict(control.options).values():
                    control.value = value
                if isinstance(control, Number):
                    control.show_value()


def values_of(controls: Mapping[str, Any]) -> dict[str, Any]:
    return {name: control.value for name, control in controls.items()}
