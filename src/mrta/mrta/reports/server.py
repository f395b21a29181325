"""The report's page, served live and read-only to this machine."""

import logging
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from threading import Lock, Thread
from typing import Any

from mrta.errors import InputError
from mrta.market.views import Sample, TaskView
from mrta.reports.data import progress, setting, to_json
from mrta.reports.page import assemble
from mrta.world.scenario import Scenario

Snapshot = Callable[[], tuple[Sequence[TaskView], Mapping[str, Sequence[Sample]]]]

# Any other name is a foreign site whose DNS points here. Any port: an SSH tunnel may change it.
_OUR_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?", re.IGNORECASE)
_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}
_log = logging.getLogger(__name__)


class LiveServer:
    """Serves from its own threads, which call `snapshot` one at a time. Port 0 is any free one."""

    def __init__(self, scenario: Scenario, snapshot: Snapshot, port: int = 0) -> None:
        pages = _Pages(scenario, snapshot)
        try:
            self._server = _Server(("127.0.0.1", port), partial(_Handler, pages))
        except (OSError, OverflowError) as error:
            raise InputError(
                f"cannot serve the live page on port {port} ({error}); "
                "choose another, or 0 for any free one"
            ) from None
        self.url = f"http://127.0.0.1:{self._server.server_address[1]}/"
        Thread(target=self._server.serve_forever, args=(0.1,), daemon=True).start()

    def close(self) -> None:
        self._server.shutdown()
        self._server.server_close()


class _Pages:
    def __init__(self, scenario: Scenario, snapshot: Snapshot) -> None:
        self._scenario, self._snapshot, self._lock = scenario, snapshot, Lock()

    @cached_property
    def _setting(self) -> dict[str, Any]:
        return setting(self._scenario)

    def get(self, path: str) -> tuple[str, str] | None:
        """The content type and the text at a path."""
        if path not in ("/", "/progress.json"):
            return None
        with self._lock:
            so_far = progress(self._scenario, *self._snapshot())
        if path == "/":
            return "text/html; charset=utf-8", assemble(self._setting, so_far, live=True)
        return "application/json", to_json(so_far)


class _Server(ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True

    def handle_error(self, request: Any, client_address: Any) -> None:
        # Browsers hang up whenever a tab closes.
        if not isinstance(sys.exc_info()[1], ConnectionError):
            _log.exception("the live page failed")


class _Handler(BaseHTTPRequestHandler):
    timeout = 10

    def __init__(self, pages: _Pages, *connection: Any) -> None:
        self._pages = pages
        super().__init__(*connection)

    def do_GET(self) -> None:
        hosts = self.headers.get_all("Host", [])
        if len(hosts) != 1 or not _OUR_HOST.fullmatch(hosts[0]):
            self.send_error(HTTPStatus.FORBIDDEN, "Open this page as 127.0.0.1 or localhost")
        elif page := self._pages.get(self.path.partition("?")[0]):
            body = page[1].encode()
            self.send_response(HTTPStatus.OK)
            about = {"Content-Type": page[0], "Content-Length": str(len(body))}
            for name, value in (about | _HEADERS).items():
                self.send_header(name, value)
            self.end_headers()
            if self.command == "GET":
                self.wfile.write(body)
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def _refuse(self) -> None:
        self.send_response(HTTPStatus.METHOD_NOT_ALLOWED, "This page is read-only")
        self.send_header("Allow", "GET, HEAD")
        self.end_headers()

    do_HEAD = do_GET
    do_POST = do_PUT = do_PATCH = do_DELETE = _refuse

    def log_message(self, format: str, *args: Any) -> None:
        """Polling would flood the fleet's terminal."""
