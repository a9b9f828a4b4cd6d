"""start.py, with the programs that it would run recorded instead."""

import subprocess
from pathlib import Path

import pytest

import start

ROOT = Path(__file__).parents[2]


class Machine:
    def __init__(self, folder):
        self.folder, self.commands = folder, []
        self.fails = lambda words: False

    def run(self, python, *words):
        self.commands.append(words)
        start.VENV.mkdir(exist_ok=True)
        start.PYTHON.touch()
        return int(self.fails(words))

    @property
    def modules(self):
        return [words[1] for words in self.commands]


@pytest.fixture
def machine(tmp_path, monkeypatch):
    machine, venv = Machine(tmp_path), tmp_path / ".venv"
    for name, value in {"ROOT": tmp_path, "VENV": venv, "PYTHON": venv / "python", "run": machine.run}.items():
        monkeypatch.setattr(start, name, value)
    monkeypatch.setattr(start.subprocess, "run", lambda *a, **k: subprocess.CompletedProcess(a, 0))
    for name in ("pyproject.toml", start.LOCK):
        (tmp_path / name).write_text("as released")
    return machine


@pytest.mark.parametrize("name", ["pyproject.toml", start.LOCK])
def test_it_installs_once_and_again_when_requirements_change(machine, name):
    for requirements in ("a", "a", "b"):
        (machine.folder / name).write_text(requirements)
        start.main([])
    assert machine.modules == ["venv", "pip", "stepstress", "stepstress", "pip", "stepstress"]
    assert start.LOCK in machine.commands[1]


def test_it_falls_back_on_the_ranges_where_the_lock_has_no_wheels(machine):
    machine.fails = lambda words: start.LOCK in words
    assert start.main([]) == 0
    assert machine.modules == ["venv", "pip", "pip", "stepstress"]


def test_a_failed_install_names_long_paths_and_is_tried_again(machine):
    machine.fails = lambda words: "pip" in words
    with pytest.raises(SystemExit, match=r"On Windows.*too long"):
        start.main([])
    machine.fails = lambda words: False
    start.main([])
    assert machine.modules[-2:] == ["pip", "stepstress"]


def test_students_get_an_ignored_copy_and_authors_the_originals(machine):
    start.main(["--port=9999"])
    start.main(["edit"])
    (*_, copy, option), (*_, originals) = machine.commands[-2:]
    assert f"/{copy}/" in (ROOT / ".gitignore").read_text().split()
    assert option == "--port=9999"
    assert (ROOT / originals / "00_start_here.ipynb").exists()


def test_a_mistyped_command_is_named(machine):
    with pytest.raises(SystemExit, match='no command "tset"'):
        start.main(["tset"])
    assert machine.commands == []
