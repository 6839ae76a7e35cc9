"""The field in a run's rows, against ppigrf and ERFA called directly."""

import inspect
import threading
from datetime import datetime, timedelta

import erfa
import numpy as np
import ppigrf
import pytest
from scipy.spatial.transform import Rotation
from support.runs import simulated, vectors

from cubesat_adcs.environment import igrf
from cubesat_adcs.environment.frames import eci_to_ecef
from cubesat_adcs.environment.surroundings import BLOCK_S, TablesAhead
from cubesat_adcs.scenario.load import load_scenario

pytestmark = pytest.mark.filterwarnings("ignore::erfa.ErfaWarning")


def earth_orientation(moment):
    seconds = moment.second + moment.microsecond / 1e6
    utc = erfa.dtf2d("UTC", *moment.timetuple()[:5], seconds)
    return erfa.c2t06a(*erfa.taitt(*erfa.utctai(*utc)), *utc, 0.0, 0.0)


def ppigrf_field_eci(moment, position_eci):
    """Goes through ppigrf's geodetic form, which the product does not use."""
    to_ecef = earth_orientation(moment)
    lon, lat, height = erfa.gc2gd(1, to_ecef @ position_eci)
    place = (np.degrees(lon), np.degrees(lat), height / 1e3)
    east_north_up = np.ravel(ppigrf.igrf(*place, moment.replace(tzinfo=None))) * 1e-9
    east = np.array([-np.sin(lon), np.cos(lon), 0])
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return to_ecef.T @ np.column_stack([east, np.cross(up, east), up]) @ east_north_up


@pytest.mark.parametrize(
    "settings",
    [
        ("duration_s=40000",),
        ("orbit.eccentricity=0.3", "orbit.altitude_km=3200", "environment.j2=true"),
        ("orbit.epoch=2029-12-31T20:00:00Z", "orbit.inclination_deg=51.6"),
        ("orbit.epoch=1965-06-01", "orbit.inclination_deg=90"),
    ],
)
def test_each_component_is_within_10_nt_of_ppigrf(settings):
    epoch = load_scenario("reference", settings).orbit.epoch
    rows = simulated("reference", *settings, "log_period_s=1111.1")
    ours = Rotation.from_quat(vectors(rows, "q", "xyzw")).apply(vectors(rows, "b").copy())
    for time_s, position, field in zip(rows.t, vectors(rows, "r"), ours, strict=True):
        expected = ppigrf_field_eci(epoch + timedelta(seconds=time_s), position)
        assert field == pytest.approx(expected, abs=10e-9)


@pytest.mark.parametrize("side", [1, -1])
def test_the_field_is_finite_and_smooth_over_a_pole(side):
    epoch = load_scenario("reference").orbit.epoch
    unix_s = np.array([epoch.timestamp()])
    to_eci = eci_to_ecef(unix_s)[0].T
    on_pole = igrf.field_eci(unix_s, np.array([to_eci @ [0, 0, side * 6871e3]]))[0]
    beside = ppigrf_field_eci(epoch, to_eci @ [100, 0, side * 6871e3])
    assert on_pole == pytest.approx(beside, abs=10e-9)


def test_ppigrf_is_left_as_it_is_and_its_coefficients_are_read_once(monkeypatch):
    place = np.array([1.75e9]), np.array([[7e6, 0.0, 1e6]])
    igrf.field_eci(*place)
    opened, real_open = [], open
    monkeypatch.setattr("builtins.open", lambda *a, **k: opened.append(a[0]) or real_open(*a, **k))

    igrf.field_eci(*place)
    assert opened == []
    for _ in range(2):
        ppigrf.igrf_gc(7000.0, 80.0, 0.0, datetime(2025, 1, 1))
    assert opened == [ppigrf.ppigrf.shc_fn] * 2
    assert inspect.getsourcefile(ppigrf.ppigrf.read_shc) == ppigrf.ppigrf.__file__


def test_earth_turns_as_erfa_says():
    epoch = load_scenario("reference").orbit.epoch
    for seconds in (0, 1799, 50_000):
        ours = eci_to_ecef(np.array([epoch.timestamp() + seconds]))[0]
        assert ours == pytest.approx(
            earth_orientation(epoch + timedelta(seconds=seconds)), abs=1e-7
        )


def test_no_step_waits_for_ppigrf():
    surroundings = load_scenario("reference").surroundings()
    threads = []

    class Watched:
        def table(self, block):
            threads.append(threading.current_thread())
            return surroundings.table(block)

    tables = TablesAhead(Watched())
    for time_s in np.arange(0, 2.2 * BLOCK_S, 100):
        assert tables.at(time_s).start_s <= time_s < tables.at(time_s).start_s + BLOCK_S + 60
    assert len(threads) == 3
    assert threading.current_thread() not in threads[1:]
