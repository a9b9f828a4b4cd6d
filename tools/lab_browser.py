"""Drive a real JupyterLab on this machine in headless Chromium, for tests and benchmarks."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import Browser, Locator, Page, expect, sync_playwright

CHROMIUM = os.environ.get("STEPSTRESS_BROWSER") or next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@dataclass
class Lab:
    browser: Browser
    address: str
    token: str

    @contextmanager
    def notebook(self, name: str, run: bool = True) -> Iterator[Page]:
        """A notebook open at a laptop's size, with every cell run."""
        page = self.browser.new_page(viewport={"width": 1366, "height": 900})
        page.set_default_timeout(90_000)
        try:
            page.goto(f"{self.address}/lab/workspaces/{secrets.token_hex(4)}/tree/{name}?token={self.token}")
            page.wait_for_function(
                "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
            )
            if run:
                page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells').then(() => null)")
                expect(page.locator(".jp-InputPrompt", has_text="*")).to_have_count(0, timeout=120_000)
            yield page
            page.evaluate("window.jupyterapp.shell.currentWidget.sessionContext.shutdown()")
        finally:
            page.close()


def picture_of(panel: Locator) -> str | None:
    """The address of a panel's picture, which is new for each new picture."""
    return panel.locator("img").first.get_attribute("src")


@contextmanager
def running_lab(folder: Path, theme: str = "JupyterLab Light") -> Iterator[Lab]:
    """`stepstress lab` on a loopback port, with settings of its own."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    token = secrets.token_hex(16)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home, open(Path(home, "log"), "w+") as log:
        settings = {
            "notebook-extension/tracker": {"windowingMode": "none"},  # keeps every cell in the page
            "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
            "apputils-extension/themes": {"theme": theme},
        }
        for name, values in settings.items():
            path = Path(home, "settings", "@jupyterlab", f"{name}.jupyterlab-settings")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(values))
        places = ("CONFIG_DIR", "DATA_DIR", "RUNTIME_DIR")
        environment = {**os.environ, **{f"JUPYTER_{name}": home for name in places}, "JUPYTER_TOKEN": token}
        environment["JUPYTERLAB_SETTINGS_DIR"] = str(Path(home, "settings"))
        options = [
            "--no-browser", "--allow-root", f"--port={port}", "--ServerApp.port_retries=0", "--expose-app-in-browser",
            "--LabApp.extension_manager=readonly",
        ]  # fmt: skip
        command = [sys.executable, "-m", "stepstress", "lab", str(folder), *options]
        server = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
        try:
            deadline = time.monotonic() + 90
            while not list(Path(home).glob("jpserver-*.json")):
                if server.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"JupyterLab did not start:\n{Path(log.name).read_text()}")
                time.sleep(0.2)
            with sync_playwright() as playwright:
                yield Lab(
                    playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET), f"http://127.0.0.1:{port}", token
                )
        finally:
            server.terminate()
            server.wait(30)
