"""The web site, built afresh and read in Chromium from its files."""

import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from browsers import require_chromium
from bs4 import BeautifulSoup
from lab_browser import CHROMIUM, QUIET
from playwright.sync_api import expect, sync_playwright

pytestmark = pytest.mark.skipif(not find_spec("myst_nb"), reason="run `python start.py site` once, for its libraries")

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("build")
    # In a process of its own, because Sphinx takes over logging and patches docutils.
    code = "from build_site import Path, build, sys; sys.exit(build(Path(sys.argv[1]), 'someone/fork'))"
    subprocess.run([sys.executable, "-c", code, folder], cwd=ROOT / "tools", check=True)
    return folder / "site"


@pytest.fixture(scope="module")
def page():
    require_chromium()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        yield browser.new_page(viewport={"width": 1366, "height": 768}, offline=True)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_has_its_maths_pictures_folds_and_binder_link(site, page, path):
    cells = nbformat.read(path, 4).cells
    page.goto((site / "notebooks" / f"{path.stem}.html").as_uri())
    article = page.locator("article")

    expect(article.locator(".math:not(:has(mjx-container))")).to_have_count(0, timeout=60_000)
    expect(article.locator("mjx-merror, mjx-mtext[style*=red]")).to_have_count(0)
    prose = article.locator("p, summary, td").evaluate_all("parts => parts.map(part => part.textContent)")
    assert [text for text in prose if text.count("$") > 1 or "**" in text[:2]] == []

    pictures = sum("image/png" in output.get("data", {}) for cell in cells for output in cell.get("outputs", []))
    widths = article.locator(".cell_output img").evaluate_all("all => all.map(image => image.naturalWidth)")
    assert len(widths) == pictures
    assert 0 not in widths
    expect(article.locator("img[alt$='.png']")).to_have_count(0)

    folds = article.locator("section > details")
    expect(folds).to_have_count(sum(cell.source.count("<details") for cell in cells if cell.cell_type == "markdown"))
    for fold in folds.all():
        inside = fold.locator("summary + *")
        expect(inside).to_be_hidden()
        fold.locator("summary").click()
        expect(inside).to_be_visible()

    binder = f"https://mybinder.org/v2/gh/someone/fork/HEAD?urlpath=lab/tree/notebooks/{path.name}"
    has_code = any(cell.cell_type == "code" for cell in cells)
    expect(article.locator(f"a[href='{binder}']")).to_have_count(1 if has_code else 0)
    lecture = binder.replace("lab/tree", "voila/render")
    expect(article.locator(f"a[href='{lecture}']")).to_have_count(int("slideshow" in cells[0].metadata))


def test_search_finds_a_lesson_and_a_function(site, page):
    page.goto((site / "index.html").as_uri())
    page.get_by_placeholder("Search").fill("pivot")
    page.keyboard.press("Enter")
    for target in ("03_allocating_units.html", "#stepstress.design.simulate_pivot"):
        expect(page.locator(f"#search-results a[href*='{target}']").first).to_be_visible(timeout=60_000)


@pytest.mark.parametrize(("words", "lesson"), [("3A", "03_"), ("exercise 5d", "05_"), ("Exercise PB", "primer")])
def test_search_finds_an_exercise(site, page, words, lesson):
    page.goto((site / "index.html").as_uri())
    page.get_by_placeholder("Search").fill(words)
    page.keyboard.press("Enter")
    expect(page.locator(f"#search-results a[href*='{lesson}']").first).to_be_visible(timeout=60_000)


def test_every_link_leads_somewhere_and_nothing_loads_from_elsewhere(site):
    pages = {path: BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser") for path in site.rglob("*.html")}
    anchors = {path: {"", *(tag["id"] for tag in soup.select("[id]"))} for path, soup in pages.items()}
    for path, soup in pages.items():
        assert soup.select("[src^=http], link[href^=http]") == []
        for link in soup.select("article a[href]:not([href^=http])"):
            address = urlsplit(link["href"])
            target = (path.parent / unquote(address.path)).resolve() if address.path else path
            assert target.exists(), (path.name, link)
            assert address.fragment in anchors.get(target, {""}), (path.name, link)


def test_the_reference_has_every_public_name(site):
    from build_site import public_modules

    written = "".join(path.read_text(encoding="utf-8") for path in (site / "reference").glob("*.html"))
    wanted = [f"{m.__name__}.{name}" for m in public_modules() for name in m.__all__ if callable(getattr(m, name))]
    assert {"stepstress.fit", "stepstress.plots.overview", "stepstress.explore.planner"} < set(wanted)
    assert [name for name in [*wanted, "stepstress.Fit.quantile"] if f'id="{name}"' not in written] == []
