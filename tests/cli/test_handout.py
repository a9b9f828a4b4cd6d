"""What a student's folder holds after the lessons change."""

import hashlib
import io
import json
import random
import shutil
import subprocess
import sys
import zipfile

import nbformat
import pytest
from lessons import FOLDER, NOTEBOOKS

from stepstress._app.handout import EARLIER, RECORD, hand_out

RELEASES = {"1.0.0": "c3b3077", "1.1.0": "86aec90", "1.2.0": "320a692"}
START = "00_start_here.ipynb"


@pytest.fixture
def course(tmp_path):
    """The originals, and a folder that has been given version 1 of their one lesson."""
    originals, mine = tmp_path / "originals", tmp_path / "my work"
    originals.mkdir()
    (originals / "a.ipynb").write_text("version 1")
    assert hand_out(originals, mine) == [f"Copied 1 notebook(s) to {mine}"]
    return originals, mine


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file() and path.name != RECORD]
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def run_and_save(path, answer=None):
    """Change a notebook as JupyterLab does when it is run to the end and saved."""
    notebook = nbformat.read(path, 4)
    notebook.metadata["language_info"] = {"name": "python", "version": "3.99"}
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for cell in code:
        cell.execution_count, cell.outputs = 99, [nbformat.v4.new_output("stream", text="new output")]
    if answer:
        code[-1].source += f"\n{answer}"
    notebook.cells.append(nbformat.v4.new_code_cell())
    nbformat.write(notebook, path)
    return path.read_bytes()


def test_work_on_an_unchanged_lesson_stays_where_it_is(course):
    originals, mine = course
    (mine / "a.ipynb").write_text("my answers")
    assert hand_out(originals, mine) == []
    assert contents(mine) == {"a.ipynb": "my answers"}


def test_an_unedited_copy_follows_the_lesson(course):
    originals, mine = course
    (originals / "a.ipynb").write_text("version 2")
    assert EARLIER in hand_out(originals, mine)[0]
    assert contents(mine) == {"a.ipynb": "version 2", "earlier-versions/a.ipynb": "version 1"}


def test_a_changed_lesson_takes_the_name_and_the_student_is_told_where_their_work_is(course):
    originals, mine = course
    for version, kept in ((2, "a_my_work.ipynb"), (3, "a_my_work_2.ipynb")):
        (mine / "a.ipynb").write_text(f"answers before {version}")
        (originals / "a.ipynb").write_text(f"version {version}")
        assert kept in hand_out(originals, mine)[0]
        assert hand_out(originals, mine) == []
    assert contents(mine) == {
        "a.ipynb": "version 3",
        "a_my_work.ipynb": "answers before 2",
        "a_my_work_2.ipynb": "answers before 3",
    }


def test_running_a_notebook_is_not_work_and_new_outputs_are_not_a_new_lesson(course):
    originals, mine = course
    (originals / START).write_bytes((FOLDER / START).read_bytes())
    hand_out(originals, mine)
    run_and_save(mine / START)
    run_and_save(originals / START)
    assert hand_out(originals, mine) == []
    changed = run_and_save(originals / START, "# a new line in the lesson")
    assert "Your work" not in " ".join(hand_out(originals, mine))
    assert (mine / START).read_bytes() == changed
    assert sorted(path.name for path in mine.glob("*.ipynb")) == [START, "a.ipynb"]


def test_a_record_of_bytes_still_recognises_an_unchanged_lesson(course):
    originals, mine = course
    for folder in (originals, mine):
        (folder / START).write_bytes((FOLDER / START).read_bytes())
    (mine / RECORD).write_text(json.dumps({START: hashlib.sha256((mine / START).read_bytes()).hexdigest()}))
    run_and_save(mine / START, "answer = 1")
    assert hand_out(originals, mine) == []


@pytest.mark.parametrize("record", [None, "", "[1]", "7"])
def test_without_a_valid_record_an_unknown_file_is_the_students(course, record):
    originals, mine = course
    (mine / RECORD).unlink()
    if record is not None:
        (mine / RECORD).write_text(record)
    (originals / "a.ipynb").write_text("version 2")
    hand_out(originals, mine)
    assert contents(mine) == {"a.ipynb": "version 2", "a_my_work.ipynb": "version 1"}


