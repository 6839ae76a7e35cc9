"""The emulated chips under drivers that we did not write, in real time."""

import math
import time

import pytest
from pytest import approx
from support.bench import Bench

adafruit_lis3mdl = pytest.importorskip("adafruit_lis3mdl")
adafruit_mlx90393 = pytest.importorskip("adafruit_mlx90393")
adafruit_mpu6050 = pytest.importorskip("adafruit_mpu6050")
adafruit_pca9685 = pytest.importorskip("adafruit_pca9685")
ads1x15 = pytest.importorskip("adafruit_ads1x15")

FIELD_UT = (110.0, -220.0, 330.0)
KNOWN_FIELD = (
    "rig.helmholtz_current_a=0",
    "rig.earth_field_t=[110e-6, -220e-6, 330e-6]",
    "magnetometer.noise_t=0",
)


class CircuitPythonBus:
    """The calls of `busio.I2C`."""

    def __init__(self, *settings):
        self.bench = Bench(*settings, clock=time.monotonic, held=True)

    def try_lock(self):
        return True

    def unlock(self):
        pass

    def writeto(self, address, buffer, start=0, end=None):
        self.bench.board("transfer", address, list(buffer[start:end]), 0)

    def readfrom_into(self, address, buffer, start=0, end=None):
        self.writeto_then_readfrom(address, b"", buffer, in_start=start, in_end=end)

    def writeto_then_readfrom(
        self, address, out, into, out_start=0, out_end=None, in_start=0, in_end=None
    ):
        length = len(into[in_start:in_end])
        written = list(out[out_start:out_end])
        into[in_start:in_end] = bytes(self.bench.board("transfer", address, written, length))


def test_mpu6050():
    i2c = CircuitPythonBus(
        "spacecraft.rate_deg_s=[0, 0, 100]",
        "gyro={noise_rad_s: 0, bias_rad_s: [0.2, -0.4, 0], mounting_rpy_deg: [180, 0, 0]}",
    )
    chip = adafruit_mpu6050.MPU6050(i2c)
    time.sleep(0.03)
    for code in range(4):
        chip.gyro_range = chip.accelerometer_range = code
        assert chip.gyro == approx((0.2, -0.4, -math.radians(100)), abs=1e-3)
        assert chip.acceleration == approx((0, 0, -9.807), abs=0.2)
    assert chip.temperature == approx(25, abs=0.01)


def test_lis3mdl():
    i2c = CircuitPythonBus(*KNOWN_FIELD)
    i2c.bench.board.chips[0x1C].always_increments = True
    chip = adafruit_lis3mdl.LIS3MDL(i2c)
    for code in range(4):
        chip.range = code
        assert chip.magnetic == approx(FIELD_UT, abs=1.5)


def test_lis3mdl_driver_leaves_out_the_increment_bit_that_the_datasheet_asks_for():
    chip = adafruit_lis3mdl.LIS3MDL(CircuitPythonBus(*KNOWN_FIELD))
    x, y, z = chip.magnetic
    assert x == y == z  # the low byte of X, six times


@pytest.mark.parametrize(
    "options",
    [{"gain": gain, "resolution": gain % 4, "filt": 2} for gain in range(8)]
    + [{"temperature_compensation": True, "filt": 1}, {}],
    ids=str,
)
def test_mlx90393(options):
    i2c = CircuitPythonBus(*KNOWN_FIELD, "magnetometer.chip=mlx90393")
    chip = adafruit_mlx90393.MLX90393(i2c, **options)
    half_count_ut = 0.121 * 2 ** options.get("resolution", 0) * (8 - options.get("gain", 7))
    assert chip.magnetic == approx(FIELD_UT, abs=1.5 + half_count_ut)
    assert not chip.last_status & 0x10


def test_mlx90393_temperature():
    i2c = CircuitPythonBus("magnetometer.chip=mlx90393")
    assert adafruit_mlx90393.MLX90393(i2c, filt=2).temperature == approx(25, abs=0.05)


def test_ads1115():
    i2c = CircuitPythonBus(
        "rig.lamp_direction=[2, -3, 6]",
        "sun_sensor={noise: 0, calibration: {dark_v: 0.1, full_sun_v: 1.5}}",
    )
    first = ads1x15.ADS1115(i2c, data_rate=860)
    second = ads1x15.ADS1115(i2c, address=0x49, gain=2)
    inputs = [(chip, pin) for pin in range(3) for chip in (first, second)]
    volts = [ads1x15.AnalogIn(chip, pin).voltage for chip, pin in inputs]
    assert volts == approx([0.5, 0.1, 0.1, 0.7, 1.3, 0.1], abs=1e-3)


def test_ads1115_between_two_inputs():
    i2c = CircuitPythonBus("rig.lamp_direction=[0, 1, 0]", "sun_sensor.noise=0")
    assert ads1x15.AnalogIn(ads1x15.ADS1115(i2c), 0, 1).voltage == approx(-2.0, abs=1e-3)


def test_ads1115_driver_does_not_switch_inputs_in_continuous_mode():
    i2c = CircuitPythonBus("rig.lamp_direction=[0, 1, 0]", "sun_sensor.noise=0")
    chip = ads1x15.ADS1115(i2c, mode=ads1x15.ads1x15.Mode.CONTINUOUS)
    # AIN2 is at 0 V. This is AIN0 − AIN1, the choice of power-on.
    assert ads1x15.AnalogIn(chip, 2).voltage == approx(-2.0, abs=1e-3)


def test_pca9685_drives_a_coil_and_deinit_leaves_it_on():
    i2c = CircuitPythonBus()
    chip = adafruit_pca9685.PCA9685(i2c)
    chip.frequency = 1000
    assert chip.frequency == approx(25e6 / 4096 / 6)
    chip.channels[2].duty_cycle, chip.channels[3].duty_cycle = 0xC000, 0xFFFF
    assert chip.channels[2].duty_cycle == 0xC000
    chip.deinit()
    time.sleep(0.01)
    outputs = i2c.bench.control.outputs()
    assert outputs.channels[:5] == [0, 0, 0.75, 1, 0]
    assert outputs.current_a == approx(
        (0, -0.25 * 3.3 / i2c.bench.scenario.torquers.circuit_ohm, 0), abs=1e-6
    )
