"""Fail if one folder of the package uses a private attribute that belongs to another.

A private name belongs to each folder that has a class which defines it. Outside those folders it
must not be used at all. If several folders have the name, the owner of `x._name` cannot be told
from the text, so only `self._name` may use it. Each exception is listed below, with its reason.
"""

import ast
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

PACKAGE = Path(__file__).parents[1] / "stepstress"

# By file, or "*" for any file, and by name.
EXCEPTIONS = {
    ("*", "_replace"): "a documented method of every NamedTuple",
    ("_app/workbench/files.py", "_asdict"): "a documented method of every NamedTuple",
    ("explore/_controls.py", "_dom_classes"): "how ipywidgets takes a CSS class",
    ("explore/_panel.py", "_repr_mimebundle_"): "IPython's protocol for display",
    ("_app/analysis/result.py", "_repr_html_"): "IPython's protocol for display",
    ("*", "_title"): "the hook of Result that names a subclass's table",
    ("*", "_shown"): "the hook of Result that gives a subclass's table",
}

PRIVATE = re.compile(r"_[a-z]\w*")
OWN_OBJECT = ("self", "cls", "super()")


class Use(NamedTuple):
    path: Path
    line: int
    name: str
    on_own_object: bool = False


def definitions(tree: ast.AST) -> Iterator[str]:
    """The attributes that a module's classes define."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ClassDef):
            for member in node.body:
                if isinstance(member, ast.FunctionDef):
                    yield member.name
                elif isinstance(member, ast.AnnAssign):
                    yield ast.unparse(member.target)
                elif isinstance(member, ast.Assign):
                    yield from map(ast.unparse, member.targets)
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) == "self":
            is_assigned = isinstance(node.ctx, ast.Store)
            if is_assigned:
                yield node.attr


def uses(path: Path, tree: ast.AST) -> Iterator[Use]:
    """Each name that a module uses as an attribute, as a keyword, or through `getattr`."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            yield Use(path, node.lineno, node.attr, ast.unparse(node.value) in OWN_OBJECT)
        elif isinstance(node, ast.keyword) and node.arg:
            yield Use(path, node.lineno, node.arg, on_own_object=True)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("attr"):
            for name in node.args[1:2]:
                yield Use(path, node.lineno, ast.unparse(name).strip("'"))


def overrides(trees: dict[Path, ast.Module]) -> Iterator[Use]:
    """Each attribute of a class that its base class in another folder also defines."""
    classes = [(path, node) for path in trees for node in ast.walk(trees[path]) if isinstance(node, ast.ClassDef)]
    for path, subclass in classes:
        base_names = set(map(ast.unparse, subclass.bases))
        for home, base in classes:
            if base.name in base_names and home.parent != path.parent:
                for name in set(definitions(subclass)) & set(definitions(base)):
                    yield Use(path, subclass.lineno, name)


def in_templates(package: Path) -> Iterator[Use]:
    """Each attribute that a Jinja template reads."""
    for path in package.rglob("*.html"):
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
            for name in re.findall(r"\w\.(_\w+)", line):
                yield Use(path, number, name)


def crossings(package: Path) -> list[Use]:
    """Every use of a private attribute that is, or may be, another folder's."""
    trees = {path: ast.parse(path.read_bytes()) for path in sorted(package.rglob("*.py"))}
    owners = defaultdict(set)
    for path, tree in trees.items():
        for name in definitions(tree):
            owners[name].add(path.parent)

    def is_allowed(use: Use) -> bool:
        if use.on_own_object:
            return use.path.parent in owners[use.name]
        return owners[use.name] == {use.path.parent}

    used = [use for path, tree in trees.items() for use in uses(path, tree)]
    found = [use for use in (*used, *in_templates(package)) if not is_allowed(use)]
    return [use for use in (*found, *overrides(trees)) if PRIVATE.fullmatch(use.name)]


def main() -> int:
    needed = set()
    failed = False
    for use in crossings(PACKAGE):
        file = use.path.relative_to(PACKAGE).as_posix()
        excused = EXCEPTIONS.keys() & {("*", use.name), (file, use.name)}
        needed |= excused
        if not excused:
            print(f"stepstress/{file}:{use.line}: {use.name} is, or may be, private to another folder")
            failed = True
    for (file, name), reason in EXCEPTIONS.items():
        if (file, name) in needed:
            print(f"allowed in {file}: {name}, {reason}")
        else:
            print(f"the exception for {name} in {file} is not needed. Remove it.")
            failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
