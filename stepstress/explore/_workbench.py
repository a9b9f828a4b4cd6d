"""The workbench: from a spreadsheet to an answer, without code."""

from collections.abc import Callable, Sequence
from functools import partial
from html import escape
from typing import Any

import ipywidgets as widgets
import pandas as pd
from matplotlib.axes import Axes

from .. import plots
from .._analysis import Analysis
from .._checks import label
from .._columns import plain
from .._data import LifeData
from .._display import inert
from .._errors import DataError, warn
from .._formula import is_numeric, quote
from .._request import Request
from ._controls import DISTRIBUTIONS, RELATIONS, download, look, menu, paragraph, row, table, tick, typed
from ._inputs import Inputs, offer
from ._jobs import attempt
from ._panel import Panel

LIVE_ROWS = 5000  # with more, an analysis may take a second, so it waits for the button


def workbench(seed: int = 1) -> Panel:
    """Load failure times and a schedule, choose a model, and get the answer, pictures, checks and a report."""
    return _Workbench(seed)


def _heading(words: str) -> widgets.HTML:
    return widgets.HTML(f'<h4 style="margin:10px 0 0">{words}</h4>')


class _Workbench(Panel):
    def __init__(self, seed: int) -> None:
        self._seed, self._inputs, self._settling = seed, Inputs(), False
        self._ready: tuple[Request, LifeData] | None = None
        self._notes = ""
        self._use: dict[str, Any] = {}  # a control for each variable's value in use, kept when it leaves the model
        self._use_row = row()
        self._model = {
            "stress": menu("stress", {}),
            "relation": menu("life-stress relation", RELATIONS, 'arrhenius({0}, "K")'),
            "distribution": menu("distribution", DISTRIBUTIONS, "weibull"),
            "cause": menu("cause of failure", {"any": None}),
            "covariates": widgets.SelectMultiple(rows=2, **look("covariates (Ctrl-click)")),
            "interaction": tick("each covariate changes the slope"),
        }
        self._question = {
            "quantile": menu("time to", {f"{p:g}% failed": p / 100 for p in (0.1, 1, 5, 10, 25, 50)}, 0.1),
            "time": typed("reliability at (0: end)", 0),
            "level": menu("confidence", {"90%": 0.9, "95%": 0.95, "99%": 0.99}, 0.95),
            "method": menu("limits by", {"profile likelihood": "profile", "bootstrap": "bootstrap", "Wald": "wald"}),
        }
        super().__init__(
            "the workbench", {**self._inputs.controls, **self._model, **self._question}, self._show, shape=(2, 2),
            height=6.8, slow=("Analyse", self._analyse),
            extras={"Test the fit": self._check, "Write the report": self._report},
        )  # fmt: skip

    def _arrange(self) -> list[widgets.Widget]:
        return [
            _heading("1. Data and schedule"), *self._inputs.arrange(),
            _heading("2. Model"), row(*self._model.values()),
            _heading("3. Question"), self._use_row, row(*self._question.values()),
            _heading("4. Answer"), self._job, self._readout, self._image, *self._extras,
        ]  # fmt: skip

    def _changed(self, change: Any) -> None:
        if self._settling:  # one control setting another
            return
        assert self._job is not None
        self._job.cancel()
        for extra in self._extras:
            extra.clear()
        self._settling = True
        try:
            self._inputs.react(change and change["owner"])
            attempt(self._prepare, self._prepared)
        finally:
            self._settling = False

    def _prepared(self, ready: tuple[Request, LifeData] | None, html: str) -> None:
        assert self._job is not None
        self._ready, self._notes = ready, html
        slow = ready is not None and (len(ready[1]._count) > LIVE_ROWS or ready[0].options["method"] == "bootstrap")
        self._job.layout.display = None if slow else "none"
        if ready is None or slow:
            self._present(None, html + paragraph("Press Analyse for the answer.", "warn") * slow)
        else:
            attempt(self._bound(self._analyse), self._finished)

    def _present(self, words: Any, html: str) -> None:
        super()._present(words, html)
        self._image.layout.display = "none" if words is None else None

    def _finished(self, result: Any, html: str) -> None:
        super()._finished(result, html + self._notes * (result is not None))

    def _bound(self, work: Callable[..., Any]) -> Callable[[], Any]:
        def refuse() -> None:
            raise DataError("there is no analysis yet. Mend the problem above first.")

        return partial(work, *self._ready) if self._ready else refuse

    def _prepare(self) -> tuple[Request, LifeData]:
        """Read the data, fit the menus to them, and gather the settings."""
        data, c = self._inputs.data(), self.controls
        values = {**next(iter(data._schedules.values())).stresses, **data._covariates}
        stresses = [name for name in data._stepped or values if is_numeric(values[name])]
        if not stresses:
            raise DataError(
                "there is no numeric stress. Give a schedule, or a column with each unit's constant stress."
            )
        before = c["stress"].value
        offer(c["stress"], {name: name for name in stresses})
        stress = c["stress"].value
        if stress != before:  # the relation chosen for one stress must not carry over to another
            c["relation"].value = 'arrhenius({0}, "K")' if plain(stress) == "kelvin" else "{0}"
        offer(c["covariates"], {name: name for name in data.covariates if name != stress})
        causes: dict[str, Any] = {"any": None}
        for name in data.covariates:
            found = pd.Series(values[name][data._failed]).dropna().unique()[:13].tolist()
            if name != stress and 1 < len(found) <= 12:
                causes |= {f"{name} = {label(value)}": (name, value) for value in sorted(found, key=str)}
        offer(c["cause"], causes)

        others = [name for name in data._stepped if name != stress] + list(c["covariates"].value)
        self._use_row.children = [self._use_control(name, values[name]) for name in (stress, *others)]
        formula = c["relation"].value.format(quote(stress))
        if others:
            terms = " + ".join(map(quote, others))
            formula = f"({formula}) * ({terms})" if c["interaction"].value else f"{formula} + {terms}"
        options = {
            "at": {name: self._use[name].value for name in (stress, *others)}, "formula": formula,
            **{name: c[name].value for name in ("distribution", "quantile", "level", "method")},
            "time": c["time"].value or None, "seed": self._seed, "unit": c["unit"].value or None,
        }  # fmt: skip
        inputs = self._inputs
        return Request(
            *inputs.source(), data.profile, inputs.reading(), c["cause"].value, options, inputs.loader()
        ), data

    def _use_control(self, name: str, values: Any) -> widgets.Widget:
        numeric, known = is_numeric(values), pd.Series(values).dropna()
        if name not in self._use or isinstance(self._use[name], widgets.FloatText) != numeric:
            self._use[name] = control = typed("", float(known.min())) if numeric else menu("", {})
            control.description = control.tooltip = f"in use: {name}"
            control.add_class("tex2jax_ignore").add_class("mathjax_ignore")
            control.observe(self._changed, "value")
        if not numeric:
            offer(self._use[name], {str(level): level for level in sorted(known.unique()[:200], key=str)})
        return self._use[name]

    def _analyse(self, request: Request, data: LifeData) -> tuple[Analysis, str]:
        analysis = request.run(data)
        for caution in analysis.warnings:
            warn(caution)
        details = {
            "The model's parameters": paragraph(analysis.fit._shown()[0]) + table(analysis._parameters),
            "The distributions compared (lower AIC is better)": table(analysis.distributions()),
            "The same in Python": inert(f'<pre style="line-height:1.3;overflow-x:auto">{escape(request.code())}</pre>'),
        }
        folded = "".join(
            f'<details><summary style="cursor:pointer">{k}</summary>{v}</details>' for k, v in details.items()
        )
        return analysis, table(analysis.answers) + folded + download(
            "Download the results", "results.csv", analysis.to_csv()
        )

    def _show(self, axes: Sequence[Axes], result: tuple[Analysis, str], **_: Any) -> tuple[str, str]:
        plots.overview(result[0], axes=axes)
        return result[0].sentence, result[1]

    def _check(self, request: Request, data: LifeData) -> str:
        return table(request.run(data).checks(seed=self._seed))

    def _report(self, request: Request, data: LifeData) -> str:
        from .._report import render  # here, because it loads the notebook stack

        return download("Download the report", "report.html", render(request))
