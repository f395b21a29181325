cmake_minimum_required(VERSION 3.16)
project(mrta_msgs)

find_package(ament_cmake REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  action/GoTo.action
  action/Work.action
  msg/Announcement.msg
  msg/Answer.msg
  msg/Award.msg
  msg/Bid.msg
  msg/Envelope.msg
  msg/Explanation.msg
  msg/Haggle.msg
  msg/Leases.msg
  msg/Load.msg
  msg/Lot.msg
  msg/Offer.msg
  msg/Outcome.msg
  msg/Permit.msg
  msg/Presence.msg
  msg/Progress.msg
  msg/Refusal.msg
  msg/RobotStatus.msg
  msg/Task.msg
  msg/TaskStatus.msg
  srv/CancelTask.srv
  srv/ExplainTask.srv
  srv/GetTasks.srv
  srv/SubmitTask.srv
  srv/SubmitTasks.srv
  DEPENDENCIES geometry_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
