"""Let Ctrl-C reach into a user's law, where a signal would otherwise only set a flag."""

import signal
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from cubesat_adcs.laws.calling import GuardedLaw

_PATIENCE_S = 1.0  # one Ctrl-C may arrive twice: from the terminal, and from launch


class LawInterrupted(KeyboardInterrupt):
    """The run was asked to stop, and the law was not waited for."""


@contextmanager
def interruptible_laws() -> Iterator[None]:
    """Keep the present handlers, and after one of them break out of any law that is running.

    A law may swallow that, with a bare `except`. Then the next signal kills the process.
    """
    raised_at: float | None = None
    numbers = [getattr(signal, name, None) for name in ("SIGINT", "SIGTERM", "SIGHUP")]
    handlers: dict[int, Any] = {n: signal.getsignal(n) for n in numbers if n}
    handlers = {number: handler for number, handler in handlers.items() if callable(handler)}

    def on_signal(number: int, frame: FrameType | None) -> None:
        nonlocal raised_at
        handlers[number](number, frame)
        callers = traceback.walk_stack(frame) if frame else ()
        if any(caller.f_code is GuardedLaw.__call__.__code__ for caller, _ in callers):
            raised_at = raised_at or time.monotonic()
            if time.monotonic() > raised_at + _PATIENCE_S:
                signal.signal(number, signal.SIG_DFL)
                signal.raise_signal(number)
            raise LawInterrupted

    for number in handlers:
        signal.signal(number, on_signal)
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
