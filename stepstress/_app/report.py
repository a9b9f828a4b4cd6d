"""The report: one HTML file that opens offline and prints on A4. report.html lays it out."""

import hashlib
import io
import platform
from base64 import b64encode
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import partial
from importlib.metadata import version
from pathlib import Path

import jinja2
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import __version__
from .._common import MOST_ROWS, DataError, collect_warnings, label, listing, title_of
from .._data import LifeData, cause_words, conditions_of, time_words
from .._inference.labelled import compared_groups, fits_of
from .._inference.likelihood_ratio import SIGNIFICANT
from . import figures, tables
from .analysis import Analysis, findings_of, remarks_on
from .analysis.checks import WHOLE_MODEL
from .analysis.html import main_html, rows_html
from .analysis.words import answer_sentence, model_sentences
from .cache import Cache, NoCache
from .description import Call, Description
from .options import ANALYSIS, OPTIONS
from .python_code import python_code
from .running import run
from .saved_analysis import FORMAT, saved_text
from .saving import save_report

TEMPLATE = Path(__file__).with_suffix(".html")
FIGURE_WIDTH = 8.8  # inches
ROW_HEIGHT = 3.6  # inches
DPI = 200
METHOD_NAMES = {method: words for words, method in (OPTIONS["method"].menu or {}).items()}
_RECORDED = {"up": "up to a", "nearest": "to the nearest", "down": "down to a"}


def write_report(description: Description, path: Path) -> tuple[str, ...]:
    """Write the report, and return the warnings to print. After an error, `path` is unchanged."""
    if path.is_dir() or not path.parent.is_dir():
        raise DataError(
            f"the report cannot be written to {path}. Name a file in a folder that exists."
        )
    page, warnings = render(description, NoCache())
    if kept := save_report(path, page):
        return (*warnings, f"{path} led to a page that was not a report. It is kept as {kept}.")
    return warnings


def render(description: Description, cache: Cache) -> tuple[str, tuple[str, ...]]:
    """Return the report's HTML, and the warnings that are shown at its top."""
    analysis = run(description, cache)
    tests = analysis.checks(seed=description.settings.get("seed"), every=True)
    analysis = replace(analysis, warnings=(*_rejections(analysis, tests), *analysis.warnings))
    findings = findings_of(analysis)
    estimates = findings.first
    derived_rows = findings.derived_rows
    data = analysis.fit.data
    with collect_warnings() as parameter_notes:
        parameter_table = tables.parameter_table(analysis)
    with collect_warnings():  # the plots would only repeat the warnings of the analysis
        overview, diagnostics = _figures(analysis)
    template = jinja2.Template(TEMPLATE.read_text(encoding="utf-8"), autoescape=True)
    page = template.render(
        name=Path(description.data.name).name,
        cause=cause_words(data),
        date=date.today().isoformat(),
        version=__version__,
        format=FORMAT,
        saved=saved_text(description),
        has_groups=findings.has_groups,
        about_tests=tables.ABOUT_TESTS,
        comparison_table=tables.comparison_table(analysis),
        data_title=title_of(data),
        model=model_sentences(findings),
        headline=main_html(findings),
        remarks=remarks_on(analysis),
        answer="" if findings.has_groups else answer_sentence(findings),
        method=METHOD_NAMES[estimates.method],
        overview=_image(overview),
        band_method=figures.band_method(analysis),
        derived_table=rows_html(estimates, derived_rows) if derived_rows else "",
        derived_notes=findings.derived_notes,
        reading=_reading(description, data, analysis.unit),
        data_table=tables.data_table(data, tables.totals(data, list(analysis.at)), analysis.unit),
        formula=estimates.leading_fit.model.formula,
        unit=analysis.unit,
        parameter_table=parameter_table,
        parameter_notes=parameter_notes,
        check_table=tables.check_table(tests),
        distribution_table=tables.distribution_table(analysis),
        diagnostics=list(map(_image, diagnostics)),
        inputs=_inputs(description, analysis),
        code=python_code(description),
    )
    return page, analysis.warnings


