"""The workbench: from a spreadsheet to an answer, without code."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from typing import Any

import ipywidgets as widgets
from matplotlib.axes import Axes

from ..._common.checks import listing
from ..._common.display import inert
from ..._common.messages import DataError, setting, warn
from ...explore._controls import download, paragraph, row, show, table, typed
from ...explore._jobs import attempt
from ...explore._panel import Panel
from .. import CACHE, reused
from ..analysis import Analysis
from ..options import DATA, OPTIONS, message_context
from ..pictures import life_against_stress, overview
from ..recipe import Recipe
from .form import controls_for, settings_in
from .further import FurtherAnswers, further_html, use_level_html
from .inputs import Inputs
from .model_input import ModelInput, Unanswered

LIVE_ROWS = 5000  # with more, an analysis may take a second, so it waits for the button
LIFE_STRESS = 2  # the place in the overview of the only plot that depends on the question


def workbench(seed: int = 1) -> Panel:
    """Load failure times and a schedule, choose a model, and get the answer and a report.

    Upload a CSV or Excel file of up to 50 MB, pick one that is beside the notebook, or paste cells.
    The panel also shows the Python that gives the same answer.

    Parameters
    ----------
    seed : int
        For bootstrap limits and the test of the fit.

    Returns
    -------
    Panel

    Examples
    --------
    >>> panel = ss.explore.workbench()
    >>> panel.controls["distribution"].value = "exponential"
    >>> "the mean life is 8.47 hundred hours" in panel.text
    True
    """
    return _Workbench(seed)


class _Workbench(Panel):
    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._inputs, self._model = Inputs(self._changed), ModelInput(self._changed)
        self._further = FurtherAnswers()
        self._recipe: Recipe | None = None  # while the controls make a whole one
        self._is_slow = False
        self._notes = ""  # the warnings from reading, as HTML
        self._cache: dict[str, Any] = {}
        self._plotted: Any = None  # the canvas, the fit and the unit of the last picture
        self._question = controls_for("quantile", "time", "level", "method")
        self._question["time"] = typed(OPTIONS["time"].label, 0)
        super().__init__(
            "the workbench",
            self._inputs.controls | self._model.controls | self._further.controls | self._question,
            self._show,
            shape=(2, 2),
            height=6.8,
            slow=("Analyse", self._analyse),
            extras={"Test the fit": self._check, "Write the report": self._report},
        )

    def _arrange(self) -> list[widgets.Widget]:
        return [
            _heading("1. Data and schedule"),
            *self._inputs.arrange(),
            _heading("2. Model"),
            *self._model.arrange(),
            _heading("3. Question"),
            self._model.use_row,
            row(*self._question.values()),
            _heading("4. Answer"),
            row(self._reset, self._job),
            self._readout,
            self._image,
            self._further,
            *(part for extra in self._extras for part in (extra, extra.output)),
        ]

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
        """Go back to the first example. The user's file and schedule stay, under "data"."""
        self._inputs.start_again()
        self._model.forget_examples()
        self._further.cycle.set_text("")
        # Twice, because a menu offers its opening choice only once the example has been read.
        super()._restore_controls()
        with self._working():
            attempt(self._prepare, lambda *_: None)
        super()._restore_controls()

    @contextmanager
    def _working(self) -> Iterator[None]:
        """Inside, messages name the workbench's controls, and slow parts are reused."""
        with message_context("workbench"), setting(CACHE, self._cache):
            yield

    def _respond(self, moved: widgets.Widget | None) -> None:
        with setting(self._adjusting, True), self._working():
            self._inputs.react(moved)
            self._further.react(moved)
            attempt(self._prepare, self._prepared)

    def _prepare(self) -> Recipe | Unanswered:
        """Read the data, fit the menus to them, and gather the settings."""
        recipe, data = self._inputs.read()
        try:
            settings = self._model.options(data, self._inputs.example)
        except Unanswered as question:
            return question
        settings |= settings_in(self._question) | {"seed": self._seed}
        recipe.settings = settings | recipe.settings
        if self._further.wanted.value:
            self._further.add_to(recipe, self.controls["stress"].value)
        rows = len(data._count) + sum(len(one.starts) for one in data._schedules.values())
        self._is_slow = rows > LIVE_ROWS or settings["method"] == "bootstrap"
        return recipe

    def _prepared(self, recipe: Recipe | Unanswered | None, html: str) -> None:
        assert self._job is not None
        if isinstance(recipe, Unanswered):
            recipe, html = None, paragraph(str(recipe), "warn") + html
        self._recipe = recipe
        self._notes = html if recipe else ""
        self._job.layout.display = "flex" if recipe and self._is_slow else "none"
        if recipe is None:
            self._present(None, html)
        elif self._is_slow:
            self._present(None, html + paragraph("Press Analyse for the answer.", "warn"))
        else:
            attempt(self._bound(self._analyse), self._finished)

    def _finished(self, result: Any, html: str) -> None:
        # An analysis has the warnings from reading among its own. They may also explain an error.
        super()._finished(result, html if result else html + self._notes)

    def _present(self, words: Any, html: str) -> None:
        super()._present(words, html)
        show(self._image, words is not None)
        if words is None:
            self._further.output.value = ""
        for fold in (*self._inputs.folds, self._model.fold, self._further.fold):
            fold.open_if_named_in(html)

    def _bound(self, work: Callable[..., Any]) -> Callable[[], Any]:
        recipe = self._recipe

        def bound() -> Any:
            if recipe is None:
                raise DataError("there is no analysis yet. See the message above first.")
            with self._working():
                return work(recipe)

        return bound

    def _analyse(self, recipe: Recipe) -> tuple[Analysis, str, str]:
        analysis = recipe.run()
        for warning in analysis.warnings:
            warn(warning)
        question = analysis.fit, analysis.at
        compared = reused("compared", question, lambda: table(analysis.distributions(every=True)))
        parameters = paragraph(analysis.fit._title) + table(analysis.parameters)
        code = f'<pre style="line-height:1.3;overflow-x:auto">{escape(recipe.code())}</pre>'
        parts = [
            table(analysis.answers),
            _folded("The model's parameters", parameters),
            _folded("The distributions compared (lower AIC is better)", compared),
            _folded("The same in Python", inert(code)),
            download("Download the results", "results.csv", analysis.to_csv()),
        ]
        if analysis.unused:
            parts.insert(0, paragraph(f"Not used: {listing(analysis.unused, most=100)}."))
        further = ""
        if self._further.wanted.value:
            key = question, analysis.level, analysis.unit
            pictures = reused("use level", key, lambda: use_level_html(analysis))
            further = further_html(analysis) + pictures
        return analysis, "".join(parts), further

    def _unchanged_plots(self, result: Any = None) -> Collection[int]:
        if self._plotted != (self._canvas, result[0].fit, result[0].unit):
            return ()
        return [index for index in range(len(self._canvas.axes)) if index != LIFE_STRESS]

    def _show(
        self, axes: Sequence[Axes], result: tuple[Analysis, str, str], **_: Any
    ) -> tuple[str, str]:
        analysis, html, self._further.output.value = result
        same_fit = self._unchanged_plots(result)
        self._plotted = None  # in case the plotting fails part way
        with self._working():
            if same_fit:
                life_against_stress(analysis, axes[LIFE_STRESS])
            else:
                overview(analysis, axes=axes)
        self._plotted = self._canvas, analysis.fit, analysis.unit
        return analysis.sentence, html

    def _check(self, recipe: Recipe) -> str:
        return table(recipe.run().checks(seed=self._seed, every=True))

    def _report(self, recipe: Recipe) -> str:
        from ..report import render  # here, because it loads the notebook stack

        return download("Download the report", "report.html", render(recipe)[0])


def _heading(words: str) -> widgets.HTML:
    return widgets.HTML(f'<h4 style="margin:10px 0 0">{words}</h4>')


def _folded(title: str, html: str) -> str:
    return f'<details><summary style="cursor:pointer">{title}</summary>{html}</details>'
