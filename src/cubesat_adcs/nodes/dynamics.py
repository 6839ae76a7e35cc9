"""The `dynamics` node: the true satellite and its sensors, in lock-step or in real time."""

from nav_msgs.msg import Odometry

from cubesat_adcs import topics
from cubesat_adcs.errors import RunError
from cubesat_adcs.flight.command import Command
from cubesat_adcs.flight.readings import Readings
from cubesat_adcs.geometry.rotations import rotate_back
from cubesat_adcs.geometry.vectors import is_finite
from cubesat_adcs.ros.inputs.flight_inputs import Sample
from cubesat_adcs.ros.leader.lock_step import LockStep
from cubesat_adcs.ros.leader.mixed_world import MixedWorld, SimulatedSensors
from cubesat_adcs.ros.leader.real_time import LiveRun
from cubesat_adcs.ros.leader.run_log import RunLog
from cubesat_adcs.ros.messages import BODY_FRAME, Outlet, fixed_frame, set_quat, set_vec3
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.ros.process import run_alone
from cubesat_adcs.sim.plant import DIVERGED
from cubesat_adcs.sim.rigid_body import Motion
from cubesat_adcs.sim.world import World
from cubesat_adcs.state_rows import Truth


class TruthOutlet(Outlet):
    def __init__(self, node: AdcsNode) -> None:
        super().__init__(node, Odometry, topics.TRUTH, fixed_frame(node.scenario))
        self.message.child_frame_id = BODY_FRAME

    def publish(self, stamp_ns: int, motion: Motion) -> None:
        pose, twist = self.message.pose.pose, self.message.twist.twist
        set_vec3(pose.position, motion.position)
        set_quat(pose.orientation, motion.attitude)
        set_vec3(twist.linear, rotate_back(motion.attitude, motion.velocity))
        set_vec3(twist.angular, motion.rate_body)
        self.send(stamp_ns)


class DynamicsNode(AdcsNode):
    NAME = "dynamics"
    SECTIONS = (
        *("", "spacecraft", "orbit", "environment", "rig"),
        *("gyro", "magnetometer", "sun_sensor"),
    )

    def connect(self) -> None:
        scenario = self.scenario
        self._world, self._step = World(scenario), 0
        self._step_ns, self._steps_per_row = scenario.step_ns, scenario.steps_per_row
        self._first_ns, self._last_step = scenario.epoch_ns, scenario.last_step
        self._truth = TruthOutlet(self)
        self._sensors = SimulatedSensors(self)
        self.run_log = RunLog(self)
        if self.setup.real_time:
            self._mixed = MixedWorld(self, self._world)
            LiveRun(self, self.run_log, self._keep_up)
        else:
            LockStep(self, self._first_ns, self._publish, self._advance)

    def _keep_up(self, stamp_ns: int) -> Truth:
        self._mixed.advance_to(stamp_ns)
        if is_finite(self._world.state.motion.rate_body):
            self._publish(stamp_ns)
        else:
            self.finish(RunError(DIVERGED))
        return self._world.truth()

    def _publish(self, stamp_ns: int) -> None:
        self._truth.publish(stamp_ns, self._world.state.motion)
        self._sensors.publish(stamp_ns, Readings(*self._world.read_sensors()))

    def _advance(self, answer: Sample) -> int | None:
        world, log = self._world, self.run_log
        assert log is not None
        if self._step % self._steps_per_row == 0:
            log.add_row(answer, world.truth(), world.tables.at(world.time_s))
            log.completed = log.has_settled(world.time_s)
        if log.completed or self._step == self._last_step:
            log.completed = True
            return None
        world.pulse(Command(answer.dipole), self._step_ns)
        log.add_pulse(answer, self._step_ns * 1e-9)
        if not is_finite(world.state.motion.rate_body):
            self.finish(RunError(DIVERGED))
        self._step += 1
        return self._first_ns + world.time_ns


def main() -> None:
    run_alone(DynamicsNode)


if __name__ == "__main__":
    main()
