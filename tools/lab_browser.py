"""Drive a real JupyterLab on this machine in a headless browser, for tests and benchmarks.

JupyterLab keeps its default settings, so a cell is on the page only while it is near the screen.
`panels` scrolls to each panel in turn:

    with running_lab(folder) as lab, lab.notebook("07_plan_your_test.ipynb") as page:
        for panel in panels(page):
            type_into(panel, "units", "35")
"""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, JSHandle, Locator, Page, Playwright, ViewportSize, sync_playwright

CHROMIUM = os.environ.get("STEPSTRESS_BROWSER") or next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
]
LAPTOP: ViewportSize = {"width": 1366, "height": 768}
PATIENCE = 240  # seconds, for any one step, on a busy machine

# The outputs of each cell, from the notebook's model, which has them whether on the page or not.
OUTPUTS = "window.jupyterapp.shell.currentWidget.model.toJSON().cells.map(c => c.outputs ?? [])"
SESSION = "window.jupyterapp?.shell.currentWidget?.sessionContext"
KERNEL = f"{SESSION}?.session?.kernel"


@dataclass
class Lab:
    browser: Browser
    address: str
    token: str
    is_notebook_7: bool = False  # and not JupyterLab

    def _address_of(self, name: str) -> str:
        if self.is_notebook_7:
            return f"{self.address}/notebooks/{name}"
        return f"{self.address}/lab/workspaces/{secrets.token_hex(4)}/tree/{name}"

    @contextmanager
    def notebook(
        self,
        name: str,
        run: bool = True,
        size: ViewportSize = LAPTOP,
        scale: float = 1,
    ) -> Iterator[Page]:
        """A notebook open at a laptop's size, with every cell run. Its kernel ends with it."""
        page = self.browser.new_page(viewport=size, device_scale_factor=scale)
        page.set_default_timeout(PATIENCE * 1000)
        try:
            page.goto(f"{self._address_of(name)}?token={self.token}")
            wait_for_kernel(page)
            if run:
                command(page, "notebook:run-all-cells")
            yield page
            finish(page, f"{SESSION}.shutdown()")
        finally:
            page.close()


def wait_for_kernel(page: Page) -> None:
    page.wait_for_function(f"{KERNEL}?.status == 'idle'", polling=250)


def finish(page: Page, promise: str, arg: Any = None) -> JSHandle:
    """Wait for a JavaScript promise, which may use `arg`. `page.evaluate` would wait for ever."""
    return page.wait_for_function(f"async arg => ({{ value: await {promise} }})", arg=arg).get_property("value")


def command(page: Page, name: str) -> None:
    """Do one of JupyterLab's commands, such as "docmanager:save", and wait for it to end."""
    finish(page, "window.jupyterapp.commands.execute(arg)", name)


def scroll_to(page: Page, index: int) -> Locator:
    """Bring a cell on to the page, and select it."""
    cell = f".jp-Cell[data-windowed-list-index='{index}']"
    # Jupyter drops a scroll when cells change height under it, so ask until the cell stays there.
    page.wait_for_function(
        """([index, cell, asked]) => {
            const notebook = window.jupyterapp.shell.currentWidget.content;
            const place = document.querySelector(cell)?.getBoundingClientRect();
            const pane = notebook.node.getBoundingClientRect();
            const shown = place?.height > 0 && place.bottom > pane.top && place.top < pane.bottom;
            if (shown && place.top == asked.top) return true;
            asked.top = place?.top;
            notebook.activeCellIndex = index;
            notebook.scrollToItem(index, "start").catch(() => null);
        }""",
        arg=[index, cell, {}],
        polling=300,
    )
    return page.locator(cell)


def panel_cells(page: Page) -> list[int]:
    """The index of each cell that has shown a panel."""
    cells = page.evaluate(OUTPUTS)
    return [index for index, outputs in enumerate(cells) if any(map(_is_panel, outputs))]


def _is_panel(output: dict[str, Any]) -> bool:
    return "".join(output.get("data", {}).get("text/plain", "")).startswith("Panel: ")


def panels(page: Page) -> Iterator[Locator]:
    """Each live panel of the notebook in turn, scrolled to and with its picture loaded."""
    for index in panel_cells(page):
        panel = scroll_to(page, index).locator(".stepstress-panel").first
        panel.locator("img[alt]").wait_for(state="attached")
        panel.scroll_into_view_if_needed()
        yield panel


def picture_of(panel: Locator) -> str | None:
    """The address of a panel's picture, which is new for each new picture."""
    return panel.locator("img").first.get_attribute("src")


