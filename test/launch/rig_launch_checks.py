"""A launch_testing test of detumble_rig.launch.py. Run it alone with `launch_test FILE`."""

import json
import tempfile
import unittest
from pathlib import Path

import launch_testing
from launch.actions import IncludeLaunchDescription

from launch import LaunchDescription


def generate_test_description():
    scratch = tempfile.TemporaryDirectory()
    out = Path(scratch.name) / "a run"
    rig = IncludeLaunchDescription(
        str(Path(__file__).parents[2] / "launch" / "detumble_rig.launch.py"),
        launch_arguments={"out": str(out), "duration_s": "6", "bus": "emulated"}.items(),
    )
    context = {"out": out, "_": scratch}
    return LaunchDescription([launch_testing.actions.ReadyToTest(), rig]), context


class WhileItRuns(unittest.TestCase):
    def test_it_ends_with_the_path_of_its_report(self, proc_output):
        proc_output.assertWaitFor("report.html", stream="stdout", timeout=200)


@launch_testing.post_shutdown_test()
class Afterwards(unittest.TestCase):
    def test_each_driver_was_a_process_and_exited_cleanly(self, proc_info):
        started = " ".join(proc_info.process_names())
        for name in ("imu", "magnetometer", "sun_sensor", "pwm_torquer", "logbook"):
            self.assertIn(name, started)
        self.assertNotIn("dynamics", started)
        launch_testing.asserts.assertExitCodes(proc_info)

    def test_the_coils_slowed_the_satellite(self, out):
        summary = json.loads((out / "summary.json").read_text())
        self.assertTrue(summary["completed"])
        self.assertLess(summary["final_rate_deg_s"], 6)  # from 8, where drag alone leaves 7.9
