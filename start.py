"""Set up stepstress in a virtual environment beside this file, and run it.

python start.py            open your own copy of the notebooks (other options go to JupyterLab)
python start.py app        open the workbench and the planner as plain pages, with no code
python start.py report     analyse a data file and write a report (see report --help)
python start.py test       run the tests; --all adds the slow ones (other options go to pytest)

For lecturers (add --help for the options):
python start.py lecture    open a lesson as slides, with live panels
python start.py assign     make an assignment for each student in a class list, and the key
python start.py mark       mark a folder of returned assignments
python start.py lab        copy the notebooks to a folder of your choice, and open them
python start.py papermill  run a notebook with other parameters
python start.py links      point the Binder badge and the other links at your copy on GitHub

For authors:
python start.py edit       open the original notebooks
python start.py refresh    re-execute and clean the notebooks (all, or those named)
python start.py site       build the web site in build/site (see site --help)
python start.py lock       bring requirements.lock into line with pyproject.toml
                           (with --upgrade, move everything to its newest version)
python start.py check-release
                           test conda, Binder's base, the lowest versions, Firefox and Notebook 7
"""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
LOCK = "requirements.lock"
LOCKED_EXTRAS = ("test", "lint", "site", "binder-test", "release-test")
LONG_TESTS = "faulthandler_timeout=3600"  # one of them runs all the unit tests in another environment

# Each command's extra, if it needs one, and the arguments that it gives to Python.
COMMANDS = {
    "": ("", ["-m", "stepstress", "lab", "my-notebooks"]),
    "test": ("test", ["-m", "pytest", "-n", "2"]),
    "check-release": ("test,binder-test,release-test", ["-m", "pytest", "-n", "2", "--release", "-o", LONG_TESTS]),
    "edit": ("", ["-m", "stepstress", "lab", "notebooks"]),
    "refresh": ("", ["tools/refresh_notebooks.py"]),
    "site": ("site", ["tools/build_site.py"]),
}
# These take the user's own paths, so they run in the user's current folder.
TOOLS = {name: ["-m", "stepstress", name] for name in ("app", "report", "lecture", "assign", "mark", "lab")}
TOOLS["papermill"] = ["-m", "papermill"]

PIP_FAILED = """The installation failed; pip's message is above.
Check the network and the free disk space, and run this again.
On Windows, "No such file or directory" can mean that a path is too long (over 260 characters):
move this folder somewhere short, such as C:\\stepstress, or turn on Windows' long paths."""


def run(*command: object, folder: Path | None = None) -> int:
    process = subprocess.Popen([str(word) for word in command], cwd=folder or ROOT)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue  # the child has the same Ctrl-C, and JupyterLab asks before it stops


def pip_install(*arguments: str) -> bool:
    return run(PYTHON, "-m", "pip", "install", "--disable-pip-version-check", *arguments) == 0


def make_environment() -> None:
    if PYTHON.exists():
        pip = subprocess.run([PYTHON, "-m", "pip", "-V"], capture_output=True)
        if pip.returncode == 0:
            return
    if run(sys.executable, "-m", "venv", "--clear", VENV):
        sys.exit("Python could not make a virtual environment. On Debian or Ubuntu, install python3-venv.")


def install(extra: str) -> None:
    """Install unless this was done already, for this folder and these requirements."""
    stamp = VENV / (f"installed-{extra}" if extra else "installed")
    requirements = (ROOT / "pyproject.toml").read_bytes() + (ROOT / LOCK).read_bytes()
    wanted = hashlib.sha256(requirements + os.fsencode(ROOT)).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing into .venv. This takes a few minutes, once.", flush=True)
    make_environment()
    package = ["--only-binary=:all:", "-e", f".[{extra}]" if extra else "."]
    if not pip_install("--constraint", LOCK, *package):
        # Some locked versions have no wheels for an Intel Mac, or for a Python newer than the lock.
        print("The tested versions did not install. Trying the newest that suit.", flush=True)
        if not pip_install(*package):
            sys.exit(PIP_FAILED)
    for done in {stamp, VENV / "installed"}:
        done.write_text(wanted)


def lock(options: list[str]) -> int:
    """One lock for every platform, and for every Python that pyproject.toml allows."""
    make_environment()
    if not pip_install("--quiet", "uv>=0.8"):
        sys.exit(PIP_FAILED)
    inputs = ["pyproject.toml", "--group=binder", *(f"--extra={name}" for name in LOCKED_EXTRAS)]
    scope = ["--universal", "--python-version=3.11"]
    form = ["--quiet", "--no-annotate", "--custom-compile-command=python start.py lock"]
    return run(PYTHON, "-m", "uv", "pip", "compile", *inputs, *scope, *form, "-o", LOCK, *options)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file is what an old Python meets first)
        sys.exit(f"stepstress needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    named = arguments and not arguments[0].startswith("-")
    command, options = (arguments[0], arguments[1:]) if named else ("", arguments)
    if command == "lock":
        return lock(options)
    if command == "links":
        return run(sys.executable, "tools/repository_links.py", *options)  # it needs nothing installed
    if command in TOOLS:
        install("")
        return run(PYTHON, *TOOLS[command], *options, folder=Path.cwd())
    if command not in COMMANDS:
        sys.exit(f'There is no command "{command}".\n\n{__doc__}')
    extra, program = COMMANDS[command]
    install(extra)
    return run(PYTHON, *program, *options)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
