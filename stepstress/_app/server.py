"""The workbench and the planner as plain web pages, served by Voilà."""

import webbrowser
from pathlib import Path
from threading import Thread
from typing import Any

from tornado.web import RedirectHandler, RequestHandler
from voila.app import Voila

from .._common import DataError

PAGES = Path(__file__).with_name("pages")
FIRST_PAGE = "/voila/render/workbench.ipynb"
LOOPBACK = "127.0.0.1"

# The pages fetch nothing from elsewhere, so they open at once on a computer with no network.
CONTENT_POLICY = (
    "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'self'"
)


def allow_shutdown(request: RequestHandler, **_: Any) -> None:
    """Set the XSRF cookie, which Voilà omits. A page needs it to stop its kernel on closing."""
    request.xsrf_token  # noqa: B018 (reading it sets the cookie)


class App(Voila):
    """Unlike JupyterLab, Voilà passes the kernel only widgets' messages, never code to run."""

    folder = Path()

    def init_settings(self) -> dict[str, Any]:
        settings = super().init_settings()
        # An installed kernel may be called python3 and lack this package.
        self.kernel_spec_manager.kernel_dirs = []
        self.kernel_manager.root_dir = str(self.folder)
        return {**settings, "headers": {"Content-Security-Policy": CONTENT_POLICY}}

    def init_handlers(self) -> list[Any]:
        front_door = ("/", RedirectHandler, {"url": FIRST_PAGE, "permanent": False})
        return [front_door, *super().init_handlers()]

    def launch_browser(self) -> None:
        """Open the address with its token. Voilà's method omits it, and gets a login page."""
        address = f"{self.connection_url}?token={self.identity_provider.token}"
        Thread(target=webbrowser.open, args=[address], daemon=True).start()


def open_app(folder: Path, port: int, open_browser: bool) -> None:
    """Serve until interrupted. The workbench offers the data files that are in `folder`."""
    if not folder.is_dir():
        raise DataError(
            f"{folder} is not a folder. Give the folder that contains your data, or omit it."
        )
    app = App(
        root_dir=str(PAGES),
        ip=LOOPBACK,
        port=port,
        auto_token=True,
        open_browser=open_browser,
        config_file_paths=[],  # a voila.json or voila.py could override these settings
    )
    app.folder = folder.resolve()
    app.initialize([])
    app.voila_configuration.prelaunch_hook = allow_shutdown
    app.start()
