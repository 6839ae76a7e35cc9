"""Keep a sensor going: turn each failure into no reading, and start the chip again if need be."""

from typing import Generic

from cubesat_adcs.hardware.bus import BusError
from cubesat_adcs.hardware.sensors.driver import ChipError, Driver, SaturationError, Steps, T


class Supervisor(Generic[T]):
    """Takes a driver that has been started. Call `restart` whenever `needs_restart` is set."""

    def __init__(self, driver: Driver[T]) -> None:
        self.driver = driver
        self.problem: str | None = None  # why the latest attempt gave no reading
        self.needs_restart = False
        self.restarts = 0
        self._raw: bytes | None = None
        self._alike = 0

    def read(self) -> Steps[T | None]:
        if self.needs_restart:
            return None
        try:
            reading, raw = yield from self.driver.measure()
            self._require_change(raw)
        except (BusError, ChipError, SaturationError) as error:
            # A bus error needs no restart: the next measurement tells whether the chip has reset.
            self.problem, self.needs_restart = str(error), isinstance(error, ChipError)
            return None
        self.problem = None
        return reading

    def restart(self) -> Steps[None]:
        try:
            yield from self.driver.start()
        except (BusError, ChipError) as error:
            self.problem = str(error)
        else:
            self.needs_restart = False
            self.restarts += 1

    def _require_change(self, raw: bytes | None) -> None:
        self._alike = self._alike + 1 if raw is not None and raw == self._raw else 1
        self._raw = raw
        if self._alike >= self.driver.FROZEN_AFTER:
            raise ChipError(f"{self.driver.label} is frozen: its data have stopped changing")
