"""Which units failed. Nothing is worse than a status turned round, so doubt is an error."""

import numpy as np

from .._common.checks import Array, listing
from .._common.errors import DataError, cell_error
from .._data import names
from .._data.table_checks import refuse
from . import patterns, remedies
from .codes import FLAGS, WORDS, code_of, read_legend, sense_of, unclear_remark
from .column import Column
from .numbers import why_no_number
from .roles import STATUS_ROLES, Roles

MOST_CODES = 30  # a column with more distinct cells holds no status


def codes_in(column: Column) -> set[str]:
    """A column's codes, apart from the empty cell."""
    if column.size > MOST_CODES:
        return {"too many to be codes"}
    return {code_of(text) for text in column.texts} - {""}


def meanings(roles: Roles, title: str) -> dict[str, bool | None]:
    """Whether each distinct cell of a status column means failed; None where nothing says."""
    texts = roles.table.columns[title].first_texts(MOST_CODES + len(roles.codes) + 1)
    codes = {text: code_of(text) for text in texts}
    legend = read_legend(roles.table.heading(title), sense_of(title))[0]
    flags = FLAGS
    if "t" in codes.values():  # then F is false, and not failed
        flags = FLAGS | {"f": False}
        if "0" in legend:
            legend.setdefault("f", legend["0"])
    known = {word: failed for word, failed in WORDS.items() if word not in flags}
    # Once the user explains some codes, 1 and 0 need not have their usual meanings.
    if roles.of(title) != "status" and roles.codes.keys() <= {"", *WORDS}:
        known |= {code: flag == (roles.of(title) == "failed") for code, flag in flags.items()}
    known |= legend | roles.codes
    return {text: known.get(code) for text, code in codes.items()}


def failures_if_clear(roles: Roles) -> Array | None:
    """Who failed, as far as the roles so far tell, for a look at other columns' patterns."""
    if roles.titles("upper"):
        return np.isfinite(roles.peek("upper"))
    for title in roles.titles(*STATUS_ROLES):
        column, found = roles.table.columns[title], meanings(roles, title)
        if all(found.get(text) is not None for text in column.texts):
            return column.spread([found[text] for text in column.texts])
    return None


def read_status(roles: Roles) -> tuple[Array | None, list[str]]:
    """Who failed (None if no column says), and notes on how the codes were read."""
    titles = roles.titles(*STATUS_ROLES)
    titles.sort(key=lambda title: names.plain(title) in names.STATUS)  # the plainest name first
    if not titles:
        if roles.codes:
            raise DataError(
                f"{roles.table.name}: codes were given, but no column is plainly the status. Name "
                f"it, as with {remedies.role(list(roles.table.columns)[-1], 'status')}."
            )
        return None, []
    readings = {title: _decode(roles, title) for title in titles}
    failed = readings[titles[0]][0]
    rivals = {title: other != failed for title, (other, _) in readings.items()}
    if not roles.status_is_settled:
        rivals |= {title: _opposite_words(roles, title, failed) for title in roles.free()}
    for title, differs in rivals.items():
        ignore = remedies.role(title, "ignore")
        refuse(
            differs, title, f'contradicts "{titles[0]}". Correct it, or leave it out with {ignore}.'
        )
    return failed, [note for _, note in readings.values()]


def _decode(roles: Roles, title: str) -> tuple[Array, str]:
    table, column, found = roles.table, roles.table.columns[title], meanings(roles, title)
    sense = roles.of(title) == "failed"
    explained = {*read_legend(table.heading(title), sense_of(title))[0], *roles.codes}
    flags = [text for text in found if code_of(text) in FLAGS.keys() - explained]
    either = (
        f"If 1 or yes is a failure, use {remedies.role(title, 'failed')}; if a survivor, "
        f"{remedies.role(title, 'censored')}."
    )
    by_name_alone = flags and title not in roles.given and roles.of(title) != "status"
    if by_name_alone and (remark := unclear_remark(table, title, sense)):
        raise DataError(
            f'{table.name}: "{remark[:80]}" leaves it unclear which code in "{title}" means '
            f"failed. {either}"
        )
    texts = column.texts
    unknown = [text for text in texts if found.get(text) is None]
    if unknown and set(unknown) <= set(flags) and not roles.codes:
        raise DataError(
            f'{table.name}: the column "{title}" does not say whether {unknown[0]} means failed or '
            f"survived. {either}"
        )
    if unknown:
        first = next((text for text in unknown if text not in flags), unknown[0])
        problem = _unknown_code(roles, title, first, found)
        raise cell_error(column.first_row(texts.index(first)), title, problem)
    failures = listing([text for text, failed in found.items() if failed], 4)
    survivors = listing([text for text, failed in found.items() if not failed], 4)
    note = f'In "{title}", the failures are {failures} and the survivors {survivors}.'
    return column.spread([found[text] for text in texts], bool), note


def _unknown_code(roles: Roles, title: str, text: str, found: dict[str, bool | None]) -> str:
    if text.startswith("="):
        return why_no_number(text)
    what = f'is "{text[:60]}", an unknown status.' if text else "is empty."
    if set(map(code_of, found)) == {"1", "2"}:
        as_in_r = remedies.codes({"2": "failed", "1": "survived"})
        return f"{what} If the codes are R's, use {as_in_r}; otherwise say what each means."
    if len(found) > MOST_CODES:
        return f"{what} If the column is no status, use {remedies.role(title, 'covariate')}."
    example = remedies.codes(_likely_meanings(roles, title, found))
    advice = f"{what} Correct it, or say what every code means, as with {example}."
    if patterns.is_whole(roles.numbers.peek(title)) and roles.of(title) != "censored":
        if sense_of(title) and names.plain(title) not in names.STATUS:
            return f"is {text}, but a status is 1 or 0. {inspections_remedy(roles, title)}"
        return f"{advice} {inspections_remedy(roles, title)}"
    return advice


def _likely_meanings(roles: Roles, title: str, found: dict[str, bool | None]) -> dict[str, str]:
    """For an example: unknown codes mean failed, apart from the one at the largest time."""
    last = roles.table.columns[title].text(int(np.nan_to_num(roles.peek("time")).argmax()))
    has_survivors = False in found.values()
    likely = {
        text: (has_survivors or text != last) if failed is None else failed
        for text, failed in found.items()
    }
    return {text: "failed" if failed else "survived" for text, failed in likely.items()}


def inspections_remedy(roles: Roles, title: str) -> str:
    """The advice for a column that may count the failures found at each inspection."""
    chosen = {title: "failures"}
    sizes = [
        other
        for other in roles.titles("count", "covariate")
        if other != title and names.plain(other) in names.ANY_COUNT
    ]
    chosen |= dict.fromkeys(sizes[:1], "on_test")
    advice = f"If it counts the new failures found at each inspection, use {remedies.roles(chosen)}"
    if sizes:
        return f"{advice}."
    return (
        f"{advice}; and if some units survived, add a column of the units on test, with "
        f"{remedies.role('on test', 'on_test')}."
    )


def _opposite_words(roles: Roles, title: str, failed: Array) -> Array:
    """The rows in which a column's words say the opposite of the status, if none agrees."""
    column = roles.table.columns[title]
    codes = codes_in(column)
    if len(codes) < 2 or not codes <= WORDS.keys() or max(map(len, codes)) <= 2:
        return np.zeros(1, bool)
    said = column.spread([WORDS.get(code_of(text)) for text in column.texts], object)
    return np.zeros(1, bool) if (said == failed).any() else ~column.blank
