"""End a run in good order when the user or the system asks."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

INTERRUPTED_STATUS = 130


class StopRequest:
    """A plain flag: a signal handler must not take a lock that it may have interrupted."""

    made = False

    def make(self, *_signal: object) -> None:
        self.made = True


@contextmanager
def stop_requests(to_the_end: bool = False, heed_nohup: bool = True) -> Iterator[StopRequest]:
    """Note Ctrl-C, a kill or a dropped terminal, in place of dying on the spot.

    With `to_the_end` the process is about to exit afterwards, and later signals are ignored.
    With `heed_nohup` a process that was started by `nohup` outlives its terminal.
    """
    request = StopRequest()
    numbers = [signal.SIGINT, signal.SIGTERM]
    hang_up = getattr(signal, "SIGHUP", None)  # Windows has none
    if hang_up and not (heed_nohup and signal.getsignal(hang_up) == signal.SIG_IGN):
        numbers.append(hang_up)
    before = [signal.signal(number, request.make) for number in numbers]
    try:
        yield request
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, signal.SIG_IGN if to_the_end else handler)
