"""A launch_testing test of detumble_sim.launch.py. Run it alone with `launch_test FILE`."""

import json
import tempfile
import unittest
from pathlib import Path

import launch_testing
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource

from cubesat_adcs.scenario.load import load_scenario
from cubesat_adcs.studies.single_run import simulate_run
from launch import LaunchDescription

LAUNCH_FILE = Path(__file__).parents[2] / "launch" / "detumble_sim.launch.py"


def generate_test_description():
    scratch = tempfile.TemporaryDirectory()
    out = Path(scratch.name) / "a run"
    arguments = {
        "out": str(out),
        "duration_s": "30",
        "set": "spacecraft.rate_deg_s=[0, 9, 0] seed=2",
    }
    graph = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(LAUNCH_FILE)), launch_arguments=arguments.items()
    )
    return LaunchDescription([launch_testing.actions.ReadyToTest(), graph]), {
        "out": out,
        "_": scratch,
    }


class WhileItRuns(unittest.TestCase):
    def test_it_ends_with_the_path_of_its_report(self, proc_output):
        proc_output.assertWaitFor("report.html", stream="stdout", timeout=200)


@launch_testing.post_shutdown_test()
class Afterwards(unittest.TestCase):
    def test_each_node_was_a_process_and_exited_cleanly(self, proc_info):
        names = {name.rpartition("-")[0] for name in proc_info.process_names()}
        self.assertLessEqual({"dynamics", "filter", "bdot", "triad", "torquer"}, names)
        launch_testing.asserts.assertExitCodes(proc_info)

    def test_the_run_folder_is_whole(self, out):
        summary = json.loads((out / "summary.json").read_text())
        self.assertTrue(summary["completed"])
        self.assertEqual(summary["duration_s"], 30)
        settings = ["duration_s=30", "spacecraft.rate_deg_s=[0, 9, 0]", "seed=2"]
        compiled = simulate_run(load_scenario("reference", settings))
        self.assertAlmostEqual(summary["final_rate_deg_s"], compiled["final_rate_deg_s"], places=6)
        self.assertEqual(len((out / "states.csv").read_text().splitlines()), 32)
        self.assertTrue((out / "report.html").exists())
