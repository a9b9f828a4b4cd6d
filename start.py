"""Set up stepstress in a virtual environment beside this file, and run it.

python start.py            open the notebooks in JupyterLab (other options go to JupyterLab)
python start.py test       run all the tests (other options go to pytest)
python start.py refresh    re-execute and clean the notebooks (all, or those named)
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def run(*command: object) -> int:
    process = subprocess.Popen([str(word) for word in command], cwd=ROOT)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue  # the child has the same Ctrl-C, and JupyterLab asks before it stops


def install(target: str) -> None:
    """Install unless this was done already, for this folder and these requirements."""
    stamp = VENV / ("installed-for-tests" if "[" in target else "installed")
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing into .venv. This takes a few minutes, once.", flush=True)
    working = PYTHON.exists() and subprocess.run([PYTHON, "-m", "pip", "-V"], capture_output=True).returncode == 0
    if not working and run(sys.executable, "-m", "venv", "--clear", VENV):
        sys.exit("Python could not make a virtual environment. On Debian or Ubuntu, install python3-venv.")
    if run(PYTHON, "-m", "pip", "install", "--disable-pip-version-check", "-e", target):
        sys.exit("The installation failed; pip's message is above. Check the network and run this again.")
    for done in {stamp, VENV / "installed"}:
        done.write_text(wanted)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file is what an old Python meets first)
        sys.exit(f"stepstress needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    first, rest = "".join(arguments[:1]), arguments[1:]
    if first in ("-h", "--help"):
        print(__doc__)
        return 0
    if first and first not in ("test", "refresh") and not first.startswith("-"):
        sys.exit(f'There is no command "{first}".\n\n{__doc__}')
    install(".[test]" if first == "test" else ".")
    if first == "test":
        return run(PYTHON, "-m", "pytest", "-n", "2", *rest)
    if first == "refresh":
        return run(PYTHON, ROOT / "tools" / "refresh_notebooks.py", *rest)
    return run(PYTHON, "-m", "stepstress", "lab", ROOT / "notebooks", *arguments)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
