"""Who will read a message, so that it names a remedy which that reader has."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

Audience = Literal["code", "terminal", "workbench"]

_audience: ContextVar[Audience] = ContextVar("audience", default="code")


def current_audience() -> Audience:
    """Who is being spoken to, for work that goes on in another process."""
    return _audience.get()


def remedy(code: str, terminal: str, workbench: str) -> str:
    """The wording that suits the reader: an argument, a flag or a menu."""
    return {"code": code, "terminal": terminal, "workbench": workbench}[_audience.get()]


@contextmanager
def speaking_to(audience: Audience) -> Iterator[None]:
    """Word the messages raised inside for this audience. Other threads are not affected."""
    token = _audience.set(audience)
    try:
        yield
    finally:
        _audience.reset(token)
