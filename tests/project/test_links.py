"""`python start.py links`, on a copy of the README and the docs."""

import re
import shutil
import subprocess

import pytest
import repository_links
from project_files import ROOT

needs_git = pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")


@pytest.fixture
def copy(tmp_path):
    shutil.copy(ROOT / "README.md", tmp_path)
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    return tmp_path


def manual(root):
    return "\n".join(page.read_text(encoding="utf-8") for page in sorted(root.rglob("*.md")))


def destinations(root):
    """The repositories that Binder would launch, and the addresses of the site."""
    launched = re.findall(r"mybinder\.org/v2/gh/(\S+)/HEAD", manual(root))
    sites = set(re.findall(r"https://[\w-]+\.github\.io/[^\s)`>]*", manual(root)))
    sites.remove("https://matthewwardrop.github.io/formulaic/")  # another project's, which must stay
    return set(launched), sites


def set_remote(root, address):
    for words in (["init", "-q"], ["remote", "add", "origin", address]):
        subprocess.run(["git", *words], cwd=root, check=True)


@needs_git
@pytest.mark.parametrize(
    "remote",
    [
        "https://github.com/a-lab/alt.course.git",
        "https://github.com/a-lab/alt.course/",
        "https://name:token@github.com/a-lab/alt.course",
        "git@github.com:a-lab/alt.course.git",
        "ssh://git@ssh.github.com:443/a-lab/alt.course.git",
    ],
)
def test_every_link_follows_the_remote(copy, remote):
    set_remote(copy, remote)
    repository_links.main([], copy)
    assert destinations(copy) == ({"a-lab/alt.course"}, {"https://a-lab.github.io/alt.course/"})
    assert not re.search(r"https:\S*(OWNER|REPOSITORY)", manual(copy))


def test_a_fork_changes_the_links_again_and_nothing_else(copy, capsys):
    repository_links.main(["first/course"], copy)
    first = manual(copy)
    repository_links.main(["second/second.github.io"], copy)
    assert destinations(copy) == ({"second/second.github.io"}, {"https://second.github.io/"})
    repository_links.main(["first/course"], copy)
    assert manual(copy) == first
    repository_links.main(["first/course"], copy)
    assert capsys.readouterr().out.endswith("Nothing changed.\n")


@needs_git
@pytest.mark.parametrize("remote", ["https://gitlab.com/a/b.git", "https://notgithub.com/a/b", "../a/b"])
def test_another_host_is_refused(copy, remote):
    set_remote(copy, remote)
    before = manual(copy)
    with pytest.raises(SystemExit, match=r"no git remote .* on GitHub"):
        repository_links.main([], copy)
    assert manual(copy) == before


def test_a_folder_without_git_is_asked_for_the_name(copy, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(SystemExit, match="links OWNER/REPOSITORY"):
        repository_links.main([], copy)


def test_an_address_in_place_of_the_name_is_refused(copy, capsys):
    with pytest.raises(SystemExit):
        repository_links.main(["https://github.com/a/b"], copy)
    assert "write it as OWNER/REPOSITORY" in capsys.readouterr().err
