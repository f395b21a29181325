"""Ctrl-C in mid-task ends every process, with no error."""

import unittest

import launch_testing

import launched_fleet

STARTED = []


def generate_test_description():
    return launched_fleet.describe("lab", robots="mr3,mr4")


class TestBusy(launched_fleet.FleetCase):
    def test_a_robot_is_on_its_way(self):
        self.until(lambda: len(self.ready_robots()) == 2)
        self.assertTrue(self.submit(id="t", kind="monitor", place="room7").accepted)
        self.assertEqual(self.wait_until_running("t"), ("mr3",))
        STARTED.extend(launched_fleet.children())


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_every_process_exited_with_0(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)

    def test_no_process_is_left(self):
        self.assertGreater(len(STARTED), 5)
        self.assertEqual([process for process in STARTED if process.is_running()], [])
