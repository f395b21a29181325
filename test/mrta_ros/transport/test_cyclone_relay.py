"""The relay, with plain sockets on two hosts, since the wheels have no Cyclone DDS."""

import subprocess
import sys
from contextlib import ExitStack

from fleets import PATIENCE
from hosts import bridged, inside

ANNOUNCE = """
import socket, sys, time
me = sys.argv[1]
announcer = socket.socket(type=socket.SOCK_DGRAM)
announcer.bind((me, 0))
announcer.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(me))
for _ in range(3000):
    announcer.sendto(me.encode() + bytes(12) + socket.inet_aton(me), ("239.255.0.1", 7650))
    time.sleep(0.05)
"""
LISTEN = """
import socket
from mrta_ros.transport.cyclone_relay import relaying
fleet, terminal = (socket.socket(type=socket.SOCK_DGRAM) for _ in range(2))
fleet.bind(("127.0.0.1", 7660 + 2 * 119))
terminal.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
terminal.bind(("239.255.0.1", 7650))
group = socket.inet_aton("239.255.0.1") + socket.inet_aton("10.77.0.1")
terminal.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group)
senders = set()
while len(senders) < 2:
    senders.add(terminal.recvfrom(99)[1][0])
with relaying(1):
    print({fleet.recv(99) for _ in range(10)})
"""


def test_only_this_machines_announcements_reach_the_fleet_and_with_loopbacks_address():
    with bridged("desk", "other") as names, ExitStack() as stack:

        def python(host, *arguments):
            return [*inside(names[host]), sys.executable, "-c", *arguments]

        for host, address in (("desk", "10.77.0.1"), ("other", "10.77.0.2")):
            announcer = stack.enter_context(subprocess.Popen(python(host, ANNOUNCE, address)))
            stack.callback(announcer.kill)
        heard = subprocess.check_output(python("desk", LISTEN), text=True, timeout=PATIENCE)
    assert heard.strip() == str({b"10.77.0.1" + bytes(12) + bytes([127, 0, 0, 1])})
