"""Activating lifecycle nodes over services that may lose a reply.

Nav2's lifecycle manager gives up for good after one late reply, which is common while a fleet
starts on one computer. Here each step looks at the node's state, and so is safe to repeat.
"""

import time
from collections.abc import Sequence
from typing import Any

from lifecycle_msgs.msg import State, Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rclpy.executors import Executor
from rclpy.node import Node

_NEXT_STEP = {
    State.PRIMARY_STATE_UNCONFIGURED: Transition.TRANSITION_CONFIGURE,
    State.PRIMARY_STATE_INACTIVE: Transition.TRANSITION_ACTIVATE,
}
_ATTEMPTS = 3
_POLL = 0.2


class StartError(Exception):
    pass


class Caller:
    def __init__(
        self, node: Node, executor: Executor, patience: float, repeat_after: float = 5.0
    ) -> None:
        self._node = node
        self._executor = executor
        self._patience = patience
        self._deadline = time.monotonic() + patience
        self._repeat_after = repeat_after
        self._clients: dict[str, Any] = {}

    def call_once(self, service: Any, name: str, request: Any) -> Any:
        """The reply, or None if it is late."""
        if name not in self._clients:
            self._clients[name] = self._node.create_client(service, name)
        client, future, repeat_at = self._clients[name], None, self._deadline
        while (now := time.monotonic()) < self._deadline:
            if future is None and client.service_is_ready():
                future, repeat_at = client.call_async(request), now + self._repeat_after
            self._executor.spin_once(timeout_sec=_POLL)
            if future is not None and (future.done() or now > repeat_at):
                return future.result()
        raise StartError(f"still waiting for {name} after {self._patience:g} s")

    def call(self, service: Any, name: str, request: Any) -> Any:
        while (reply := self.call_once(service, name, request)) is None:
            pass
        return reply


def activate(caller: Caller, names: Sequence[str]) -> None:
    """Configure all the nodes, and then activate them in order."""
    for name in names:
        _bring(caller, name, (State.PRIMARY_STATE_INACTIVE, State.PRIMARY_STATE_ACTIVE))
    for name in names:
        _bring(caller, name, (State.PRIMARY_STATE_ACTIVE,))


def _bring(caller: Caller, name: str, goals: tuple[int, ...]) -> None:
    refusals = 0
    while True:
        state = caller.call(GetState, f"{name}/get_state", GetState.Request()).current_state
        if state.id in goals:
            return
        if refusals == _ATTEMPTS or state.id == State.PRIMARY_STATE_FINALIZED:
            raise StartError(f"{name} stays {state.label}; its own messages say why")
        if state.id in _NEXT_STEP:
            request = ChangeState.Request(transition=Transition(id=_NEXT_STEP[state.id]))
            reply = caller.call_once(ChangeState, f"{name}/change_state", request)
            refusals += reply is not None and not reply.success
        else:
            time.sleep(_POLL)
