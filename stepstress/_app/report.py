"""The report: one HTML file that opens offline, made by running report.ipynb through papermill.

The analysis and the sections in words are made here. The notebook lays them out, with the pictures.
"""

import hashlib
import logging
import os
import pickle
import platform
import subprocess
import tempfile
from dataclasses import replace
from html import escape
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbconvert import HTMLExporter

from .. import __version__
from .._common.checks import label, listing
from .._common.display import MOST_ROWS, facts, html_table
from .._common.messages import DataError, collect_warnings
from .._common.progress import part_of_job, tell
from .._data.life_data import LifeData
from .analysis import NO_FURTHER_ANSWERS, WHOLE_MODEL, Analysis
from .model_warnings import SIGNIFICANT
from .options import ANALYSIS
from .recipe import Recipe

PROGRESS_STEPS = 18  # the template's cells, and a few more for turning them into HTML
_RECORDED = {"up": "when it was found", "nearest": "the nearest", "down": "when it last worked"}

_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Step-stress analysis</title><style>
body {{ font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a }}
body {{ max-width: 880px; margin: 2em auto; padding: 0 1em }}
table {{ border-collapse: collapse; margin: 1em 0; font-size: 14px }}
th, td {{ padding: 3px 12px; border-bottom: 1px solid #ddd; text-align: left }}
td {{ overflow-wrap: anywhere; min-width: 4.5em }}
img {{ max-width: 100% }}
pre {{ background: #f5f5f5; padding: 1em; overflow-x: auto }}
.anchor-link {{ display: none }}
</style></head><body>{}</body></html>
"""


def write_report(recipe: Recipe, path: Path) -> tuple[str, ...]:
    """Write the report, and return the warnings that stand at the top of it.

    Whatever goes wrong, `path` holds either the whole new report or what it held before.
    """
    if path.is_dir() or not path.parent.is_dir():
        raise DataError(
            f"the report cannot be written to {path}. Name a file in a folder that exists."
        )
    page, warnings = render(recipe)
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        partial.write_text(page, encoding="utf-8")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return warnings


def render(recipe: Recipe) -> tuple[str, tuple[str, ...]]:
    """The page, and the warnings that stand at the top of it."""
    analysis = recipe.run()
    with part_of_job(0, 2):
        tests = analysis.checks(seed=recipe.settings["seed"], every=True)
    if (pvalue := tests["pvalue"][WHOLE_MODEL]) < SIGNIFICANT:
        warning = (
            f"the test of the whole model speaks against it (p = {pvalue:.2g}), so these limits "
            "may miss. Look at the probability plot, and try another distribution or relation."
        )
        analysis = replace(analysis, warnings=(warning, *analysis.warnings))
    with collect_warnings() as notes:
        parameters = analysis.parameters
    model = f"{analysis.fit._title}. The limits here are by profile likelihood."
    with part_of_job(1, 2):
        sections = {
            "further": _further(analysis),
            "data": _data(recipe, analysis.fit.data),
            "model": _section(model, parameters, *notes),
            "checks": _section(tests, analysis.distributions(every=True)),
            "inputs": _inputs(recipe, analysis),
        }
        return _page(analysis, sections), analysis.warnings


class _ThisPython(AsyncKernelManager):
    """Ignores installed kernels, one of which may be called python3 and lack this package."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options, kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        environment = {
            **os.environ,
            "TQDM_DISABLE": "1",
            "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        }
        await super().start_kernel(**options, env=environment, stderr=subprocess.DEVNULL)


def _page(analysis: Analysis, sections: dict[str, str]) -> str:
    cells = count()
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder, "analysis.pickle")
        saved.write_bytes(pickle.dumps((analysis, sections)))
        notebook = papermill.execute_notebook(
            str(Path(__file__).with_suffix(".ipynb")),
            None,
            {"analysis_file": str(saved)},
            kernel_name="python3",
            progress_bar=False,
            kernel_manager_class=_ThisPython,
            on_cell_start=lambda **_: tell(next(cells) / PROGRESS_STEPS),
        )
    exporter = HTMLExporter(template_name="basic", exclude_input=True, exclude_output_prompt=True)
    exporter.log.setLevel(logging.ERROR)
    return _PAGE.format(exporter.from_notebook_node(notebook)[0])


def _section(*parts: str | pd.DataFrame) -> str:
    return "".join(
        f"<p>{escape(part)}</p>" if isinstance(part, str) else html_table(part, 5) for part in parts
    )


def _further(analysis: Analysis) -> str:
    if analysis.further_answers.empty:
        return _section(NO_FURTHER_ANSWERS)
    words = (
        f"These have {100 * analysis.level:g}% limits too. The acceleration factor is the life in "
        "use over the life at that stress."
    )
    return _section(words, analysis.further_answers)


def _data(recipe: Recipe, data: LifeData) -> str:
    title, steps = data._shown()
    words = [f"{title}."]
    for name, profile in list(data._schedules.items())[:MOST_ROWS]:
        test = "The test" if name is None else f"The test on schedule {name}"
        if profile.period:
            words.append(f"{test} repeats a cycle of length {profile.period:g}.")
        if profile.end:
            words.append(f"{test} was set to end at {profile.end:g}.")
    words += [*data.notes, *(_subset(first, **others) for _, first, others in recipe.subsets())]
    if len(steps) > MOST_ROWS:
        words.append(f"The table shows the first {MOST_ROWS} of {len(steps):,} steps.")
    return _section(" ".join(words), steps.head(MOST_ROWS))


def _subset(value: Any, rounding: str = "", column: str = "") -> str:
    """A call of `recorded_to` or of `for_cause`, in words."""
    if not rounding:
        return f'Only failures with {column} "{label(value)}" count; the rest are survivors.'
    if isinstance(value, list):
        times = listing([*map(label, value)], MOST_ROWS)
        return f"Each failure was found at one of the inspections at {times}."
    return f"Each failure's time is known only to a multiple of {value:g}: {_RECORDED[rounding]}."


def _inputs(recipe: Recipe, analysis: Analysis) -> str:
    rows: dict[str, str] = {}
    for step, (name, content) in recipe.files.items():
        digest = hashlib.sha256(content.encode() if isinstance(content, str) else content)
        rows |= {step: name, f"SHA-256 of the {step}": digest.hexdigest()}
    rows |= {name: str(value) for name, value in recipe.arguments(ANALYSIS).items()}
    rows |= {
        "formula": analysis.fit.model.formula,
        "stepstress": __version__,
        "Python": platform.python_version(),
        **{name: version(name) for name in ("numpy", "scipy", "pandas", "formulaic")},
    }
    code = f"<p>The same result in Python:</p><pre>{escape(recipe.code())}</pre>"
    return html_table(facts(rows)) + code
