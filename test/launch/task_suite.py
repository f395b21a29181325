"""A task goes from /submit_task to completion."""

import launched_fleet


def generate_test_description():
    return launched_fleet.describe("lab", robots="mr4,mr5")


class TestTask(launched_fleet.FleetCase):
    def test_a_bad_task_is_refused_and_a_carry_is_done_by_the_robot_with_a_gripper(self):
        refused = self.submit(id="bad", kind="visit", place="attic")
        self.assertFalse(refused.accepted)
        self.assertIn("attic", refused.reason)

        self.assertTrue(self.submit(id="t", kind="carry", place="room5", to="room6").accepted)
        self.assertEqual(self.ending("t"), ("completed", ("mr5",)))
        driven = {robot.name: robot.distance for robot in self.fleet.status().robots}
        self.assertGreater(driven["mr5"], 5)
