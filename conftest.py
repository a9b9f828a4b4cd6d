"""Settings that the tests share with the notebook kernels they start."""

import os

os.environ["TQDM_DISABLE"] = "1"  # a progress bar would make outputs depend on the machine's speed
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
