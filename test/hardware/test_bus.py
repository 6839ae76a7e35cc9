import errno
import fcntl
import os

import pytest
from smbus2 import SMBus, i2c_msg
from support.bench import Bench

from cubesat_adcs.errors import InputError
from cubesat_adcs.hardware import i2c
from cubesat_adcs.hardware.bus import check_bus, open_bus
from cubesat_adcs.hardware.i2c import ATTEMPTS, BusError, Device


@pytest.fixture
def dev(tmp_path, monkeypatch):
    monkeypatch.setattr(i2c, "DEVICE_FOLDER", tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    ("given", "name"),
    [(1, "1"), (" 01", "1"), ("/dev/i2c-3", "3"), ("i2c-11", "11"), ("Emulated", "emulated")],
)
def test_a_bus_has_one_spelling(given, name):
    assert check_bus(given) == name


@pytest.mark.parametrize("given", ["", "-1", "1.5", "emulate", "../mem", "emulated:a/b", "١"])
def test_other_names_are_refused(given):
    with pytest.raises(InputError, match="a number"):
        check_bus(given)


def test_no_device_suggests_the_emulated_bus(dev):
    with pytest.raises(InputError, match=r"no I2C device.*dtparam=i2c_arm=on.*--bus emulated"):
        open_bus(1)


def test_no_device_names_the_buses_that_there_are(dev):
    (dev / "i2c-22").touch()
    with pytest.raises(InputError, match=r"This computer has .*i2c-22"):
        open_bus(1)


def test_no_permission_names_the_group(dev, monkeypatch):
    def forbidden(path, _flags):  # file modes would not stop root
        raise PermissionError(errno.EACCES, "Permission denied", path)

    with monkeypatch.context() as patch, pytest.raises(InputError, match="usermod -aG i2c"):
        patch.setattr(os, "open", forbidden)
        open_bus(1)


def test_a_file_that_is_no_bus_is_refused(dev):
    (dev / "i2c-1").touch()
    with pytest.raises(InputError, match="does not work as an I2C bus"):
        open_bus(1)


def test_a_real_bus_is_smbus2_with_a_short_timeout(dev, monkeypatch):
    calls = []
    (dev / "i2c-1").touch()
    monkeypatch.setattr("smbus2.smbus2.ioctl", lambda *_: 0)
    monkeypatch.setattr(fcntl, "ioctl", lambda _fd, *call: calls.append(call))
    bus = open_bus(1)
    bus.close()
    assert isinstance(bus, SMBus)
    assert calls == [(0x0702, 12)]  # I2C_TIMEOUT of linux/i2c-dev.h, in units of 10 ms


def test_an_absent_emulator_is_refused():
    with pytest.raises(InputError, match="no emulator is running"):
        open_bus("emulated:nobody", wait_s=0)


@pytest.mark.parametrize("code", [121, 110])
def test_one_error_is_retried(code):
    bench = Bench()
    gyro = Device(bench.bus, 0x68, "gyro")
    bench.control.fail(0x68, code)
    assert gyro.read(0x75) == b"\x68"
    assert gyro.errors == 1


@pytest.mark.parametrize(("code", "words"), [(121, "no acknowledgement"), (110, "timed out")])
def test_retries_are_bounded(code, words):
    bench = Bench()
    gyro = Device(bench.bus, 0x68, "gyro")
    bench.control.fail(0x68, code, times=10)
    with pytest.raises(BusError, match=f"gyro at 0x68: .*{words}.*{code}"):
        gyro.read(0x75)
    assert gyro.errors == ATTEMPTS


def test_the_emulated_bus_has_the_limits_of_the_real_one():
    bus = Bench().bus
    with pytest.raises(ValueError, match="32"):
        bus.read_i2c_block_data(0x68, 0, 33)
    with pytest.raises(OSError, match="not supported"):
        bus.i2c_rdwr(i2c_msg.read(0x68, 1), i2c_msg.write(0x68, [0]))
    assert len(Device(bus, 0x68, "gyro").exchange(b"\0", 100)) == 100
