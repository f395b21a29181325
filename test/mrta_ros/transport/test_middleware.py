import os
import socket
from pathlib import Path

import psutil
import pytest

from fleets import PROFILES, mrta
from mrta.errors import InputError
from mrta_ros.transport.local_fleets import (
    CYCLONE,
    FAST_DDS,
    ZENOH,
    Settings,
    likely_cause,
    local_fleets,
    register,
)
from mrta_ros.transport.loopback import loopback_environment
from mrta_ros.transport.middleware import prepare_fleet
from mrta_ros.transport.zenoh_router import router_command


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Choose a middleware, and leave of it what mrta looks at."""

    def installed(name, version="1.0.0"):
        monkeypatch.setenv("RMW_IMPLEMENTATION", name)
        monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
        for file, text in [
            (f"share/{name}/package.xml", f"<package><version>{version}</version></package>"),
            (f"share/ament_index/resource_index/packages/{name}", ""),
        ]:
            (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / file).write_text(text)

    for name in (*PROFILES, "MRTA_NETWORK"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    monkeypatch.setenv("ROS_DOMAIN_ID", "231")
    monkeypatch.setattr("mrta_ros.transport.loopback.host_addresses", lambda: ["10.77.0.1"])
    return installed


@pytest.mark.parametrize(
    ("version", "old_name", "own_address"),
    [("6.2.7", True, True), ("8.4.3", True, False), ("9.3.3", False, False)],
)
def test_each_fast_dds_gets_what_it_needs(install, version, old_name, own_address):
    install(FAST_DDS, version)
    variables = loopback_environment()
    assert ("FASTRTPS_DEFAULT_PROFILES_FILE" in variables) == old_name
    profile = Path(variables["FASTDDS_DEFAULT_PROFILES_FILE"])
    whole = profile.read_text()
    assert ("10.77.0.1" in whole) == own_address
    profile.write_text(whole[:99])
    loopback_environment()
    assert profile.read_text() == whole


def test_a_middleware_that_cannot_be_kept_on_loopback_needs_network(install):
    install("rmw_connextdds")
    with pytest.raises(InputError, match=r"cannot keep .*rmw_connextdds.* Add --network"):
        loopback_environment()
    with prepare_fleet(network=True) as setup:
        assert setup.environment == {"MRTA_NETWORK": "1"}


@pytest.mark.parametrize(
    ("name", "network", "lines"), [(CYCLONE, False, 1), (CYCLONE, True, 0), (FAST_DDS, False, 0)]
)
def test_a_fleet_says_if_it_listens_beyond_loopback_unasked(install, name, network, lines):
    install(name)
    with prepare_fleet(network) as setup:
        assert sum("listens on every interface" in note for note in setup.notes) == lines


def test_zenoh_gets_a_router_on_loopback_and_none_of_the_users_endpoints(install, monkeypatch):
    install(ZENOH)
    monkeypatch.setenv("ZENOH_CONFIG_OVERRIDE", 'listen/endpoints=["tcp/[::]:0"]')
    monkeypatch.setattr("mrta_ros.transport.zenoh_router._PORT", -1)
    with prepare_fleet(network=False) as setup:
        assert setup.environment["ZENOH_CONFIG_OVERRIDE"] == ""
        _, configuration, program = setup.router
        assert program == f"{os.environ['AMENT_PREFIX_PATH']}/lib/{ZENOH}/rmw_zenohd"
        assert "tcp/127.0.0.1:7447" in Path(configuration.partition("=")[2]).read_text()


def test_a_running_zenoh_router_is_used_only_if_it_is_on_loopback(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as router:
        monkeypatch.setattr("mrta_ros.transport.zenoh_router._PORT", router.getsockname()[1])
        seen = [s for s in psutil.net_connections("tcp") if s.laddr == router.getsockname()]
    monkeypatch.setattr(psutil, "net_connections", lambda _: seen)
    assert router_command() == []
    (listener,) = seen
    calling_out = listener._replace(laddr=("10.77.0.1", 5), status=psutil.CONN_ESTABLISHED)
    for seen[:] in (
        [listener._replace(laddr=("::", listener.laddr.port))],
        [listener, calling_out],
    ):
        with pytest.raises(InputError, match=r"open to other hosts.*--network"):
            router_command()


@pytest.mark.parametrize(
    ("fleets", "network", "cause"),
    [
        ([], False, "If the fleet is on another, add --network"),
        ([], True, "the same ROS_DOMAIN_ID and RMW_IMPLEMENTATION"),
        ([Settings(3, FAST_DDS, False)], False, "export ROS_DOMAIN_ID=3."),
        ([Settings(0, CYCLONE, False)], False, f"export RMW_IMPLEMENTATION={CYCLONE}."),
        ([Settings(0, FAST_DDS, True)], False, "add --network"),
        ([Settings(0, FAST_DDS, False)], True, "leave out --network"),
        ([Settings(3, ZENOH, True), Settings(0, FAST_DDS, False)], False, "may still be starting"),
    ],
)
def test_a_client_without_an_answer_names_the_likely_cause(fleets, network, cause):
    assert cause in likely_cause(Settings(0, FAST_DDS, network), fleets)


def test_a_fleet_is_listed_while_it_runs():
    fleet = Settings(230, CYCLONE, True)
    with register(fleet):
        assert fleet in local_fleets()
    assert fleet not in local_fleets()


@pytest.mark.parametrize(
    ("prefix", "options", "complaint"),
    [
        (["env", "ROS_DOMAIN_ID=lab"], [], "ROS_DOMAIN_ID is 'lab'"),
        ([], ["--timeout", "nan"], "--timeout"),
        ([], ["--timeout", "inf"], "--timeout"),
    ],
)
def test_bad_settings_are_refused(prefix, options, complaint):
    done = mrta("status", *options, prefix=prefix)
    assert (done.returncode, complaint in done.stderr) == (2, True), done.stderr
