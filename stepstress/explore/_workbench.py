"""The workbench: from a spreadsheet to an answer, without code."""

from collections.abc import Callable, Collection, Sequence
from html import escape
from typing import Any, TypeVar

import ipywidgets as widgets
from matplotlib.axes import Axes

from .. import plots
from .._common.audience import speaking_to
from .._common.checks import listing
from .._common.display import inert, shown
from .._common.errors import DataError, collect_warnings, warn
from .._data.life_data import LifeData, records_of
from .._inference.analysis import Analysis
from .._report.recipe import MODEL, Recipe
from ._controls import Menu, download, menu, paragraph, row, table
from ._further import FurtherAnswers, further_html, use_level_html
from ._inputs import Inputs
from ._jobs import attempt
from ._model_input import ModelInput, Unanswered
from ._numbers import typed
from ._panel import Panel

LIVE_ROWS = 5000  # with more, an analysis may take a second, so it waits for the button
LIFE_STRESS = 2  # the place in the overview of the only plot that depends on the question

Part = TypeVar("Part")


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


def _heading(words: str) -> widgets.HTML:
    return widgets.HTML(f'<h4 style="margin:10px 0 0">{words}</h4>')


def _folded(title: str, html: str) -> str:
    return f'<details><summary style="cursor:pointer">{title}</summary>{html}</details>'


def _fitted(recipe: Recipe, data: LifeData, *options: str) -> tuple[Any, ...]:
    """What a result depends on: the data, the model, and the other options named."""
    settings = (recipe.options[name] for name in (*MODEL, *options))
    return data, recipe.recorded_to, recipe.cause, *settings


