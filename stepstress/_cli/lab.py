"""Find the bundled notebooks, and open a folder of them in JupyterLab."""

from pathlib import Path

START = "00_start_here.ipynb"


def bundled() -> Path:
    """The notebooks: inside the package when installed from a wheel, beside it in a clone."""
    inside = Path(__file__).parents[1] / "_notebooks"
    return inside if inside.is_dir() else Path(__file__).parents[2] / "notebooks"


def open_lab(folder: Path, options: list[str]) -> None:
    from jupyterlab.labapp import LabApp  # here, because it takes a second to load

    LabApp.launch_instance(
        [
            f"--ServerApp.root_dir={folder.resolve()}",
            f"--LabApp.default_url=/lab/tree/{START}",
            *options,
        ]
    )
