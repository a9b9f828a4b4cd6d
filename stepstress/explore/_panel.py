"""The base of every panel: controls, a picture and a line of text.

A change to a control calls `_changed`, `_respond`, `_refresh` (draws) and `_present` (displays).
Slow work stops at `_respond` until its button is pressed, and continues at `_finished`.
When no control has changed for a moment, a message from the browser calls `_settled`.
"""

import threading
from base64 import b64encode
from collections.abc import Callable, Collection, Mapping, Sequence
from contextvars import ContextVar
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as widgets
import traitlets
from IPython.display import DisplayHandle, display

from .._common import DataError, mapping, setting
from ._canvas import WIDEST, Canvas, fitted_width
from ._controls import Fold, Heading, Menu, Number, panes, paragraph, row
from ._jobs import Job, attempt

HERE = Path(__file__).parent
SHARPEST = 2  # device pixels per CSS pixel; a higher resolution is slower and looks the same

RESULTS_WIDTH = 560  # pixels that a picture has beside a pane of inputs, in a notebook on a laptop
STYLE = (HERE / "_panel.css").read_text(encoding="utf-8")

# The style sheet shows each notice when it applies.
NOTICES = """
<div class="stepstress-notice stepstress-if-restarted" role="alert" style="display:none">
<span class="stepstress-in-notebook">The kernel has restarted, so these controls do nothing and the
picture is the last one drawn. To use them again, click the cell above and press Shift+Enter.
</span>
<span class="stepstress-in-app">This session has ended, as it does on Binder after ten idle minutes.
Reload the page to start again.</span></div>
<div class="stepstress-notice stepstress-if-unanswered" role="alert" style="display:none">
<span class="stepstress-in-notebook">The kernel is not answering, so the picture may not match the
controls. If it is busy, wait. If it has stopped, reload the page and run the cell again.</span>
<span class="stepstress-in-app">The server is not answering. If it is busy, wait. Otherwise this
session has ended, as it does on Binder after ten idle minutes. Reload the page to start again.
</span></div>"""

REVIVE = "This is a still picture. To use the controls, click the cell above and press Shift+Enter."

# Hides "Error displaying widget" in the output before a still picture, unless it has a live panel.
HIDE_ERROR = (
    "<style>.jp-OutputArea-child:has(+ .jp-OutputArea-child .stepstress-still)"
    ":not(:has(.stepstress-panel)) {display: none}</style>"
)


