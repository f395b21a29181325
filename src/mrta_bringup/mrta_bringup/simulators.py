"""The values of `sim`, and what each needs installed."""

import os
import re
import shutil
import subprocess
from collections.abc import Callable
from ctypes.util import find_library

from ament_index_python.packages import PackageNotFoundError, get_package_prefix

from mrta.errors import InputError
from mrta.model.checks import check_choice

HARMONIC = "gazebo"
CLASSIC = "gazebo_classic"
KINEMATIC = "kinematic"
NONE = "none"
GAZEBOS = (HARMONIC, CLASSIC)
CHOICES = ("auto", *GAZEBOS, KINEMATIC, NONE)

_COMMANDER = ("nav2_simple_commander", "tf2_ros_py")
_NAVIGATION = (
    *_COMMANDER,
    "nav2_amcl",
    "nav2_behaviors",
    "nav2_bt_navigator",
    "nav2_controller",
    "nav2_map_server",
    "nav2_navfn_planner",
    "nav2_planner",
    "nav2_regulated_pure_pursuit_controller",
    "rclcpp_components",
    "robot_state_publisher",
    "xacro",
)
_GAZEBO_PACKAGES = {
    HARMONIC: ("ros_gz_sim", "ros_gz_bridge"),
    CLASSIC: ("gazebo_ros", "gazebo_plugins"),
}
_HARMONIC_VERSION = 8
_INSTALL = "`rosdep install --from-paths src --ignore-src` installs what a workspace lacks"


def installed(package: str) -> bool:
    try:
        get_package_prefix(package)
    except PackageNotFoundError:
        return False
    return True


def missing(sim: str) -> list[str]:
    """What `sim` needs and this machine lacks."""
    if sim not in GAZEBOS:
        return [name for name in _COMMANDER if sim == NONE and not installed(name)]
    absent = [name for name in (*_GAZEBO_PACKAGES[sim], *_NAVIGATION) if not installed(name)]
    if sim == CLASSIC and not shutil.which("gzserver"):
        absent.append("gzserver")
    # On Humble ros_gz comes with Fortress, whose plugins have other names.
    if sim == HARMONIC and "ros_gz_sim" not in absent:
        if not gz_versions():
            absent.append("Gazebo Harmonic or later")
        elif not os.environ.get("DISPLAY") and not find_library("EGL"):
            absent.append("a display or EGL (apt's libegl1) to render its lidars")
    return absent


def choose(
    sim: str, unfit: str | None, missing: Callable[[str], list[str]] = missing
) -> tuple[str, str]:
    """The simulator to run, and what to tell the user about that choice.

    `unfit` is why the scenario cannot run in Gazebo, if it cannot.
    """
    check_choice("sim", sim, CHOICES)
    if sim != "auto":
        if absent := missing(sim):
            raise InputError(f"sim:={sim} needs {', '.join(absent)}; {_INSTALL}")
        if unfit and sim in GAZEBOS:
            raise InputError(f"sim:={sim} cannot run this scenario: {unfit}. Use sim:={KINEMATIC}")
        return sim, ""
    if unfit:
        return KINEMATIC, f"Using the kinematic simulator, not Gazebo: {unfit}."
    lacks = {gazebo: missing(gazebo) for gazebo in GAZEBOS}
    nearest = min(GAZEBOS, key=lambda gazebo: len(lacks[gazebo]))
    if not lacks[nearest]:
        return nearest, f"Using sim:={nearest}."
    return KINEMATIC, (
        "No Gazebo with Nav2 is installed, so the kinematic simulator runs instead. "
        f"sim:={nearest} needs {', '.join(lacks[nearest])}; {_INSTALL}."
    )


def gz_versions() -> list[int]:
    """The installed major versions of gz-sim, from Harmonic's on."""
    try:
        versions = subprocess.run(
            ["gz", "sim", "--versions"], capture_output=True, text=True, timeout=30, check=False
        ).stdout
    except (OSError, subprocess.TimeoutExpired):
        return []
    majors = re.findall(r"^(\d+)\.\d+\.\d+", versions, re.MULTILINE)
    return [major for major in map(int, majors) if major >= _HARMONIC_VERSION]
