"""A launch_testing test of replay.launch.py. Run it alone with `launch_test FILE`."""

import json
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import launch_testing
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource

from launch import LaunchDescription

LAUNCH_FILE = Path(__file__).parents[2] / "launch" / "replay.launch.py"


def generate_test_description():
    scratch = tempfile.TemporaryDirectory()
    first, out = Path(scratch.name) / "first run", Path(scratch.name) / "again"
    run = ["run", "reference", "--set", "duration_s=20", "--no-report", "--out", first]
    subprocess.run([sys.executable, "-m", "cubesat_adcs", *run], check=True)
    arguments = {"bag": str(first / "bag"), "out": str(out), "report": "false"}
    graph = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(LAUNCH_FILE)), launch_arguments=arguments.items()
    )
    context = {"out": out, "_": scratch}
    return LaunchDescription([launch_testing.actions.ReadyToTest(), graph]), context


class WhileItRuns(unittest.TestCase):
    def test_it_says_how_the_commands_compare(self, proc_output):
        proc_output.assertWaitFor("All 201 dipole commands equal", stream="stdout", timeout=200)


@launch_testing.post_shutdown_test()
class Afterwards(unittest.TestCase):
    def test_no_node_of_a_device_ran_and_all_exited_cleanly(self, proc_info):
        names = {name.rpartition("-")[0] for name in proc_info.process_names()}
        self.assertLessEqual({"player", "filter", "torquer", "recorder"}, names)
        self.assertNotIn("pwm_torquer", names)
        launch_testing.asserts.assertExitCodes(proc_info)

    def test_the_run_folder_is_whole(self, out):
        summary = json.loads((out / "summary.json").read_text())
        self.assertEqual((summary["completed"], summary["replay"]["samples"]), (True, 201))
        self.assertTrue((out / "bag" / "metadata.yaml").exists())
