"""The report: one HTML file that opens offline and prints on A4. report.html lays it out."""

import hashlib
import io
import platform
from base64 import b64encode
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from .. import __version__
from .._common import MOST_ROWS, DataError, collect_warnings, label, listing
from .._data import LifeData, time_words
from . import views
from .analysis import NO_FURTHER_ANSWERS, WHOLE_MODEL, Analysis
from .model_warnings import SIGNIFICANT
from .options import ANALYSIS, DATA, OPTIONS
from .recipe import Recipe
from .saving import save_report

TEMPLATE = Path(__file__).with_suffix(".html")
FIGURE_WIDTH, ROW_HEIGHT, DPI = 8.8, 3.6, 200  # inches, inches, dots per inch
_RECORDED = {"up": "up to a", "nearest": "to the nearest", "down": "down to a"}


def write_report(recipe: Recipe, path: Path) -> tuple[str, ...]:
    """Write the report, and return the warnings to print. After an error, `path` is unchanged."""
    if path.is_dir() or not path.parent.is_dir():
        raise DataError(
            f"the report cannot be written to {path}. Name a file in a folder that exists."
        )
    page, warnings = render(recipe)
    if kept := save_report(path, page):
        return (*warnings, f"{path} led to a page that was not a report. It is kept as {kept}.")
    return warnings


def render(recipe: Recipe) -> tuple[str, tuple[str, ...]]:
    """Return the report's HTML, and the warnings that are shown at its top."""
    analysis = recipe.run()
    tests = analysis.checks(seed=recipe.settings["seed"], every=True)
    causes = analysis.fit._by_cause
    rejections = [
        f"{cause}the goodness-of-fit test rejects the model (p = {pvalue:.2g}), so the confidence "
        "intervals may be unreliable. Check the probability plot, and try another distribution or "
        "life-stress relationship."
        for cause in causes
        if (pvalue := tests["pvalue"][cause + WHOLE_MODEL]) < SIGNIFICANT
    ]
    analysis = replace(analysis, warnings=(*rejections, *analysis.warnings))
    with collect_warnings() as notes:
        parameters = views.parameter_table(analysis)
    overview = _figure(rows=2)
    diagnostics = [_figure(rows=1) for _ in causes]  # apart, so that pages can break between them
    with collect_warnings():  # the plots would only repeat the warnings of the analysis
        views.overview(analysis, axes=overview.axes)
        for fit, figure in zip(causes.values(), diagnostics, strict=True):
            views.use_level(analysis, figure.axes[0], fit)
            views.residuals(analysis, figure.axes[1], fit)
    data, methods = analysis.fit.data, OPTIONS["method"].menu or {}
    page = jinja2.Template(TEMPLATE.read_text(encoding="utf-8"), autoescape=True).render(
        name=Path(recipe.files[DATA].name).name,
        analysis=analysis,
        data=data,
        method=next(words for words in methods if methods[words] == analysis._options["method"]),
        overview=_image(overview),
        diagnostics=list(map(_image, diagnostics)),
        band_method=views.band_method(analysis),
        formula=analysis._leading.model.formula,
        no_further_answers=NO_FURTHER_ANSWERS,
        reading=_reading(recipe, data, analysis.unit),
        data_table=views.data_table(data, list(analysis.at), analysis.unit),
        parameter_table=parameters,
        parameter_notes=notes,
        check_table=views.check_table(tests),
        distribution_table=views.distribution_table(analysis),
        inputs=_inputs(recipe, analysis),
        code=recipe.code(),
    )
    return page, analysis.warnings


def _figure(rows: int) -> Figure:
    figure = Figure((FIGURE_WIDTH, rows * ROW_HEIGHT), DPI, layout="constrained")
    figure.subplots(rows, 2, gridspec_kw={"hspace": 0.05})
    return figure


def _image(figure: Figure) -> dict[str, str]:
    """Return the figure as a data URL, and the titles of its plots."""
    png = io.BytesIO()
    figure.savefig(png, metadata={"Software": None})
    titles = [" ".join(ax.get_title().split()) for ax in figure.axes if ax.get_visible()]
    return {
        "source": f"data:image/png;base64,{b64encode(png.getvalue()).decode()}",
        "description": ". ".join(titles),
    }


def _reading(recipe: Recipe, data: LifeData, unit: str | None) -> str:
    words = []
    for name, profile in list(data._schedules.items())[:MOST_ROWS]:
        test = "The test" if name is None else f"The test on schedule {name}"
        if profile.period:
            words.append(
                f"{test} repeats a cycle of {time_words(profile.period, unit, exact=True)}."
            )
        if profile.end:
            words.append(f"{test} was set to end at {time_words(profile.end, unit, exact=True)}.")
    words += [*data.notes, *(_subset(first, **others) for _, first, others in recipe.subsets())]
    return " ".join(words)


def _subset(value: Any, rounding: str = "", column: str = "") -> str:
    """Describe a call of `recorded_to` or `for_cause` in words."""
    if not rounding:
        return f'Failures with {column} other than "{label(value)}" are treated as right-censored.'
    if isinstance(value, list):
        times = listing([*map(label, value)], MOST_ROWS)
        return f"Each failure was found at one of the inspections at {times}."
    return (
        f"Failure times are interval-censored: rounded {_RECORDED[rounding]} multiple of {value:g}."
    )


def _inputs(recipe: Recipe, analysis: Analysis) -> dict[str, str]:
    rows: dict[str, str] = {}
    for step, (name, content) in recipe.files.items():
        digest = hashlib.sha256(content.encode() if isinstance(content, str) else content)
        rows |= {step: name, f"SHA-256 of the {step}": digest.hexdigest()}
    rows |= {name: str(value) for name, value in recipe.arguments(ANALYSIS).items()}
    return rows | {
        "formula": analysis._leading.model.formula,
        "stepstress": __version__,
        "Python": platform.python_version(),
        **{name: version(name) for name in ("numpy", "scipy", "pandas", "formulaic")},
    }
