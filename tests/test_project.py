"""Packaging, launching and layering."""

import re
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
import yaml

from stepstress._command import main

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted(path.name for path in (ROOT / "notebooks").glob("*.ipynb"))


def test_environments_agree_with_pyproject():
    text = (ROOT / "environment.yml").read_text()
    assert (ROOT / "binder" / "environment.yml").read_text() == text
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    conda = [re.sub("-base", "", line) for line in yaml.safe_load(text)["dependencies"]]
    assert conda == [project["requires-python"].replace(">=", "python="), "pip", *project["dependencies"]]


def test_import_leaves_the_widget_and_plotting_stack_alone():
    code = "import sys, stepstress; print([m for m in ('matplotlib', 'ipywidgets', 'IPython') if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_lab_never_overwrites_a_students_work(tmp_path):
    folder = tmp_path / "my course"
    assert main(["lab", str(folder), "--copy-only"]) == 0
    (folder / NOTEBOOKS[0]).write_text("my work")
    (folder / NOTEBOOKS[1]).unlink()
    assert main(["lab", str(folder), "--copy-only"]) == 0
    assert (folder / NOTEBOOKS[0]).read_text() == "my work"
    assert sorted(path.name for path in folder.iterdir()) == NOTEBOOKS


def test_lab_names_a_folder_it_cannot_make(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["lab", str(tmp_path / "file"), "--copy-only"]) == 1
    assert str(tmp_path / "file") in capsys.readouterr().err.replace("\\\\", "\\")


def test_the_wheel_carries_the_notebooks(tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    command = [sys.executable, "-m", "stepstress", "lab", tmp_path / "copy", "--copy-only"]
    subprocess.run(command, cwd=tmp_path / "site", check=True)
    for folder in (tmp_path / "copy", tmp_path / "site" / "stepstress" / "_notebooks"):
        assert sorted(path.name for path in folder.glob("*.ipynb")) == NOTEBOOKS


def test_start_installs_once_and_again_when_requirements_change(tmp_path, monkeypatch):
    import start

    python, calls = tmp_path / ".venv" / "python", []

    def run(*command):
        calls.append(command[2])
        python.parent.mkdir(exist_ok=True)
        python.touch()
        return 0

    for name, value in {"ROOT": tmp_path, "VENV": python.parent, "PYTHON": python, "run": run}.items():
        monkeypatch.setattr(start, name, value)
    monkeypatch.setattr(start.subprocess, "run", lambda *a, **k: subprocess.CompletedProcess(a, 0))
    for requirements in ("a", "a", "b"):
        (tmp_path / "pyproject.toml").write_text(requirements)
        start.main([])
    assert calls == ["venv", "pip", "stepstress", "stepstress", "pip", "stepstress"]
    with pytest.raises(SystemExit, match='no command "tset"'):
        start.main(["tset"])
