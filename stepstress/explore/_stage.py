"""The part of a panel that shows a result: its picture, and the text that goes with it.

`draw` paints a quick picture while a control moves. When no control has moved for a moment, a
message from the browser calls `settle`, which does the slower work.
"""

import threading
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as widgets
import traitlets
from matplotlib.axes import Axes

from ._canvas import WIDEST, Canvas, fitted_height, fitted_width
from ._controls import paragraph
from ._jobs import attempt
from ._still import Still

HERE = Path(__file__).parent
SHARPEST = 3  # device pixels per pixel of a picture; more is slower and looks the same
RESULTS_WIDTH = 560  # pixels that a picture has beside a pane of inputs, in a notebook on a laptop

# The style sheet shows each notice when it applies.
NOTICES = """
<div class="stepstress-notice stepstress-if-restarted" role="alert" style="display:none">
<span class="stepstress-in-notebook">The kernel has restarted, so these controls do nothing and the
picture is the last one drawn. To use them again, click the cell above and press Shift+Enter.
</span>
<span class="stepstress-in-app">This session has ended. On Binder, which ends it after ten idle
minutes, open the Binder link again. Elsewhere, reload the page.</span></div>
<div class="stepstress-notice stepstress-if-unanswered" role="alert" style="display:none">
<span class="stepstress-in-notebook">The kernel is not answering, so the picture may not match the
controls. If it is busy, wait. If it has stopped, reload the page and run the cell again. On Binder,
which ends a session after ten idle minutes, open the Binder link again instead.</span>
<span class="stepstress-in-app">The server is not answering. If it is busy, wait. On Binder, which
ends a session after ten idle minutes, open the Binder link again. Elsewhere, check that the server
is running, and reload the page.</span></div>"""


def _joined(*files: str) -> str:
    return "\n".join((HERE / name).read_text(encoding="utf-8") for name in files)


STYLE = _joined("_panel.css", "_full_screen.css")
SCRIPT = _joined("_full_screen.js", "_browser.js")
Words = str | tuple[str, str]  # a sentence, or that and some HTML to follow it


