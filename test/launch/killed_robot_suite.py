"""When a robot's agent is killed in mid-task, another robot does the task."""

from contextlib import suppress

import psutil

import launched_fleet


def generate_test_description():
    return launched_fleet.describe("lab", robots="mr3,mr4")


class TestKilledRobot(launched_fleet.FleetCase):
    def test_the_other_robot_finishes_the_task_and_the_killed_one_comes_back(self):
        self.until(lambda: len(self.ready_robots()) == 2)
        self.assertTrue(self.submit(id="t", kind="visit", place="room7").accepted)
        (victim,) = self.wait_until_running("t")
        (other,) = {"mr3", "mr4"} - {victim}

        def finished():
            # The launch starts it again, and it could win the task back, so it is kept down.
            for child, command in launched_fleet.children().items():
                if command[2:4] == ["mrta_ros.nodes.robot", victim]:
                    with suppress(psutil.NoSuchProcess):
                        child.kill()
            return self.task("t").finished_at is not None

        self.until(finished)
        self.assertEqual(self.ending("t"), ("completed", (other,)))
        self.until(lambda: victim in self.ready_robots())