def type_over(box: Locator, text: str) -> None:
    """Replace a box's text, key by key. After Playwright's `fill`, Firefox reports no change."""
    box.click(trial=True)  # which waits until it is enabled
    box.select_text()
    box.press_sequentially(text)


def type_into(panel: Locator, label: str, text: str) -> None:
    """Type in the box with this label. A pair's are "<label>, first" and "<label>, second"."""
    box = panel.get_by_role("textbox", name=label, exact=True)
    type_over(box, text)
    box.press("Tab")


def is_firefox(page: Page) -> bool:
    return "Firefox" in page.evaluate("navigator.userAgent")


def upload(panel: Locator, path: Path, button: str = "Upload data") -> None:
    control = panel.get_by_role("button", name=button)
    control.click(trial=True)  # which waits until it is enabled
    hidden_input = control.locator("xpath=../input")
    if is_firefox(panel.page) and hidden_input.count():
        hidden_input.set_input_files(path)  # a driven Firefox opens each file chooser only once
        return
    with panel.page.expect_file_chooser() as chooser:
        control.click()
    chooser.value.set_files(path)


def _own_settings(home: str, theme: str) -> dict[str, str]:
    """Environment variables that keep Jupyter from the user's settings, and off the network."""
    settings = {
        "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
        "apputils-extension/themes": {"theme": theme},
    }
    for name, values in settings.items():
        path = Path(home, "settings", "@jupyterlab", f"{name}.jupyterlab-settings")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    places = {f"JUPYTER_{name}_DIR": home for name in ("CONFIG", "DATA", "RUNTIME")}
    return places | {"JUPYTERLAB_SETTINGS_DIR": str(Path(home, "settings"))}


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def _launch(playwright: Playwright, browser: str) -> Browser:
    if browser == "Chromium":
        return playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
    if not FIREFOX:
        raise RuntimeError("There is no Firefox on PATH.")
    screen = {"MOZ_HEADLESS_WIDTH": "1920", "MOZ_HEADLESS_HEIGHT": "1080"}
    # This channel drives an ordinary Firefox, and not Playwright's own build.
    return playwright.firefox.launch(executable_path=FIREFOX, channel="moz-firefox", env={**os.environ, **screen})


@contextmanager
def running_server(
    command: Callable[[int, str], list[str]],
    cwd: Path | None = None,
    env: Mapping[str, str] | None = None,
    base_url: str = "/",
    theme: str = "JupyterLab Light",
    browser: str = "Chromium",
) -> Iterator[Lab]:
    """A browser, and the server that `command(port, token)` starts on a loopback port.

    `browser` is "Chromium" or "Firefox". `env` is added to the environment.
    `Lab.notebook` needs a server that was given `lab_options`.
    """
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    token = secrets.token_hex(16)
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home,
        open(Path(home, "log"), "w+") as log,
    ):
        environment = {**os.environ, **(env or {}), **_own_settings(home, theme)}
        environment["JUPYTER_TOKEN"] = token
        arguments = command(port, token)
        server = subprocess.Popen(arguments, cwd=cwd, env=environment, stdout=log, stderr=log)
        try:
            deadline = time.monotonic() + PATIENCE
            while not _is_listening(port):
                if server.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"The server did not start:\n{Path(log.name).read_text()}")
                time.sleep(0.2)
            with sync_playwright() as playwright:
                yield Lab(_launch(playwright, browser), f"http://127.0.0.1:{port}{base_url.rstrip('/')}", token)
        finally:
            server.terminate()
            server.wait(30)


def lab_options(port: int) -> list[str]:
    """What JupyterLab must be told, to be driven from here."""
    return [
        "--no-browser",
        "--allow-root",
        f"--port={port}",
        "--ServerApp.port_retries=0",
        "--expose-app-in-browser",
        "--LabApp.extension_manager=readonly",
    ]


@contextmanager
def running_lab(folder: Path, theme: str = "JupyterLab Light", browser: str = "Chromium") -> Iterator[Lab]:
    """`stepstress lab` in this folder."""
    start = [sys.executable, "-m", "stepstress", "lab", str(folder)]
    with running_server(lambda port, _: [*start, *lab_options(port)], theme=theme, browser=browser) as lab:
        yield lab


@contextmanager
def running_notebook_7(folder: Path) -> Iterator[Lab]:
    """Jupyter Notebook, on the copy of the course that `stepstress lab` makes in this folder."""
    subprocess.run([sys.executable, "-m", "stepstress", "lab", folder, "--copy-only"], check=True)
    start = [sys.executable, "-m", "notebook", str(folder)]
    with running_server(lambda port, _: [*start, *lab_options(port)]) as lab:
        yield replace(lab, is_notebook_7=True)
