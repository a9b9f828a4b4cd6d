"""The workbench's tabs: for each, the plot that it draws and the HTML that it shows."""

from collections.abc import Callable
from html import escape
from typing import NamedTuple

from matplotlib.axes import Axes

from ..._common import inert, to_csv
from ...explore._controls import download, paragraph
from .. import pictures
from ..analysis import Analysis
from ..recipe import Recipe
from ..tables import distribution_table, parameter_table


class View(NamedTuple):
    plot: Callable[[Analysis, Axes], None] | None
    html: Callable[[Analysis, Recipe], str] = lambda *_: ""


def _estimates(analysis: Analysis, recipe: Recipe) -> str:
    unit = f"Here and in the downloads, time is in {analysis.unit or 'the unit of the data'}."
    html = paragraph(f"{analysis.fit._title}. {unit}") + parameter_table(analysis)
    html += download("Download the results", "results.csv", analysis.to_csv())
    if "missions" in recipe.settings:  # the derived quantities were requested
        text = to_csv(analysis.further_answers.rename_axis("quantity").reset_index())
        html += download("Download the derived quantities", "further.csv", text)
    return html


def _code(_: Analysis, recipe: Recipe) -> str:
    return paragraph("The same result in Python:") + inert(f"<pre>{escape(recipe.code())}</pre>")


VIEWS = {
    "Fit": View(pictures.fitted_curve),
    "Probability": View(pictures.use_level),
    "Life-stress": View(pictures.life_against_stress),
    "Residuals": View(pictures.residuals),
    "Parameters": View(None, _estimates),
    "Checks": View(None, lambda analysis, _: distribution_table(analysis)),
    "Data": View(pictures.units_on_test),
    "Code": View(None, _code),
}
