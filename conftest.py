"""The flags `--all` and `--release`, and settings that the tests share with the notebook kernels they start."""

import os

import pytest
from nbval.kernel import RunningKernel

os.environ["TQDM_DISABLE"] = "1"  # a progress bar would make outputs depend on the machine's speed
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _execute(self, cell_input, allow_stdin=None):
    """nbval keeps no history, and without one IPython does not let a final semicolon silence a cell."""
    return self.kc.execute(cell_input, store_history=True, allow_stdin=allow_stdin, stop_on_error=False)


RunningKernel.execute_cell_input = _execute


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="add the tests marked slow, and those in tests/browser")
    parser.addoption("--release", action="store_true", help="run only the tests marked release")


def _is_wanted(item, config):
    if item.get_closest_marker("release"):
        return config.getoption("--release")
    if config.getoption("--release"):
        return False
    is_slow = item.get_closest_marker("slow") or item.path.parent.name == "browser"
    return config.getoption("--all") or not is_slow


def pytest_collection_modifyitems(config, items):
    config.hook.pytest_deselected(items=[item for item in items if not _is_wanted(item, config)])
    items[:] = [item for item in items if _is_wanted(item, config)]


def pytest_terminal_summary(terminalreporter, config):
    if not config.getoption("--all") and not config.getoption("--release"):
        terminalreporter.write_line("The browser tests and other slow ones were left out. Add --all to run them.")


@pytest.fixture(scope="session", autouse=True)
def _names_for_docstring_examples(doctest_namespace):
    import matplotlib

    import stepstress

    matplotlib.use("agg")
    doctest_namespace["ss"] = stepstress
