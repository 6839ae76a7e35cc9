"""The CPU time that a virtual machine's host kept from it, which no program can make up for."""

import time

import psutil


class StolenTime:
    def __init__(self) -> None:
        self._started, self._stolen_s = time.monotonic(), _stolen_s()

    def share(self) -> float:
        """Return the share of all the cores' time since this was made."""
        span_s = (time.monotonic() - self._started) * (psutil.cpu_count() or 1)
        return (_stolen_s() - self._stolen_s) / span_s


def _stolen_s() -> float:
    return float(getattr(psutil.cpu_times(), "steal", 0.0))
