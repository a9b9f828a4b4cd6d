"""One HTML file that opens offline, made by running template.ipynb through papermill."""

import logging
import os
import pickle
import subprocess
import tempfile
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbconvert import HTMLExporter

from .._common.audience import speaking_to
from .._common.errors import DataError
from .._common.progress import part_of_job, tell
from .._inference.analysis import Analysis
from . import parts
from .recipe import Recipe

PROGRESS_STEPS = 18  # the template's cells, and a few more for turning them into HTML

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


def render(recipe: Recipe) -> tuple[str, Analysis]:
    """The page, and its analysis with all the warnings that stand at the top of it."""
    analysis = recipe.run()  # so that bad input fails here, at once and in its own words
    with speaking_to(recipe.audience), part_of_job(0, 2):
        tests = analysis.checks(seed=recipe.options["seed"], every=True)
    with part_of_job(1, 2):
        return _page(recipe, tests), parts.answer(analysis, tests)


def _page(recipe: Recipe, tests: pd.DataFrame) -> str:
    cells = count()
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder, "recipe.pickle")
        saved.write_bytes(pickle.dumps((recipe, tests)))
        notebook = papermill.execute_notebook(
            str(Path(__file__).with_name("template.ipynb")),
            None,
            {"recipe_file": str(saved)},
            kernel_name="python3",
            progress_bar=False,
            kernel_manager_class=_ThisPython,
            on_cell_start=lambda **_: tell(next(cells) / PROGRESS_STEPS),
        )
    exporter = HTMLExporter(template_name="basic", exclude_input=True, exclude_output_prompt=True)
    exporter.log.setLevel(logging.ERROR)
    return _PAGE.format(exporter.from_notebook_node(notebook)[0])


def write_report(recipe: Recipe, path: Path) -> Analysis:
    """Write the report, and return its analysis.

    Whatever goes wrong, `path` holds either the whole new report or what it held before.
    """
    if path.is_dir() or not path.parent.is_dir():
        raise DataError(
            f"the report cannot be written to {path}. Name a file in a folder that exists."
        )
    page, analysis = render(recipe)
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        partial.write_text(page, encoding="utf-8")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return analysis
