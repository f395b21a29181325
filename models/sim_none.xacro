<?xml version="1.0"?>
<!-- A description with no simulator's plugins. -->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:macro name="paint" params="link colour"/>
  <xacro:macro name="scanner" params="link topic beams first last near far rate"/>
  <xacro:macro name="drive" params="axles separation radius torque"/>
</robot>
