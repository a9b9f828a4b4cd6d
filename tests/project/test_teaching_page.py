"""Every command of the teaching page, in a new copy that only `python start.py` has installed."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from urllib.error import URLError
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import pandas as pd
import pytest
from project_files import copy_project

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
PROGRAMS = "python|stepstress|papermill|jupyter|voila|pip|git"
# In a block, or between backticks. A program's name alone is not a command.
COMMANDS = [block or inline for block, inline in re.findall(rf"(?m)^((?:{PROGRAMS}) .*)|`((?:{PROGRAMS}) .*?)`", PAGE)]
ON_A_HUB = "stepstress lab course --copy-only"  # where the package is installed for every user
REMOTE = "https://github.com/example/course.git"
SERVERS = ("", "app", "lecture", "lab")

needs_git = pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")


def test_the_page_has_no_command_that_needs_an_activated_environment():
    assert {command.split()[0] for command in COMMANDS if command != ON_A_HUB} == {"python", "git"}
    assert [command for command in COMMANDS if command.startswith("python") and "start.py" not in command] == []
    assert "```python" not in PAGE


def clone_with_todays_files(folder):
    origin = folder / "origin"
    copy_project(origin)
    commit = ["-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-qm", "Copy"]
    for words in (["init", "-q"], ["add", "."], commit, ["clone", "-q", ".", folder / "course"]):
        subprocess.run(["git", *words], cwd=origin, check=True)
    # The remote has a GitHub address, which git replaces with the folder's.
    for setting in (["remote.origin.url", REMOTE], [f"url.{origin}.insteadOf", REMOTE]):
        subprocess.run(["git", "config", *setting], cwd=folder / "course", check=True)
    return folder / "course"


def first_page_of(words, folder, environment):
    """Start a server, fetch the address that it prints, and stop it."""
    words = [*words, "--no-browser", *([] if "app" in words or "lecture" in words else ["--allow-root"])]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(words, cwd=folder, env=environment, start_new_session=True, **pipes) as server:
        try:
            lines = iter(server.stdout)
            address = next(found[0] for line in lines if (found := re.search(r"http://127\S+token=\w+", line)))
            for _ in range(100):  # Voilà prints its address just before it listens
                with suppress(URLError):
                    return build_opener(ProxyHandler({}), HTTPCookieProcessor()).open(address).read().decode()
                time.sleep(0.2)
        finally:
            os.killpg(server.pid, signal.SIGKILL)


@pytest.mark.slow
@needs_git
@pytest.mark.skipif(os.name == "nt", reason="it stops a server by its process group")
def test_every_command_runs(tmp_path):
    folder = clone_with_todays_files(tmp_path)
    path = os.pathsep.join(part for part in os.environ["PATH"].split(os.pathsep) if not part.startswith(sys.prefix))
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "VIRTUAL_ENV")}
    environment |= {"PATH": path} | {f"JUPYTER_{name}_DIR": str(tmp_path) for name in ("CONFIG", "DATA", "RUNTIME")}
    (folder / "class.csv").write_text(re.search(r"(?s)```text\n(.*?)```", PAGE)[1], encoding="utf-8")
    for command in dict.fromkeys(COMMANDS):
        words = shlex.split(re.sub("^stepstress", "python start.py", command), comments=True)
        name = "".join(words[2:3])
        if words[0] == "python":
            words[0] = sys._base_executable
        if name == "mark":
            shutil.copytree(folder / "assignments" / "students", folder / words[3], dirs_exist_ok=True)
        if words[0] != "git" and name in SERVERS and "--copy-only" not in words:
            page = first_page_of(words, folder, environment)
            wanted = {
                "": "JupyterLab",
                "app": "Analyse your data",
                "lecture": "ectures" if len(words) == 3 else "Predict",
            }
            assert wanted[name] in page, command
        else:
            subprocess.run(words, cwd=folder, env=environment, check=True)

    marks = pd.read_csv(folder / "assignments" / "marks.csv")
    assert len(marks) == len(pd.read_csv(folder / "class.csv"))
    assert marks["remarks"].str.contains("was not run").all()
    assert "mybinder.org/v2/gh/example/course/" in (folder / "build" / "site" / "index.html").read_text("utf-8")
    status = subprocess.check_output(["git", "status", "--short", "--untracked-files"], cwd=folder, text=True)
    assert not re.search("answer_key|marks|students|class.csv", status)
