from datetime import UTC, datetime

import numpy as np
import pytest
from support.runs import simulated, vectors

from cubesat_adcs.environment.albedo import earth_view_factor
from cubesat_adcs.environment.frames import teme_to_eci
from cubesat_adcs.environment.sun import sun_eci
from cubesat_adcs.scenario.load import load_scenario

MU, EQUATOR_M, RADIUS_M = 3.986004418e14, 6378137.0, 6871e3


def test_elements_come_back_from_the_state():
    elements = {
        "altitude_km": 1200,
        "eccentricity": 0.1,
        "inclination_deg": 63,
        "raan_deg": 40,
        "arg_perigee_deg": 70,
        "true_anomaly_deg": 110,
    }
    rows = simulated("reference", *(f"orbit.{k}={v}" for k, v in elements.items()), "duration_s=1")
    r, v = vectors(rows, "r")[0], vectors(rows, "v")[0]
    h = np.cross(r, v)
    node, e = np.cross([0, 0, 1], h), np.cross(v, h) / MU - r / np.linalg.norm(r)

    def angle(a, b):
        return np.degrees(np.arccos(a @ b / np.linalg.norm(a) / np.linalg.norm(b)))

    found = [
        1 / (2 / np.linalg.norm(r) - v @ v / MU) / 1e3 - 6371,
        np.linalg.norm(e),
        angle(h, np.array([0, 0, 1])),
        np.degrees(np.arctan2(node[1], node[0])),
        angle(node, e),
        angle(e, r),
    ]
    assert found == pytest.approx(list(elements.values()))


@pytest.mark.parametrize("j2", [False, True])
def test_j2_turns_the_node_at_the_textbook_rate(j2):
    settings = (
        "orbit.inclination_deg=51.6",
        f"environment.j2={j2}",
        "duration_s=57000",
        "step_s=1",
    )
    rows = simulated("reference", *settings, "detumble.law=none", "spacecraft.rate_deg_s=[0,0,0]")
    h = np.cross(vectors(rows, "r"), vectors(rows, "v"))
    rate = np.polyfit(rows.t, np.arctan2(h[:, 0], -h[:, 1]), 1)[0]
    n = np.sqrt(MU / RADIUS_M**3)
    textbook = -1.5 * n * 1.08263e-3 * (EQUATOR_M / RADIUS_M) ** 2 * np.cos(np.radians(51.6))
    assert rate == pytest.approx(textbook if j2 else 0, abs=0.01 * abs(textbook))
    # Flight code's own propagation, which the field is tabulated along, stays with the truth.
    modelled = load_scenario("reference", settings).orbit_model().states_eci(rows.t.to_numpy())
    assert np.abs(modelled[:, :3] - vectors(rows, "r")).max() < 1.0


def test_teme_matches_vallados_worked_example():
    moment = datetime(2004, 4, 6, 7, 51, 28, 386009, tzinfo=UTC).timestamp()
    teme_km = [5094.18016210, 6127.64465950, 6380.34453270]
    gcrs_km = [5102.508958, 6123.011401, 6378.136928]
    assert teme_to_eci(np.array([moment]))[0] @ teme_km == pytest.approx(gcrs_km, abs=0.005)


def test_a_tle_run_follows_sgp4_from_its_own_epoch(shared_data):
    from sgp4.api import Satrec

    path = shared_data("suchai3.tle")
    satellite = Satrec.twoline2rv(*path.read_text().strip().splitlines()[-2:])
    rows = simulated("reference", f"orbit.tle={path}", "duration_s=6000", "log_period_s=777")
    for time_s, position in zip(rows.t, vectors(rows, "r"), strict=True):
        _, teme_km, _ = satellite.sgp4_tsince(time_s / 60)
        assert np.linalg.norm(position) == pytest.approx(1e3 * np.linalg.norm(teme_km), abs=1.0)
        assert np.linalg.norm(position / 1e3 - teme_km) < 45  # the frames differ by precession


@pytest.mark.parametrize(
    ("moment", "longitude_deg"),
    [("2025-03-20T09:01Z", 0), ("2025-06-21T02:42Z", 90), ("2025-12-21T15:03Z", 270)],
)
def test_the_sun_is_where_the_almanac_puts_it(moment, longitude_deg):
    moment = datetime.fromisoformat(moment).timestamp()
    precession_deg = 0.013969 * (moment - 946728000) / 31557600  # of the equinox since J2000
    longitude, tilt = np.radians([longitude_deg - precession_deg, 23.4393])
    expected = [
        np.cos(longitude),
        np.sin(longitude) * np.cos(tilt),
        np.sin(longitude) * np.sin(tilt),
    ]
    assert sun_eci(np.array([moment]))[0] == pytest.approx(expected, abs=np.radians(0.02))


def test_the_eclipse_of_a_noon_midnight_orbit_has_the_closed_form_length():
    period_s = 2 * np.pi * np.sqrt(RADIUS_M**3 / MU)
    rows = simulated("reference", f"duration_s={period_s}")
    assert (rows.sunlit == 0).mean() == pytest.approx(
        np.arcsin(EQUATOR_M / RADIUS_M) / np.pi, abs=1e-3
    )
    assert rows.est_qw[rows.sunlit == 0].isna().all()
    assert rows.est_qw[rows.sunlit == 1].notna().mean() > 0.9


@pytest.mark.parametrize("tilt_deg", [0, 15, 45, 90, 140, 170])
def test_earths_view_factor_matches_a_sum_over_its_disc(tilt_deg):
    edges = np.linspace(0, 1, 601)
    middles = (edges[1:] + edges[:-1]) / 2
    limb = np.arcsin(6371e3 / RADIUS_M)
    down, around = np.meshgrid(middles * limb, middles * 2 * np.pi)
    tilt = np.radians(tilt_deg)
    cosines = np.sin(tilt) * np.sin(down) * np.cos(around) + np.cos(tilt) * np.cos(down)
    expected = (np.maximum(cosines, 0) * np.sin(down)).mean() * limb * 2
    assert earth_view_factor(np.cos(tilt), RADIUS_M) == pytest.approx(expected, abs=1e-4)
