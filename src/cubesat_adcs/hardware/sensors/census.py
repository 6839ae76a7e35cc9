"""Find the chips on a bus and name them, without changing their settings."""

import errno
from collections.abc import Iterable
from typing import NamedTuple

from smbus2 import i2c_msg

from cubesat_adcs.hardware.i2c import ATTEMPTS, Bus, BusError, Device
from cubesat_adcs.hardware.sensors import mpu6050
from cubesat_adcs.hardware.sensors.hmc5883l import Hmc5883l
from cubesat_adcs.hardware.sensors.lis3mdl import Lis3mdl
from cubesat_adcs.hardware.sensors.magnetometer import Magnetometer
from cubesat_adcs.hardware.sensors.mlx90393 import Mlx90393
from cubesat_adcs.hardware.sensors.qmc5883l import Qmc5883l
from cubesat_adcs.hardware.sensors.sun_cells import is_ads1115
from cubesat_adcs.scenario.sections.sensors import (
    ADC_ADDRESSES,
    GYRO_ADDRESSES,
    MAGNETOMETER_ADDRESSES,
)

MAGNETOMETERS: dict[str, type[Magnetometer]] = {
    "lis3mdl": Lis3mdl,
    "hmc5883l": Hmc5883l,
    "qmc5883l": Qmc5883l,
    "mlx90393": Mlx90393,
}
QMC5883P, QMC5883P_ADDRESS = "QMC5883P", 0x2C
PCA9685, UNKNOWN = "PCA9685", "unknown chip"
ALL_ADDRESSES = range(0x08, 0x78)

_ALL_CALL = 0x70  # also a multiplexer's address, where any write would switch the bus
_ABSENT = (errno.EREMOTEIO, errno.ENXIO, errno.EIO)


class Found(NamedTuple):
    address: int
    name: str

    def __str__(self) -> str:
        return f"{self.name} at 0x{self.address:02X}"


def census(bus: Bus, addresses: Iterable[int] = ALL_ADDRESSES) -> list[Found]:
    """Raises `BusError` if the bus itself is stuck, as it would take minutes to try it all."""
    found = [Found(at, _name(bus, at)) for at in sorted(set(addresses)) if _answers(bus, at)]
    if any(chip.name == PCA9685 for chip in found):
        all_call = Found(_ALL_CALL, f"{PCA9685}'s all-call")
        return [all_call if chip.address == _ALL_CALL else chip for chip in found]
    return found


def _answers(bus: Bus, address: int) -> bool:
    codes = []
    for _ in range(ATTEMPTS):
        try:
            bus.i2c_rdwr(i2c_msg.read(address, 1))
        except OSError as error:
            codes.append(error.errno or errno.EIO)
        else:
            return True
    if not set(codes) & set(_ABSENT):
        raise BusError(
            codes[-1],
            f"the bus is stuck at 0x{address:02X} (errno {codes[-1]}). Look for SDA or SCL held "
            "low by a short or an unpowered chip",
        )
    return False


def _name(bus: Bus, address: int) -> str:
    device = Device(bus, address, "chip")
    try:
        return _sensor_name(device) or (PCA9685 if _is_pca9685(device) else UNKNOWN)
    except BusError as error:
        return "chip that a kernel driver holds" if error.errno == errno.EBUSY else UNKNOWN


def _sensor_name(device: Device) -> str | None:
    address = device.address
    for chip, kind in MAGNETOMETERS.items():
        if address in MAGNETOMETER_ADDRESSES[chip] and kind.is_at(device):
            return kind.NAME
    if address == QMC5883P_ADDRESS and device.read(0x00) == b"\x80":
        return QMC5883P
    if address in ADC_ADDRESSES and is_ads1115(device):
        return "ADS1115"
    if address in GYRO_ADDRESSES:
        names = {mpu6050.IDENTITY: "MPU-6050", **mpu6050.RELATIVES}
        return names.get(device.read(mpu6050.IDENTITY_REGISTER)[0])
    return None


def _is_pca9685(device: Device) -> bool:
    """It has no identity, so go by the three group addresses that it starts with."""
    if device.address < 0x40 or device.address == _ALL_CALL:
        return False
    return all(device.read(2 + n)[0] == value for n, value in enumerate((0xE2, 0xE4, 0xE8)))