class Stage:
    """`shape` is rows and columns of plots, `height` is in inches, and `width` in pixels.

    `settings` describes the controls in words, for the still picture. `touched` is called when the
    user points at the panel or types in it, and `downloaded` with the name of a downloaded file.
    """

    def __init__(
        self,
        title: str,
        shape: tuple[int, int],
        height: float,
        width: int,
        settings: Callable[[], str],
        touched: Callable[[], None] = lambda: None,
        downloaded: Callable[[str], None] = lambda _: None,
    ) -> None:
        self.title = title
        self._shape = shape
        self._height = height
        self._settings = settings
        self._touched = touched
        self._downloaded = downloaded
        self.canvas = Canvas(shape, height, width)
        self.drawing = threading.RLock()  # a job's thread draws too
        # Draws the picture again. It is None while there is no picture, or only a stale one.
        self.redraw: Callable[[], None] | None = None
        self._sentence: str | None = None  # the result, while there is one
        self._scale = 1.0  # of the picture that is showing
        size = {"width": f"{width}px", "max_width": "100%", "margin": "2px 0"}
        self.image = widgets.Image(format="png", layout=size)
        self.readout = widgets.HTML().add_class("stepstress-readout")
        self._browser = Browser()
        self._browser.on_msg(self._heard)
        self._still = Still(self._browser.model_id)

    def around(self, content: Sequence[widgets.Widget]) -> list[widgets.Widget]:
        """A page's content, between the style sheet and the script that the stage needs."""
        flat = {"height": "0", "margin": "0"}
        unseen = widgets.HTML(f"<style>{STYLE}</style>{self._still.hiding}{NOTICES}", layout=flat)
        # Where its script cannot load, Jupyter draws an error in the browser widget's place.
        script = widgets.Box([self._browser], layout=flat | {"overflow": "hidden"})
        return [unseen, *content, script]

    @property
    def picture(self) -> bytes:
        """The current PNG, which is empty while there is no result."""
        return b"" if self._sentence is None else bytes(self.image.value)

    def set_unsaved(self, unsaved: bool) -> None:
        """While there is unsaved work, the browser asks before it leaves the page."""
        self._browser.unsaved = unsaved

    def new_canvas(self) -> None:
        """Start again with an empty figure, which has none of the old axis limits."""
        self.canvas = Canvas(self._shape, self.canvas.height, self.canvas.width)

    def draw(
        self, plot: Callable[[Sequence[Axes]], Words | None], notes: str = "", advice: str = ""
    ) -> None:
        """Show the picture and the words from `plot`, then the HTML `notes` and any warnings.

        If `plot` fails, its partial picture is shown, and `advice` ends the error message.
        """

        def paint() -> Words | None:
            with self.canvas.frame() as axes:
                return plot(axes)

        with self.drawing:
            self.redraw = partial(self.draw, plot, notes, advice)
            attempt(paint, lambda words, html: self._present(words, notes + html), advice)

    def show_no_result(self, html: str) -> None:
        """Mark the picture as stale, and show the reason."""
        self.redraw = None
        self._present(None, html)

    def _present(self, words: Words | None, html: str) -> None:
        """Display the picture and the text. If there is no result, `html` gives the reason."""
        self._sentence, more = words if isinstance(words, tuple) else (words, "")
        if not self.canvas.used:
            self.redraw = None
        if self.redraw:
            self.image.value = self.canvas.png()
            self._scale = 1
            self.image.remove_class("stepstress-stale")
        else:
            self.image.add_class("stepstress-stale")
        self.image.layout.visibility = None if self.image.value else "hidden"
        sentence = f'<div class="stepstress-sentence">{paragraph(self._sentence or "")}</div>'
        self.readout.value = html if words is None else sentence + more + html
        self._browser.announce(self._description())

    def _description(self) -> str:
        """Describe the picture in words, for screen readers."""
        return f"{self.title.capitalize()}. {self.canvas.description()} {self._sentence or ''}"

    def _heard(self, _: Any, message: dict[str, Any], buffers: Any) -> None:
        if message["event"] == "touched":
            self._browser.send({"event": "alive"})
            self._touched()
        elif message["event"] == "downloaded":
            self._downloaded(message["name"])
        elif message["answer"] == self._browser.answer[0]:  # if not, a control has moved since
            self.settle(message["width"], message["scale"], message["height"])

    def settle(self, room: int, scale: float, headroom: int = 0) -> None:
        """Resize the picture, raise its resolution and save a still. These are too slow in a drag.

        `room` is the available width in CSS pixels, or 0 while the panel is not visible. `scale` is
        the number of device pixels per CSS pixel. `headroom` is the available height if the picture
        fills the screen, and otherwise 0.
        """
        with self.drawing:
            if room:
                width = fitted_width(room if headroom else min(room, WIDEST), self._shape[1])
                height = fitted_height(headroom) if headroom else self._height
                self._fit_to(width, height, min(scale, SHARPEST))
            self.keep_still()

    def _fit_to(self, width: int, height: float, scale: float) -> None:
        if (width, height) != (self.canvas.width, self.canvas.height):
            self.canvas = Canvas(self._shape, height, width)
            self.image.layout.width = f"{width}px"
            if self.redraw:
                self.redraw()
        if self.redraw and scale > self._scale:
            self.image.value = self.canvas.sharp_png(scale)
            self._scale = scale

    def keep_still(self) -> None:
        """Update the still picture and its settings. If there is no result, keep the last one."""
        if self._sentence is not None:
            captions = [self._sentence, self._settings()]
            self._still.update(self.picture, self.canvas.width, self._description(), captions)

    def display_still(self) -> None:
        """Add the still picture to the cell's outputs."""
        self.keep_still()
        self._still.show()


class Browser(anywidget.AnyWidget):
    """The invisible part of a panel that runs `_browser.js`.

    It sends "settled" when the panel has been idle for a moment; "touched" when the user points at
    the panel, clicks or types; and "downloaded" when the user clicks a link to a file.
    """

    _esm = SCRIPT
    # A count of the panel's answers, and a description of its picture.
    answer = traitlets.Tuple(default_value=(0, "")).tag(sync=True)
    unsaved = traitlets.Bool(False).tag(sync=True)

    def announce(self, description: str) -> None:
        """Notify the browser of a new result."""
        self.answer = (self.answer[0] + 1, description)
