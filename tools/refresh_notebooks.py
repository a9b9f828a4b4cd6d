"""Re-execute the notebooks, and save them so that they read well without a kernel."""

import os
import re
import sys
import time
from html import unescape
from itertools import pairwise
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"
WIDGET = "application/vnd.jupyter.widget-view+json"
STILL = re.compile(r'(?s)<div class="stepstress-still.*?base64,([^"]*)" width="\d+" alt="([^"]*)"')
NOTE = '<div class="stepstress-still"><i>A still picture: run the cell for its controls.</i></div>'


def freeze(outputs: list[Any]) -> None:
    """Swap each widget for its still, as a plain image that every viewer of notebooks can show."""
    for before, output in pairwise(outputs):
        if still := STILL.match(output.get("data", {}).get("text/html", "")):
            before.data["image/png"] = still[1]
            before.metadata["image/png"] = {"alt": unescape(still[2])}
            output.data["text/html"] = NOTE
    for output in outputs:
        output.get("data", {}).pop(WIDGET, None)


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(
        notebook, kernel_name="python3", coalesce_streams=True, record_timing=False, store_widget_state=False
    )
    client.execute()
    notebook.metadata = {
        "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
        "language_info": {"name": "python"},
    }
    for cell in notebook.cells:
        freeze(cell.get("outputs", []))
    nbformat.write(notebook, path)


if __name__ == "__main__":
    os.environ["TQDM_DISABLE"] = "1"
    beginnings = tuple(Path(name).name for name in sys.argv[1:])
    for notebook_path in sorted(NOTEBOOKS.glob("*.ipynb")):
        if not beginnings or notebook_path.name.startswith(beginnings):
            started = time.monotonic()
            refresh(notebook_path)
            print(f"{notebook_path.name}: {time.monotonic() - started:.1f} s")
