from nav2_msgs.action import FollowPath, NavigateToPose, Spin
from rclpy.action import ActionClient
from rclpy.node import Node


class BasicNavigator(Node):
    def __init__(self, node_name="basic_navigator", namespace=""):
        super().__init__(node_name=node_name, namespace=namespace)
        self.nav_to_pose_client = ActionClient(self, NavigateToPose, "navigate_to_pose")
        self.follow_path_client = ActionClient(self, FollowPath, "follow_path")
        self.spin_client = ActionClient(self, Spin, "spin")
        self.another_client = ActionClient(self, NavigateToPose, "something_else")
