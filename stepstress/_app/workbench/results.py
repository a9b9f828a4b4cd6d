"""The workbench's results: the headline, and a tab for each plot or table."""

from collections.abc import Callable, Sequence
from html import escape
from typing import Any, NamedTuple

import ipywidgets as widgets
from matplotlib.axes import Axes

from ..._common import inert, listing, title_of, to_csv
from ..._data import LifeData
from ..._inference.labelled import compared_groups
from ...explore._controls import download, paragraph, show
from ...explore._jobs import Job
from ...explore._stage import Stage, Words
from .. import figures, tables
from ..analysis import Analysis, findings_of, table_csv
from ..analysis.html import main_html
from ..analysis.words import answer_sentence, model_sentences
from ..description import Description
from ..python_code import files_read, python_code
from ..wording import message_context

NO_PLOT = "This plot needs a numeric stress in the model."

# A link embeds its file in the page, so a large file would slow every change.
LARGEST_LINK = 2_000_000  # bytes
MOST_LINKED_ROWS = 5000


class Outcome(NamedTuple):
    description: Description
    analysis: Analysis


class Preview(NamedTuple):
    """The data as they were read."""

    data: LifeData
    stress: str | None  # to plot and tabulate against
    unit: str


class Tab(NamedTuple):
    plot: Callable[[Analysis, Axes], None] | None
    html: Callable[[Outcome], str] = lambda _: ""


def _parameters(outcome: Outcome) -> str:
    description, analysis = outcome
    unit = f"Here and in the downloads, time is in {analysis.unit or 'the unit of the data'}."
    html = paragraph(f"{title_of(analysis.fit)}. {unit}") + tables.parameter_table(analysis)
    html += download("Download the results", "results.csv", analysis.to_csv())
    if description.derived:
        text = table_csv(analysis.further_answers, "quantity")
        html += download("Download the derived quantities", "further.csv", text)
    return html


def _distributions(outcome: Outcome) -> str:
    text = table_csv(outcome.analysis.distributions(every=True), "distribution")
    link = download("Download the comparison", "distributions.csv", text)
    return tables.distribution_table(outcome.analysis) + link


def _groups(outcome: Outcome) -> str:
    tests = findings_of(outcome.analysis).comparison.tests
    if tests is None:
        return ""
    link = download("Download the tests", "group_tests.csv", table_csv(tests, "hypothesis"))
    return tables.comparison_table(outcome.analysis) + paragraph(tables.ABOUT_TESTS) + link


def _code(outcome: Outcome) -> str:
    code = python_code(outcome.description)
    links = [download("Download the code", "analysis.py", f"{code}\n")]
    for name, content in files_read(outcome.description).items():
        if len(content) <= LARGEST_LINK:  # a reopened report's files may not be at hand
            links.append(download(f"Download {name}", name, content))
    shown = inert(f"<pre>{escape(code)}</pre>{' '.join(links)}")
    return paragraph("The same result in Python:") + shown


TABS = {
    "Fit": Tab(figures.fitted_curve),
    "Probability": Tab(figures.use_level),
    "Life-stress": Tab(figures.life_against_stress),
    "Groups": Tab(figures.contours, _groups),
    "Residuals": Tab(figures.residuals),
    "Parameters": Tab(None, _parameters),
    "Checks": Tab(None, _distributions),
    "Data": Tab(figures.units_on_test),
    "Code": Tab(None, _code),
}
WITHOUT_GROUPS = tuple(name for name in TABS if name != "Groups")


