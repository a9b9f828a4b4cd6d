"""What a student's folder holds after the lessons change."""

import random

import pytest

from stepstress._app.handout import RECORD, hand_out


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


def test_work_on_an_unchanged_lesson_is_left_in_peace(course):
    originals, mine = course
    (mine / "a.ipynb").write_text("my answers")
    assert hand_out(originals, mine) == []
    assert contents(mine) == {"a.ipynb": "my answers"}


def test_an_unsaved_copy_follows_the_lesson(course):
    originals, mine = course
    (originals / "a.ipynb").write_text("version 2")
    assert "Updated a.ipynb" in hand_out(originals, mine)[0]
    assert contents(mine) == {"a.ipynb": "version 2", "earlier-versions/a.ipynb": "version 1"}


def test_a_changed_lesson_arrives_beside_saved_work_once(course):
    originals, mine = course
    (mine / "a.ipynb").write_text("my answers")
    (originals / "a.ipynb").write_text("version 2")
    assert "a_v2.ipynb" in hand_out(originals, mine)[0]
    assert hand_out(originals, mine) == []
    assert contents(mine) == {"a.ipynb": "my answers", "a_v2.ipynb": "version 2"}
    (mine / "a_v2.ipynb").unlink()
    assert hand_out(originals, mine) == []


@pytest.mark.parametrize("record", [None, "", "[1]", "7"])
def test_without_a_sound_record_every_file_is_the_students(course, record):
    originals, mine = course
    (mine / RECORD).unlink()
    if record is not None:
        (mine / RECORD).write_text(record)
    (originals / "a.ipynb").write_text("version 2")
    hand_out(originals, mine)
    assert contents(mine) == {"a.ipynb": "version 1", "a_v2.ipynb": "version 2"}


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
    (originals, mine), chance = course, random.Random(seed)
    for step in range(12):
        if chance.random() < 0.6:
            chance.choice(sorted(mine.glob("*.ipynb"))).write_text(f"answers {step}")
        before = set(contents(mine).values())
        (originals / "a.ipynb").write_text(f"lesson {step}")
        hand_out(originals, mine)
        assert set(contents(mine).values()) == before | {f"lesson {step}"}
        assert f"lesson {step}" in [path.read_text() for path in mine.glob("*.ipynb")]
