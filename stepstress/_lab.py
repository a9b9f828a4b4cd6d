"""Hand out the bundled notebooks and open them."""

from pathlib import Path

START = "00_start_here.ipynb"


def bundled() -> Path:
    """The notebooks: inside the package when installed from a wheel, beside it in a clone."""
    inside = Path(__file__).parent / "_notebooks"
    return inside if inside.is_dir() else Path(__file__).parents[1] / "notebooks"


def copy_notebooks(folder: Path) -> list[Path]:
    """Copy those that `folder` lacks, and return them. A file that is there is never touched."""
    folder.mkdir(parents=True, exist_ok=True)
    copied = []
    for source in sorted(bundled().glob("*.ipynb")):
        target, content = folder / source.name, source.read_bytes()
        if target.exists():
            continue
        with target.open("xb") as file:
            file.write(content)
        copied.append(target)
    return copied


def open_lab(folder: Path, options: list[str]) -> None:
    from jupyterlab.labapp import LabApp  # here, because it takes a second to load

    LabApp.launch_instance(
        [f"--ServerApp.root_dir={folder.resolve()}", f"--LabApp.default_url=/lab/tree/{START}", *options]
    )
