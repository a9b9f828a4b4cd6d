"""The base of every panel: controls, a picture and a line of text."""

from base64 import b64encode
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

import ipywidgets as widgets

from ._canvas import Canvas
from ._controls import paragraph, row
from ._jobs import Job, attempt


class Panel(widgets.VBox):
    """A picture that follows its controls.

    `controls` holds the widgets by name, so `panel.controls["n"].value = 50` moves one from code.
    `picture` is the current PNG (empty while there is no result) and `text` the HTML under it.
    """

    def __init__(
        self,
        title: str,
        controls: Mapping[str, widgets.ValueWidget],
        draw: Callable[..., str],
        *,
        shape: tuple[int, int] = (1, 2),
        height: float = 3.7,
        unused: Callable[..., Collection[str]] = lambda **_: (),
        slow: tuple[str, Callable[..., Any]] | None = None,
    ) -> None:
        """`draw(axes, **values)` plots and returns a sentence; `unused(**values)` names controls to grey out.

        With `slow=(button's words, work)`, `work(**values)` runs behind a button and `draw` gets its `result`.
        """
        self.controls = dict(controls)
        self._title, self._draw, self._unused = title, draw, unused
        self._canvas = Canvas(shape, height)
        self._image = widgets.Image(
            format="png", layout={"max_width": "100%", "object_fit": "contain", "align_self": "flex-start"}
        )
        self._readout = widgets.HTML(layout={"max_width": "880px", "min_height": "48px"})
        self._job = None
        self._grey_out()
        if slow:
            words, work = slow
            self._job = Job(words, lambda: partial(work, **self._values), self._finished)
            attempt(partial(work, **self._values), self._finished)
        else:
            self._refresh()
        super().__init__([row(*controls.values()), *[self._job] * bool(slow), self._image, self._readout])
        self.add_class("stepstress-panel")
        for control in controls.values():
            control.observe(self._changed, "value")

    @property
    def picture(self) -> bytes:
        return b"" if self._image.layout.visibility == "hidden" else bytes(self._image.value)

    @property
    def text(self) -> str:
        return self._readout.value

    @property
    def _values(self) -> dict[str, Any]:
        return {name: control.value for name, control in self.controls.items()}

    def _grey_out(self) -> None:
        unused = self._unused(**self._values)
        for name, control in self.controls.items():
            control.disabled = name in unused

    def _changed(self, _: Any) -> None:
        self._grey_out()
        if self._job is None:
            self._refresh()
            return
        self._job.cancel()
        if self.picture:
            self._image.value = self._canvas.png(faded=True)
        self._readout.value = paragraph(
            "The settings have changed. Press the button for a new picture.", "warn"
        )

    def _finished(self, result: Any, html: str) -> None:
        if result is None:
            self._present(None, html)
        else:
            self._refresh(html, result=result)

    def _refresh(self, notes: str = "", **extra: Any) -> None:
        def paint() -> str:
            with self._canvas.frame() as axes:
                return self._draw(axes, **self._values, **extra)

        attempt(paint, lambda words, html: self._present(words, notes + html))

    def _present(self, words: str | None, html: str) -> None:
        if words is not None:
            self._image.value = self._canvas.png()
        # Hidden, not removed, so that the page does not jump under a slider that is being dragged.
        self._image.layout.visibility = "hidden" if words is None else "visible"
        self._readout.value = html if words is None else paragraph(words) + html

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """The widget, and its picture for readers who have no kernel."""
        bundle = super()._repr_mimebundle_(**options) or {}
        if self.picture:
            bundle["image/png"] = b64encode(self.picture).decode()
        return bundle

    def __repr__(self) -> str:
        return f"Panel: {self._title} (run the notebook to move its controls)"
