"""Slow work that a button starts and stops, with a progress bar."""

import threading
from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from typing import Any

import ipywidgets as widgets

from .._common import DataError, FitError, collect_warnings, reporting_to
from ._controls import paragraph

STOP = "Stop"
BAR_STEP = 0.02  # smaller changes in progress are not sent to the browser


class _Stopped(Exception):
    """Raised inside the work, at its next report of progress after Stop."""


class Unanswered(DataError):
    """The user has not yet given a required input. It is shown as a prompt, not as an error."""


def attempt(work: Callable[[], Any], show: Callable[[Any, str], None], advice: str = "") -> None:
    """Call `show(result, html)` with the work's warnings, or `show(None, html)` with its error.

    An error message gives the cause in its first sentence, then a remedy in Python. `advice`
    replaces the remedy. The user cannot see an error raised in a widget's callback, so an
    unexpected error is shown before it is raised.
    """
    with collect_warnings() as notes:
        try:
            result = work()
        except _Stopped:
            raise
        except Unanswered as question:
            show(None, paragraph(str(question), "warn") + _as_html(notes))
        except (DataError, FitError) as error:
            words = str(error)
            if advice:
                cause, _, _ = words.partition(". ")
                words = f"{cause.rstrip('.')}. {advice}"
            show(None, paragraph(f"No result: {words}", "error"))
        except Exception as error:
            show(None, paragraph(f"Unexpected error: {error!r}", "error"))
            raise
        else:
            show(result, _as_html(notes))


def _as_html(notes: list[str]) -> str:
    return "".join(paragraph(f"Note: {note}", "warn") for note in notes)


class Job(widgets.HBox):
    """A button that runs work in a separate thread, so that the kernel can respond to Stop.

    `prepare` returns the work, bound to the current settings. The result goes to `show`. If there
    is no `show`, the result is HTML, and goes to `output`. `announce` is called with True when
    the work starts, and with False when the user stops it.
    """

    def __init__(
        self,
        words: str,
        prepare: Callable[[], Callable[[], Any]],
        show: Callable[[Any, str], None] | None = None,
        announce: Callable[[bool], None] = lambda _: None,
    ) -> None:
        self._words = words
        self._prepare = prepare
        self._announce = announce
        self._show = show or self._show_html
        self.output = widgets.HTML(layout={"margin": "0 2px"})
        self._stop = threading.Event()
        self._thread: threading.Thread | None = None
        self._lock = threading.RLock()
        self.button = widgets.Button(
            description=words,
            button_style="primary",
            layout={"width": "auto", "min_width": "150px"},
        )
        self.button.on_click(self._pressed)
        self._bar = widgets.FloatProgress(max=1, layout={"visibility": "hidden", "width": "60px"})
        super().__init__([self.button, self._bar])
        self.add_class("stepstress-job")

    def start(self) -> None:
        with self._lock:
            self.cancel()
            self._stop = threading.Event()
            self._busy(True)
            self._announce(True)
            # ipykernel 7.0 lets a thread update a widget only from the kernel's own context.
            self._thread = threading.Thread(
                target=copy_context().run,
                args=(self._run, self._prepare(), self._stop),
                daemon=True,
            )
            self._thread.start()

    def discard(self) -> None:
        """Stop the work, and clear its last output, because the settings have changed."""
        self.cancel()
        self.output.value = ""

    def cancel(self) -> None:
        with self._lock:
            self._stop.set()
            self._busy(False)

    def _pressed(self, button: widgets.Button) -> None:
        with self._lock:
            if button.description == STOP:
                self.cancel()
                self._announce(False)
            else:
                self.start()

    def _busy(self, busy: bool) -> None:
        self.button.description = STOP if busy else self._words
        self._bar.value = 0
        self._bar.layout.visibility = "visible" if busy else "hidden"

    def _show_html(self, html: str | None, notes: str) -> None:
        self.output.value = (html or "") + notes

    def _run(self, work: Callable[[], Any], stop: threading.Event) -> None:
        def listen(fraction: float) -> None:
            if stop.is_set():
                raise _Stopped
            if abs(fraction - self._bar.value) > BAR_STEP:
                self._bar.value = fraction

        def show(result: Any, html: str) -> None:
            with self._lock:
                if not stop.is_set():  # a stopped job's result is out of date
                    self._show(result, html)
                    self._busy(False)

        with suppress(_Stopped), reporting_to(listen):
            attempt(work, show)
