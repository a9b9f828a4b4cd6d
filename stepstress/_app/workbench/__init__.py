"""The workbench: a panel that analyses a data file without any code."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from html import escape
from typing import Any, NamedTuple

import ipywidgets as widgets
from matplotlib.axes import Axes

from ..._common import DataError, collect_warnings, inert, listing, setting, to_csv, warn
from ..._data import agreed_unit, is_numeric, typed_time_words
from ...explore._canvas import Canvas
from ...explore._controls import (
    Fold,
    Heading,
    descendants,
    download,
    panes,
    paragraph,
    require_seed,
    show,
    typed,
)
from ...explore._jobs import attempt
from ...explore._panel import Panel
from .. import CACHE, reused, views
from ..analysis import Analysis
from ..options import DATA, OPTIONS, message_context
from ..recipe import Recipe
from ..report import render
from .form import controls_for, settings_in
from .inputs import Inputs
from .model_input import FurtherAnswers, ModelInput

NO_PLOT = "This plot needs a numeric stress in the model."
LIVE_ROWS = 5000  # with more rows the analysis is slow, so it runs only when the button is pressed


def workbench(seed: int = 1) -> Panel:
    """Load failure times and a schedule, choose a model, and get estimates and a report.

    Upload a CSV or Excel file of up to 50 MB, pick one in the notebook's folder, or paste cells.
    The panel also shows the Python code that gives the same result.

    Parameters
    ----------
    seed : int
        The random seed for bootstrap confidence intervals and the goodness-of-fit test.

    Returns
    -------
    Panel

    Examples
    --------
    >>> panel = ss.explore.workbench()
    >>> panel.controls["distribution"].value = "exponential"
    >>> "the mean life is 847 hours" in panel.text
    True
    """
    require_seed(seed)
    return _Workbench(seed)


class _Workbench(Panel):
    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._inputs, self._model = Inputs(self._changed), ModelInput(self._changed)
        self._further = FurtherAnswers()
        self._recipe: Recipe | None = None  # None while the inputs are incomplete or invalid
        self._analysis: Analysis | None = None  # the analysis that is displayed
        self._is_slow = False
        self._notes = ""  # the warnings from reading, as HTML
        self._cache: dict[str, Any] = {}
        self._moved: widgets.Widget | None = None
        self._view = widgets.ToggleButtons(options=list(VIEWS)).add_class("stepstress-tabs")
        self._view_left: str | None = None  # the tab to return to once there is a result
        self._details, self._unit_hint = widgets.HTML(), widgets.HTML()
        self._question = controls_for("time", "quantile", "level", "method")
        self._question["time"] = typed(OPTIONS["time"].label, 0)
        parts = self._inputs.controls | self._model.controls | self._further.controls
        super().__init__(
            "the workbench",
            parts | self._question | {"view": self._view},
            self._show,
            shape=(1, 1),
            height=3.7,
            slow=("Analyse", self._analyse),
            extras={"Test the fit": self._check, "Write the report": self._report},
            sections={},
        )
        self.add_class("stepstress-workbench")

    @property
    def text(self) -> str:
        """The HTML of the answers, and of every tab."""
        analysis, recipe = self._analysis, self._recipe
        if analysis is None or recipe is None:
            return self._readout.value
        with self._working(), collect_warnings():
            return self._readout.value + "".join(v.html(analysis, recipe) for v in VIEWS.values())

    def _arrange(self) -> list[widgets.Widget]:
        check, report = self._extras
        self._checks = widgets.VBox([check, check.output])
        inputs = [
            *self._inputs.arrange(),
            Heading("3 Model"),
            *self._model.arrange(),
            Heading("4 Use conditions"),
            self._model.use_row,
            Fold(
                "More results and options", self._unit_hint, *self._question.values(), self._further
            ),
        ]
        tab = [self._inputs.columns, self._checks, self._details, self._image]
        buttons = [report, self._reset, report.output]
        self._panes = panes(inputs, buttons, [self._readout, self._job, self._view, *tab])
        return [self._panes]

    def _touched(self) -> None:
        with setting(self._adjusting, True):
            for file in (*self._inputs.files, self._further.cycle.file):
                file.list_folder()

    def _settings(self) -> str:
        if self._recipe is None:
            return ""
        model = "{distribution}, {formula}".format_map(self._recipe.settings)
        return f"Data: {self._recipe.files[DATA].name}. Model: {model}."

    def _restore_controls(self) -> None:
        """Return to the first example. The user's file and schedule remain in the menu "data"."""
        self._inputs.start_again()
        self._model.forget_examples()
        self._further.cycle.set_text("")
        self._view_left = None
        # Restore twice, because a menu offers its initial choice only after the example is read.
        super()._restore_controls()
        with self._working():
            attempt(self._prepare, lambda *_: None)
        super()._restore_controls()

    @contextmanager
    def _working(self) -> Iterator[None]:
        """In this context, messages name the workbench's controls and slow results are cached."""
        with message_context("workbench"), setting(CACHE, self._cache):
            yield

    def _changed(self, change: Any) -> None:
        """Respond to a control. A change of tab reuses the analysis, which may have been slow."""
        if not change or change["owner"] is not self._view:
            super()._changed(change)
        elif not self._adjusting.get():
            self._view_left = None
            self._show_again()

    def _respond(self, moved: widgets.Widget | None) -> None:
        self._moved = moved
        with setting(self._adjusting, True), self._working():
            self._inputs.react(moved)
            self._further.react(moved)
            attempt(self._prepare, self._prepared)

    def _prepare(self) -> Recipe:
        """Read the data, update the menus to match, and collect the settings."""
        recipe, data = self._inputs.read()
        unit = agreed_unit(self.controls["unit"].value, data.time_unit)
        meaning = typed_time_words(self._question["time"].value or 2, unit)
        hint = meaning or f"Type times in the data's unit: {unit}."
        self._unit_hint.value = paragraph(hint if unit else "")
        settings = self._model.options(data, self._inputs.example, self._inputs.columns.labels)
        settings |= settings_in(self._question) | {"seed": self._seed}
        recipe.settings = settings | recipe.settings
        if self._further.wanted.value:
            self._further.add_to(recipe, self.controls["stress"].value)
        rows = len(data._count) + sum(len(one.starts) for one in data._schedules.values())
        self._is_slow = rows > LIVE_ROWS or settings["method"] == "bootstrap"
        return recipe

    def _prepared(self, recipe: Recipe | None, html: str) -> None:
        self._recipe = recipe
        self._notes = html if recipe else ""
        show(self._job, recipe and self._is_slow)
        if recipe is None:
            self._finished(None, html)
        elif self._is_slow:
            self._finished(None, paragraph("Press Analyse to see the result.", "warn"))
        else:
            attempt(self._bound(self._analyse), self._finished)

    def _finished(self, result: Analysis | None, html: str) -> None:
        """Show the result. Without one, show the Data tab, and keep it while roles are edited."""
        self._analysis = result
        with setting(self._adjusting, True):
            if result is None:
                html += self._notes  # an analysis has these among its own warnings
                self._view_left, self._view.value = self._view_left or self._view.value, "Data"
            elif self._view_left and self._moved not in descendants(self._inputs.columns):
                self._view_left, self._view.value = None, self._view_left
        for fold in descendants(self._panes):
            if isinstance(fold, Fold):
                fold.follow(html, self._moved)
        self._show_again = partial(self._refresh, html)
        self._show_again()

    def _refresh(self, notes: str = "", **extra: Any) -> None:
        # Each plot has a figure of its own, whose axis limits stay fixed for one data set.
        key = self._view.value, self._inputs.data, self._canvas.width
        with self._drawing, self._working():
            self._canvas = reused("canvas", key, lambda: Canvas(self._shape, self._height, key[-1]))
            super()._refresh(notes)

    def _bound(self, work: Callable[..., Any]) -> Callable[[], Any]:
        recipe = self._recipe

        def bound() -> Any:
            if recipe is None:
                raise DataError("there is no analysis yet. Follow the message above first.")
            with self._working():
                return work(recipe)

        return bound

    def _analyse(self, recipe: Recipe) -> Analysis:
        analysis = recipe.run()
        further = analysis._further_notes if self._further.wanted.value else []
        for warning in (*analysis.warnings, *further):
            warn(warning)
        return analysis

    def _show(self, axes: Sequence[Axes], view: str, stress: str, unit: str, **_: Any) -> Any:
        analysis, recipe, data = self._analysis, self._recipe, self._inputs.data
        show(self._inputs.columns, view == "Data")
        show(self._checks, view == "Checks" and analysis)
        unit, details = getattr(data, "time_unit", "") or unit, ""
        if data is not None and stress and not is_numeric(data._values(stress)):
            stress = ""  # it has a mistyped cell, which the message names
        if view == "Data" and data is not None:
            details = paragraph(" ".join([f"{data._title}.", *data.notes]))
            details += views.data_table(data, [stress] if stress else [], unit)
        if analysis and recipe:
            details += VIEWS[view].html(analysis, recipe)
            if plot := VIEWS[view].plot:
                plot(analysis, axes[0])
        elif data is not None:
            views.data_plot(data, stress, unit, axes[0])
        drawn = axes[0].has_data()
        show(self._image, drawn)
        self._details.value = details or (paragraph(NO_PLOT) if analysis and not drawn else "")
        if analysis is None or recipe is None:
            return None
        if not drawn:  # draw a hidden plot, so that the notebook has a picture to save
            views.fitted_curve(analysis, axes[0])
        unused = f" Not used: {listing(analysis.unused, most=100)}." if analysis.unused else ""
        about = f"{recipe.files[DATA].name}. {analysis._model_words}{unused}"
        headline = analysis._headline(further=self._further.wanted.value)
        return analysis.sentence, headline + paragraph(about)

    def _check(self, recipe: Recipe) -> str:
        return views.check_table(recipe.run().checks(seed=self._seed, every=True))

    def _report(self, recipe: Recipe) -> str:
        return download("Download the report", "report.html", render(recipe)[0])


class View(NamedTuple):
    plot: Callable[[Analysis, Axes], None] | None
    html: Callable[[Analysis, Recipe], str] = lambda *_: ""


def _estimates(analysis: Analysis, recipe: Recipe) -> str:
    unit = f"Here and in the downloads, time is in {analysis.unit or 'the unit of the data'}."
    html = paragraph(f"{analysis.fit._title}. {unit}") + views.parameter_table(analysis)
    html += download("Download the results", "results.csv", analysis.to_csv())
    if "missions" in recipe.settings:  # the derived quantities were requested
        text = to_csv(analysis.further_answers.rename_axis("quantity").reset_index())
        html += download("Download the derived quantities", "further.csv", text)
    return html


def _code(_: Analysis, recipe: Recipe) -> str:
    return paragraph("The same result in Python:") + inert(f"<pre>{escape(recipe.code())}</pre>")


VIEWS = {
    "Fit": View(views.fitted_curve),
    "Probability": View(views.use_level),
    "Life-stress": View(views.life_against_stress),
    "Residuals": View(views.residuals),
    "Parameters": View(None, _estimates),
    "Checks": View(None, lambda analysis, _: views.distribution_table(analysis)),
    "Data": View(views.units_on_test),
    "Code": View(None, _code),
}
