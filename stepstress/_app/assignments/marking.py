"""Mark the returned assignments against the key."""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._common import DataError, FitError, collect_warnings, listing
from ...course._assignment import COUNTS, answer_key, assignment_data
from ...course._assignment_mistakes import Mistakes, common_mistakes
from ...course._judging import DEFAULT_TOLERANCE, Key, judge, names_a_mistake
from .key_file import read_key
from .owners import Owners
from .submissions import Submission, read_submissions
from .writing import file_name

UNKNOWN = "(no student)"
RENAMED = "The file was renamed. It was recognised by the student's name in its path."
RENAMED_WITHOUT_NAME = "The file's path names no student. It was recognised by its contents."
SAME = 1e-4  # a relative difference that the key's six figures can explain


def mark_assignments(folder: str | Path, key: str | Path | pd.DataFrame) -> pd.DataFrame:
    """Mark a folder of returned assignments. This reads their saved answers, and runs no code.

    Parameters
    ----------
    folder : str or Path
        The returned notebooks. They may have any names, and may be in subfolders.
    key : str, Path or DataFrame
        The assignment's `answer_key.csv`, or the table that `write_assignments` returned.

    Returns
    -------
    DataFrame
        A row for every student in the key, and one for each notebook that has no owner. Each
        answer has a column with 1 if it is right, by the tolerances of `check`, and otherwise 0.
        "total" is their sum. They are empty if there was nothing to mark. "remarks" says what needs
        your attention, "mistakes" describes the wrong answers, and "file" is the file that was
        read.
    """
    if not Path(folder).is_dir():
        advice = "Unpack it first" if Path(folder).suffix == ".zip" else "Check the path"
        raise DataError(
            f"{folder} is not a folder. {advice}, and give the folder of returned notebooks."
        )
    right = read_key(key)
    answers = list(right.columns.drop("seed"))
    owners = Owners(right["seed"].to_dict())
    not_returned = [] if isinstance(key, pd.DataFrame) else [Path(key).resolve()]
    returned = defaultdict(list)
    for submission in read_submissions(Path(folder), but=not_returned):
        returned[owners.of(submission)].append(submission)

    rows = {student: _row(student, returned[student], right, owners) for student in right.index}
    for sender in right.index:
        seeds = {one.seed for one in returned[sender] if one.seed is not None}
        for student in {owners.by_seed.get(seed) for seed in seeds} - {sender, None}:
            remark = f"{sender} returned a notebook with this student's seed."
            rows[student]["remarks"].append(remark)
    rows |= _unknown_rows(returned[None], owners)

    columns = ["total", "remarks", *answers, "mistakes", "file"]
    marks = pd.DataFrame(rows.values(), pd.Index(list(rows), name="student"), columns)
    marks["remarks"] = marks["remarks"].map(" ".join)
    return marks.astype(dict.fromkeys(["total", *answers], float))


def _row(
    student: str, submissions: list[Submission], key: pd.DataFrame, owners: Owners
) -> dict[str, Any]:
    if not submissions:
        return {"remarks": ["No file was found for this student."], "mistakes": "", "file": ""}
    seed = key.at[student, "seed"]
    right = key.drop(columns="seed").loc[student]

    def preference(one: Submission) -> tuple[Any, ...]:
        return (
            bool(one.answers),
            one.time,
            one.answers is not None,
            one.is_notebook,
            one.seed is not None,
        )

    *others, chosen = sorted(submissions, key=preference)
    remarks = list(chosen.remarks)
    if not owners.named_in(chosen.path):
        remarks.append(RENAMED_WITHOUT_NAME)
    elif chosen.path.name != file_name(student):
        remarks.append(RENAMED)
    if notebooks := [one for one in others if one.is_notebook]:
        remarks.append(_about_others(notebooks, right))
    if attachments := [one.path.as_posix() for one in others if not one.is_notebook]:
        remarks.append(f"Also returned, but not a notebook: {listing(attachments)}.")
    if chosen.seed is not None and chosen.seed != seed:
        remarks.append(_about_the_seed(chosen, chosen.seed, right.index, owners))
    elif chosen.made_for not in (student, None) and chosen.made_for in key.index:
        remarks.append(f"The notebook is a copy of the one that was made for {chosen.made_for}.")
    row = {"remarks": remarks, "mistakes": "", "file": chosen.path.as_posix()}
    if chosen.answers is None:
        return row

    mistakes = _mistakes(seed, chosen.n, right)
    if mistakes is None:
        remarks.append(
            f"The key does not match this student's seed with the notebook's n = {chosen.n}. "
            "Either the student changed n, or the key was changed. The marks follow the key."
        )
    if not chosen.answers:
        remarks.append("The answers cell has no answers.")
    marks, comments = _marked(chosen.answers, right, mistakes or {})
    return row | marks | {"total": sum(marks.values()), "mistakes": " | ".join(comments)}


