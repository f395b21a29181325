import uuid

from geometry_msgs.msg import Twist, TwistStamped, Vector3

from mrta_ros.velocity import VelocityPublisher
from ros_probe import probing

DOMAIN = 58
AHEAD = Twist(linear=Vector3(x=0.5))


def test_commands_take_the_type_of_whichever_base_listens():
    space = f"/r{uuid.uuid4().hex[:8]}"
    with probing(DOMAIN, space) as driver:
        wheels = VelocityPublisher(driver.node, "cmd_vel", "chassis")
        wheels.publish(AHEAD)

        def first_command(kind):
            with probing(DOMAIN, space) as base:
                commands = base.collect(kind, "cmd_vel")
                return base.until(lambda: wheels.publish(AHEAD) or commands)[0]

        stamped = first_command(TwistStamped)
        assert (stamped.twist, stamped.header.frame_id) == (AHEAD, "chassis")
        assert stamped.header.stamp.sec > 0
        assert first_command(Twist) == AHEAD
