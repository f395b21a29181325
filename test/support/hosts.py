"""Hosts as network namespaces of a test's own, on a bridge in one more."""

import os
import shutil
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest


def ip(*words):
    subprocess.run(["ip", *words], check=True, capture_output=True)


def inside(namespace):
    """A command's prefix. Each host has shared memory of its own, since Fast DDS uses that too."""
    own_memory = 'mount --bind "$0" /dev/shm && exec "$@"'
    return ["ip", "netns", "exec", namespace, "sh", "-c", own_memory, _memory(namespace)]


def _memory(namespace):
    return Path(tempfile.gettempdir(), namespace)


@contextmanager
def bridged(*hosts):
    """Each host's namespace, and the switch's. Their addresses are 10.77.0.1 and so on."""
    if os.geteuid() or not shutil.which("ip"):
        pytest.skip("network namespaces need root and iproute2")
    names = {host: f"mrta-{os.getpid()}-{host}" for host in (*hosts, "switch")}
    switch = names["switch"]
    with ExitStack() as stack:
        for name in names.values():
            ip("netns", "add", name)
            stack.callback(ip, "netns", "delete", name)
            _memory(name).mkdir()
            stack.callback(shutil.rmtree, _memory(name))
        ip("-n", switch, "link", "add", "bridge0", "up", "type", "bridge", "mcast_snooping", "0")
        for number, host in enumerate(hosts, 1):
            peer = ["peer", "name", "eth0", "netns", names[host]]
            ip("-n", switch, "link", "add", f"port{host}", "type", "veth", *peer)
            ip("-n", switch, "link", "set", f"port{host}", "master", "bridge0", "up")
            ip("-n", names[host], "address", "add", f"10.77.0.{number}/24", "dev", "eth0")
            for device in ("lo", "eth0"):
                ip("-n", names[host], "link", "set", device, "up")
        yield names
