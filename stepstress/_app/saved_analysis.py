"""The analysis that a report holds, as plain data. docs/data-files.md describes the format.

Reading it runs nothing: it gives a Description, from which the workbench only sets its controls.
"""

import hashlib
import json
import re
import zlib
from pathlib import PurePath
from typing import Any

from .._common import DataError
from .description import Description
from .reading.tables import File
from .saving import has_report_title

FORMAT = 1
MOST_CHARACTERS = 35_000_000  # so that a report, with its figures, is within the limit of an upload

# As report.html writes them. A browser that saves the page again may write hidden="".
_FORMAT = re.compile(rb'<meta name="stepstress-report-format" content="(\d{1,6})"')
_SAVED = re.compile(rb'<div id="stepstress-analysis" hidden(?:="")?>([^<]*)</div>')
_PAGES = (".html", ".htm", ".mhtml", ".pdf")
_ESCAPES = {ord(sign): f"\\u{ord(sign):04x}" for sign in "<>&"}

# What Python raises when plain data have the wrong structure, or a packed file is damaged.
MALFORMED = (
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    OSError,
    RecursionError,
    TypeError,
    ValueError,
    zlib.error,
)


def saved_text(description: Description) -> str:
    """JSON that has no character with a meaning in HTML; empty if it would be too long."""
    analysis = description.to_plain_data()
    text = json.dumps({"sha256": _checksum(analysis), "analysis": analysis}).translate(_ESCAPES)
    return text if len(text) <= MOST_CHARACTERS else ""


def is_meant_as_report(name: str, content: bytes) -> bool:
    """Whether a file that was given as data is a report, or may have been mistaken for one."""
    return PurePath(name).suffix.lower() in _PAGES or has_report_title(content)


def description_in(report: File) -> Description:
    """The analysis in a report. A DataError says why a file holds none."""
    page = report.as_bytes
    _require_our_format(report.name, page)
    found = _SAVED.search(page)
    if found is None:
        raise damaged(report.name)
    if not found[1]:
        raise DataError(
            f"{report.name} does not hold its analysis, because its files were too large. Upload "
            "the data and the schedule instead."
        )
    try:
        saved = json.loads(found[1])
        if saved["sha256"] != _checksum(saved["analysis"]):
            raise ValueError
        return Description.from_plain_data(saved["analysis"])
    except DataError as error:
        raise DataError(f"{report.name} cannot be opened: {error}") from None
    except MALFORMED:
        raise damaged(report.name) from None


def damaged(name: str) -> DataError:
    return DataError(
        f"{name} is damaged: the analysis in it is incomplete, or has been changed. Use another "
        "copy of the report, or upload the data and the schedule."
    )


def _require_our_format(name: str, page: bytes) -> None:
    stated = _FORMAT.search(page)
    if stated is None and has_report_title(page):
        raise DataError(
            f"{name} was written by an earlier version of stepstress, whose reports do not hold "
            "their data. Upload the data and the schedule, and choose the settings that are listed "
            "at the end of the report."
        )
    if stated is None:
        raise DataError(
            f"{name} is not a stepstress report. Only the HTML file that stepstress wrote holds "
            "the analysis: a PDF or a copy from a word processor does not. Data must be in a CSV "
            "or .xlsx file."
        )
    if int(stated[1]) > FORMAT:
        raise DataError(
            f"{name} was written by a later version of stepstress. To open it, upgrade stepstress."
        )
    if int(stated[1]) < 1:
        raise damaged(name)


def _checksum(analysis: Any) -> str:
    """It detects accidental damage, such as a changed digit. It is not a signature."""
    return hashlib.sha256(json.dumps(analysis).encode()).hexdigest()
