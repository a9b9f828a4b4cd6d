"""The workbench, the planner and the lectures as plain web pages, served by Voilà."""

import webbrowser
from pathlib import Path
from threading import Thread
from typing import Any

from jupyter_server.base.handlers import JupyterHandler
from nbformat import NotebookNode
from tornado.ioloop import PeriodicCallback
from tornado.web import RedirectHandler, RequestHandler, authenticated
from voila.app import Voila

from .._common import DataError
from .lecture import as_slides, has_slides
from .lecture.choosing import address_of, chosen_lecture, list_page

PAGES = Path(__file__).with_name("pages")
FIRST_PAGE = "/voila/render/workbench.ipynb"
LOOPBACK = "127.0.0.1"
WAKE_EVERY = 500  # milliseconds
FrontDoor = tuple[type[RequestHandler], dict[str, Any]]  # what answers at the printed address

# The pages fetch nothing from elsewhere, so they open at once on a computer with no network.
CONTENT_POLICY = (
    "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'self'"
)


def allow_shutdown(request: RequestHandler, **_: Any) -> None:
    """Set the XSRF cookie, which Voilà omits. A page needs it to stop its kernel on closing."""
    request.xsrf_token  # noqa: B018 (reading it sets the cookie)


def prepare_page(request: RequestHandler, notebook: NotebookNode, **_: Any) -> NotebookNode:
    """Voilà calls this before it runs a notebook. A notebook that has slides becomes a lecture."""
    allow_shutdown(request)
    return as_slides(notebook) if has_slides(notebook) else notebook


class FixedPage(JupyterHandler):
    def initialize(self, html: str) -> None:
        self._html = html

    @authenticated
    def get(self) -> None:
        self.write(self._html)


class App(Voila):
    """Unlike JupyterLab, Voilà passes the kernel only widgets' messages, never code to run."""

    folder = Path()  # in which the kernels run
    front_door: FrontDoor

    def init_settings(self) -> dict[str, Any]:
        settings = super().init_settings()
        # An installed kernel may be called python3 and lack this package.
        self.kernel_spec_manager.kernel_dirs = []
        self.kernel_manager.root_dir = str(self.folder)
        return {**settings, "headers": {"Content-Security-Policy": CONTENT_POLICY}}

    def init_handlers(self) -> list[Any]:
        return [("/", *self.front_door), *super().init_handlers()]

    def listen(self) -> None:
        """On Windows, Ctrl-C takes effect only when the event loop wakes, so wake it often."""
        PeriodicCallback(lambda: None, WAKE_EVERY).start()
        super().listen()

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
    _serve(PAGES, folder, _redirect(FIRST_PAGE), port, open_browser)


def open_lecture(choice: str | None, course: Path, port: int, open_browser: bool) -> None:
    """Serve until interrupted. With no `choice`, the first page lists the lectures of `course`."""
    if choice is None:
        _serve(course, course, (FixedPage, {"html": list_page(course)}), port, open_browser)
    else:
        notebook = chosen_lecture(choice, course)
        folder = notebook.parent
        _serve(folder, folder, _redirect(address_of(notebook)), port, open_browser)


def _redirect(address: str) -> FrontDoor:
    return RedirectHandler, {"url": address, "permanent": False}


def _serve(pages: Path, folder: Path, front_door: FrontDoor, port: int, open_browser: bool) -> None:
    app = App(
        root_dir=str(pages),
        ip=LOOPBACK,
        port=port,
        auto_token=True,
        open_browser=open_browser,
        config_file_paths=[],  # a voila.json or voila.py could override these settings
    )
    app.folder = folder.resolve()
    app.front_door = front_door
    app.initialize([])
    app.voila_configuration.prelaunch_hook = prepare_page
    app.start()
