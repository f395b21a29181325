"""Keeping DDS on this machine."""

import os
from pathlib import Path

_CYCLONE = (
    '<General><Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces>'
    "<AllowMulticast>false</AllowMulticast></General>"
    "<Discovery><ParticipantIndex>auto</ParticipantIndex>"
    "<MaxAutoParticipantIndex>119</MaxAutoParticipantIndex>"
    '<Peers><Peer address="127.0.0.1"/></Peers></Discovery>'
)


def loopback_environment() -> dict[str, str]:
    """Variables that bind DDS to 127.0.0.1; none if the user has set MRTA_NETWORK=1."""
    if os.environ.get("MRTA_NETWORK") == "1":
        return {}
    profile = str(Path(__file__).with_name("loopback.xml"))
    return {
        # ROS's own LOCALHOST range still binds every interface, and finds only 32 processes.
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
        "ROS_LOCALHOST_ONLY": "",
        "ROS_STATIC_PEERS": "",
        "ROS_DISCOVERY_SERVER": "",
        "FASTRTPS_DEFAULT_PROFILES_FILE": profile,
        "FASTDDS_DEFAULT_PROFILES_FILE": profile,
        "CYCLONEDDS_URI": _CYCLONE,
    }


def confine(network: bool = False) -> None:
    """Apply the choice to this process and to those that it starts."""
    if network:
        os.environ["MRTA_NETWORK"] = "1"
    os.environ.update(loopback_environment())
