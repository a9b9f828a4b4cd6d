"""What a panel needs to learn from the browser, and what only the browser can do for it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import anywidget
import traitlets

HERE = Path(__file__).parent


class Screen(NamedTuple):
    width: int  # that the panel has, in CSS pixels; 0 while it is out of sight
    scale: float  # device pixels to each CSS pixel


class Browser(anywidget.AnyWidget):
    """The unseen part of a panel that runs `_browser.js`.

    It calls `settled` once the panel has been left alone for a moment, and `touched` whenever
    the reader turns to it.
    """

    _esm = (HERE / "_browser.js").read_text(encoding="utf-8")
    _css = (HERE / "_browser.css").read_text(encoding="utf-8")
    # A count of the panel's answers, and a description of its picture.
    answer = traitlets.Tuple(default_value=(0, "")).tag(sync=True)

    def __init__(self, settled: Callable[[Screen], None], touched: Callable[[], None]) -> None:
        super().__init__()
        self._settled, self._touched = settled, touched
        self.on_msg(self._heard)

    def announce(self, description: str) -> None:
        """Tell the browser of a new answer."""
        self.answer = (self.answer[0] + 1, description)

    def _heard(self, _: Any, message: dict[str, Any], buffers: Any) -> None:
        if message["event"] == "touched":
            self.send({"event": "alive"})
            self._touched()
        elif message["answer"] == self.answer[0]:  # if not, a control has moved again since
            self._settled(Screen(message["width"], message["scale"]))
