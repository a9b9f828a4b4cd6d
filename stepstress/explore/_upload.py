"""An upload button that sends its file in pieces, since Jupyter drops a message over 10 MiB."""

from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as widgets
import traitlets

from .._reading.source import MOST_BYTES
from ._controls import LABEL_GAP, LABEL_WIDTH, WIDTH


class Upload(anywidget.AnyWidget, widgets.ValueWidget):
    """As with `ipywidgets.FileUpload`, `value` holds a dict with the file's name and content.

    A file that did not arrive has a `problem` in place of its content.
    """

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    value = traitlets.Any(())
    description = traitlets.Unicode().tag(sync=True)
    file_name = traitlets.Unicode().tag(sync=True)
    most_bytes = traitlets.Int(MOST_BYTES).tag(sync=True)

    def __init__(self, words: str) -> None:
        indent = LABEL_WIDTH + LABEL_GAP
        layout = {"width": WIDTH, "max_width": "100%", "padding": f"0 0 0 {indent}px"}
        super().__init__(description=words, layout=layout)
        self._received = bytearray()
        self.on_msg(self._heard)

    def _heard(self, _: Any, message: dict[str, Any], buffers: list[memoryview]) -> None:
        name, size = message["name"], message["size"]
        if message.get("start") == 0:
            self._received.clear()
        if size > self.most_bytes:
            self._finish(
                name,
                problem=f"{name} is {size / 1e6:,.1f} MB, and the limit is "
                f"{self.most_bytes / 1e6:g} MB. Remove the columns that are not needed, or give "
                "identical rows once, with a count column.",
            )
        elif message.get("start") != len(self._received):
            self._finish(name, problem=f"{name} did not arrive whole. Upload it again.")
        else:
            self._received += b"".join(buffers)
            if len(self._received) < size:
                self.send({"next": len(self._received)})
            else:
                self._finish(name, content=bytes(self._received))

    def _finish(self, name: str, **outcome: Any) -> None:
        self._received.clear()
        try:
            self.value = ({"name": name, **outcome},)
        finally:
            self.send({"next": None})
