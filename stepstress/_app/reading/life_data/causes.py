"""The column of causes of failure. It may also give the status, and must not contradict it."""

import numpy as np

from ...._common import Array, listing, warn
from ...._data import Observations, names
from ...._data.causes import (
    MOST_CAUSES,
    gives_causes,
    labels_by_status,
    names_no_cause,
    says_survived,
    words_of,
)
from .. import remedies
from .roles import FAILS, STATUS_ROLES, Roles, code_of
from .status import WORDS, codes_in, failures_if_clear


def guess(roles: Roles) -> None:
    """Guess the column of causes, from its header or from a label that only survivors have."""
    if roles.titles("cause"):
        return
    failed = failures_if_clear(roles)
    if failed is None:
        failed = np.ones(roles.rows, bool)
    titles = [title for title in roles.searched() if _gives_causes(roles, title, failed)]
    named = [title for title in titles if names.may_be_cause(title)]
    best = named or titles or _with_the_given_codes(roles)
    roles.guessed |= dict.fromkeys(best, "cause")


def _gives_causes(roles: Roles, title: str, failed: Array) -> bool:
    column = roles.table.columns[title]
    if column.size > MOST_CAUSES:
        return names.is_cause(title) and not column.is_numeric
    return gives_causes(title, column.labels(), failed)


def _with_the_given_codes(roles: Roles) -> list[str]:
    """If the user has given only the survivors' code, and there is no status: its one column."""
    codes = roles.codes.keys()
    has_failure_code = any(FAILS[meaning] for meaning in roles.codes.values())
    if not codes or has_failure_code or roles.titles(*STATUS_ROLES):
        return []
    titles = []
    for title in roles.searched():
        column = roles.table.columns[title]
        if column.size <= MOST_CAUSES and codes <= set(map(code_of, column.texts)):
            titles.append(title)
    return titles if len(titles) == 1 else []


def columns_of(roles: Roles) -> list[str]:
    """The columns with this role, or else a status column in which several codes mean failed."""
    if titles := roles.titles("cause"):
        return titles
    failing = {code for code, meaning in roles.codes.items() if meaning == "failed"} - WORDS.keys()
    return [
        title
        for title in roles.titles(*STATUS_ROLES)
        if len(failing & codes_in(roles.table.columns[title])) > 1
    ]


def give_the_status(roles: Roles) -> bool:
    """Whether one column gives both the causes and the status."""
    columns = columns_of(roles)
    return bool(columns and roles.codes and set(roles.titles(*STATUS_ROLES)) <= set(columns))


def status_question(roles: Roles) -> str:
    """The message for a table that has no status, if its causes are used."""
    opening = f"{roles.table.name} has no status column, so every unit counts as failed."
    title = roles.title("cause")
    if title is None:
        return (
            f"{opening} If a label among the causes marks right-censored units, use "
            f"{remedies.column_for('cause')}. {remedies.if_all_failed()}"
        )
    labels = listing(roles.table.columns[title].first_texts(MOST_CAUSES))
    return (
        f'{opening} Does one of the labels in "{title}" mark right-censored units? They are '
        f"{labels}. {remedies.choose_survivors(title)} {remedies.if_all_failed()}"
    )


def compare_with_status(roles: Roles, rows: Array, observed: Observations) -> None:
    """Report causes that contradict the status. `rows` are the table's rows of `data`."""
    failed = observed.failed
    status_titles = roles.titles(*STATUS_ROLES)
    if not status_titles:
        _warn_of_other_survivors(roles, rows, failed)
        return
    if not failed.any():
        return
    status = status_titles[0]
    for title in roles.titles("cause"):
        labels = roles.table.columns[title].labels()[rows]
        of_failures, of_survivors = labels_by_status(labels, failed)
        leave_out = remedies.choose_role(title, ignore="if it is not the cause of failure")
        if _look_reversed(of_failures, of_survivors):
            failure_label = labels[failed][0] or ""
            is_certain = status not in roles.given and all(map(says_survived, of_failures))
            remedies.warn_or_refuse(
                f'{roles.table.name}: the status in "{status}" looks reversed. By it, every '
                f'failure has "{failure_label}" in "{title}", and only right-censored '
                f"units have other causes. {remedies.choose_status(status)} {leave_out}",
                refuse=is_certain,
            )
            continue
        wrong = _contradicting(labels, failed, of_failures, of_survivors)
        if wrong.any():
            row = int(wrong.argmax())
            outcome = "failed" if failed[row] else "is right-censored"
            warn(
                f'{roles.table.name}, row {roles.table.lines[rows[row]]}: "{title}" is '
                f'"{labels[row]}", but by "{status}" the unit {outcome}. {wrong.sum():,} row(s) '
                "contradict their status, and the status is used. Correct one of the two columns."
            )


def _warn_of_other_survivors(roles: Roles, rows: Array, failed: Array) -> None:
    """When the causes give the status, a second label may also mark survivors."""
    title = roles.title("cause")
    if title is None or not roles.codes:
        return
    labels = roles.table.columns[title].labels()[rows]
    of_failures, _ = labels_by_status(labels, failed)
    if doubtful := sorted(filter(names_no_cause, of_failures - {"0"})):
        warn(
            f'{roles.table.name}: the units with {listing(doubtful)} in "{title}" count as '
            "failed. Does that label mark right-censored units too? "
            + remedies.choose_survivors(title)
        )


def _look_reversed(of_failures: set[str], of_survivors: set[str]) -> bool:
    """Whether only the survivors have causes. If every survivor has one, no label is needed."""
    causes = [word for word in of_survivors if not names_no_cause(word)]
    survivors_have_causes = bool(causes) and len(causes) == len(of_survivors)
    if not survivors_have_causes or of_failures & of_survivors:
        return False
    return all(map(names_no_cause, of_failures)) or (len(of_failures) == 1 and len(causes) > 1)


def _contradicting(
    labels: Array, failed: Array, of_failures: set[str], of_survivors: set[str]
) -> Array:
    """Failures with a survivor's label; and survivors with a cause, if others have none."""
    words = words_of(labels)
    survivor_words = [word for word in of_failures if says_survived(word)]
    wrong = failed & words.isin(survivor_words).to_numpy()
    if any(map(names_no_cause, of_survivors)):
        causes = [word for word in of_failures if not names_no_cause(word)]
        wrong |= ~failed & words.isin(causes).to_numpy()
    return wrong
