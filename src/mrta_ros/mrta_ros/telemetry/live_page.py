"""The report page of a running fleet, drawn from heartbeats and the station's journal."""

import math
import time
from collections import deque
from collections.abc import Callable
from itertools import accumulate
from pathlib import Path
from threading import Lock

from mrta.files.journal import peek
from mrta.market.protocol.messages import Envelope, Presence
from mrta.market.views import Sample, TaskView
from mrta.model import Point
from mrta.reports.server import LiveServer
from mrta.world.scenario import Scenario
from mrta_ros.transport.connection import Connection

_SAMPLES_KEPT = 4_000
_FINISHED_SHOWN = 500
# A robot that has moved further than this between heartbeats may have turned a corner.
_STRAIGHT = 0.5


class LivePage:
    def __init__(
        self,
        scenario: Scenario,
        journal: Path,
        connection: Connection,
        mission: Callable[[], float],
        port: int,
    ) -> None:
        self._scenario = scenario
        self._journal = journal
        self._connection = connection
        self._mission = mission
        self._radius = min((robot.radius for robot in scenario.robots), default=0.0)
        # Heartbeats wait in `_heard` until a browser asks, and the server's thread does the rest.
        self._heard: dict[str, deque[Sample]] = {}
        self._tracks: dict[str, deque[Sample]] = {}
        self._lock = Lock()
        self._server = LiveServer(scenario, self._snapshot, port)
        self.url = self._server.url
        connection.presence_listeners.append(self._hear)

    def poll(self) -> float:
        # A sample's time is that of its arrival, which matters only while something moves.
        if any(peer.presence.activity != "idle" for peer in self._connection.roster.peers.values()):
            self._connection.follow_heartbeats()
        return self._scenario.settings.heartbeat

    def close(self) -> None:
        self._server.close()

    def _hear(self, envelope: Envelope) -> None:
        beat = envelope.body
        if isinstance(beat, Presence) and envelope.sender in self._connection.roster.peers:
            charge = beat.charge if beat.charge >= 0 else math.nan
            sample = Sample(self._mission(), *beat.position, charge, beat.activity, beat.task)
            self._heard.setdefault(envelope.sender, deque(maxlen=_SAMPLES_KEPT)).append(sample)

    def _snapshot(self) -> tuple[list[TaskView], dict[str, list[Sample]]]:
        with self._lock:
            for name, heard in list(self._heard.items()):
                track = self._tracks.setdefault(name, deque(maxlen=_SAMPLES_KEPT))
                while heard:
                    self._extend(track, heard.popleft())
                if track and not self._connection.roster.find(name, time.monotonic()):
                    track[-1] = track[-1]._replace(activity="offline", task="")
            tracks = {name: list(track) for name, track in self._tracks.items()}
        return [record.view() for record in peek(self._journal, _FINISHED_SHOWN)], tracks

    def _extend(self, track: deque[Sample], sample: Sample) -> None:
        if not track:
            track.append(sample)
            return
        last = track[-1]
        start, end = Point(last.x, last.y), Point(sample.x, sample.y)
        if math.dist(start, end) > _STRAIGHT:
            path = self._scenario.site.roads(self._radius).path(start, end)
            metres = list(accumulate(map(math.dist, path, path[1:])))
            for corner, reached in zip(path[1:-1], metres, strict=False):
                at = last.time + (sample.time - last.time) * reached / metres[-1]
                track.append(last._replace(time=at, x=corner.x, y=corner.y))
        elif len(track) > 1 and _still(track[-2], last) and _still(last, sample):
            track.pop()
        track.append(sample)


def _still(one: Sample, other: Sample) -> bool:
    return (one.x, one.y, one.activity, one.task) == (other.x, other.y, other.activity, other.task)
