"""Split text into rows and cells."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import pandas as pd

from ...._common import DataError, warn
from ...._data import TIME_UNITS, is_stress
from .cells import Cell, is_number
from .header import HEAD, IsKey, Row, has_number, named_header
from .source import MOST_COLUMNS, MOST_ROWS, too_large

Batch = tuple[Sequence[int], Sequence[Iterable[Cell]]]  # some rows' numbers, and their columns

DELIMITERS = {
    "\t": "tabs or gaps",
    ";": "semicolons",
    ",": "commas",
    "|": "bars",
    " ": "spaces",
}
ONE_COLUMN = "\x1f"  # a delimiter that no text contains
BATCH = 500_000  # the number of cells that are stored as separate strings at one time
_SAMPLE = 300_000  # the number of characters used to detect the delimiter
# The separators of aligned cells.
_TABS = re.compile(r" *\t[\t ]*")
_WIDE_GAP = re.compile(r"[\t ]{2,}|\t")
_ANY_GAP = re.compile(r"[\t ]+(?![\t (\[])")  # except before a unit, as in "Time (h)"
# Excel's optional first line, such as "sep=;". The group is the delimiter.
_STATED_DELIMITER = re.compile(r'"?sep=([^"\n])"?[,;\t]*\n', re.IGNORECASE)
# The header of a saved schedule, such as "profile,time (hours),volts,then".
_SAVED_SCHEDULE = re.compile(r"(profile,)?time( \(\w[\w ]*\))?,.*,then\n")
_TITLE_ROWS = 3  # the number of title rows allowed above a list of numbers
_LONGEST_LINE = 1_000_000
_MOST_LINES = 4 * MOST_ROWS  # empty ones included


class Text:
    """Delimited text."""

    def __init__(self, name: str, text: str, is_key: IsKey, named: Sequence[str]) -> None:
        self.name = name
        text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip()
        if text.count("\n") > _MOST_LINES:
            raise too_large(name, "a million rows")
        if long := re.search(rf"(?m)^.{{{_LONGEST_LINE}}}", text):
            line = text.count("\n", 0, long.start()) + 1
            raise DataError(
                f"{name}, row {line}: this line has over a million characters. "
                "Save the table with a line for each row."
            )
        if stated := _STATED_DELIMITER.match(text):
            self.delimiter = stated[1]
            text = text[stated.end() - 1 :]  # keep the line break, so that rows keep their numbers
        elif _SAVED_SCHEDULE.match(text):
            self.delimiter = ","
        elif times := _list_on_one_line(text):
            self.delimiter = ONE_COLUMN
            text = "\n".join(times)
        else:
            self.delimiter = _delimiter(name, text[:_SAMPLE], is_key, named)
            aligned = _without_padding(text, self.delimiter) if self.delimiter in "\t " else None
            if aligned:
                self.delimiter = "\t"
                text = aligned
        self._text = text

    def rows(self) -> Iterator[Row]:
        """The rows that are not empty."""
        line = 0
        try:
            for line, last_line, cells in _split(self._text, self.delimiter):
                if len(cells) > MOST_COLUMNS:
                    raise too_large(self.name, f"{MOST_COLUMNS:,} columns")
                if last_line > line:
                    self._refuse_rows_inside_cells(line, cells)
                yield line, cells
        except csv.Error:
            raise DataError(
                f"{self.name}, row {line + 1}: a cell is too long, possibly because a quotation "
                "mark is not closed. Close the quotation mark."
            ) from None

    def batches(self, first_line: int, width: int) -> Iterator[Batch] | None:
        """The text from a line on, parsed by pandas; None unless every line has `width` cells.

        pandas is several times faster than `rows`, but it does not count lines, and it can silently
        drop the extra cells of a long row.
        """
        if self.delimiter not in "\t;,|" + ONE_COLUMN:
            return None
        body = self._text.split("\n", first_line - 1)[-1]
        between = re.escape(self.delimiter)
        cell = rf'(?:"[^"\n]*+"|[^"\n{between}]*+)'  # in quotation marks, or without any
        not_blank = rf'(?=.*?[^"\s{between}])'
        regular_line = rf"{not_blank}(?:{cell}{between}){{{width - 1}}}{cell}$"
        if re.search(rf"(?m)^(?!{regular_line})", body):
            return None
        if body.count("\n") >= MOST_ROWS:
            raise too_large(self.name, "a million rows")
        frames = pd.read_csv(
            io.BytesIO(body.encode(errors="replace")),
            sep=self.delimiter,
            header=None,
            dtype=object,
            na_filter=False,
            chunksize=BATCH // width,
        )
        return ((first_line + one.index.to_numpy(), one.to_numpy().T.tolist()) for one in frames)

    def _refuse_rows_inside_cells(self, line: int, cells: list[str]) -> None:
        """A cell may contain line breaks, but a stray quotation mark would put whole rows in it."""
        for cell in cells:
            for later in cell.splitlines()[1:]:
                parts = later.split(self.delimiter)
                if len(parts) >= len(cells) and any(is_number(part.strip()) for part in parts):
                    raise DataError(
                        f"{self.name}, row {line}: a quotation mark opens here, so later rows are "
                        "read as part of one cell. Remove the quotation mark."
                    )


def _list_on_one_line(text: str) -> list[str]:
    """The times, if the text is like "12.5, 30, 41+"."""
    line = text.strip()
    if "\n" in line or is_number(line):
        return []
    if ";" in line:
        between = r"\s*;\s*"
    elif re.search(r"\s", line):
        between = r",?\s+"
    else:
        between = ","
    words = re.split(between, line.rstrip(",;"))
    is_list = len(words) > 2 or ", " in line
    return words if is_list and all(map(is_number, words)) else []


def _delimiter(name: str, sample: str, is_key: IsKey, named: Sequence[str]) -> str:
    """Detect the delimiter, first from the header and then from the shape of the rows."""
    heads = {delimiter: _head(sample, delimiter) for delimiter in (*DELIMITERS, ONE_COLUMN)}
    headers = {}  # by delimiter, if it gives a row that names the key column
    for delimiter, head in heads.items():
        index = named_header(head, is_key)
        if index is not None:
            headers[delimiter] = head[index][1]
    numbers = [cells[0] for _, cells in heads[ONE_COLUMN] if is_number(cells[0])]  # whole lines

    for delimiter, header in headers.items():
        if delimiter in (" ", ONE_COLUMN) or len(header) < 2:
            continue
        # "Time, h" over decimal commas is one column, not two.
        one_title = headers.get(ONE_COLUMN) == [", ".join(header)]
        title_and_unit = numbers and one_title and header[-1].casefold() in TIME_UNITS
        if not title_and_unit:
            return delimiter

    mostly_numbers = numbers and 2 * len(numbers) + _TITLE_ROWS >= len(heads[ONE_COLUMN])
    candidates = ["\t", ";", "|"]
    if not mostly_numbers:  # otherwise, commas and spaces may be inside the numbers
        candidates += [",", " "]
    elif "column 2" in named:  # there is a second column, so the commas are not decimal marks
        candidates += [","]
    for delimiter in candidates:
        if _has_columns(sample, delimiter):
            return delimiter
    if mostly_numbers:
        return _delimiter_of_number_lines(name, sample, numbers, ONE_COLUMN in headers, named)
    return "," if "," in headers and ONE_COLUMN not in headers else ONE_COLUMN


def _has_columns(sample: str, delimiter: str) -> bool:
    """Whether most of the rows that contain numbers have several cells. The last may be empty."""
    lines = [line.rstrip(" ") for line in sample.split("\n")]
    several = []
    for line, cells in _head(sample, delimiter):
        if has_number(cells):
            ends_with_empty_cell = lines[line - 1].endswith(delimiter)
            several.append(len(cells) > 1 or ends_with_empty_cell)
    return 2 * sum(several) > len(several)


def _delimiter_of_number_lines(
    name: str, sample: str, numbers: list[str], titled: bool, named: Sequence[str]
) -> str:
    """The delimiter where lines such as "120,5" and "640 110" could each be one number or two.

    `titled` says whether a line, taken whole, is the title of the key column.
    """
    titles = [cells for _, cells in _head(sample, ",") if not has_number(cells)]
    several_titles = bool(titles) and len(titles[-1]) > 1
    if several_titles and not titled and _has_columns(sample, ","):
        return ","
    if not titles and all(re.fullmatch(r"\d+,[01]", line) for line in numbers):
        raise DataError(
            f'{name}: "{numbers[0]}" could be a decimal, or a time and a status. '
            'Add a header row, or set the roles of "column 1" and "column 2".'
        )
    # "410,220,150" on every line is more likely three columns than hundreds of millions.
    if not titles and all(re.fullmatch(r"\d+(,\d+){2,}", line) for line in numbers):
        return ","
    if not titled and _spaces_separate_columns(name, _head(sample, ONE_COLUMN), named):
        return " "
    return ONE_COLUMN


def _spaces_separate_columns(name: str, lines: list[Row], named: Sequence[str]) -> bool:
    """Whether lines such as "640 110" are two columns, and not thousands."""
    rows = [_ANY_GAP.split(cells[0]) for _, cells in lines]
    body = [cells for cells in rows if all(map(is_number, cells))]
    widths = {len(cells) for cells in body}
    width = max(widths, default=1)
    titles = [cells for cells in rows if not has_number(cells)]
    words = titles[-1] if titles else [f"column {at + 1}" for at in range(width)]
    leading_zero = any(re.match(r"0\d", cell) for cells in body for cell in cells)
    if leading_zero or len(words) < 2 or min(widths, default=1) < 2:
        return False
    # The header may have no word for a column of row numbers.
    rectangular = widths == {width} and len(words) in (width - 1, width)
    named_by_user = any(word in named for word in words)
    # "Load cycles" is one title.
    names_a_stress = any(map(is_stress, words)) and words[-1].casefold() != "cycles"
    last_has_few_levels = 2 * len({cells[-1] for cells in body}) <= len(body)
    may_be_thousands = all(is_number(" ".join(cells)) for cells in body)
    like_columns = named_by_user or names_a_stress or last_has_few_levels or not may_be_thousands
    if rectangular and like_columns:
        return True
    warn(
        f'{name}: "{" ".join(body[0])}" is read as one number, with a space as the thousands '
        "separator. If it is several columns, put commas between them. If not, remove the spaces."
    )
    return False


def _without_padding(text: str, delimiter: str) -> str | None:
    """Rewrite a table that was aligned with spaces or tabs, with one tab between its cells.

    Returns None unless every row then has as many cells as the header, so no empty cell is lost.
    """
    if delimiter == "\t":
        head = [cells for _, cells in _head(text[:_SAMPLE], delimiter)]
        widest = max(map(len, head))
        if all(len(cells) == widest and all(cells) for cells in head):  # already regular
            return None
    lines = [line.strip() for line in text.split("\n")]
    for gap in (_TABS, _WIDE_GAP, _ANY_GAP):
        width = len(gap.split(lines[-1]))
        rows = (gap.split(line) for line in lines if line)
        header = next(cells for cells in rows if len(cells) >= width)  # `rows` continues below it
        titled = width > 1 and len(header) == width and not has_number(header)
        if titled and all(len(cells) == width for cells in rows):
            return "\n".join(gap.sub("\t", line) for line in lines)
    return None


def _head(text: str, delimiter: str) -> list[Row]:
    """The first rows that are not empty."""
    head: list[Row] = []
    try:
        for line, _, cells in islice(_split(text, delimiter), HEAD):
            head.append((line, cells))
    except csv.Error:  # a cell is too long with this delimiter; use the rows before it
        pass
    return head


def _split(text: str, delimiter: str) -> Iterator[tuple[int, int, list[str]]]:
    """Each row that is not empty: its first line, its last line and its cells."""
    lines = (found[0] for found in re.finditer(r".*\n|.+", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    for written in reader:
        if any(written):
            cells = [cell.strip() for cell in written]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield line, reader.line_num, cells
        line = reader.line_num + 1
