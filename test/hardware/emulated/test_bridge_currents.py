import errno
import math

import pytest
from pytest import approx
from support.bench import ROUND_ROD, Bench

from cubesat_adcs.hardware.emulated.bridges import (
    ALWAYS_COAST,
    BRAKE,
    COAST,
    FORWARD,
    HIGH,
    LOW,
    REVERSE,
    Coil,
    Wave,
    action_of,
    cycle_of,
    mean_current,
)

gpiozero = pytest.importorskip("gpiozero")


@pytest.mark.parametrize(
    ("bridge", "both_low", "third_low"),
    [("drv8833", COAST, FORWARD), ("tb6612fng", COAST, BRAKE), ("l298n", BRAKE, COAST)],
)
def test_truth_tables(bridge, both_low, third_low):
    inputs = [(1, 0, 1), (0, 1, 1), (1, 1, 1), (0, 0, 1), (1, 0, 0)]
    actions = [action_of(bridge, *map(bool, each)) for each in inputs]
    assert actions == [FORWARD, REVERSE, BRAKE, both_low, third_low]


@pytest.mark.parametrize(
    ("lag_ms", "means"),
    [(0.01, (0.24, 0.49, 0.74)), (1, (0.05, 0.17, 0.50)), (10, (0.01, 0.02, 0.50))],
)
def test_fast_decay_loses_current_and_slow_decay_does_not(lag_ms, means):
    for duty, mean in zip((0.25, 0.5, 0.75), means, strict=True):
        fast = [cycle_of("drv8833", Wave(duty), LOW), cycle_of("l298n", HIGH, LOW, Wave(duty))]
        slow = [
            cycle_of("drv8833", HIGH, Wave(1 - duty, 0.6)),
            cycle_of("tb6612fng", HIGH, LOW, Wave(duty)),
            cycle_of("l298n", Wave(duty), LOW),
        ]
        assert [mean_current(cycle, 1 / lag_ms) for cycle in fast] == approx([mean] * 2, abs=0.006)
        assert [mean_current(cycle, 1 / lag_ms) for cycle in slow] == approx([duty] * 3)


def test_coasting_ends_the_current_ten_times_sooner_than_braking():
    coasting, braking = Coil(2.0, lag_s=0.01), Coil(2.0, lag_s=0.01)
    for coil, then in ((coasting, ALWAYS_COAST), (braking, ((1.0, BRAKE),))):
        coil.drive(((1.0, FORWARD),), 1000, 1.0)
        coil.advance(1.0)
        coil.drive(then, 1000, 1.0)
        coil.advance(0.0069)
    assert 0 < coasting.current_a < 0.01
    coasting.advance(0.0001)
    braking.advance(0.07 - 0.0069)
    assert (coasting.current_a, braking.current_a) == (0, approx(2 * math.exp(-7)))


def test_a_driven_coil_turns_the_satellite_as_m_cross_b_says():
    bench = Bench(
        ROUND_ROD,
        "torquers={output: gpio, induced_am2_per_t: 0}",
        "spacecraft.rate_deg_s=[0, 0, 0]",
        "rig.bearing_drag_n_m_s=0",
    )
    pin = gpiozero.DigitalOutputDevice(22, pin_factory=bench.pins(), initial_value=True)
    bench.wait(0.5)
    torque = -0.79 * 3.3 / 11.45 * bench.scenario.rig.field_lab()[0]
    assert bench.control.truth().rate_body[2] == approx(torque * 0.5 / 0.0074, rel=2e-3)
    pin.close()
    assert not bench.control.outputs().driving


def test_a_pin_is_busy_while_its_owner_lives_and_keeps_its_level_after():
    bench = Bench("torquers.output=gpio")
    pin = gpiozero.PWMOutputDevice(17, pin_factory=bench.pins(process=1), initial_value=0.456)
    with pytest.raises(OSError) as caught:
        gpiozero.DigitalOutputDevice(17, pin_factory=bench.pins(process=2))
    assert caught.value.errno == errno.EBUSY
    bench.board.forget(1)
    assert bench.control.outputs().pins[17] == pin.value == 0.45
    gpiozero.DigitalOutputDevice(17, pin_factory=bench.pins(process=2)).close()
    assert not bench.control.outputs().driving


def test_the_bridges_stay_enabled_only_while_the_heartbeat_rises():
    bench = Bench("torquers={output: gpio, heartbeat_pin: 5, heartbeat_hold_s: 0.2}")
    pins = bench.pins()
    drive, beat = (gpiozero.DigitalOutputDevice(n, pin_factory=pins) for n in (17, 5))
    drive.on()
    assert bench.control.outputs()[:2] == (False, True)
    start_s = bench.now_s
    for _ in range(3):
        beat.off()
        beat.on()
        bench.wait(0.15)
    bench.wait(1)
    on, off = bench.control.writes()[-2:]
    assert (on.driving, on.time_s - start_s) == (True, approx(0.001))  # the DRV8833 wakes
    assert (off.driving, off.time_s - start_s) == (False, approx(0.5))