class _Workbench(Panel):
    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._inputs, self._model = Inputs(self._changed), ModelInput(self._changed)
        self._further = FurtherAnswers()
        self._ready: tuple[Recipe, LifeData] | None = None
        self._notes = ""
        self._kept: dict[str, Any] = {}  # by name, the last of each slow part
        self._plotted: Any = None
        self._question = {
            "quantile": menu(
                "time to", {f"{p:g}% failed": p / 100 for p in (0.1, 1, 5, 10, 25, 50)}, 0.1
            ),
            "time": typed("reliability at (0: end)", 0),
            "level": menu("confidence", {"90%": 0.9, "95%": 0.95, "99%": 0.99}, 0.95),
            "method": menu(
                "limits by",
                {"profile likelihood": "profile", "bootstrap": "bootstrap", "Wald": "wald"},
            ),
        }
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
            *(part for extra in self._extras for part in (extra.job, extra.output)),
        ]

    def _touched(self) -> None:
        with self._adjusting_controls():
            self._inputs.list_folder()
            self._further.list_folder()

    def _settings(self) -> str:
        if self._ready is None:
            return ""
        recipe = self._ready[0]
        model = f"{recipe.options['distribution']}, {recipe.options['formula']}"
        return f"Data: {recipe.name}. Model: {model}."

    def _restore_controls(self) -> None:
        """Go back to the first example. The user's file and schedule stay, under "data"."""
        source = self.controls["source"]
        source.value = self._opening_values["source"]
        self._inputs.react(source)
        self._inputs.forget_roles()
        self._model.forget_examples()
        self._further.forget_cycle()
        # Twice, because a menu offers its opening choice only once the example has been read.
        self._restore_those_offered()
        attempt(self._prepare, lambda *_: None)
        self._restore_those_offered()
        self._question["time"].complain()

    def _restore_those_offered(self) -> None:
        for name, control in self.controls.items():
            value = self._opening_values[name]
            if not isinstance(control, Menu) or value in dict(control.options).values():
                control.value = value

    def _respond(self, moved: widgets.Widget | None) -> None:
        with self._adjusting_controls(), speaking_to("workbench"):
            self._inputs.react(moved)
            self._further.react(moved)
            attempt(self._prepare, self._prepared)

    def _prepare(self) -> tuple[Recipe, LifeData] | Unanswered:
        """Read the data, fit the menus to them, and gather the settings."""
        c, inputs = self.controls, self._inputs
        data = inputs.data()
        try:
            options = self._model.options(data, inputs.example)
        except Unanswered as question:
            return question
        options |= {name: c[name].value for name in ("quantile", "level", "method")}
        options |= {"time": c["time"].value or None, "seed": self._seed}
        options |= {"unit": c["unit"].value or None, **self._further.options(c["stress"].value)}
        recipe = Recipe(
            *inputs.source(),
            inputs.schedule,
            inputs.reading(),
            inputs.recorded_to(),
            c["cause"].value,
            options,
            self._further.duty_cycle(c["decimal"].value),
            inputs.loader(),
        )
        return recipe, data

    def _prepared(self, ready: tuple[Recipe, LifeData] | Unanswered | None, html: str) -> None:
        assert self._job is not None
        if isinstance(ready, Unanswered):
            ready, html = None, paragraph(str(ready), "warn") + html
        self._ready, self._notes = ready, html
        self._job.layout.display = "flex" if self._is_slow() else "none"
        if ready is None:
            self._present(None, html)
        elif self._is_slow():
            self._present(None, html + paragraph("Press Analyse for the answer.", "warn"))
        else:
            attempt(self._bound(self._analyse), self._finished)

    def _is_slow(self) -> bool:
        if self._ready is None:
            return False
        recipe, data = self._ready
        records = records_of(data)
        rows = len(records.count) + sum(len(one.starts) for one in records.schedules.values())
        return rows > LIVE_ROWS or recipe.options["method"] == "bootstrap"

    def _present(self, words: Any, html: str) -> None:
        super()._present(words, html)
        self._image.layout.display = "none" if words is None else None
        if words is None:
            self._further.output.value = ""
        for fold in (*self._inputs.folds, self._model.fold, self._further.fold):
            fold.open_if_named_in(html)

    def _finished(self, result: Any, html: str) -> None:
        super()._finished(result, html + self._notes if self._ready else html)

    def _bound(self, work: Callable[..., Any]) -> Callable[[], Any]:
        ready = self._ready

        def bound() -> Any:
            if ready is None:
                raise DataError("there is no analysis yet. See the message above first.")
            with speaking_to("workbench"):
                return work(*ready)

        return bound

    def _keep(self, name: str, key: Any, work: Callable[[], Part]) -> Part:
        """The work's result and warnings, which are found anew only if the key has changed."""
        kept = self._kept.get(name)
        if kept is None or kept[0] != key:
            with collect_warnings() as notes:
                kept = self._kept[name] = key, work(), notes
        for note in kept[2]:
            warn(note)
        return kept[1]

    def _analysis(self, recipe: Recipe, data: LifeData) -> Analysis:
        return recipe.ask(self._keep("fit", _fitted(recipe, data), lambda: recipe.fit(data)))

    def _analyse(self, recipe: Recipe, data: LifeData) -> tuple[Analysis, str, str]:
        analysis = self._analysis(recipe, data)
        for caution in analysis.warnings:
            warn(caution)
        compared = self._keep(
            "distributions",
            _fitted(recipe, data, "at"),
            lambda: table(analysis.distributions(every=True)),
        )
        parameters = paragraph(shown(analysis.fit)[0]) + table(analysis.parameters)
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
        if self._further.wanted:
            key = _fitted(recipe, data, "at", "level", "unit")
            pictures = self._keep("use level", key, lambda: use_level_html(analysis))
            further = further_html(analysis) + pictures
        return analysis, "".join(parts), further

    def _plot_key(self) -> tuple[Any, ...]:
        assert self._ready is not None
        return self._canvas, _fitted(*self._ready, "unit")

    def _unchanged_plots(self) -> Collection[int]:
        if self._plotted != self._plot_key():
            return ()
        return [index for index in range(len(self._canvas.axes)) if index != LIFE_STRESS]

    def _show(
        self, axes: Sequence[Axes], result: tuple[Analysis, str, str], **_: Any
    ) -> tuple[str, str]:
        analysis, html, self._further.output.value = result
        same_fit, stress = self._unchanged_plots(), self.controls["stress"].value
        self._plotted = None  # in case the plotting fails part way
        with speaking_to("workbench"):
            if same_fit:
                plots.life_stress(
                    analysis.fit,
                    analysis.at,
                    stress=stress,
                    level=analysis.level,
                    unit=analysis.unit,
                    ax=axes[LIFE_STRESS],
                )
            else:
                plots.overview(analysis, axes=axes)
        self._plotted = self._plot_key() if stress else None
        return analysis.sentence, html

    def _check(self, recipe: Recipe, data: LifeData) -> str:
        return table(self._analysis(recipe, data).checks(seed=self._seed, every=True))

    def _report(self, recipe: Recipe, data: LifeData) -> str:
        from .._report.render import render  # here, because it loads the notebook stack

        return download("Download the report", "report.html", render(recipe)[0])