def test_data_files_come_too_but_checkpoints_do_not(course):
    originals, mine = course
    for name in ("data/times.csv", ".ipynb_checkpoints/a-checkpoint.ipynb"):
        (originals / name).parent.mkdir()
        (originals / name).write_text("more")
    hand_out(originals, mine)
    assert set(contents(mine)) == {"a.ipynb", "data/times.csv"}


def test_the_originals_own_folder_gains_nothing(course):
    originals, _ = course
    assert hand_out(originals, originals) == []
    assert [path.name for path in originals.iterdir()] == ["a.ipynb"]


@pytest.mark.parametrize("seed", range(20))
def test_no_order_of_saves_and_pulls_loses_a_file_or_hides_the_new_lesson(course, seed):
    (originals, mine), rng = course, random.Random(seed)
    for step in range(12):
        if rng.random() < 0.6:
            rng.choice(sorted(mine.glob("*.ipynb"))).write_text(f"answers {step}")
        before = set(contents(mine).values())
        (originals / "a.ipynb").write_text(f"lesson {step}")
        hand_out(originals, mine)
        assert set(contents(mine).values()) == before | {f"lesson {step}"}
        assert (mine / "a.ipynb").read_text() == f"lesson {step}"


def start_release(version, folder, tmp_path):
    """Let a release's own code, taken from the git history, fill or update the folder."""
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    archive = subprocess.run(
        ["git", "archive", "--format=zip", RELEASES[version]], cwd=FOLDER.parent, capture_output=True
    )
    if archive.returncode:
        pytest.skip("this copy has no git history")
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(tmp_path / version)
    command = [sys.executable, "-m", "stepstress", "lab", folder, "--copy-only"]
    subprocess.run(command, cwd=tmp_path / version, check=True, capture_output=True)


@pytest.mark.parametrize("history", [["1.0.0"], ["1.1.0"], ["1.2.0"], ["1.0.0", "1.1.0"]], ids=" then ".join)
def test_a_folder_from_a_release_gets_the_current_course_and_keeps_the_work(history, tmp_path):
    mine = tmp_path / "mine"
    for version in history:
        start_release(version, mine, tmp_path)
    work = {}
    for path in list(mine.glob("*.ipynb")):
        if path.name.startswith("01"):
            work[f"{path.stem}_my_work.ipynb"] = run_and_save(path, "answer = 'mine'")
        elif not path.name.startswith("02"):
            run_and_save(path)
    assert len(work) == len(history)
    (mine / "notes.ipynb").write_text("my own notebook")

    news = " ".join(hand_out(FOLDER, mine))
    assert all(name in news for name in work)
    current = {path.name: path.read_bytes() for path in NOTEBOOKS}
    found = {path.name: path.read_bytes() for path in mine.glob("*.ipynb")}
    assert found == {**current, **work, "notes.ipynb": b"my own notebook"}
    assert hand_out(FOLDER, mine) == []


def test_a_copy_that_fails_leaves_nothing_and_is_made_next_time(course, monkeypatch):
    originals, mine = course
    (mine / "a.ipynb").unlink()

    def fill_the_disk(path, content):
        path.write_text(content.decode()[:3])
        raise OSError("No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("pathlib.Path.write_bytes", fill_the_disk)
        with pytest.raises(OSError, match="No space"):
            hand_out(originals, mine)
    assert contents(mine) == {}
    hand_out(originals, mine)
    assert contents(mine) == {"a.ipynb": "version 1"}


@pytest.mark.parametrize("part", ["", "vers"])
def test_a_notebook_that_was_copied_in_part_is_copied_again(course, part):
    originals, mine = course
    (mine / "a.ipynb").write_text(part)
    assert hand_out(originals, mine) == [f"Copied 1 notebook(s) to {mine}"]
    assert contents(mine) == {"a.ipynb": "version 1"}


def test_part_of_an_older_notebook_is_not_called_the_students_work(course):
    originals, mine = course
    (mine / "a.ipynb").write_text('{"cells": [')
    (originals / "a.ipynb").write_text("version 2")
    assert "was incomplete" in hand_out(originals, mine)[0]
    assert contents(mine) == {"a.ipynb": "version 2", "earlier-versions/a.ipynb": '{"cells": ['}
