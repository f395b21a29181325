"""Each launch file brings up the robots that were asked for."""

import launch_testing

import launched_fleet


@launch_testing.parametrize("world", ["lab", "office", "field"])
def generate_test_description(world):
    return launched_fleet.describe(world, robots="2")


class TestBringup(launched_fleet.FleetCase):
    def test_two_namespaced_robots_are_ready_to_bid(self):
        self.until(lambda: self.ready_robots() == ["mr1", "mr2"])
        wanted = {f"/mr{n}/{topic}" for n in (1, 2) for topic in ("odom", "battery_state")}
        self.until(lambda: wanted <= dict(self.fleet.node.get_topic_names_and_types()).keys())
        self.assertTrue(all(0 < robot.charge <= 1 for robot in self.fleet.status().robots))
