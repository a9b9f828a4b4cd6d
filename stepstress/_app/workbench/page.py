"""The workbench's page: it runs the analysis that the form describes, and shows the results."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as widgets

from ..._common import DataError, collect_warnings, warn
from ..._data import LifeData
from ...explore._controls import (
    Fold,
    descendants,
    download,
    full_screen_button,
    panes,
    paragraph,
    reset_button,
    row,
    show,
)
from ...explore._jobs import Job, attempt
from ...explore._stage import RESULTS_WIDTH, Stage
from ...explore._watcher import Watcher
from .. import tables
from ..analysis import findings_of, table_csv
from ..cache import Cache
from ..description import Description
from ..reading.tables import File
from ..report import render
from ..running import run
from ..wording import message_context
from . import opening
from .files import FileChoice, file_in
from .form import Form
from .next_test import NextTest
from .results import Outcome, Results

PLOT_HEIGHT = 3.7  # inches
REPORT = "report.html"
ABOUT_REPORT = "It holds your files and settings, so that you can open it here again."


class Workbench:
    """A change to a control calls `_respond`, `_described` and `_finished`, in that order.

    A slow analysis waits after `_described` until its button is pressed.
    """

    def __init__(
        self, seed: int | None, data: LifeData | None = None, report: File | None = None
    ) -> None:
        self._cache = Cache()
        self._opening: Description | None = None  # what the page shows at first, if not an example
        with message_context("workbench"):
            if report is not None:
                self._opening = opening.from_report(report, self._cache)
            elif data is not None:
                self._opening = opening.from_data(data, self._cache)
        self._watcher = Watcher(self._respond)
        self.form = Form(seed, self._watcher.changed, self._cache)
        self.description: Description | None = None  # None while the form is incomplete or invalid
        self._reading_notes = ""  # the warnings from reading the files, as HTML
        self._moved: widgets.Widget | None = None

        self.stage = Stage(
            "the workbench",
            (1, 1),
            PLOT_HEIGHT,
            RESULTS_WIDTH,
            self._settings,
            self._touched,
            self._downloaded,
        )
        self.job = Job("Analyse", partial(self._bound, self._analyse), self._finished)
        self.check_job = Job("Test the fit", partial(self._bound, self._check))
        self.report_job = Job("Write the report", partial(self._bound, self._report))
        self.plan_button = widgets.Button(
            description="Plan the next test", layout={"width": "150px"}
        )
        self.plan_button.on_click(lambda _: self._plan())
        self._report_file = FileChoice("Open a report", "", shows_status=False)
        self._notice = widgets.HTML()  # why a report or the planner was not opened
        self.results = Results(self.stage, self.form.columns, self.check_job)
        self.controls = self.form.controls | {
            "report_upload": self._report_file.upload,
            "view": self.results.tabs,
        }
        self._analysis_view = self._arranged()
        self.next_test = NextTest(self._analysis_view)
        self.content = [self._analysis_view, self.next_test]

        self._respond(None)
        self._watcher.watch(self.controls)
        self._show_opening()
        self.stage.keep_still()

    def _arranged(self) -> widgets.Widget:
        buttons = [
            self.report_job,
            reset_button(self.reset),
            full_screen_button(),
            self.report_job.output,
            row(self.plan_button, self._report_file.buttons),
        ]
        results = [self._notice, self.stage.readout, self.job, *self.results.content]
        return panes(self.form.arranged(), buttons, results).add_class("stepstress-form")

    @property
    def text(self) -> str:
        """The HTML of the answers, and of every tab."""
        with message_context("workbench"), collect_warnings():
            return self._notice.value + self.stage.readout.value + self.results.html_of_tabs()

    def reset(self) -> None:
        """Return to what the page opened on. Under "data", the user's file and schedule remain."""
        with self._watcher.paused(), message_context("workbench"):
            self.form.start_again()
            self.results.start_again()
            # Restore twice, because a menu offers its first choice only after the example is read.
            self._watcher.restore()
            attempt(self.form.describe, lambda *_: None)
            self._watcher.restore()
        self._respond(None)
        self._show_opening()

    def _show_opening(self) -> None:
        if self._opening:
            self._restore(self._opening)
            if self.description and self.form.is_slow:
                attempt(self._bound(self._analyse), self._finished)

    def _restore(self, saved: Description) -> None:
        with self._watcher.paused(), message_context("workbench"), collect_warnings():
            self.form.restore(saved)
        self.next_test.set_open(False)
        self._respond(None)

    def _open_report(self, given: dict[str, Any]) -> None:
        try:
            with message_context("workbench"):
                saved = opening.from_report(file_in(given), self._cache)
        except DataError as error:
            self._notify(f"{error} Nothing on this page has changed.")
            return
        self._restore(saved)
        if self.form.is_slow:
            self.job.start()

    def _plan(self) -> None:
        try:
            if self.results.outcome is None:
                raise DataError("there is no analysis yet. Follow the message below first.")
            self.next_test.plan_from(self.results.outcome)
        except DataError as error:
            self._notify(f"No plan: {error}")

    def _notify(self, problem: str) -> None:
        self._notice.value = paragraph(problem, "error") if problem else ""
        show(self._notice, problem)

    def _downloaded(self, name: str) -> None:
        if name == REPORT:
            self.stage.set_unsaved(False)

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
        with self._watcher.paused():
            report = self._report_file.receive(moved) or self.form.report_from(moved)
        if report:
            self._open_report(report)
            return
        self._notify("")
        for job in (self.job, self.check_job, self.report_job):
            job.discard()
        self._moved = moved
        with self._watcher.paused(), message_context("workbench"):
            self.form.react(moved)
            if moved is None or self.form.has_own_data:  # None follows a reset or a reopening
                self.stage.set_unsaved(moved is not None)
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
        for fold in descendants(self._analysis_view):
            if isinstance(fold, Fold):
                fold.follow(html, self._moved)
        editing_roles = self._moved in descendants(self.form.columns)
        with self._watcher.paused():
            self.results.choose_tab(outcome, stay=editing_roles)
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
        of_derived = findings_of(analysis).derived_notes if description.derived else []
        for warning in (*analysis.warnings, *of_derived):
            warn(warning)
        return Outcome(description, analysis)

    def _check(self, description: Description) -> str:
        analysis = run(description, self._cache)
        seed = description.settings.get("seed")
        checks = analysis.checks(seed=seed, every=True)
        link = download("Download the checks", "checks.csv", table_csv(checks, "test"))
        return tables.check_table(checks) + link

    def _report(self, description: Description) -> str:
        page, _ = render(description, self._cache)
        return download("Download the report", REPORT, page) + paragraph(ABOUT_REPORT)
