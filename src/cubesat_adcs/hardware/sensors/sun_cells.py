"""Sun cells on ADS1115s: six cosine cells on two chips, or a pair of slit sensors on one."""

from functools import partial

from cubesat_adcs.errors import InputError
from cubesat_adcs.flight.sun_sensing import KINDS, Channels, sun_vector
from cubesat_adcs.geometry.vectors import Vec3
from cubesat_adcs.hardware.i2c import Bus, Device
from cubesat_adcs.hardware.sensors.driver import (
    Driver,
    Raw,
    SaturationError,
    Steps,
    poll,
    require_settings,
)
from cubesat_adcs.scenario.sections.sensors import SunSensor

CELL_NAMES = ("+x", "-x", "+y", "-y", "+z", "-z")

_RESULT, _CONFIG, _LOW_THRESHOLD, _HIGH_THRESHOLD = 0, 1, 2, 3
_START = _FINISHED = 0x80
_FIRST_INPUT_SINGLE_SHOT = 0x41
_FASTEST_NO_COMPARATOR = 0xE3
_RANGES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256)
_HEADROOM = 1.5  # a lamp may be nearer than when the cells were calibrated
_CONVERSION_S = 0.0013


def is_ads1115(device: Device) -> bool:
    """It has no identity. Its thresholds are at the two limits unless a program has moved them."""
    return device.read(_LOW_THRESHOLD, 2) + device.read(_HIGH_THRESHOLD, 2) == b"\x80\0\x7f\xff"


class SunCells(Driver[Vec3]):
    """`measure` gives the sun's vector in the sensor's axes, or zero in the dark."""

    FROZEN_AFTER = 15  # its noise is about one count

    def __init__(self, bus: Bus, sensor: SunSensor) -> None:
        self._sensor = sensor
        self.devices = [Device(bus, address, "ADS1115") for address in sensor.adc_addresses]
        wanted_v = min(sensor.supply_v, _HEADROOM * max(sensor.calibration.full_sun_v))
        self._range_v = min(volts for volts in _RANGES_V if volts >= wanted_v)
        self.volts = [0.0] * sensor.cell_count  # of the latest measurement

    def identify(self) -> None:
        for device in self.devices:
            if not is_ads1115(device):
                raise InputError(
                    f"the chip at 0x{device.address:02X} is no ADS1115, or another program has "
                    "set its thresholds. Check sun_sensor.addresses, or cycle its power"
                )

    def start(self) -> Steps[None]:
        for device in self.devices:  # ends a continuous mode, which could be as slow as 8 Hz
            device.write(_CONFIG, *self._settings(0))
            if not device.read(_CONFIG, 2)[0] & _FINISHED:
                yield 0.14

    def measure(self) -> Steps[tuple[Vec3, Raw]]:
        sensor, raw = self._sensor, dict.fromkeys(self.devices, b"")
        for pin, cells in enumerate(zip(*sensor.adc_cells, strict=True)):
            high, low = settings = self._settings(pin)
            for device in self.devices:  # the two chips convert side by side
                device.write(_CONFIG, high | _START, low)
            yield _CONVERSION_S
            for device, cell in zip(self.devices, cells, strict=True):
                word = yield from poll(device, partial(_result, device, settings))
                self.volts[cell] = int.from_bytes(word, "big", signed=True) * self._range_v / 0x8000
                raw[device] += word
        return sun_vector(KINDS[sensor.kind], self._light()), raw

    def _light(self) -> Channels:
        sensor, light = self._sensor, [0.0] * 6
        for cell, volts in enumerate(self.volts):
            if volts >= min(sensor.clip_v, self._range_v * 0x7FFF / 0x8000):
                raise SaturationError(
                    f"the {CELL_NAMES[cell]} sun cell clips at {volts:.2f} V. Move the lamp away, "
                    "or lower the cell's gain, and correct sun_sensor.calibration.full_sun_v"
                )
            dark_v, full_v = sensor.calibration.dark_v[cell], sensor.calibration.full_sun_v[cell]
            light[cell] = (volts - dark_v) / (full_v - dark_v)
        a, b, c, d, e, f = light
        return a, b, c, d, e, f

    def _settings(self, pin: int) -> bytes:
        high = _FIRST_INPUT_SINGLE_SHOT | pin << 4 | _RANGES_V.index(self._range_v) << 1
        return bytes([high, _FASTEST_NO_COMPARATOR])


def _result(device: Device, settings: bytes) -> bytes | None:
    """Until the conversion has finished, the result is that of the cell before."""
    if not _has_finished(device, settings):
        return None
    word = device.read(_RESULT, 2)
    return word if any(word) or _has_finished(device, settings) else None  # a reset leaves zero


def _has_finished(device: Device, settings: bytes) -> bool:
    high, low = device.read(_CONFIG, 2)
    require_settings(device, bytes([high & ~_FINISHED, low]), settings)
    return bool(high & _FINISHED)
