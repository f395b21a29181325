"""A real Gazebo 11 server, alone in a network namespace that has only loopback."""

import os
import re
import shutil
import subprocess
import tempfile
import time
from collections import namedtuple
from contextlib import contextmanager
from pathlib import Path

from scipy.spatial.transform import Rotation

_CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
_DEBIAN_ROOT = Path(os.environ.get("MRTA_GAZEBO_ROOT") or _CACHE / "mrta" / "gazebo11")
_PATIENCE = 120
_RETRY_AFTER = 15

# The scanner's true pose in the world, and its beams as (angle, range).
Scan = namedtuple("Scan", "time x y z roll pitch yaw beams")


@contextmanager
def gazebo_server(world):
    """Run the world in the file `world`."""
    root = _root()
    with tempfile.TemporaryDirectory(dir=root / "tmp") as folder:
        gazebo = Gazebo(root, Path(folder), world)
        try:
            gazebo.wait_for_world()
            yield gazebo
        finally:
            gazebo.stop()


def _root():
    if shutil.which("gzserver"):
        version = subprocess.run(["gzserver", "--version"], capture_output=True, text=True).stdout
        if "version 11." in version:
            return Path("/")
    assert (_DEBIAN_ROOT / "ready").exists(), "no Gazebo 11: run scripts/gazebo-setup"
    return _DEBIAN_ROOT


class Gazebo:
    """Poses are read from scans, since the `gz` command can lose the reply to a question."""

    def __init__(self, root, folder, world):
        self._folder = folder
        self._inside = Path("/") / folder.relative_to(root)
        self._enter = [] if root == Path("/") else ["chroot", str(root)]
        self._environment = {
            "PATH": f"{os.environ['PATH']}:/usr/sbin:/sbin",
            "HOME": str(self._inside),
            "GAZEBO_MODEL_DATABASE_URI": "",
            "GAZEBO_MASTER_URI": "http://127.0.0.1:11345",
            "GAZEBO_IP": "127.0.0.1",
            "IGN_IP": "127.0.0.1",
        }
        shutil.copy(world, folder / "site.world")
        server = [*self._enter, "gzserver", "--verbose", f"{self._inside}/site.world"]
        user = ["--map-root-user"] if os.geteuid() else []
        # Gazebo's resolver finds nothing while 127.0.0.1 is the only address.
        script = "ip link set lo up && ip address add 127.0.0.2/8 dev lo"
        script += ' && echo isolated && exec "$@"'
        with (folder / "output").open("w") as output:
            self._server = subprocess.Popen(
                ["unshare", "--net", *user, "sh", "-c", script, "sh", *server],
                stdout=output,
                stderr=output,
                env=self._environment,
            )

    def wait_for_world(self):
        self._until(lambda: "isolated" in self._output(), "the network namespace")
        self._until(lambda: "/world_stats" in self._topics(), "the world")

    def stop(self):
        self._server.kill()
        self._server.wait()

    def spawn(self, name, urdf, x, y, yaw):
        (self._folder / f"{name}.urdf").write_text(urdf)
        file = self._inside / f"{name}.urdf"

        def appeared():
            self._gz(
                "model", "-m", name, "-f", file, "-x", x, "-y", y, "-z", 0.01, "-Y", yaw
            ).wait()
            return self._within(_RETRY_AFTER, lambda: _scan_topic(name) in self._topics())

        self._until(appeared, name)

    def scans(self, name, seconds):
        """A robot's navigation scans of `seconds`, after one to settle."""
        return self._until(lambda: self._listen(_scan_topic(name), seconds), f"{name}'s scans")

    @contextmanager
    def paused_at_zero(self):
        """Robots with joint controllers must be spawned in here.

        Their joints get commands one by one from another thread, and a controller's first step
        lasts as long as the world is old. Otherwise some wheels would start with their
        integrators wound up, and work against the others for good.
        """
        self._until(lambda: self._pause(True, "--reset-time"), "the pause")
        yield
        self._until(lambda: self._pause(False), "the end of the pause")

    def _pause(self, paused, *options):
        """Returns whether the world has obeyed."""
        self._gz("world", "--pause", int(paused), *options).wait()
        with self._gz("topic", "--unformatted", "--echo", "/gazebo/default/world_stats") as echo:
            report = next((line for line in echo.stdout if "paused" in line), "")
            echo.terminate()
        return f"paused: {str(paused).lower()}" in report

    def _listen(self, topic, seconds):
        scans = []
        # In the short form, a message is one line.
        with self._gz("topic", "--unformatted", "--echo", topic, limit=_PATIENCE / 3) as echo:
            for line in echo.stdout:
                if "ranges" in line and line.endswith("\n"):
                    scans.append(_scan(line))
                    settled = [scan for scan in scans if scan.time >= scans[0].time + 1]
                    if settled and settled[-1].time >= settled[0].time + seconds:
                        echo.terminate()
                        return settled
        return None

    def _topics(self):
        return self._gz("topic", "--list").communicate()[0]

    def _gz(self, *arguments, limit=_RETRY_AFTER):
        user = ["--user", "--preserve-credentials"] if os.geteuid() else []
        join = ["nsenter", "--target", str(self._server.pid), "--net", *user, *self._enter]
        return subprocess.Popen(
            [*join, "timeout", "--kill-after=1", str(limit), "gz", *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            env=self._environment,
        )

    def _output(self):
        return (self._folder / "output").read_text(errors="replace")

    def _within(self, seconds, condition):
        deadline = time.monotonic() + seconds
        while not (outcome := condition()) and time.monotonic() < deadline:
            assert self._server.poll() is None, f"gzserver ended:\n{self._output()}"
            time.sleep(0.1)
        return outcome

    def _until(self, condition, what):
        outcome = self._within(_PATIENCE, condition)
        assert outcome, f"waited in vain for {what}:\n{self._output()}"
        return outcome


def _scan_topic(name):
    return f"/gazebo/default/{name}/base_link/base_scan/scan"


def _scan(text):
    def numbers(key, within=text):
        return [float(number) for number in re.findall(rf"\b{key}: (\S+)", within)]

    pose = text[text.index("world_pose") :]
    (x, qx), (y, qy), (z, qz), (qw,) = (numbers(key, pose) for key in "xyzw")
    roll, pitch, yaw = Rotation.from_quat([qx, qy, qz, qw]).as_euler("xyz")
    first, step = numbers("angle_min")[0], numbers("angle_step")[0]
    beams = [(first + i * step, reach) for i, reach in enumerate(numbers("ranges"))]
    return Scan(numbers("sec")[0] + numbers("nsec")[0] / 1e9, x, y, z, roll, pitch, yaw, beams)
