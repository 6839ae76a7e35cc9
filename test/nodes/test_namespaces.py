"""Several satellites in one ROS domain."""

import numpy as np
import pytest
from support.bags import foxglove_messages
from support.graph import adcs_command, probing, running
from support.runs import set_options, simulated, states_of, vectors

from cubesat_adcs.bringup.choose_setup import check_namespace
from cubesat_adcs.errors import InputError

SATELLITES = {
    "": ("duration_s=30", "seed=1"),
    "alpha": ("duration_s=30", "seed=2", "detumble.law=bdot"),
    "alpha/beta": ("duration_s=30", "seed=3", "orbit.epoch=2026-01-01T00:00:00Z"),
}


def test_three_satellites_share_a_domain_and_keep_to_themselves(ros_domain, adcs, tmp_path):
    from rosgraph_msgs.msg import Clock

    folders = {name: tmp_path / f"run-{len(name)}" for name in SATELLITES}
    commands = {
        name: adcs_command(
            *("run", "reference", "--namespace", name, "--speed", 4, "--no-report"),
            *("--out", folders[name], *set_options(*settings)),
        )
        for name, settings in SATELLITES.items()
    }
    with running(commands) as runs, probing() as probe:
        reported = probe.diagnostics()
        clocks = {name: probe.listen(Clock, f"/{name}/clock".replace("//", "/")) for name in runs}
        probe.until(lambda: all(clocks.values()) and reported("alpha/beta/filter: node"))
        assert not any(run.poll() for run in runs.values())
        probe.until(lambda: all(run.poll() is not None for run in runs.values()))
    assert [run.returncode for run in runs.values()] == [0, 0, 0]
    assert {clock.clock.sec // 10**7 for clock in clocks[""]} == {174}
    assert {clock.clock.sec // 10**7 for clock in clocks["alpha/beta"]} == {176}

    for name, settings in SATELLITES.items():
        compiled = vectors(simulated("reference", *settings), "w")
        np.testing.assert_allclose(vectors(states_of(folders[name]), "w"), compiled, rtol=1e-12)
        bag, prefix = foxglove_messages(folders[name] / "bag"), f"{name}/".lstrip("/")
        assert [topic for topic in bag if topic.endswith("imu/mag")] == [f"/{prefix}imu/mag"]
        assert bag[f"/{prefix}imu/mag"][0].header.frame_id == f"{prefix}mag_link"
        assert bag[f"/{prefix}filtered/imu"][0].header.frame_id == f"{prefix}base_link"
        truth = bag[f"/{prefix}truth/odom"][0]
        assert (truth.header.frame_id, truth.child_frame_id) == ("eci", f"{prefix}base_link")

    done = adcs("replay", folders["alpha"], "--no-report", "--out", "again")
    assert "All 301 dipole commands equal" in done.stdout
    assert "warning" not in done.stderr


@pytest.mark.parametrize(("given", "taken"), [("", ""), ("/", ""), (" /sat_1/ ", "/sat_1")])
def test_a_namespace_may_have_slashes_about_it(given, taken):
    assert check_namespace(given) == taken


@pytest.mark.parametrize("given", ["sat-1", "1sat", "a//b", "_hidden", "sat 1", "sät"])
def test_a_namespace_that_ros_would_refuse_is_refused_first(given):
    with pytest.raises(InputError, match="a namespace is letters"):
        check_namespace(given)
