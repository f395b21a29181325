import pytest
import rclpy
from rclpy.signals import SignalHandlerOptions


@pytest.fixture
def ros(lab):
    """rclpy in the test's own process, which `lab` keeps on loopback."""
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    yield
    rclpy.shutdown()
