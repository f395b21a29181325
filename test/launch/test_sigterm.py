"""launch_testing cannot send SIGTERM to its own launch, so this runs the command."""

import os
import signal
import subprocess
from importlib.util import find_spec

import psutil
import pytest

SIM = os.environ.get("MRTA_TEST_SIM", "kinematic")


@pytest.mark.skipif(not find_spec("ros2launch"), reason="needs ros2 launch, from a ROS 2 install")
def test_sigterm_leaves_no_process():
    command = ["ros2", "launch", "mrta_bringup", "lab_world.launch.py", f"sim:={SIM}"]
    environment = {**os.environ, "ROS_DOMAIN_ID": "49", "MRTA_NETWORK": "", "PYTHONUNBUFFERED": "1"}
    with subprocess.Popen(
        [*command, "robots:=1", "headless:=true"],
        env=environment,
        stdout=subprocess.PIPE,
        text=True,
    ) as launch:
        next(line for line in launch.stdout if "rviz_feed" in line and "process started" in line)
        started = psutil.Process(launch.pid).children(recursive=True)
        launch.send_signal(signal.SIGTERM)
        launch.communicate()
    assert len(started) >= 5
    left = [process for process in started if process.is_running()]
    assert [process for process in left if process.status() != psutil.STATUS_ZOMBIE] == []
