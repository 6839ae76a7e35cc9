"""A launch_testing test of the rig's launch file. Run it alone with `launch_test FILE`."""

import json
import tempfile
import unittest
from pathlib import Path

import launch_testing
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource

from launch import LaunchDescription

SENSORS = {"imu", "magnetometer", "sun_sensor"}
# By launch file: its arguments, the nodes that it must and must not start, and the first rate.
CASES = {
    "rig": ({}, {"logbook", "pwm_torquer", *SENSORS}, {"dynamics"}, 8.0),
    "mixed": ({"sun": "i2c"}, {"dynamics", "pwm_torquer", "sun_sensor"}, {"imu"}, 17.32),
}


@launch_testing.parametrize("mode", list(CASES))
def generate_test_description(mode):
    scratch = tempfile.TemporaryDirectory()
    out = Path(scratch.name) / "a run"
    arguments = {"out": str(out), "duration_s": "6", "bus": f"emulated:{Path(scratch.name).name}"}
    file = Path(__file__).parents[2] / "launch" / f"detumble_{mode}.launch.py"
    graph = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(file)),
        launch_arguments=(arguments | CASES[mode][0]).items(),
    )
    actions = [launch_testing.actions.ReadyToTest(), graph]
    return LaunchDescription(actions), {"out": out, "_": scratch}


class WhileItRuns(unittest.TestCase):
    def test_it_ends_with_the_path_of_its_report(self, proc_output):
        proc_output.assertWaitFor("report.html", stream="stdout", timeout=180)


@launch_testing.post_shutdown_test()
class Afterwards(unittest.TestCase):
    def test_each_node_was_a_process_and_exited_cleanly(self, proc_info, mode):
        names = {name.rpartition("-")[0] for name in proc_info.process_names()}
        self.assertLessEqual(CASES[mode][1], names)
        self.assertFalse(CASES[mode][2] & names)
        launch_testing.asserts.assertExitCodes(proc_info)

    def test_the_coils_slowed_the_satellite(self, out, mode):
        summary = json.loads((out / "summary.json").read_text())
        self.assertTrue(summary["completed"])
        self.assertGreater(summary["energy_j"], 0)
        self.assertLess(summary["final_rate_deg_s"], CASES[mode][3] * (0.8 if mode == "rig" else 1))
