"""Open a notebook that the user has named."""

from pathlib import Path

import nbformat

from .._common import DataError


def read_notebook(path: Path) -> nbformat.NotebookNode:
    if not path.is_file():
        raise DataError(f"there is no notebook at {path}. Check the path.")
    try:
        return nbformat.read(path, as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError):
        raise DataError(f"{path} is not a notebook, or is damaged.") from None
