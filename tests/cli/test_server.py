"""The server of the app and the lectures."""

import socket
import subprocess
import sys

import pytest

# On Windows, Ctrl-C sets a flag and does not end a wait. `interrupt_main` does the same on every system.
INTERRUPTED_WHEN_IDLE = """
import _thread, signal, sys, threading
from tornado.ioloop import IOLoop
from stepstress._app.command import main
from stepstress._app.server import App

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores Ctrl-C
interrupt_later = threading.Timer(1, _thread.interrupt_main)
App.launch_browser = lambda _: IOLoop.current().add_callback(interrupt_later.start)
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.parametrize("command", ["app", "lecture"])
def test_ctrl_c_stops_an_idle_server(command):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    program = [sys.executable, "-c", INTERRUPTED_WHEN_IDLE, command, f"--port={port}"]
    done = subprocess.run(program, capture_output=True, timeout=120)
    assert done.returncode == 0
    assert b"Stopping" in done.stderr
