"""The public surface, as data. Run this file to record a release: `python tests/release/surface.py`."""

import inspect
import io
import json
import re
from contextlib import redirect_stdout, suppress
from pathlib import Path

import stepstress as ss
from stepstress import course
from stepstress._app.command import main

ROOT = Path(__file__).parents[2]
MODULES = {"ss": ss, "datasets": ss.datasets, "design": ss.design, "plots": ss.plots, "explore": ss.explore}
MODULES["course"] = course
COMMANDS = ("lab", "app", "report", "lecture", "assign", "mark")
CODE = re.compile(r"```python\n(.*?)```", re.DOTALL)


def default_of(parameter):
    """As text, without a function's address, which differs from run to run."""
    return None if parameter.default is parameter.empty else re.sub(r" at 0x\w+", "", repr(parameter.default))


def arguments(function):
    """Each argument's name, kind and default, in order."""
    found = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, default_of(p)] for p in found]


def members(cls):
    """The public attributes that the package itself gives a class."""
    names = set()
    for base in cls.__mro__:
        if base.__module__.startswith("stepstress"):
            names |= {*vars(base), *inspect.get_annotations(base)}
    return sorted(name for name in names if not name.startswith("_"))


def surface():
    """Every public name, with its arguments if it is a function or a method."""
    found = {}
    for prefix, module in MODULES.items():
        for name in module.__all__:
            thing = getattr(module, name)
            found[f"{prefix}.{name}"] = arguments(thing) if inspect.isfunction(thing) else None
            if not inspect.isclass(thing):
                continue
            if name in ("Profile", "LifeData", "Model", "LaggedModel", "Panel"):  # the others are only returned
                found[f"{prefix}.{name}"] = arguments(thing)
            for member in members(thing):
                method = getattr(thing, member, None)
                found[f"{prefix}.{name}.{member}"] = arguments(method) if callable(method) else None
    return found


def controls():
    """The names by which a program can move each panel's controls."""
    panels = [name for name in ss.explore.__all__ if name != "Panel"]
    return {name: list(getattr(ss.explore, name)().controls) for name in panels}


def flags():
    """The options that each command's help names."""
    found = {}
    for command in COMMANDS:
        with redirect_stdout(io.StringIO()) as shown, suppress(SystemExit):
            main([command, "--help"])
        found[command] = sorted(set(re.findall(r"(?:^  |, )(--?[a-z][a-z-]*)", shown.getvalue(), re.MULTILINE)))
    return found


def programs():
    """The code that users have copies of: the API page, and each notebook with its solutions."""
    found = {"api": CODE.findall((ROOT / "docs" / "api.md").read_text(encoding="utf-8"))}
    for path in sorted((ROOT / "notebooks").glob("*.ipynb")):
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
        prose = "".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
        if code:
            found[path.stem] = code + CODE.findall(prose)
    return found


if __name__ == "__main__":
    folder = Path(__file__).with_name(ss.__version__)
    if (folder / "surface.json").exists():
        raise SystemExit(f"Version {ss.__version__} is already recorded. Raise it in stepstress/__init__.py first.")
    folder.mkdir(exist_ok=True)
    for part in (surface, controls, flags, programs):
        entries = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in part().items()]
        (folder / f"{part.__name__}.json").write_text("{\n" + ",\n".join(entries) + "\n}\n")
