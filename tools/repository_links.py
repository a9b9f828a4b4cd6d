"""Point the README's and the docs' links at your own public copy on GitHub.

It changes the addresses of the Binder launches and of the web site. It also works in a fork,
where they already name another copy.
"""

import argparse
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
PLACEHOLDER = "OWNER/REPOSITORY"
BINDER = "https://mybinder.org/v2/gh/"
NAME = r"[\w-]+/[\w.-]+?"
GITHUB_REMOTE = re.compile(rf"(?:^|[/@.])github\.com(?::\d+)?[:/]({NAME})(?:\.git)?/?$", re.IGNORECASE)


def binder_link(repository: str, address: str) -> str:
    return f"{BINDER}{repository}/HEAD?urlpath={address}"


def site_link(repository: str) -> str:
    """Where GitHub Pages publishes. A repository that is named after the host is served at its root."""
    owner, name = repository.split("/")
    host = f"{owner}.github.io"
    return f"https://{host}/" if name.lower() == host.lower() else f"https://{host}/{name}/"


def linked_repository(root: Path = ROOT) -> str:
    """The repository that the README's Binder badge launches now."""
    readme = (root / "README.md").read_text(encoding="utf-8")
    found = re.search(rf"{re.escape(BINDER)}({NAME})/HEAD", readme)
    return found[1] if found else PLACEHOLDER


def relinked(text: str, old: str, new: str) -> str:
    text = text.replace(f"{BINDER}{old}/", f"{BINDER}{new}/")
    return text.replace(site_link(old), site_link(new))


def relink_pages(root: Path, repository: str) -> list[Path]:
    """Rewrite the pages, and return those that changed."""
    old = linked_repository(root)
    changed = []
    for page in [root / "README.md", *sorted(root.glob("docs/*.md"))]:
        before = page.read_text(encoding="utf-8")
        after = relinked(before, old, repository)
        if after != before:
            page.write_text(after, encoding="utf-8", newline="\n")
            changed.append(page.relative_to(root))
    return changed


def remote_repository(root: Path) -> str | None:
    """The repository of the git remote "origin", if it is on GitHub."""
    try:
        remote = subprocess.run(["git", "config", "remote.origin.url"], cwd=root, capture_output=True, text=True)
    except FileNotFoundError:
        return None
    found = GITHUB_REMOTE.search(remote.stdout.strip())
    return found[1] if found else None


def repository_name(text: str) -> str:
    if not re.fullmatch(NAME, text):
        raise argparse.ArgumentTypeError(f'write it as {PLACEHOLDER}, not "{text}"')
    return text


def main(arguments: list[str], root: Path = ROOT) -> None:
    parser = argparse.ArgumentParser(prog="python start.py links", description=__doc__)
    parser.add_argument(
        "repository", nargs="?", type=repository_name, metavar=PLACEHOLDER, help='default: the git remote "origin"'
    )
    repository = parser.parse_args(arguments).repository or remote_repository(root)
    if not repository:
        sys.exit(f'This folder has no git remote "origin" on GitHub. Name your copy: {parser.prog} {PLACEHOLDER}')
    changed = ", ".join(page.as_posix() for page in relink_pages(root, repository))
    print(f"The links lead to {repository}.", f"Commit {changed}." if changed else "Nothing changed.")


if __name__ == "__main__":
    main(sys.argv[1:])