def _marked(
    answers: dict[str, float], right: pd.Series, mistakes: Mistakes
) -> tuple[dict[str, int], list[str]]:
    """1 or 0 for each answer, and a comment on each that is not right."""
    marks = {}
    comments = []
    for name, value in right.to_dict().items():
        if name not in answers:
            marks[name] = 0
            comments.append(f"{name}: not answered.")
            continue
        key = Key(
            "one number", value, mistakes.get(name, {}), 0 if name in COUNTS else DEFAULT_TOLERANCE
        )
        verdict, advice = judge(answers[name], key)
        marks[name] = int(verdict == "right")
        if not marks[name]:
            cause = advice if names_a_mistake(advice, key) else ""
            cause = cause.removesuffix(f"The answer is {key.wanted}.")
            comments.append(f"{name}: {answers[name]:.5g} is not right. {cause}".strip())
    return marks, comments


def _total(submission: Submission, right: pd.Series) -> int:
    marks, _ = _marked(submission.answers or {}, right, {})
    return sum(marks.values())


def _mistakes(seed: int, n: int, right: pd.Series) -> Mistakes | None:
    """The common mistakes for a student's data, or None if the key is not for those data."""
    # An error means, for example, an n that the assignment does not allow.
    with suppress(DataError, FitError), collect_warnings():
        recomputed = answer_key(seed, n)
        if np.allclose(recomputed[right.index], right, rtol=SAME, atol=1e-9):
            return common_mistakes(assignment_data(seed, n), recomputed)
    return None


def _about_others(others: list[Submission], right: pd.Series) -> str:
    described = []
    for one in others:
        result = (
            f"total {_total(one, right)}" if one.answers else " ".join(one.remarks) or "no answers"
        )
        described.append(f'"{one.path.as_posix()}" ({result})')
    return (
        f"There are {len(others) + 1} submissions. This row is for the one whose answers were "
        f"recorded last. Not used: {', '.join(described)}. Check that one student sent them all."
    )


def _about_the_seed(submission: Submission, seed: int, answers: pd.Index, owners: Owners) -> str:
    """A remark on a notebook whose `seed` is not that of the student who returned it."""
    whose = owners.by_seed.get(seed, "no student in the key")
    remark = f"The notebook has the wrong seed, {seed}, which belongs to {whose}."
    if not submission.answers:
        return remark
    remark += " The marks are for the student's own seed."
    with suppress(DataError, FitError):  # such as an n that the assignment does not allow
        total = _total(submission, answer_key(seed, submission.n)[answers])
        remark += f" For the seed {seed}, the total would be {total}."
    return remark


def _unknown_rows(submissions: list[Submission], owners: Owners) -> dict[str, dict[str, Any]]:
    """A row for each notebook of no student, and one for all the other files, such as receipts."""
    remarks = {}
    for one in filter(lambda one: one.is_notebook, submissions):
        problem = "Neither the name nor the seed of this file is in the key."
        if named := owners.named_in(one.path):
            problem = (
                f"The path could mean any of {listing(named)}, but the notebook is not theirs."
            )
        remedy = "Begin the path with the student's name as it is in the key, and mark again."
        remarks[one.path.as_posix()] = [*one.remarks, problem, remedy]
    if others := [one.path.as_posix() for one in submissions if not one.is_notebook]:
        remarks["other files"] = [
            f"{len(others)} file(s) name no student and are not notebooks: {listing(others)}. "
            "Unpack any ZIP file, and mark again."
        ]
    return {
        f"{UNKNOWN} {name}": {"remarks": texts, "mistakes": "", "file": ""}
        for name, texts in remarks.items()
    }
