"""A node from which a test watches other processes, on loopback and in a domain of its choice."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from unittest import mock

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions

from mrta_ros.transport.loopback import loopback_environment

KEPT = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Probe:
    def __init__(self, context, namespace):
        self.node = Node(f"probe_{os.getpid()}", namespace=namespace, context=context)
        self.executor = SingleThreadedExecutor(context=context)
        self.executor.add_node(self.node)
        self.processes = []

    def start(self, command, **environment):
        self.processes.append(subprocess.Popen(command, env={**os.environ, **environment}))
        return self.processes[-1]

    def python(self, *arguments, **environment):
        return self.start([sys.executable, *arguments], **environment)

    def collect(self, kind, topic, qos=10):
        messages = []
        self.node.create_subscription(kind, topic, lambda message: messages.append(message), qos)
        return messages

    def until(self, condition, patience=120):
        deadline = time.monotonic() + patience
        while not (outcome := condition()):
            assert time.monotonic() < deadline, "waited in vain"
            self.executor.spin_once(timeout_sec=0.05)
        return outcome

    def result(self, future):
        self.until(future.done)
        return future.result()


@contextmanager
def probing(domain, namespace=""):
    with mock.patch.dict(os.environ, {"MRTA_NETWORK": "", "ROS_DOMAIN_ID": str(domain)}):
        os.environ.update(loopback_environment())
        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        probe = Probe(context, namespace)
        try:
            yield probe
        finally:
            for process in probe.processes:
                process.kill()
                process.wait()
            # Humble would wait for suspended callbacks, though nothing spins them any more.
            probe.executor.shutdown(timeout_sec=0)
            probe.node.destroy_node()
            context.try_shutdown()
