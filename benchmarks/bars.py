"""Print each measured figure beside its bar."""

import sys
from typing import NoReturn

from benchmarks.stolen_time import StolenTime


class Bars:
    def __init__(self) -> None:
        self._missed = 0
        self._stolen = StolenTime()

    def note(self, label: str, value: float, unit: str = "") -> None:
        print(f"      {label}: {value:.4g} {unit}", flush=True)

    def at_most(self, label: str, value: float, bar: float, unit: str = "") -> None:
        self._judge(value <= bar, f"{label}: {value:.4g} {unit} (at most {bar:g})")

    def at_least(self, label: str, value: float, bar: float, unit: str = "") -> None:
        self._judge(value >= bar, f"{label}: {value:.4g} {unit} (at least {bar:g})")

    def exit(self) -> NoReturn:
        if stolen := self._stolen.share():
            self.note("CPU time that this virtual machine's host kept back", 100 * stolen, "%")
        sys.exit(1 if self._missed else 0)

    def _judge(self, met: bool, text: str) -> None:
        self._missed += not met
        print(f"{'ok   ' if met else 'MISS '} {text}", flush=True)