class Results:
    """`columns` is shown in the tab "Data", and `check` in the tab "Checks"."""

    def __init__(self, stage: Stage, columns: widgets.Widget, check: Job) -> None:
        self._stage = stage
        self._columns = columns
        self._checks = widgets.VBox([check, check.output])
        self.details = widgets.HTML()
        self.tabs = widgets.ToggleButtons(options=WITHOUT_GROUPS).add_class("stepstress-tabs")
        self.content = [self.tabs, columns, self._checks, self.details, stage.image]
        self.outcome: Outcome | None = None
        self._preview: Preview | None = None
        self._notes = ""  # HTML
        self._tab_left: str | None = None  # the tab to return to once there is a result
        self._canvas_is_for: Any = None  # a tab and a data set

    def start_again(self) -> None:
        self._tab_left = None
        self._canvas_is_for = None

    def choose_tab(self, outcome: Outcome | None, stay: bool) -> None:
        """Without a result, go to the tab "Data". With one, go back unless told to `stay`."""
        if outcome:
            self._offer_tabs(findings_of(outcome.analysis).has_groups)
        if outcome is None:
            self._tab_left = self._tab_left or self.tabs.value
            self.tabs.value = "Data"
        elif self._tab_left and not stay:
            self.tabs.value = self._tab_left
            self._tab_left = None

    def _offer_tabs(self, has_groups: bool) -> None:
        names = tuple(TABS) if has_groups else WITHOUT_GROUPS
        chosen = self.tabs.value
        if names != self.tabs.options:
            self.tabs.options = names
            self.tabs.value = chosen if chosen in names else names[0]
        if self._tab_left and self._tab_left not in names:
            self._tab_left = names[0]

    def open_chosen_tab(self) -> None:
        """Show the tab that the user has chosen."""
        self._tab_left = None
        self._draw()

    def show(self, outcome: Outcome | None, preview: Preview | None, notes: str) -> None:
        self.outcome = outcome
        self._preview = preview
        self._notes = notes
        self._draw()

    def html_of_tabs(self) -> str:
        outcome = self.outcome
        return "".join(tab.html(outcome) for tab in TABS.values()) if outcome else ""

    def _draw(self) -> None:
        with self._stage.drawing:
            # A canvas keeps its axis limits, so it serves only one plot of one data set.
            groups = len(compared_groups(self.outcome.analysis.fit)) if self.outcome else 0
            subject = self.tabs.value, self._preview.data if self._preview else None, groups
            if subject != self._canvas_is_for:
                self._canvas_is_for = subject
                self._stage.new_canvas()
            self._stage.draw(self._plot, self._notes)

    def _plot(self, axes: Sequence[Axes]) -> Words | None:
        """Fill the open tab. Return the sentence and the headline, if there is a result."""
        (ax,) = axes
        tab = self.tabs.value
        outcome = self.outcome
        show(self._columns, tab == "Data")
        show(self._checks, tab == "Checks" and outcome)
        details = _data_html(self._preview) if tab == "Data" and self._preview else ""
        with message_context("workbench"):
            if outcome:
                details += TABS[tab].html(outcome)
                if plot := TABS[tab].plot:
                    plot(outcome.analysis, ax)
            elif self._preview:
                figures.data_plot(*self._preview, ax)
            drawn = ax.has_data()
            show(self._stage.image, drawn)
            if outcome and not drawn:
                details = details or paragraph(NO_PLOT)
                figures.fitted_curve(outcome.analysis, ax)  # hidden, for the notebook to save
            self.details.value = details
            return _headline(outcome) if outcome else None


def _data_html(preview: Preview) -> str:
    data, stress, unit = preview
    reading = paragraph(" ".join([f"{title_of(data)}.", *data.notes]))
    by = [stress] if stress else []
    totals = tables.totals(data, by)
    html = reading + tables.data_table(data, totals, unit)
    if len(totals) <= MOST_LINKED_ROWS:
        html += download("Download the totals", "totals.csv", to_csv(totals))
    return html


def _headline(outcome: Outcome) -> Words:
    description, analysis = outcome
    findings = findings_of(analysis)
    derived = findings.derived_rows if description.derived else []
    model = model_sentences(findings)
    about = f"{description.data.name}. {model}"
    if analysis.unused:
        about += f" Not used: {listing(analysis.unused, most=100)}."
    sentence = f"{answer_sentence(findings)} {model}"
    return sentence, main_html(findings, derived) + paragraph(about)
