"""The usual page of a Panel: controls, and a function that draws from their values."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any

import ipywidgets as widgets
from matplotlib.axes import Axes

from ._canvas import WIDEST
from ._controls import (
    Fold,
    Heading,
    Number,
    full_screen_button,
    panes,
    paragraph,
    reset_button,
    row,
)
from ._jobs import Job, attempt
from ._stage import RESULTS_WIDTH, Stage, Words
from ._watcher import Watcher, values_of

OUT_OF_DATE = "The settings have changed. Press the button for a new picture."
RUNNING = "Running. The new picture will appear here."
STOPPED = "Stopped. Press the button to start again."


class LivePlot:
    """The arguments are those of `Panel`. `react(moved)` may set other controls after a change.

    A change to a control calls `_respond`, which draws at once. If there is slow work, it waits for
    the button instead, and `_finished` draws the result.
    """

    def __init__(
        self,
        title: str,
        controls: dict[str, Any],
        draw: Callable[..., Words],
        *,
        shape: tuple[int, int],
        height: float,
        unused: Callable[..., Collection[str]],
        slow: tuple[str, Callable[..., Any]] | None,
        extras: Mapping[str, Callable[..., str]],
        folded: Collection[str],
        sections: Mapping[str, Sequence[str]] | None,
        advice: str,
        react: Callable[[widgets.Widget | None], None] = lambda _: None,
    ) -> None:
        self.controls = controls
        self._plot = draw
        self._unused = unused
        self._advice = advice
        self._react = react
        self._watcher = Watcher(self._respond)
        width = WIDEST if sections is None else RESULTS_WIDTH
        self.stage = Stage(title, shape, height, width, self._settings)
        self.extras = [Job(words, partial(self._bound, work)) for words, work in extras.items()]
        self.job = None
        if slow:
            self.job = Job(slow[0], partial(self._bound, slow[1]), self._finished, self._announce)
        self._jobs = [*self.extras, self.job] if self.job else self.extras
        self.content = self._arranged(folded, sections)

        self._respond(None)
        if slow:  # show a first result without waiting for the button
            attempt(self._bound(slow[1]), self._finished)
        self._opening_view = self.stage.redraw
        self.stage.keep_still()
        self._watcher.watch(controls)

    @property
    def text(self) -> str:
        return self.stage.readout.value

    def reset(self) -> None:
        self._watcher.restore()
        if self.job:
            self.job.cancel()
        self.stage.new_canvas()
        self._respond(None)
        if self.stage.redraw is None and self._opening_view:  # slow work need not be done again
            self._opening_view()

    def _arranged(
        self, folded: Collection[str], sections: Mapping[str, Sequence[str]] | None
    ) -> list[widgets.Widget]:
        stage = self.stage
        rare = [self.controls[name] for name in folded]
        more = [Fold("More settings", *rare)] if rare else []
        buttons = [reset_button(self.reset), *self._jobs, full_screen_button()]
        outputs = [extra.output for extra in self.extras]
        if sections:
            inputs = []
            for words, names in sections.items():
                inputs += [Heading(words), *(self.controls[name] for name in names)]
            return [panes([*inputs, *more], buttons, [stage.readout, *outputs, stage.image])]
        usual = [control for control in self.controls.values() if control not in rare]
        results = widgets.Box([stage.image, stage.readout]).add_class("stepstress-stage")
        return [row(*usual, row(*buttons)), *more, results, *outputs]

    def _bound(self, work: Callable[..., Any]) -> Callable[[], Any]:
        """The work, bound to the current values of the controls."""
        return partial(work, **values_of(self.controls))

    def _respond(self, moved: widgets.Widget | None) -> None:
        for job in self._jobs:
            job.discard()
        with self._watcher.paused():
            self._react(moved)
        unused = self._unused(**values_of(self.controls))
        for name, control in self.controls.items():
            control.disabled = name in unused
        if self.job is None:
            self._draw()
        else:
            self.stage.show_no_result(paragraph(OUT_OF_DATE, "warn"))

    def _announce(self, running: bool) -> None:
        self.stage.show_no_result(paragraph(RUNNING if running else STOPPED, "warn"))

    def _finished(self, result: Any, html: str) -> None:
        if result is None:
            self.stage.show_no_result(html)
        else:
            self._draw(html, result=result)

    def _draw(self, notes: str = "", **extra: Any) -> None:
        def plot(axes: Sequence[Axes]) -> Words:
            return self._plot(axes, **values_of(self.controls), **extra)

        self.stage.draw(plot, notes, self._advice)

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
