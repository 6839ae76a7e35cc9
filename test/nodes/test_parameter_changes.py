"""A parameter that is set during a run is saved with it, and set again in its replay."""

import pytest
from support.graph import adcs_command, probing, running, simulation_commands
from support.runs import states_of, summary_of, vectors

pytestmark = pytest.mark.usefixtures("ros_domain")
CHANGES = [("bdot", "gain", 900.0), ("filter", "weight", 0.8), ("bdot", "law", "unit")]
KEYS = ["detumble.gain", "filter.weight", "detumble.law"]


def make_changes(probe):
    from std_msgs.msg import Header

    ticks = probe.listen(Header, "mode/tick")
    for change in [*CHANGES, None]:
        ticks.clear()
        probe.until(lambda: len(ticks) > 8)
        assert change is None or probe.set_parameter(*change).successful


@pytest.mark.parametrize("way", ["one process", "many processes", "rig"])
def test_the_replay_gives_the_same_commands(way, adcs, tmp_path):
    folder = tmp_path / "run"
    # So fast a tumble that the laws undo the filter's lag, and so depend on its weight.
    settings = ("spacecraft.rate_deg_s=[30, 20, 40]", "log_period_s=0.1")
    words = ["reference", "--speed", 3, "--set", settings[0], "--set", settings[1]]
    if way == "many processes":
        commands = simulation_commands(folder, *settings, speed=3.0)
    else:
        words = ["rig", "--bus", "emulated"] if way == "rig" else words
        commands = {"run": adcs_command("run", *words, "--no-report", "--out", folder)}
    with running(commands), probing() as probe:
        make_changes(probe)
    saved = summary_of(folder)["parameter_changes"]
    assert [(each["key"], each["value"]) for each in saved] == [
        (key, change[2]) for key, change in zip(KEYS, CHANGES, strict=True)
    ]
    assert 0 < saved[0]["time_s"] < saved[1]["time_s"] < saved[2]["time_s"]

    adcs("replay", folder, "--no-report", "--out", "again")
    again = summary_of(tmp_path / "again")
    assert again["replay"]["compared"] > 30
    assert again["replay"]["differing"] == 0
    assert [each["key"] for each in again["parameter_changes"]] == KEYS
    if way != "one process":
        return

    assert again["parameter_changes"] == saved
    states = states_of(folder).set_index("t")
    before, after = (vectors(states.loc[: saved[0]["time_s"]], "m")[row] for row in (-2, -1))
    assert abs(after).max() < abs(before).max() / 3  # so the saved time is that of the very sample

    said = adcs(
        "replay", folder, "--set", "filter.weight=0.3", "--no-report", "--out", "own"
    ).stderr
    assert "filter.weight was changed during the recorded run" in said
    (tmp_path / "p.yaml").write_text("filter: {ros__parameters: {weight: 0.5}}")
    said = adcs("replay", folder, "--params-file", "p.yaml", "--no-report").stderr
    assert "filter.weight was changed during the recorded run" in said
    first_s = summary_of(tmp_path / "own")["replay"]["first_difference_s"]
    assert saved[1]["time_s"] <= first_s < saved[2]["time_s"]

    assert (
        "detumble.gain" in adcs("simulate", folder, "--no-report", "--set", "duration_s=1").stderr
    )
    assert "filter.weight became 0.8" in adcs("report", folder).stderr
