"""Runs the launch_testing suites from pytest too. `colcon test` runs them directly."""

import os
import subprocess
from importlib.util import find_spec
from pathlib import Path

import pytest

HERE = Path(__file__).parent


# The repository's launch/ folder imports as an empty package, so `launch` would prove nothing.
@pytest.mark.skipif(not find_spec("launch_ros"), reason="needs launch_ros, from a ROS 2 install")
@pytest.mark.parametrize("suite", sorted(path.stem for path in HERE.glob("*_suite.py")))
def test_suite(suite):
    path = os.pathsep.join([str(HERE.parent / "support"), os.environ.get("PYTHONPATH", "")])
    command = ["launch_test", HERE / f"{suite}.py"]
    assert subprocess.run(command, env={**os.environ, "PYTHONPATH": path}).returncode == 0
