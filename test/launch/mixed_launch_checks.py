"""A launch_testing test of detumble_mixed.launch.py. Run it alone with `launch_test FILE`."""

import csv
import tempfile
import unittest
from pathlib import Path

import launch_testing
from launch.actions import IncludeLaunchDescription

from launch import LaunchDescription


def generate_test_description():
    scratch = tempfile.TemporaryDirectory()
    arguments = {"out": scratch.name, "duration_s": "4", "bus": "emulated", "sun": "i2c"}
    mixed = IncludeLaunchDescription(
        str(Path(__file__).parents[2] / "launch" / "detumble_mixed.launch.py"),
        launch_arguments=(arguments | {"report": "false"}).items(),
    )
    return LaunchDescription([launch_testing.actions.ReadyToTest(), mixed]), {"scratch": scratch}


class WhileItRuns(unittest.TestCase):
    def test_it_ends_with_the_path_of_its_folder(self, proc_output):
        proc_output.assertWaitFor("Run folder", stream="stdout", timeout=200)


@launch_testing.post_shutdown_test()
class Afterwards(unittest.TestCase):
    def test_the_chosen_devices_were_real(self, proc_info):
        names = {name.rpartition("-")[0] for name in proc_info.process_names()}
        devices = {"dynamics", "imu", "magnetometer", "sun_sensor", "pwm_torquer", "torquer"}
        self.assertEqual(names & devices, {"dynamics", "sun_sensor", "pwm_torquer"})
        launch_testing.asserts.assertExitCodes(proc_info)

    def test_an_orbit_drove_the_coils(self, scratch):
        with (Path(scratch.name) / "states.csv").open() as states:
            last = list(csv.DictReader(states))[-1]
        self.assertAlmostEqual(float(last["height"]), 500e3, delta=30e3)
        self.assertGreater(float(last["energy"]), 0)
