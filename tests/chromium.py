"""Every browser test needs Chromium."""

import os

import pytest
from lab_browser import CHROMIUM


def require_chromium():
    """Without it, skip the test, or fail it in CI."""
    if not CHROMIUM:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("no Chromium on PATH, and STEPSTRESS_BROWSER is not set")
