import socket

from mrta_ros.cli.ports import reserved_port


def test_fleets_that_start_together_get_different_ports_and_can_serve_on_them():
    with reserved_port(0) as first, reserved_port(first) as second:
        assert first != second
        with socket.create_server(("127.0.0.1", first)) as server:
            assert server.getsockname()[1] == first
    with reserved_port(first) as again:
        assert again == first
