"""Time the two commands of the assignment for a simulated class of sixty.

Each student's answers are recorded by running their notebook. A fifth of the answers are wrong.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
from nbclient import NotebookClient

STUDENTS = 60


def timed(folder: Path, *words: str) -> None:
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "stepstress", *words], cwd=folder, check=True)
    print(f"{words[0]}: {time.perf_counter() - started:.1f} s\n")


def answer_and_return(folder: Path) -> list[int]:
    """Return each notebook as a learning platform would. The result is the totals to expect."""
    key = pd.read_csv(folder / "answer_key.csv", index_col="student").drop(columns="seed")
    wrong = np.random.default_rng(1).random(key.shape) < 0.2
    (folder / "returned").mkdir()
    for student, answers in key.mask(wrong, 1.3 * key).iterrows():
        notebook = nbformat.read(folder / "students" / f"{student}.ipynb", 4)
        cell = notebook.cells[-1]
        for name, value in answers.items():
            cell.source = cell.source.replace(f'"{name}": ...', f'"{name}": {value:.3g}')
        NotebookClient(notebook, extra_arguments=["--log-level=ERROR"]).execute()
        nbformat.write(notebook, folder / "returned" / f"{student}_late_4471_springs.ipynb")
    return (~wrong).sum(axis=1).tolist()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        names = [f"student-{number}" for number in range(1, STUDENTS + 1)]
        (folder / "class.csv").write_text("\n".join(["name", *names]))
        timed(folder, "assign", "class.csv")
        expected = answer_and_return(folder / "assignments")
        timed(folder, "mark", "assignments/returned")
        totals = pd.read_csv(folder / "assignments" / "marks.csv")["total"]
        print(f"{(totals == expected).sum()} of {STUDENTS} totals are as expected.")
