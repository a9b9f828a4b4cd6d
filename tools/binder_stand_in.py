"""Build what Binder would build, as nearly as can be done without Docker or conda.

The versions come from the lock file inside repo2docker, and the packages from the Python index.
"""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

ROOT = Path(__file__).parents[1]
PYTHON = "3.11"  # as in binder/environment.yml
UV = (sys.executable, "-m", "uv")
BASE_URL = "/user/someone-stepstress-1a2b3c/"

# Conda packages that go by another name on the Python index.
RENAMED = {
    "brotli-python": "brotli",
    "jupyterhub-base": "jupyterhub",
    "nbconvert-core": "nbconvert",
    "python-fastjsonschema": "fastjsonschema",
}

# ipykernel 7.0 to 7.3 reply on the shell socket and not through its stream. A request that arrives during a reply is
# then left unread, whatever the notebook. This setting makes them reply through the stream, as 7.4 does.
KERNEL_CONFIG = """c.IPKernelApp.exec_lines = [
    "get_ipython().kernel.shell_channel_thread.manager._shell_socket = get_ipython().kernel.shell_stream"
]
"""


def base_versions() -> dict[str, str]:
    """The Python packages in Binder's base image."""
    lock = files("repo2docker") / "buildpacks" / "conda" / f"environment.py-{PYTHON}-linux-64.lock"
    # Each line ends in NAME-VERSION-BUILD, and the build of a Python package starts with "py".
    packages = re.findall(r"/([\w.-]+)-([\w.]+)-py\w+\.(?:conda|tar\.bz2)", lock.read_text())
    return {RENAMED.get(name, name): version for name, version in packages}


@dataclass(frozen=True)
class Image:
    folder: Path

    @property
    def home(self) -> Path:
        """The copy of the repository, which on Binder is the user's home and Jupyter's folder."""
        return self.folder / "jovyan"

    @property
    def prefix(self) -> Path:
        return self.folder / "notebook"

    @property
    def environment(self) -> dict[str, str]:
        path = os.pathsep.join([str(self.prefix / "bin"), os.environ["PATH"]])
        return {**os.environ, "PATH": path, "VIRTUAL_ENV": str(self.prefix)}

    def run(self, *command: str) -> str:
        done = subprocess.run(command, cwd=self.home, env=self.environment, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"{' '.join(command)} failed:\n{done.stdout}{done.stderr}")
        return done.stdout

    def server_command(self, token: str) -> list[str]:
        """As BinderHub's spawner gives it, but on loopback, and for the caller to add a port."""
        settings = [f"base_url={BASE_URL}", f"token={token}", "trust_xheaders=True"]
        options = [f"--{app}.{setting}" for app in ("NotebookApp", "ServerApp") for setting in settings]
        return [str(self.prefix / "bin" / "jupyter-lab"), "--ip=127.0.0.1", *options]


def with_post_build(folder: Path) -> Image:
    """What a launch gets."""
    image = _base_image(folder)
    image.run("bash", "binder/postBuild")
    return image


def with_base_versions(folder: Path) -> Image:
    """The package on top of the base image's own Jupyter, as on a hub that keeps its versions."""
    image = _base_image(folder)
    _install(image, "--constraint", str(folder / "base.txt"), ".")
    config = image.prefix / "etc" / "ipython" / "ipython_kernel_config.py"
    config.parent.mkdir(parents=True, exist_ok=True)
    config.write_text(KERNEL_CONFIG)
    return image


def _base_image(folder: Path) -> Image:
    image = Image(folder)
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=ROOT, text=True).split("\0"):
        if (ROOT / name).is_file():
            (image.home / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, image.home / name)
    pins = folder / "base.txt"
    pins.write_text("".join(f"{name}=={version}\n" for name, version in base_versions().items()))
    here = f"{sys.version_info.major}.{sys.version_info.minor}"
    image.run(*UV, "venv", "--python", sys.executable if here == PYTHON else PYTHON, str(image.prefix))
    _install(image, "--requirement", str(pins))
    return image


def _install(image: Image, *arguments: str) -> None:
    """uv stands in for conda."""
    image.run(*UV, "pip", "install", "--python", str(image.prefix), *arguments)
