"""Build what Binder would build, as nearly as can be done without Docker.

The base image is described by a conda lock file inside repo2docker. `with_conda_base` installs those
packages. The two quicker images take the same versions from the Python index.
"""

import json
import os
import re
import subprocess
import sys
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from project_files import copy_project

PYTHON = "3.11"  # as in binder/environment.yml
UV = (sys.executable, "-m", "uv")
CONDA_FORGE = ("--override-channels", "--channel=conda-forge")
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


def base_packages() -> list[tuple[str, str, str]]:
    """The name, version and build of each conda package in Binder's base image."""
    lock = files("repo2docker") / "buildpacks" / "conda" / f"environment.py-{PYTHON}-linux-64.lock"
    return re.findall(r"/([\w.-]+)-([\w.]+)-(\w+)\.(?:conda|tar\.bz2)", lock.read_text())


def base_versions() -> dict[str, str]:
    """The Python packages in Binder's base image, by their names on the Python index."""
    return {RENAMED.get(name, name): version for name, version, build in base_packages() if build.startswith("py")}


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
        fonts = self.home / ".cache" / "matplotlib"  # as if HOME were the image's
        return {**os.environ, "PATH": path, "VIRTUAL_ENV": str(self.prefix), "MPLCONFIGDIR": str(fonts)}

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


def with_conda_base(folder: Path) -> Image:
    """What a launch gets, by repo2docker's own steps. It needs micromamba."""
    image = _with_repository(folder)
    target = ["--yes", "--prefix", str(image.prefix)]
    image.run("micromamba", "create", *target, *CONDA_FORGE, *_available_builds(image))
    (image.prefix / "conda-meta" / "history").write_text("")  # as repo2docker does, so that nothing is pinned
    image.run("micromamba", "env", "update", *target, "--file=binder/environment.yml")
    image.run("bash", "binder/postBuild")
    return image


def _available_builds(image: Image) -> list[str]:
    """A mirror of conda-forge may lack some of the lock's builds. The solver replaces those that others need."""
    locked = {name: f"{name}={version}={build}" for name, version, build in base_packages()}
    search = image.run("micromamba", "search", "--json", *CONDA_FORGE, *locked.values())
    found = {package["name"] for package in json.loads(search)["result"]["pkgs"]}
    print("Locked builds that the channel lacks:", sorted(locked.keys() - found))
    return [locked[name] for name in found]


def with_post_build(folder: Path) -> Image:
    """What a launch gets, with uv in place of conda."""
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


def _with_repository(folder: Path) -> Image:
    image = Image(folder)
    copy_project(image.home)
    return image


def _base_image(folder: Path) -> Image:
    image = _with_repository(folder)
    pins = folder / "base.txt"
    pins.write_text("".join(f"{name}=={version}\n" for name, version in base_versions().items()))
    here = f"{sys.version_info.major}.{sys.version_info.minor}"
    image.run(*UV, "venv", "--python", sys.executable if here == PYTHON else PYTHON, str(image.prefix))
    _install(image, "--requirement", str(pins))
    return image


def _install(image: Image, *arguments: str) -> None:
    """uv stands in for conda."""
    image.run(*UV, "pip", "install", "--python", str(image.prefix), *arguments)