def _rejections(analysis: Analysis, tests: pd.DataFrame) -> list[str]:
    """A warning for each fit that the goodness-of-fit test rejects.

    Each group of a comparison gets an equal share of the false alarms.
    """
    warnings = []
    groups = compared_groups(analysis.fit)
    for key in fits_of(analysis.fit):
        pvalue = tests["pvalue"][(key.value, WHOLE_MODEL) if groups else key.before(WHOLE_MODEL)]
        if pvalue < SIGNIFICANT / max(len(groups), 1):
            warning = (
                f"the goodness-of-fit test rejects the model (p = {pvalue:.2g}), so the confidence "
                "intervals may be unreliable. Check the probability plot, and try another "
                "distribution or life-stress relationship."
            )
            warnings.append(key.before(warning))
    return warnings


def _figures(analysis: Analysis) -> tuple[Figure, list[Figure]]:
    """The overview, and a figure for each cause. They are apart, so that a page can break there."""
    overview = _figure(analysis, rows=2)
    figures.overview(analysis, axes=overview.axes)
    if compared_groups(analysis.fit):
        return overview, [_pair(analysis, figures.contours, figures.residuals)]
    diagnostics = [
        _pair(analysis, partial(figures.use_level, one=fit), partial(figures.residuals, one=fit))
        for fit in fits_of(analysis.fit).values()
    ]
    return overview, diagnostics


def _pair(analysis: Analysis, *plots: Callable[[Analysis, Axes], None]) -> Figure:
    figure = _figure(analysis, rows=1)
    for plot, ax in zip(plots, figure.axes, strict=True):
        plot(analysis, ax)
        ax.set_visible(ax.has_data())
    return figure


def _figure(analysis: Analysis, rows: int) -> Figure:
    height = ROW_HEIGHT + figures.room_for_groups(analysis)
    figure = Figure((FIGURE_WIDTH, rows * height), DPI, layout="constrained")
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


def _reading(description: Description, data: LifeData, unit: str | None) -> str:
    """How the files were interpreted, in words."""
    words = []
    for name, profile in list(conditions_of(data).schedules.items())[:MOST_ROWS]:
        test = "The test" if name is None else f"The test on schedule {name}"
        if profile.period:
            words.append(
                f"{test} repeats a cycle of {time_words(profile.period, unit, exact=True)}."
            )
        if profile.end:
            words.append(f"{test} was set to end at {time_words(profile.end, unit, exact=True)}.")
    words += [*data.notes, *map(_subset, description.subsets())]
    return " ".join(words)


def _subset(call: Call) -> str:
    """Describe a call of `recorded_to` or `for_cause` in words."""
    method, value, keywords = call
    if method == "for_cause":
        column = keywords["column"]
        return f'Failures with {column} other than "{label(value)}" are treated as right-censored.'
    if isinstance(value, list):
        times = listing([*map(label, value)], MOST_ROWS)
        return f"Each failure was found at one of the inspections at {times}."
    rounded = _RECORDED[keywords["rounding"]]
    return f"Failure times are interval-censored: rounded {rounded} multiple of {value:g}."


def _inputs(description: Description, analysis: Analysis) -> dict[str, str]:
    """The table of files, settings and versions."""
    rows: dict[str, str] = {}
    for step, file in description.files.items():
        digest = hashlib.sha256(file.as_bytes)
        rows |= {step: file.name, f"SHA-256 of the {step}": digest.hexdigest()}
    arguments = description.arguments(ANALYSIS)
    rows |= {name: str(value) for name, value in arguments.items() if value != {}}
    return rows | {
        "formula": findings_of(analysis).first.leading_fit.model.formula,
        "stepstress": __version__,
        "Python": platform.python_version(),
        **{name: version(name) for name in ("numpy", "scipy", "pandas", "formulaic")},
    }
