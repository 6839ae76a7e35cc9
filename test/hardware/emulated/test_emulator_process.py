import subprocess
import sys
import time
import uuid
from contextlib import closing

import pytest
from pytest import approx
from support.bench import emulator
from support.graph import wait_until

from cubesat_adcs.hardware.bus import open_bus
from cubesat_adcs.hardware.emulated.control import Control
from cubesat_adcs.hardware.emulated.link import Link, is_running
from cubesat_adcs.hardware.i2c import BusError, Device
from cubesat_adcs.scenario.load import load_scenario
from cubesat_adcs.studies import emulation

DRIVER = """
import os, signal, sys
from cubesat_adcs.hardware.emulated.link import Link
link = Link(sys.argv[1])
link("transfer", 0x40, [0, 0x20], 0)
link("transfer", 0x40, [6, 0, 0x10, 0, 0], 0)
link("set_pin", 17, 1.0, None, True)
os.kill(os.getpid(), signal.SIGKILL)
"""


@pytest.fixture(scope="module")
def running():
    with emulator(load_scenario("rig"), held=True) as both:
        yield both


def test_the_chips_keep_their_state_when_a_driver_is_killed(running):
    spec, control = running
    subprocess.run([sys.executable, "-c", DRIVER, spec], check=False)
    wait_until(lambda: control.outputs().driving)
    assert control.outputs().pins == {17: 1.0}
    with closing(Link(spec)) as link:
        link("set_pin", 17, 0.0, None, False)
    control.power_cycle(0x40)
    assert not control.outputs().driving


def test_the_satellite_is_held_and_then_turns_in_real_time(running):
    _, control = running
    assert control.truth().attitude == (0, 0, 0, 1)
    times_s = [time.monotonic()]
    control.release()
    times_s.append(time.monotonic())
    time.sleep(0.3)
    times_s.append(time.monotonic())
    turned_s = 2 * control.truth().attitude[2] / 0.1396
    times_s.append(time.monotonic())
    assert 0.97 * (times_s[2] - times_s[1]) < turned_s < 1.01 * (times_s[3] - times_s[0])


def test_a_long_history_comes_whole(running):
    spec, control = running
    before = len(control.writes())
    with closing(open_bus(spec)) as bus:
        for _ in range(900):
            bus.write_i2c_block_data(0x40, 0xFD, [0x10])
    times_s = [write.time_s for write in control.writes()[before:]]
    assert len(set(times_s)) == 900 and times_s == sorted(times_s)
    assert times_s[-1] == approx(time.monotonic(), abs=30)


@pytest.mark.parametrize("asked", [("explode",), ("wild", 0x11, 1), ("transfer",), ("fit", 1, "x")])
def test_a_bad_request_is_refused_and_the_emulator_goes_on(running, asked):
    with closing(Link(running[0])) as link:
        with pytest.raises(ValueError, match="refuses"):
            link(*asked)
        assert link("transfer", 0x68, [0x75], 1) == [0x68]


def test_a_second_starter_joins_the_first(running):
    spec, control = running
    with emulation.start_emulator(load_scenario("reference"), spec):
        pass
    assert control.truth().rate_body[:2] == (0, 0)


def test_it_outlives_its_starter_until_the_last_driver_has_gone(monkeypatch):
    monkeypatch.setattr(emulation, "_END_PATIENCE_S", 0.2)
    spec = f"emulated:{uuid.uuid4().hex}"
    with emulation.start_emulator(load_scenario("rig"), spec):
        link, bus = Link(spec), open_bus(spec)
        Control(link).outputs()
    wait_until(lambda: not link("is_kept"))
    link.close()
    wait_until(lambda: not is_running(spec))
    with pytest.raises(BusError, match="errno 110"):
        Device(bus, 0x68, "gyro").read(0x75)
