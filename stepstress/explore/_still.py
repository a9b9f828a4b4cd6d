"""What a saved notebook keeps of a panel: its last picture, and how to bring it back to life.

A widget lives in its kernel, and Jupyter saves none of it unless a setting is changed. So a panel
has a second, ordinary output. The live panel hides it, and with no live panel it shows.
"""

from base64 import b64encode
from html import escape

from IPython.display import DisplayHandle, display

from ._controls import paragraph

REVIVE = "This is a still picture. To use the controls, click the cell above and press Shift+Enter."

# Hides the output before a still, "Error displaying widget", unless a live panel is in it.
HIDE_ERROR = (
    "<style>.jp-OutputArea-child:has(+ .jp-OutputArea-child .stepstress-still)"
    ":not(:has(.stepstress-panel)) {display: none}</style>"
)


class Still:
    """The second output. `name` tells it from the stills of other panels."""

    def __init__(self, name: str) -> None:
        self._name = f"stepstress-still-{name}"
        self._html = ""
        self._outputs: list[DisplayHandle] = []

    @property
    def hiding(self) -> str:
        """HTML that hides this still for as long as it is itself on the page."""
        return f"<style>.{self._name} {{display: none}}</style>"

    def show(self) -> None:
        self._outputs.append(display({"text/html": self._html}, raw=True, display_id=True))

    def update(self, png: bytes, width: int, description: str, captions: list[str]) -> None:
        parts = [HIDE_ERROR, paragraph(REVIVE, "warn")]
        if png:
            source = f"data:image/png;base64,{b64encode(png).decode()}"
            parts.append(f'<img src="{source}" width="{width}" alt="{escape(description)}">')
        parts.extend(map(paragraph, captions))
        html = f'<div class="stepstress-still {self._name}">{"".join(parts)}</div>'
        if html != self._html:
            self._html = html
            for output in self._outputs:
                output.update({"text/html": html}, raw=True)
