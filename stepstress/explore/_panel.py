"""The base of every panel: controls, a picture and a line of text."""

from base64 import b64encode
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

import ipywidgets as widgets

from ._canvas import Canvas
from ._controls import paragraph, row
from ._jobs import Extra, Job, attempt


class Panel(widgets.VBox):
    """A picture that follows its controls.

    `controls` holds the widgets by name, so `panel.controls["n"].value = 50` moves one from code.
    `picture` is the current PNG (empty while there is no result) and `text` the HTML under it.
    """

    def __init__(
        self,
        title: str,
        controls: Mapping[str, widgets.ValueWidget],
        draw: Callable[..., str | tuple[str, str]],
        *,
        shape: tuple[int, int] = (1, 2),
        height: float = 3.7,
        unused: Callable[..., Collection[str]] = lambda **_: (),
        slow: tuple[str, Callable[..., Any]] | None = None,
        extras: Mapping[str, Callable[..., str]] | None = None,
    ) -> None:
        """For the package's own use: make panels with the functions of `stepstress.explore`."""
        # draw(axes, **values) plots, and returns a sentence, or a sentence and some HTML to follow it.
        # unused(**values) names the controls to grey out.
        # slow is (a button's words, work): work(**values) runs behind the button, and draw gets its `result`.
        # extras are further buttons, whose work(**values) returns HTML that lasts until a control moves.
        self.controls = dict(controls)
        self._title, self._draw, self._unused = title, draw, unused
        self._canvas = Canvas(shape, height)
        self._image = widgets.Image(
            format="png", layout={"max_width": "100%", "object_fit": "contain", "align_self": "flex-start"}
        )
        self._readout = widgets.HTML(layout={"max_width": "880px", "min_height": "48px"})
        self._job = Job(slow[0], partial(self._bound, slow[1]), self._finished) if slow else None
        self._extras = [Extra(words, partial(self._bound, work)) for words, work in (extras or {}).items()]
        super().__init__(self._arrange())
        self.add_class("stepstress-panel")
        self._changed(None)
        if slow and not self.picture:
            attempt(self._bound(slow[1]), self._finished)
        for control in controls.values():
            control.observe(self._changed, "value")

    def _arrange(self) -> list[widgets.Widget]:
        button = [self._job] if self._job else []
        return [row(*self.controls.values()), *button, self._image, self._readout, *self._extras]

    def _bound(self, work: Callable[..., Any]) -> Callable[[], Any]:
        """The work, with the controls' values as they are now."""
        return partial(work, **self._values)

    @property
    def picture(self) -> bytes:
        return b"" if self._image.layout.visibility == "hidden" else bytes(self._image.value)

    @property
    def text(self) -> str:
        return self._readout.value

    @property
    def _values(self) -> dict[str, Any]:
        return {name: control.value for name, control in self.controls.items()}

    def _changed(self, _: Any) -> None:
        unused = self._unused(**self._values)
        for name, control in self.controls.items():
            control.disabled = name in unused
        for extra in self._extras:
            extra.clear()
        if self._job is None:
            self._refresh()
            return
        self._job.cancel()
        if self.picture:
            self._image.value = self._canvas.png(faded=True)
        self._readout.value = paragraph("The settings have changed. Press the button for a new picture.", "warn")

    def _finished(self, result: Any, html: str) -> None:
        if result is None:
            self._present(None, html)
        else:
            self._refresh(html, result=result)

    def _refresh(self, notes: str = "", **extra: Any) -> None:
        def paint() -> str | tuple[str, str]:
            with self._canvas.frame() as axes:
                return self._draw(axes, **self._values, **extra)

        attempt(paint, lambda words, html: self._present(words, notes + html))

    def _present(self, words: str | tuple[str, str] | None, html: str) -> None:
        if words is not None:
            sentence, more = (words, "") if isinstance(words, str) else words
            html = paragraph(sentence) + html + more
            self._image.value = self._canvas.png()
        # Hidden, not removed, so that the page does not jump under a slider that is being dragged.
        self._image.layout.visibility = "hidden" if words is None else "visible"
        self._readout.value = html

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """The widget, and its picture for readers who have no kernel."""
        bundle = super()._repr_mimebundle_(**options) or {}
        if self.picture:
            bundle["image/png"] = b64encode(self.picture).decode()
        return bundle

    def __repr__(self) -> str:
        return f"Panel: {self._title} (run the notebook to move its controls)"
