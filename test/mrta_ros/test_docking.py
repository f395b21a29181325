"""The agent's side of docking, with a driver of the test's own in place of mrta_nav2."""

from mrta_ros.driver import Driver


class Docks(Driver):
    def __init__(self, node):
        super().__init__(node, ["dock"])
        self.asked, self.halts = [], 0

    def halt(self):
        self.halts += 1

    def work(self, goal):
        self.asked.append((goal.step, goal.kind))
        if goal.kind == "broken":
            self.finish(False, "the dock was not detected")


def test_a_failed_docking_is_tried_again_and_then_another_charger(lab):
    places = {
        "near": {"x": 4, "y": 0, "charger": True, "dock": "broken"},
        "far": {"x": 6, "y": 0, "charger": True, "dock": "007"},
    }
    robots = [{"name": "mr1", "start": [0, 0], "battery": {"charge": 0.1}}]
    with lab.node("/mr1", Docks) as docks:
        lab.up({"places": places, "robots": robots}, "--speed", 10, "--port", 0)
        lab.until(lambda: ("charge", "007") in docks.asked)
    assert docks.asked[:4] == [("charge", "broken")] * 3 + [("charge", "007")]
    assert "cannot charge at near: the dock was not detected" in lab.logs()


class Docked(Docks):
    def work(self, goal):
        super().work(goal)
        self.report(0.0)


LOW_AT_A_DOCK = {
    "places": {"home": {"x": 4, "y": 0, "charger": True, "dock": "d1"}},
    "robots": [{"name": "mr1", "start": [0, 0], "battery": {"charge": 0.1}}],
}


def test_a_pause_cancels_a_docking_until_the_robot_is_resumed(lab):
    with lab.node("/mr1", Docks) as docks:
        lab.up(LOW_AT_A_DOCK, "--speed", 10, "--port", 0)
        lab.until(lambda: docks.asked)
        assert lab.client.operate("pause", "mr1").accepted
        lab.until(lambda: docks.halts and lab.robot("mr1").activity == "paused")
        assert len(docks.asked) == 1
        assert lab.client.operate("resume", "mr1").accepted
        lab.until(lambda: len(docks.asked) == 2)


def test_a_docked_robot_charges_through_a_pause_and_a_restart_without_docking_again(lab):
    def gains_charge():
        lab.until(lambda: lab.robot("mr1").activity == "charging")
        charge = lab.robot("mr1").charge
        lab.until(lambda: lab.robot("mr1").charge > charge + 0.002)

    options = "--speed", 10, "--port", 0, "--state", lab.folder / "state"
    with lab.node("/mr1", Docked) as docks:
        up = lab.up(LOW_AT_A_DOCK, *options)
        gains_charge()
        assert lab.client.operate("pause", "mr1").accepted
        lab.until(lambda: lab.robot("mr1").mode == "paused")
        gains_charge()
        assert docks.halts == 0
        assert up.close() == 0
        lab.up(LOW_AT_A_DOCK, *options)
        gains_charge()
    assert (lab.robot("mr1").mode, len(docks.asked)) == ("paused", 1)
