<?xml version="1.0"?>
<package format="3">
  <name>nav2_stand_in</name>
  <version>0.0.0</version>
  <description>Not Nav2: the fields of its actions that mrta_nav2 uses, for tests.</description>
  <maintainer email="maintainers@mrta.example">The mrta maintainers</maintainer>
  <license>Apache-2.0</license>
  <buildtool_depend>ament_cmake</buildtool_depend>
  <buildtool_depend>rosidl_default_generators</buildtool_depend>
  <depend>action_msgs</depend>
  <depend>builtin_interfaces</depend>
  <depend>geometry_msgs</depend>
  <depend>nav_msgs</depend>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
