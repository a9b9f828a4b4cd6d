"""Settings that the tests share with the notebook kernels they start."""

import os

import pytest
from nbval.kernel import RunningKernel

os.environ["TQDM_DISABLE"] = "1"  # a progress bar would make outputs depend on the machine's speed
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _execute(self, cell_input, allow_stdin=None):
    """nbval keeps no history, and without one IPython does not let a final semicolon silence a cell."""
    return self.kc.execute(cell_input, store_history=True, allow_stdin=allow_stdin, stop_on_error=False)


RunningKernel.execute_cell_input = _execute


@pytest.fixture(scope="session", autouse=True)
def _names_for_docstring_examples(doctest_namespace):
    import matplotlib

    import stepstress

    matplotlib.use("agg")
    doctest_namespace["ss"] = stepstress
