"""Which browsers the tests use."""

import os

import pytest
from lab_browser import CHROMIUM


def require_chromium():
    """Without it, skip the test, or fail it in CI."""
    if not CHROMIUM:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("no Chromium on PATH, and STEPSTRESS_BROWSER is not set")


def for_release(*values):
    """Parameters that only `python start.py check-release` tests."""
    return [pytest.param(value, marks=pytest.mark.release) for value in values]


BROWSERS = ["Chromium", *for_release("Firefox")]
