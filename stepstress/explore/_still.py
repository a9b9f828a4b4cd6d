"""A panel's second output: its last picture, which is saved with the notebook."""

from base64 import b64encode
from html import escape

from IPython.display import DisplayHandle, display

from ._controls import paragraph

REVIVE = "This is a still picture. To use the controls, click the cell above and press Shift+Enter."

# Hides "Error displaying widget" in the output before a still picture, unless it has a live panel.
HIDE_ERROR = (
    "<style>.jp-OutputArea-child:has(+ .jp-OutputArea-child .stepstress-still)"
    ":not(:has(.stepstress-panel)) {display: none}</style>"
)


class Still:
    """A still picture. `name` distinguishes it from the stills of other panels."""

    def __init__(self, name: str) -> None:
        self._name = f"stepstress-still-{name}"
        self._html = ""
        self._outputs: list[DisplayHandle] = []
        # HTML that hides this still for as long as it is itself on the page.
        self.hiding = f"<style>.{self._name} {{display: none}}</style>"

    def show(self) -> None:
        self._outputs.append(display({"text/html": self._html}, raw=True, display_id=True))

    def update(self, png: bytes, width: int, description: str, captions: list[str]) -> None:
        source = f"data:image/png;base64,{b64encode(png).decode()}"
        image = f'<img src="{source}" width="{width}" alt="{escape(description)}">'
        parts = [HIDE_ERROR, paragraph(REVIVE, "warn"), image, *map(paragraph, captions)]
        html = f'<div class="stepstress-still {self._name}">{"".join(parts)}</div>'
        if html != self._html:
            self._html = html
            for output in self._outputs:
                output.update({"text/html": html}, raw=True)
