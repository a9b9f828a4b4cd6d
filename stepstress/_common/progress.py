"""Run long jobs in chunks, so that they use bounded memory, show progress and can be stopped."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar
from typing import Any

import numpy as np

from .checks import Array
from .messages import setting

_listener: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)

# Numbers per working array: small enough to stay in the processor's cache.
BLOCK = 40_000


def reporting_to(listener: Callable[[float], None]) -> AbstractContextManager[Any]:
    """Send the fraction done to `listener` instead of a bar. It can raise to stop the job."""
    return setting(_listener, listener)


def part_of_job(done: int, parts: int) -> AbstractContextManager[None]:
    """Report one part's progress as that of a job of `parts` equal parts, with `done` finished."""
    listener = _listener.get()
    if listener is None:
        return nullcontext()
    return reporting_to(lambda fraction: listener((done + fraction) / parts))


def in_blocks(work: Callable[..., Sequence[Array]], width: int, *arrays: Array) -> Any:
    """`work(*arrays)`, computed a few rows at a time. Each row needs `width` numbers of memory."""
    size = max(1, BLOCK // width)
    rows = len(arrays[0])
    if rows <= size:
        return work(*arrays)
    parts = [work(*(one[at : at + size] for one in arrays)) for at in range(0, rows, size)]
    return tuple(map(np.concatenate, zip(*parts, strict=True)))


def chunks(total: int, width: int) -> Iterator[int]:
    """Sizes of successive chunks of `total` items, each of which takes `width` numbers."""
    size = max(1, BLOCK // max(1, width))
    listener = _listener.get()
    wants_bar = not (listener or os.environ.get("TQDM_DISABLE"))
    bar = None
    started = time.monotonic()
    try:
        for done in range(0, total, size):
            if listener:
                listener(done / total)
            if bar is None and wants_bar and time.monotonic() - started > 1:
                from tqdm.auto import tqdm  # imported late, because in a notebook it loads widgets

                bar = tqdm(total=total, initial=done, leave=False)
            chunk = min(size, total - done)
            yield chunk
            if bar is not None:
                bar.update(chunk)  # in a notebook, an incomplete bar stays on the page in red
    finally:
        if bar is not None:
            bar.close()
