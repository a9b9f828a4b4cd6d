"""Slow work behind a button, with progress and a way to stop it."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import ipywidgets as widgets

from .._errors import DataError, FitError, collect_warnings
from .._progress import reporting_to
from ._controls import paragraph


class _Stopped(Exception):
    pass


def attempt(work: Callable[[], Any], show: Callable[[Any, str], None]) -> None:
    """Call `show(result, html)` with the work's warnings, or `show(None, html)` with its error.

    An error in a widget's callback would reach no one, so even an unforeseen one is shown before it is raised.
    """
    with collect_warnings() as notes:
        try:
            result = work()
        except _Stopped:
            raise
        except Exception as error:
            foreseen = isinstance(error, DataError | FitError)
            show(None, paragraph(f"No result: {error}" if foreseen else f"Unexpected error: {error!r}", "error"))
            if not foreseen:
                raise
        else:
            show(result, "".join(paragraph(f"Note: {note}", "warn") for note in notes))


class Job(widgets.HBox):
    """Runs `work` on a thread of its own, since a busy kernel would not hear the Stop button."""

    def __init__(self, words: str, prepare: Callable[[], Callable[[], Any]], show: Callable[[Any, str], None]) -> None:
        self._prepare, self._show, self._words = prepare, show, words
        self._stop = threading.Event()
        self._thread: threading.Thread | None = None
        self._lock = threading.RLock()
        self.button = widgets.Button(
            description=words, button_style="primary", layout={"width": "auto", "min_width": "150px"}
        )
        self.button.on_click(lambda _: self.cancel() if self.button.description == "Stop" else self.start())
        self._bar = widgets.FloatProgress(max=1, layout={"visibility": "hidden"})
        super().__init__([self.button, self._bar])

    def start(self) -> None:
        with self._lock:
            self.cancel()
            self._stop = threading.Event()
            self._busy(True)
            self._thread = threading.Thread(target=self._run, args=(self._prepare(), self._stop), daemon=True)
            self._thread.start()

    def cancel(self) -> None:
        with self._lock:
            self._stop.set()
            self._busy(False)

    def wait(self) -> None:
        if self._thread:
            self._thread.join()

    def _busy(self, busy: bool) -> None:
        self.button.description = "Stop" if busy else self._words
        self._bar.value, self._bar.layout.visibility = 0, "visible" if busy else "hidden"

    def _run(self, work: Callable[[], Any], stop: threading.Event) -> None:
        def listen(share: float) -> None:
            if stop.is_set():
                raise _Stopped
            if abs(share - self._bar.value) > 0.02:
                self._bar.value = share

        def show(result: Any, html: str) -> None:
            with self._lock:
                if not stop.is_set():  # a stopped job's result belongs to settings that have gone
                    self._show(result, html)
                    self._busy(False)

        with suppress(_Stopped), reporting_to(listen):
            attempt(work, show)


class Extra(widgets.VBox):
    """A job whose result is HTML, shown under its button."""

    def __init__(self, words: str, prepare: Callable[[], Callable[[], str]]) -> None:
        self.output = widgets.HTML(layout={"max_width": "880px"})
        self.job = Job(words, prepare, lambda html, notes: self.output.set_trait("value", (html or "") + notes))
        super().__init__([self.job, self.output])

    def clear(self) -> None:
        self.job.cancel()
        self.output.value = ""
