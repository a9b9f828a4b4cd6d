"""`Analysis`, the result of `analyse`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import Any

import pandas as pd

from ..._common import Result, Seed, collect_warnings, inert, listing, to_csv
from ..._data import conditions_of
from ..._inference.fit import Fit
from ..._inference.labelled import LabelledFits, fits_of, used_columns
from ..._inference.labels import UNLABELLED, Label, for_each
from ..cache import Cache
from .checks import check_table, distribution_table
from .findings import Findings
from .html import main_html
from .words import answer_sentence, model_sentences, slope_sentences


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Result):
    """The result of `analyse`.

    Attributes
    ----------
    fit : Fit, CompetingRisksFit or GroupFits
        The fitted model. Use it to estimate any other quantity. With `by_cause`, it is a
        CompetingRisksFit, and the parameters, checks and slopes are given for each cause. With
        `compare_by`, it is a GroupFits, and the group is the first level of every table's index.
    warnings : tuple of str
        Reasons why the estimates may be unreliable.
    at, level, unit
        The use conditions, the confidence level and the unit of time.
    """

    fit: LabelledFits
    warnings: tuple[str, ...]
    at: dict[str, Any]
    level: float
    unit: str | None
    _findings: Findings
    _cache: Cache

    @property
    def sentence(self) -> str:
        """The estimates and the model, in words. Hundreds of hours are converted to hours."""
        return f"{answer_sentence(self._findings)} {model_sentences(self._findings)}"

    @property
    def answers(self) -> pd.DataFrame:
        """The mean life, B life and reliability, with confidence limits, in the data's unit."""
        return _joined({group: one.answers for group, one in self._findings.by_group.items()})

    @property
    def further_answers(self) -> pd.DataFrame:
        """The derived quantities, with confidence limits. They are computed on first use.

        The rows are the acceleration factor, the slope, the stress for `wanted_life` if given, and
        the reliability for each mission. If a row has a warning, a column `note` contains it.
        """
        return _joined({group: one.table for group, one in self._findings.derived.items()})

    @property
    def unused(self) -> tuple[str, ...]:
        """The names of the columns and stresses that the analysis did not use."""
        data = self.fit.data
        used = used_columns(self.fit)
        variables = [name for name in conditions_of(data).variables if name not in used]
        return (*variables, *data.unused)

    @property
    def causes(self) -> pd.DataFrame:
        """A row for each cause of failure, with `by_cause`; otherwise no rows.

        The columns are `failures`; the B life that a unit would have with no other cause, as
        `estimate`, `lower` and `upper`; and `share`, the cause's proportion of the failures up to
        the system's B life.
        """
        return self._findings.first.by_cause.copy()

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """The fit's `summary`. Warnings about its confidence limits appear only on first use."""

        def summary() -> pd.DataFrame:
            return self._stacked(lambda one: one.summary(self.level))

        return self._cache.get("summary", (self.fit, self.level), summary)

    def distributions(self, every: bool = False) -> pd.DataFrame:
        """Compare fits of the same formula with exponential, Weibull and lognormal distributions.

        Parameters
        ----------
        every : bool
            Also fit the others, such as the log-logistic. The analysis's own is always included.

        Returns
        -------
        DataFrame
            `loglik`, `aic` (lower is better) and `mean_life` at the use conditions. `pvalue` is for
            the likelihood-ratio test of the exponential against the Weibull. `b_life` is the B life
            at the use conditions.
        """
        p = self._findings.first.quantile
        return self._stacked(lambda one: distribution_table(one, self.at, p, every, self._cache))

    def checks(self, repeats: int = 999, seed: Seed = None, every: bool = False) -> pd.DataFrame:
        """Test the whole model (`goodness_of_fit`) and life-stress relationship (`lack_of_fit`).

        Parameters
        ----------
        repeats : int
            The number of simulated tests.
        seed : int or Generator, optional
            The random seed, which makes the result repeatable.
        every : bool
            Also run `equal_shapes`, if the shape was estimated and the data have several groups or
            constant stress levels.

        Returns
        -------
        DataFrame
            Each test's `pvalue`, and its `verdict` in words.
        """
        return self._stacked(lambda one: check_table(one, repeats, seed, every))

    def to_csv(self) -> str:
        """Return the tables `answers` and `parameters` as CSV text.

        Returns
        -------
        str
            CSV text, for a spreadsheet.
        """
        with collect_warnings():
            return table_csv(pd.concat([self.answers, self.parameters]), "quantity")

    def _stacked(self, table_of: Callable[[Fit], pd.DataFrame]) -> pd.DataFrame:
        """A table of each fit. A cause is named in its rows' labels, and a group in the index."""
        tables = for_each(fits_of(self.fit), table_of)
        if self._findings.has_groups:
            return _joined(tables)
        return pd.concat(table.rename(index=label.before) for label, table in tables.items())

    def __repr__(self) -> str:
        lines = [self.sentence, *slope_sentences(self._findings)]
        lines += [f"{kind} {text}" for kind, text in remarks_on(self)]
        heading = f"times in {self.unit}" if self.unit else None
        lines.append(self.answers.round(4).rename_axis(columns=heading).to_string())
        causes = self.causes
        if not causes.empty:
            lines.append(causes.round(4).to_string())
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        model = f"<p>{escape(model_sentences(self._findings))}</p>"
        remarks = "".join(f"<p><b>{kind}</b> {escape(text)}</p>" for kind, text in remarks_on(self))
        return inert(main_html(self._findings) + model + remarks)


def _joined(tables: Mapping[Label, pd.DataFrame]) -> pd.DataFrame:
    """A copy of the only table; or each group's, with the group as the first level of the index."""
    first = next(iter(tables))
    if first == UNLABELLED:
        return tables[first].copy()
    table = pd.concat({group.value: one for group, one in tables.items()}, names=[first.column])
    return table.fillna({"note": ""})


def table_csv(table: pd.DataFrame, rows: str) -> str:
    """One of an analysis's tables as CSV text. `rows` heads the column of the rows' own labels."""
    named = table.rename_axis([*table.index.names[:-1], rows])
    return to_csv(named.reset_index(allow_duplicates=True))


def findings_of(analysis: Analysis) -> Findings:
    """The estimates, with their units and the settings that they come from."""
    return analysis._findings


def remarks_on(analysis: Analysis) -> list[tuple[str, str]]:
    """The warnings, and the columns that were not used. Each has a heading and a text."""
    remarks = [("Warning:", warning) for warning in analysis.warnings]
    if analysis.unused:
        remarks.append(("Not used:", f"{listing(analysis.unused, most=100)}."))
    return remarks