class Panel(widgets.VBox):
    """A plot that updates when its controls change. Each `stepstress.explore` function returns one.

    To make your own, call `Panel(title, controls, draw)`. `controls` is a dict of ipywidgets.
    `draw(axes, **values)` gets two Axes and the controls' values, plots, and returns a sentence.

    Attributes
    ----------
    controls : dict
        The controls by name. Set a control's `value` to update the panel.
    picture : bytes
        The current PNG, which is empty while there is no result.
    text : str
        The HTML that goes with the picture.

    Examples
    --------
    >>> panel = ss.explore.allocation_curve()
    >>> panel.controls["n"].value = 10
    >>> "7 of the 10" in panel.text
    True
    >>> panel.reset()
    >>> panel.controls["n"].value
    15
    """

    def __init__(
        self,
        title: str,
        controls: Mapping[str, widgets.ValueWidget],
        draw: Callable[..., str | tuple[str, str]],
        *,
        shape: tuple[int, int] = (1, 2),
        height: float = 3.8,
        unused: Callable[..., Collection[str]] = lambda **_: (),
        slow: tuple[str, Callable[..., Any]] | None = None,
        extras: Mapping[str, Callable[..., str]] | None = None,
        folded: Collection[str] = (),
        sections: Mapping[str, Sequence[str]] | None = None,
        advice: str = "",
    ) -> None:
        # draw(axes, **values) plots, and returns a sentence, or that and some HTML to follow it.
        # unused(**values) names the controls to grey out.
        # slow is (button label, work): the button runs work(**values), and draw gets `result`.
        # extras are more buttons. Each work(**values) returns HTML, shown until the next change.
        # folded names the controls that are collapsed under "More settings".
        # sections names the controls under each heading, and puts them beside the results.
        # advice says which controls to change if draw fails. The partial plot is still shown.
        self.controls = dict(mapping("controls", controls))
        for name, control in self.controls.items():
            if not (isinstance(control, widgets.Widget) and hasattr(control, "value")):
                raise DataError(
                    f'the control "{name}" must be a widget that has a value, such as '
                    f"ipywidgets.FloatSlider(5, min=0, max=10), not {control!r}."
                )
        self._title, self._draw, self._unused, self._folded = title, draw, unused, folded
        self._shape, self._height, self._sections, self._advice = shape, height, sections, advice
        self._canvas = Canvas(shape, height, WIDEST if sections is None else RESULTS_WIDTH)
        self._drawing = threading.RLock()  # a job's thread draws too
        # While this is set, controls are moved without a new picture for each.
        self._adjusting = ContextVar("adjusting", default=False)
        self._sentence: str | None = None  # the result, while there is one
        # Draws the picture again. It is None while there is no picture, or only a stale one.
        self._redraw: Callable[[], None] | None = None
        self._scale = 1.0  # of the picture that is showing
        self._image = widgets.Image(
            format="png",
            layout={"width": f"{self._canvas.width}px", "max_width": "100%", "margin": "2px 0"},
        )
        self._readout = widgets.HTML().add_class("stepstress-readout")
        self._reset = widgets.Button(description="Reset", layout={"width": "80px"})
        self._reset.on_click(lambda _: self.reset())
        self._job = Job(slow[0], partial(self._bound, slow[1]), self._finished) if slow else None
        self._extras = [
            Job(words, partial(self._bound, work)) for words, work in (extras or {}).items()
        ]
        self._jobs = [*self._extras, self._job] if self._job else self._extras
        self._browser = Browser()
        self._browser.on_msg(self._heard)
        self._still = Still(self._browser.model_id)
        flat = {"height": "0", "margin": "0"}
        unseen = widgets.HTML(f"<style>{STYLE}</style>{self._still.hiding}{NOTICES}", layout=flat)
        # Where its script cannot load, Jupyter draws an error in the browser widget's place.
        script = widgets.Box([self._browser], layout=flat | {"overflow": "hidden"})
        super().__init__([unseen, *self._arrange(), script])
        self.add_class("stepstress-panel")

        self._changed(None)
        if slow and not self.picture:  # show a first result without waiting for the button
            attempt(self._bound(slow[1]), self._finished)
        self._opening_values, self._opening_view = self._values, self._redraw
        self._keep_still()
        for control in controls.values():
            control.observe(self._changed, "value")

    @property
    def picture(self) -> bytes:
        """The current PNG, which is empty while there is no result."""
        return b"" if self._sentence is None else bytes(self._image.value)

    @property
    def text(self) -> str:
        """The HTML that goes with the picture."""
        return self._readout.value

    def reset(self) -> None:
        """Restore the controls and the picture to their initial state."""
        with setting(self._adjusting, True):
            self._restore_controls()
        if self._job:
            self._job.cancel()
        self._canvas = Canvas(self._shape, self._height, self._canvas.width)
        self._changed(None)
        if self._redraw is None and self._opening_view:  # slow work need not be done again
            self._opening_view()

    def _restore_controls(self) -> None:
        """Give each control its initial value, unless it is a menu that no longer offers it."""
        for name, control in self.controls.items():
            value = self._opening_values[name]
            if not isinstance(control, Menu) or value in dict(control.options).values():
                control.value = value
            if isinstance(control, Number):
                control.show_value()

    def _arrange(self) -> list[widgets.Widget]:
        rare = [self.controls[name] for name in self._folded]
        more = [Fold("More settings", *rare)] if rare else []
        outputs = [extra.output for extra in self._extras]
        if self._sections:
            inputs = []
            for words, names in self._sections.items():
                inputs += [Heading(words), *(self.controls[name] for name in names)]
            results = [self._readout, *outputs, self._image]
            return [panes([*inputs, *more], [self._reset, *self._jobs], results)]
        usual = [control for control in self.controls.values() if control not in rare]
        stage = widgets.Box([self._image, self._readout]).add_class("stepstress-stage")
        return [row(*usual, row(self._reset, *self._jobs)), *more, stage, *outputs]

    @property
    def _values(self) -> dict[str, Any]:
        return {name: control.value for name, control in self.controls.items()}

    def _bound(self, work: Callable[..., Any]) -> Callable[[], Any]:
        """Return the work, bound to the current values of the controls."""
        return partial(work, **self._values)

    def _changed(self, change: Any) -> None:
        if self._adjusting.get():
            return
        for job in self._jobs:
            job.cancel()
            job.output.value = ""
        self._respond(change["owner"] if change else None)

    def _respond(self, moved: widgets.Widget | None) -> None:
        unused = self._unused(**self._values)
        for name, control in self.controls.items():
            control.disabled = name in unused
        if self._job is None:
            self._refresh()
        else:
            words = "The settings have changed. Press the button for a new picture."
            self._finished(None, paragraph(words, "warn"))

    def _finished(self, result: Any, html: str) -> None:
        if result is None:
            self._redraw = None
            self._present(None, html)
        else:
            self._refresh(html, result=result)

    def _refresh(self, notes: str = "", **extra: Any) -> None:
        def paint() -> str | tuple[str, str]:
            with self._canvas.frame() as axes:
                return self._draw(axes, **self._values, **extra)

        with self._drawing:
            self._redraw = partial(self._refresh, notes, **extra)
            attempt(paint, lambda words, html: self._present(words, notes + html), self._advice)

    def _present(self, words: str | tuple[str, str] | None, html: str) -> None:
        """Display the picture and the text. If there is no result, `html` gives the reason."""
        self._sentence, more = words if isinstance(words, tuple) else (words, "")
        if not self._canvas.used:
            self._redraw = None
        if self._redraw:
            self._image.value, self._scale = self._canvas.png(), 1
        (self._image.remove_class if self._redraw else self._image.add_class)("stepstress-stale")
        sentence = f'<div class="stepstress-sentence">{paragraph(self._sentence or "")}</div>'
        self._readout.value = html if words is None else sentence + more + html
        self._browser.announce(self._description())

    def _description(self) -> str:
        """Describe the picture in words, for screen readers."""
        return f"{self._title.capitalize()}. {self._canvas.description()} {self._sentence or ''}"

    def _heard(self, _: Any, message: dict[str, Any], buffers: Any) -> None:
        if message["event"] == "touched":
            self._browser.send({"event": "alive"})
            self._touched()
        elif message["answer"] == self._browser.answer[0]:  # if not, a control has moved since
            self._settled(message["width"], message["scale"])

    def _settled(self, room: int, scale: float) -> None:
        """Resize the picture, raise its resolution and save a still. These are too slow in a drag.

        `room` is the available width in CSS pixels, or 0 while the panel is not visible. `scale` is
        the number of device pixels per CSS pixel.
        """
        with self._drawing:
            if room:
                self._fit_to(fitted_width(room, self._shape[1]), min(scale, SHARPEST))
            self._keep_still()

    def _fit_to(self, width: int, scale: float) -> None:
        if width != self._canvas.width:
            self._canvas = Canvas(self._shape, self._height, width)
            self._image.layout.width = f"{width}px"
            if self._redraw:
                self._redraw()
        if self._redraw and scale > self._scale:
            self._image.value, self._scale = self._canvas.sharp_png(scale), scale

    def _touched(self) -> None:
        """Called when the user points at the panel or types in it. The workbench lists files."""

    def _keep_still(self) -> None:
        """Update the still picture and its settings. If there is no result, keep the last one."""
        if self._sentence is not None:
            captions = [self._sentence, self._settings()]
            self._still.update(self.picture, self._canvas.width, self._description(), captions)

    def _settings(self) -> str:
        """Describe the settings in words, because a still picture has no controls."""
        settings = []
        for control in self.controls.values():
            if isinstance(control, Number):
                shown = " and ".join(box.value for box in control.boxes)
            elif isinstance(control, widgets.Checkbox):
                shown = "yes" if control.value else "no"
            else:
                shown = getattr(control, "label", control.value)
            if not control.disabled:
                settings.append(f"{control.description} = {shown}")
        return f"Settings: {'; '.join(settings)}."

    def _ipython_display_(self) -> None:
        display(self._repr_mimebundle_(), raw=True)
        self._keep_still()
        self._still.show()

    def __repr__(self) -> str:
        return f"Panel: {self._title} (run the notebook to move its controls)"


class Browser(anywidget.AnyWidget):
    """The invisible part of a panel that runs `_browser.js`.

    It sends "settled" when the panel has been idle for a moment, and "touched" when the user
    points at the panel, clicks or types.
    """

    _esm = (HERE / "_browser.js").read_text(encoding="utf-8")
    # A count of the panel's answers, and a description of its picture.
    answer = traitlets.Tuple(default_value=(0, "")).tag(sync=True)

    def announce(self, description: str) -> None:
        """Notify the browser of a new result."""
        self.answer = (self.answer[0] + 1, description)


class Still:
    """A panel's second output: its last picture, which is saved with the notebook.

    `name` distinguishes it from the stills of other panels.
    """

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
