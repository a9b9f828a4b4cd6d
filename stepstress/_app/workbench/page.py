"""The workbench's page: it runs the analysis that the form describes, and shows the results."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as widgets

from ..._common import DataError, collect_warnings, warn
from ...explore._controls import Fold, descendants, download, panes, paragraph, reset_button, show
from ...explore._jobs import Job, attempt
from ...explore._stage import RESULTS_WIDTH, Stage
from ...explore._watcher import Watcher
from .. import tables
from ..analysis import derived_of
from ..cache import Cache
from ..description import Description
from ..report import render
from ..running import run
from ..wording import message_context
from .form import Form
from .results import Outcome, Results

PLOT_HEIGHT = 3.7  # inches


class Workbench:
    """A change to a control calls `_respond`, `_described` and `_finished`, in that order.

    A slow analysis waits after `_described` until its button is pressed.
    """

    def __init__(self, seed: int | None) -> None:
        self._cache = Cache()
        self._watcher = Watcher(self._respond)
        self.form = Form(seed, self._watcher.changed, self._cache)
        self.description: Description | None = None  # None while the form is incomplete or invalid
        self._reading_notes = ""  # the warnings from reading the files, as HTML
        self._moved: widgets.Widget | None = None

        self.stage = Stage(
            "the workbench", (1, 1), PLOT_HEIGHT, RESULTS_WIDTH, self._settings, self._touched
        )
        self.job = Job("Analyse", partial(self._bound, self._analyse), self._finished)
        self.check_job = Job("Test the fit", partial(self._bound, self._check))
        self.report_job = Job("Write the report", partial(self._bound, self._report))
        self.results = Results(self.stage, self.form.columns, self.check_job)
        self.controls = self.form.controls | {"view": self.results.tabs}
        buttons = [self.report_job, reset_button(self.reset), self.report_job.output]
        results = [self.stage.readout, self.job, *self.results.content]
        self.content = [panes(self.form.arranged(), buttons, results)]

        self._respond(None)
        self.stage.keep_still()
        self._watcher.watch(self.controls)

    @property
    def text(self) -> str:
        """The HTML of the answers, and of every tab."""
        with message_context("workbench"), collect_warnings():
            return self.stage.readout.value + self.results.html_of_tabs()

    def reset(self) -> None:
        """Return to the first example. The user's file and schedule remain in the menu "data"."""
        with self._watcher.paused(), message_context("workbench"):
            self.form.start_again()
            self.results.start_again()
            # Restore twice, because a menu offers its first choice only after the example is read.
            self._watcher.restore()
            attempt(self.form.describe, lambda *_: None)
            self._watcher.restore()
        self._respond(None)

    def _touched(self) -> None:
        with self._watcher.paused():
            self.form.list_files()

    def _settings(self) -> str:
        """The settings in words, for the still picture."""
        if self.description is None:
            return ""
        model = "{distribution}, {formula}".format_map(self.description.settings)
        return f"Data: {self.description.data.name}. Model: {model}."

    def _respond(self, moved: widgets.Widget | None) -> None:
        if moved is self.results.tabs:  # the analysis is unchanged, and may have been slow
            self.results.open_chosen_tab()
            return
        for job in (self.job, self.check_job, self.report_job):
            job.discard()
        self._moved = moved
        with self._watcher.paused(), message_context("workbench"):
            self.form.react(moved)
            attempt(self.form.describe, self._described)

    def _described(self, description: Description | None, html: str) -> None:
        """Analyse now, or wait for the button. Without a description, `html` gives the reason."""
        self.description = description
        self._reading_notes = html if description else ""
        show(self.job, description and self.form.is_slow)
        if description is None:
            self._finished(None, html)
        elif self.form.is_slow:
            self._finished(None, paragraph("Press Analyse to see the result.", "warn"))
        else:
            attempt(self._bound(self._analyse), self._finished)

    def _finished(self, outcome: Outcome | None, html: str) -> None:
        """Show the outcome and its warnings. Without one, `html` gives the reason."""
        if outcome is None:
            html += self._reading_notes  # an analysis has these among its own warnings
        for fold in descendants(self.content[0]):
            if isinstance(fold, Fold):
                fold.follow(html, self._moved)
        editing_roles = self._moved in descendants(self.form.columns)
        with self._watcher.paused():
            self.results.choose_tab(has_result=outcome is not None, stay=editing_roles)
        self.results.show(outcome, self.form.preview(), html)

    def _bound(self, work: Callable[[Description], Any]) -> Callable[[], Any]:
        """The work, bound to the current description."""
        description = self.description

        def bound() -> Any:
            if description is None:
                raise DataError("there is no analysis yet. Follow the message above first.")
            with message_context("workbench"):
                return work(description)

        return bound

    def _analyse(self, description: Description) -> Outcome:
        analysis = run(description, self._cache)
        of_derived = derived_of(analysis).notes if description.derived else []
        for warning in (*analysis.warnings, *of_derived):
            warn(warning)
        return Outcome(description, analysis)

    def _check(self, description: Description) -> str:
        analysis = run(description, self._cache)
        seed = description.settings.get("seed")
        return tables.check_table(analysis.checks(seed=seed, every=True))

    def _report(self, description: Description) -> str:
        page, _ = render(description, self._cache)
        return download("Download the report", "report.html", page)
