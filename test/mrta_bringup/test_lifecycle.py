import pytest
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import ChangeState, GetState
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from mrta_bringup.lifecycle import Caller, StartError, activate
from ros_probe import probing

LABELS = {1: "unconfigured", 2: "inactive", 3: "active"}


class Server:
    """A lifecycle node's services, which act on every request but lose every other reply."""

    def __init__(self, node, name, steps, stuck_at=None):
        self.name, self.steps, self.stuck_at = name, steps, stuck_at
        self.state, self.requests, self.lost = State.PRIMARY_STATE_UNCONFIGURED, {}, []
        group = ReentrantCallbackGroup()
        node.create_service(GetState, f"{name}/get_state", self.get, callback_group=group)
        node.create_service(ChangeState, f"{name}/change_state", self.change, callback_group=group)

    async def get(self, _, reply):
        reply.current_state = State(id=self.state, label=LABELS[self.state])
        return await self.send(reply)

    async def change(self, request, reply):
        reply.success = self.state != self.stuck_at
        if reply.success:
            self.state += 1
            self.steps.append((self.name, request.transition.id))
        return await self.send(reply)

    async def send(self, reply):
        self.requests[type(reply)] = self.requests.get(type(reply), 0) + 1
        if self.requests[type(reply)] % 2:
            self.lost.append(never := Future())
            await never
        return reply


@pytest.fixture
def probe():
    with probing(45) as probe:
        yield probe


def caller(probe, patience=120):
    return Caller(probe.node, probe.executor, patience, repeat_after=0.1)


def test_all_are_configured_then_activated_once_each_although_replies_are_lost(probe):
    steps = []
    servers = [Server(probe.node, name, steps) for name in "ab"]
    activate(caller(probe), "ab")
    assert steps == [("a", 1), ("b", 1), ("a", 3), ("b", 3)]
    assert all(server.lost for server in servers)


def test_a_node_that_refuses_is_named(probe):
    Server(probe.node, "amcl", [], stuck_at=State.PRIMARY_STATE_INACTIVE)
    with pytest.raises(StartError, match="amcl stays inactive"):
        activate(caller(probe), ["amcl"])


def test_a_node_that_never_comes_is_named(probe):
    with pytest.raises(StartError, match="waiting for absent/get_state"):
        activate(caller(probe, patience=0.5), ["absent"])
