"""The report's sections, as HTML and pictures."""

import hashlib
import platform
from collections.abc import Mapping
from dataclasses import replace
from html import escape
from importlib.metadata import version

import pandas as pd
from IPython.display import HTML
from matplotlib import pyplot

from .. import plots
from .._common.audience import speaking_to
from .._common.checks import label, listing
from .._common.display import MOST_ROWS, facts, html_table, shown
from .._common.errors import collect_warnings
from .._data.life_data import records_of
from .._inference.analysis import Analysis, whole_model_warnings
from .._version import __version__
from .recipe import Recipe

_RECORDED = {"up": "when it was found", "nearest": "the nearest", "down": "when it last worked"}


def _section(*parts: str | pd.DataFrame) -> HTML:
    pieces = [
        f"<p>{escape(part)}</p>" if isinstance(part, str) else html_table(part, 5) for part in parts
    ]
    return HTML("".join(pieces))


def answer(analysis: Analysis, tests: pd.DataFrame) -> Analysis:
    return replace(analysis, warnings=(*whole_model_warnings(tests), *analysis.warnings))


def further(recipe: Recipe, analysis: Analysis) -> HTML:
    with speaking_to(recipe.audience):
        table = analysis.further_answers
    if table.empty:
        return _section("The model has no stress, so it has no acceleration factor or slope.")
    words = (
        f"These have {100 * analysis.level:g}% limits too. The acceleration factor is the life in "
        "use over the life at that stress."
    )
    return _section(words, table)


def at_use_level(analysis: Analysis) -> None:
    _, (left, right) = pyplot.subplots(1, 2, figsize=(8.8, 3.9), layout="constrained")
    plots.use_level(analysis.fit, analysis.at, level=analysis.level, unit=analysis.unit, ax=left)
    plots.residuals(analysis.fit, ax=right)


def data(recipe: Recipe, analysis: Analysis) -> HTML:
    title, steps = shown(analysis.fit.data)
    words = [f"{title}."]
    for name, schedule in list(records_of(analysis.fit.data).schedules.items())[:MOST_ROWS]:
        test = "The test" if name is None else f"The test on schedule {name}"
        if schedule.period:
            words.append(f"{test} repeats a cycle of length {schedule.period:g}.")
        if schedule.end:
            words.append(f"{test} was set to end at {schedule.end:g}.")
    words += analysis.fit.data.notes
    if recipe.recorded_to:
        words.append(_recording(*recipe.recorded_to))
    if recipe.cause:
        column, value = recipe.cause
        words.append(f'Only failures with {column} "{label(value)}" count; the rest are survivors.')
    if len(steps) > MOST_ROWS:
        words.append(f"The table shows the first {MOST_ROWS} of {len(steps):,} steps.")
    return _section(" ".join(words), steps.head(MOST_ROWS))


def _recording(resolution: float | list[float], rounding: str) -> str:
    if isinstance(resolution, list):
        times = listing([*map(label, resolution)], MOST_ROWS)
        return f"Each failure was found at one of the inspections at {times}."
    return (
        f"Each failure's time is known only to a multiple of {resolution:g}: {_RECORDED[rounding]}."
    )


def model(recipe: Recipe, analysis: Analysis) -> HTML:
    with speaking_to(recipe.audience), collect_warnings() as notes:
        table = analysis.parameters
    title = f"{shown(analysis.fit)[0]}. The limits here are by profile likelihood."
    return _section(title, table, *notes)


def checks(recipe: Recipe, analysis: Analysis, tests: pd.DataFrame) -> HTML:
    with speaking_to(recipe.audience):
        return _section(tests, analysis.distributions(every=True))


def inputs(recipe: Recipe, analysis: Analysis) -> HTML:
    rows: dict[str, str] = {}
    sources = {"data": recipe, "schedule": recipe.schedule, "duty cycle": recipe.duty_cycle}
    for what, source in sources.items():
        if source:
            rows |= {what: source.name, f"SHA-256 of the {what}": _digest(source.content)}
    rows |= _settings(recipe.options)
    rows |= {
        "formula": analysis.fit.model.formula,
        "stepstress": __version__,
        "Python": platform.python_version(),
    }
    rows |= {name: version(name) for name in ("numpy", "scipy", "pandas", "formulaic")}
    code = f"<p>The same result in Python:</p><pre>{escape(recipe.code())}</pre>"
    return HTML(html_table(facts(rows)) + code)


def _digest(content: bytes | str) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()


def _settings(options: Mapping[str, object]) -> dict[str, str]:
    return {name: str(value) for name, value in options.items() if value is not None}
