"""The notebooks in real JupyterLab."""

import os

import pytest
from lab_browser import CHROMIUM, picture_of, running_lab
from playwright.sync_api import expect

from stepstress._lab import bundled

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    if not CHROMIUM:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium on PATH, and STEPSTRESS_BROWSER is not set")
    with running_lab(tmp_path_factory.mktemp("lab")) as running:
        yield running


@pytest.mark.parametrize("name", sorted(path.name for path in bundled().glob("*.ipynb")))
def test_notebook_runs_and_its_panels_answer(lab, name):
    with lab.notebook(name) as page:
        expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr'], mjx-merror")).to_have_count(0)
        panels = page.locator(".stepstress-panel")
        expect(panels).to_have_count((bundled() / name).read_text(encoding="utf-8").count('"Panel: '))
        assert panels.count() > 0
        clipped = "labels => labels.filter(l => l.scrollWidth > l.clientWidth + 1).map(l => l.textContent)"
        assert panels.locator(".widget-label").evaluate_all(clipped) == []
        for panel in panels.all():
            before = picture_of(panel)
            if (slider := panel.locator(".noUi-target:not([disabled]) .noUi-handle:visible")).count():
                slider.first.press("ArrowRight")
            else:
                panel.locator("select:enabled").first.select_option(index=1)
            expect(panel.locator("img").first).not_to_have_attribute("src", before)


def test_slow_work_shows_progress_and_stops(lab):
    with lab.notebook("01_step_stress_basics.ipynb") as page:
        panel = page.locator(".stepstress-panel", has_text="add the bootstrap")
        panel.get_by_label("add the bootstrap").check()
        expect(panel).to_contain_text("settings have changed")
        panel.get_by_role("button", name="Run").click()
        expect(panel.locator(".progress")).to_be_visible()
        panel.get_by_role("button", name="Stop").click()
        expect(panel.locator(".progress")).to_be_hidden()
        panel.get_by_label("add the bootstrap").uncheck()
        panel.get_by_role("button", name="Run").click()
        expect(panel).to_contain_text("Intervals that cover")


def test_the_server_wants_its_token(lab):
    page = lab.browser.new_page()
    assert page.request.get(f"{lab.address}/api/contents").status == 403
    page.close()


def test_the_workbench_from_upload_to_report(lab, solar, tmp_path):
    table = solar.table.assign(failed=1 - solar.table["failed"]).set_axis(["Time (100 h)", "Censored", "cause"], axis=1)
    table.to_csv(tmp_path / "german.csv", sep=";", decimal=",", index=False)
    table.iloc[1:].to_excel(tmp_path / "book.xlsx", index=False)
    (tmp_path / "bad.csv").write_text("time,failed\n1,1\nsoon,1\n")
    with lab.notebook("06_analyse_your_data.ipynb") as page:
        panel = page.locator(".stepstress-panel")

        def upload(name):
            with page.expect_file_chooser() as chooser:
                panel.get_by_role("button", name="Upload data").click()
            chooser.value.set_files(tmp_path / name)

        panel.get_by_label("distribution").select_option("exponential")
        upload("german.csv")
        expect(panel).to_contain_text("german.csv: 35 units: 31 failed")
        expect(panel).to_contain_text(f"mean life is {135.483 / 16:.2f}")
        upload("bad.csv")
        expect(panel).to_contain_text('bad.csv, row 3: time is "soon"')
        expect(panel).not_to_contain_text("mean life is")
        upload("book.xlsx")
        expect(panel).to_contain_text(f"mean life is {(135.483 - 0.14) / 15:.2f}")  # still exponential
        panel.get_by_role("button", name="Write the report").click()
        with page.expect_download() as download:
            panel.get_by_role("link", name="Download the report").click()
        report = download.value.path().read_text(encoding="utf-8")
        assert "book.xlsx" in report
        assert "mean life is 9.02" in report
