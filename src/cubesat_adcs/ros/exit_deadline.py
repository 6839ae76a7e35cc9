"""End this process on time, even if a thread is stuck in C++ and holds the GIL.

Fast DDS can deadlock as a participant is destroyed, and then no Python thread or signal handler
runs again. So the deadline is a POSIX timer that calls C's `_exit` in a thread of its own.
"""

import ctypes
import sys
import time
from collections.abc import Callable

_SIGEV_THREAD = 2


class _Sigevent(ctypes.Structure):
    _fields_ = (
        ("value", ctypes.c_long),  # the function's argument
        ("signal", ctypes.c_int),
        ("notify", ctypes.c_int),
        ("function", ctypes.c_void_p),
        ("rest", ctypes.c_char * 64),
    )


def exit_within(seconds: int, status: int) -> Callable[[], None]:
    """Return a function that lifts the deadline. There is none but on Linux with glibc."""
    try:
        library = ctypes.CDLL("librt.so.1")
    except OSError:
        return lambda: None
    for stream in (sys.stdout, sys.stderr):  # `_exit` would not
        try:
            stream.flush()
        except (OSError, ValueError):  # the terminal has gone
            continue
    c_exit = ctypes.cast(ctypes.CDLL(None)._exit, ctypes.c_void_p)
    event, timer = _Sigevent(status, 0, _SIGEV_THREAD, c_exit), ctypes.c_void_p()
    if library.timer_create(time.CLOCK_MONOTONIC, ctypes.byref(event), ctypes.byref(timer)):
        return lambda: None
    no_repeat_then_delay = (ctypes.c_long * 4)(0, 0, seconds, 0)
    library.timer_settime(timer, 0, no_repeat_then_delay, None)
    return lambda: library.timer_delete(timer)
