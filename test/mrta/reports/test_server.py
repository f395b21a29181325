import json
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil
import pytest

from missions import mission
from mrta.errors import InputError
from mrta.reports.server import LiveServer


@pytest.fixture
def server():
    scenario, tasks, tracks = mission()
    with closing(LiveServer(scenario, lambda: (tasks, tracks), 0)) as server:
        yield server


def ask(server, path="/", method="GET", **headers):
    with closing(HTTPConnection(urlsplit(server.url).netloc, timeout=30)) as connection:
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read().decode()


def test_it_serves_the_page_and_strict_json(server):
    assert ask(server)[1].startswith("<!doctype html>")
    assert ask(server, method="HEAD") == (200, "")
    progress = json.loads(ask(server, "/progress.json")[1], parse_constant=pytest.fail)
    assert [task["id"] for task in progress["tasks"]] == ["late", "plain"]
    assert dict(progress["tracks"])["007"][0] == [0, 0, 0, None, "idle", ""]


@pytest.mark.parametrize("path", ["/", "/progress.json"])
def test_only_loopback_names_are_answered(server, path):
    for host in ("localhost", "localhost:9000", "127.0.0.1:1", "[::1]:80"):
        assert ask(server, path, Host=host)[0] == 200
    for host in ("example.test", "localhost.example.test", "127.0.0.1.example.test:80", ""):
        status, body = ask(server, path, Host=host)
        assert (status, "plain" in body) == (403, False)


def test_it_is_read_only_and_serves_no_files(server):
    assert [ask(server, method=method)[0] for method in ("POST", "PUT", "DELETE")] == [405] * 3
    assert ask(server, "/../server.py")[0] == 404


def test_it_listens_on_loopback_until_closed():
    def addresses():
        process = psutil.Process()
        sockets = process.net_connections("tcp")
        return [s.laddr.ip for s in sockets if s.status == "LISTEN" and s.laddr.port == port]

    with closing(LiveServer(mission()[0], lambda: ([], {}), 0)) as server:
        port = urlsplit(server.url).port
        assert addresses() == ["127.0.0.1"]
    assert addresses() == []


def test_a_taken_port_is_named(server):
    port = urlsplit(server.url).port
    with pytest.raises(InputError, match=f"port {port}.*choose another"):
        LiveServer(mission()[0], lambda: ([], {}), port)
