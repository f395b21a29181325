"""The process of one robot's agent, with its `consumer`, `producer` and `auctioneer` nodes."""

import math
import sys
import time
from random import Random

from mrta_msgs import msg
from rclpy.node import Node

from mrta.agent.agent import Agent
from mrta.errors import printable
from mrta.model.robots import STATION
from mrta.protocol.effects import Drive, Effect, Send, Stop, Telemetry, Warn, Work
from mrta.protocol.messages import Envelope, Heartbeat
from mrta.site.scenario import Scenario
from mrta_ros.nodes.action_clients import ActionClients
from mrta_ros.nodes.journal import OpenJournal
from mrta_ros.nodes.processes import Fleet
from mrta_ros.nodes.runtime import Runtime, run
from mrta_ros.nodes.task_services import TaskServices
from mrta_ros.telemetry.robot_status import StatusPublisher
from mrta_ros.telemetry.sensors import Sensors
from mrta_ros.transport import names
from mrta_ros.transport.connection import Connection

# Steady seconds between polls while the robot is not ready.
_STARTING_POLL = 0.1
# A driving robot learns within this many seconds that another has claimed its goal.
_DRIVING_POLL = 0.5


class AgentHost:
    """Passes messages, telemetry and time to a robot's Agent, and carries out its effects.

    It decides nothing for the robot. While a command is under way, it keeps renewing the driver's
    permit for as long as the agent allows, so that the robot stops if this process dies.
    """

    def __init__(
        self,
        runtime: Runtime,
        node: Node,
        name: str,
        scenario: Scenario,
        fleet: Fleet,
        journal: OpenJournal,
    ) -> None:
        self._runtime, self._logger, self._now = runtime, node.get_logger(), journal.now
        self._heartbeat, lease = scenario.settings.heartbeat, scenario.settings.lease
        connection = Connection(runtime, node, name, scenario, fleet.declared_drive)
        self._connection, robot = connection, scenario.robot(name)
        self._agent = Agent(
            scenario, robot, connection.boot, connection.roster, journal.store, real=True
        )
        self._status = self._agent.status()
        tasks_of = name if fleet.wants_tasks else ""
        self.tasks = self._agent.sell(journal.store, Random(), journal.now(), tasks_of)
        levels = scenario.site.levels
        self._sensors = Sensors(
            runtime.executor, node, robot, journal.now, lease, fleet.real, levels
        )
        self._actions = ActionClients(node, lease, levels, journal.now, self._on_finished)
        if any(charger.dock for charger in scenario.site.chargers):
            self._actions.look_for_docking()
        self._publisher = StatusPublisher(node, name, connection.boot, self._status, levels)
        self._permit = node.create_publisher(msg.Permit, "permit", 10)
        self._has_servers = self._left = False
        # Whether the robot could move, and had a battery reading, at the last poll.
        self._readiness = (False, False)
        self._checked_at = self._permitted_until = -math.inf
        connection.prepare(STATION, "auctioneer")
        if robot in scenario.controlled:
            connection.prepare(STATION, "traffic")
        auctioneer = runtime.node("auctioneer", names.namespace(name))
        connection.listen(auctioneer, "auctioneer", self._on_message)
        connection.listen(node, "consumer", self._on_message)
        connection.heartbeat_listeners.append(self._on_heartbeat)

    def poll(self) -> float:
        now = self._now()
        interval = self._heartbeat if all(self._readiness) else _STARTING_POLL
        if now.steady >= self._checked_at + interval:
            self._checked_at, self._has_servers = now.steady, self._actions.servers_ready()
            self._sensors.tracker.follow_publishers()
            self._actions.check_time(now)
            now = self._now()
        telemetry, wake, before = self._read(), self._agent.wake, self._readiness
        self._readiness = telemetry.can_move, telemetry.charge is not None
        if before != self._readiness or now.steady >= wake.steady or now.mission >= wake.mission:
            self._carry_out(self._agent.tick(now, telemetry))
        if self._status.watched_charger or self.tasks.unfinished:
            self._connection.follow_heartbeats()
        elif isinstance(self._status.action, Drive):
            interval = min(interval, _DRIVING_POLL)
        return min(self._runtime.until(self._agent.wake, now), interval)

    def close(self) -> None:
        self._carry_out(self._agent.leave(self._now(), self._read()))
        self._left = True

    def _read(self) -> Telemetry:
        actions = self._actions
        telemetry = self._sensors.read(self._has_servers, actions.remaining, self._status.position)
        return telemetry._replace(follows_path=actions.follows_path, docked=actions.docked)

    def _on_message(self, envelope: Envelope) -> None:
        if not self._left:
            self._carry_out(self._agent.receive(envelope, self._now(), self._read()))

    def _on_heartbeat(self, envelope: Envelope) -> None:
        sender, _, body = envelope
        assert isinstance(body, Heartbeat)
        if self.tasks.unfinished or self._status.is_affected_by(sender, body):
            self._on_message(envelope)

    def _on_finished(self, number: int, ok: bool, reason: str) -> None:
        if not ok:
            self._logger.warning(printable(reason), throttle_duration_sec=5.0)
        if not self._left:
            self._carry_out(self._agent.finished(number, ok, reason, self._now(), self._read()))

    def _carry_out(self, effects: list[Effect]) -> None:
        self._sensors.set_changing_level(self._status.changes_level)
        # The command goes first, since it may be a stop.
        for effect in effects:
            if isinstance(effect, Drive):
                self._actions.drive(effect, self._renew_permit())
            elif isinstance(effect, Work):
                self._actions.work(effect, self._renew_permit())
            elif isinstance(effect, Stop):
                self._actions.stop()
        for effect in effects:
            if isinstance(effect, Warn):
                self._logger.warning(printable(effect.text))
            elif isinstance(effect, Send):
                if isinstance(effect.body, Heartbeat):
                    tracker = self._sensors.tracker
                    self._publisher.publish(tracker.odometer, tracker.yaw, self._runtime.dropped)
                self._connection.send(effect)
        renewed = self._status.permitted_until - self._permitted_until
        if self._status.busy and renewed > self._heartbeat / 2:
            self._permit.publish(msg.Permit(seconds=self._renew_permit()))

    def _renew_permit(self) -> float:
        self._permitted_until = self._status.permitted_until
        return max(self._permitted_until - time.monotonic(), 1e-3)


def build(runtime: Runtime) -> None:
    name, fleet = sys.argv[1], Fleet.from_json(sys.argv[2])
    scenario = fleet.load()
    runtime.speed, runtime.parameters = fleet.speed, fleet.parameters()
    node = runtime.node("consumer", names.namespace(name), fleet.sim_time)
    journal = OpenJournal(fleet, scenario, name, node)
    host = AgentHost(runtime, node, name, scenario, fleet, journal)
    runtime.parts[:0] = [TaskServices(runtime, name, journal, host.tasks), host]
    runtime.parts.append(journal)


if __name__ == "__main__":
    run(build)
