"""What `ros2 service call /submit_task` does, with nothing of mrta but its messages.

`call ID` prints the answer. `watch NAME` prints each node that it finds, until it is ended.
"""

import os
import sys

import rclpy
from mrta_msgs.msg import Task
from mrta_msgs.srv import SubmitTask

rclpy.init()
node = rclpy.create_node(f"{sys.argv[1]}_{sys.argv[2]}")
if sys.argv[1] == "call":
    client = node.create_client(SubmitTask, "/submit_task")
    client.wait_for_service()
    task = Task(id=sys.argv[2], kind="visit", position=[1.0, 0.0])
    futures = []
    while not any(future.done() for future in futures):
        futures.append(client.call_async(SubmitTask.Request(task=task)))
        rclpy.spin_until_future_complete(node, futures[-1], timeout_sec=5)
    print(next(future for future in futures if future.done()).result(), flush=True)
    os._exit(0)
seen = set()
while True:
    rclpy.spin_once(node, timeout_sec=0.1)
    for name in set(node.get_node_names()) - seen:
        seen.add(name)
        print(name, flush=True)
