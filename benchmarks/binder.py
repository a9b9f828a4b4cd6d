"""Time and memory on Binder's conda base, with one core for the server, as mybinder.org gives.

It needs Linux, micromamba and the extra binder-test. Give a folder to keep the image for another run.
"""

import os
import shutil
import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

sys.path.insert(0, str(Path(__file__).parents[1] / "tools"))

from binder_stand_in import BASE_URL, Image, with_conda_base
from lab_browser import LAPTOP, Lab, command, lab_options, panels, running_server

LAUNCHES = 5
PAGES = {
    "a lecture": "voila/render/notebooks/01_step_stress_basics.ipynb",
    "the app": "voila/render/app/workbench.ipynb",
}


@contextmanager
def launched(image: Image) -> Iterator[Lab]:
    """A new session. Like a new container, it has no cache that an earlier session made."""
    core = str(min(os.sched_getaffinity(0)))

    def start(port: int, token: str) -> list[str]:
        return ["taskset", "--cpu-list", core, *image.server_command(token), *lab_options(port)]

    with tempfile.TemporaryDirectory() as folder:
        session = Image(Path(folder))
        session.prefix.symlink_to(image.prefix)
        shutil.copytree(image.home, session.home)
        with running_server(start, cwd=session.home, env=session.environment, base_url=BASE_URL) as lab:
            yield lab


def seconds_to_first_panel(lab: Lab) -> list[float]:
    """Until the start page's kernel is ready, and until its panel is live after Run All Cells."""
    opened = time.perf_counter()
    with lab.notebook("notebooks/00_start_here.ipynb", run=False) as page:
        ready = time.perf_counter() - opened
        command(page, "notebook:run-all-cells")
        next(panels(page))
        return [ready, time.perf_counter() - opened]


def open_page(lab: Lab, address: str) -> float:
    """Seconds until the page has a live panel. The page stays open."""
    page = lab.browser.new_page(viewport=LAPTOP)
    page.route("https://**", lambda route: route.abort())  # Voilà's template asks another site for its icons
    opened = time.perf_counter()
    page.goto(f"{lab.address}/{address}?token={lab.token}")
    page.locator(".stepstress-panel img[src^=blob]").first.wait_for(state="attached")
    return time.perf_counter() - opened


def resident_memory() -> float:
    """Of the server and its kernels, in MB. Pages that they share are counted once for each."""
    total = 0
    for child in psutil.Process().children():
        with suppress(psutil.NoSuchProcess):
            if any("jupyter-lab" in word for word in child.cmdline()):
                total += sum(process.memory_info().rss for process in [child, *child.children(recursive=True)])
    return total / 1e6


def peak_memory(lab: Lab) -> float:
    """With lesson 1, its lecture and the app all open."""
    readings = []
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(0.1):
            readings.append(resident_memory())

    threading.Thread(target=watch, daemon=True).start()
    with lab.notebook("notebooks/01_step_stress_basics.ipynb"):
        for address in PAGES.values():
            open_page(lab, address)
        finished.set()
    return max(readings)


def report(image: Image) -> None:
    times: dict[str, list[float]] = {}
    for _ in range(LAUNCHES):
        with launched(image) as lab:
            ready, live = seconds_to_first_panel(lab)
        times.setdefault("the start page, until its kernel is ready", []).append(ready)
        times.setdefault("the start page, until its first live panel", []).append(live)
        for name, address in PAGES.items():
            with launched(image) as lab:
                times.setdefault(name, []).append(open_page(lab, address))
    print("| opening | median | slowest |\n| --- | --- | --- |")
    for name, seconds in times.items():
        print(f"| {name} | {statistics.median(seconds):.1f} s | {max(seconds):.1f} s |")
    with launched(image) as lab:
        print(f"\nPeak memory with a lesson, a lecture and the app: {peak_memory(lab):,.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        kept = Path(sys.argv[1] if sys.argv[1:] else scratch).resolve()
        report(Image(kept) if Image(kept).prefix.exists() else with_conda_base(kept))
