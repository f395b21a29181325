<?xml version="1.0"?>
<!-- What both robots are built from. Metres, kilograms and radians. -->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="namespace" default=""/>
  <!-- Whose plugins to add: gazebo (Harmonic), gazebo_classic or none. -->
  <xacro:arg name="sim" default="none"/>
  <xacro:arg name="sonar" default="false"/>
  <xacro:arg name="laser" default="false"/>
  <xacro:arg name="camera" default="false"/>
  <xacro:arg name="gripper" default="false"/>
  <xacro:property name="sim" value="$(arg sim)"/>
  <xacro:include filename="sim_${sim}.xacro"/>

  <material name="Red"><color rgba="0.75 0.05 0.05 1"/></material>
  <material name="Black"><color rgba="0.05 0.05 0.05 1"/></material>
  <material name="Yellow"><color rgba="0.95 0.8 0.1 1"/></material>
  <material name="Blue"><color rgba="0.1 0.3 0.75 1"/></material>
  <material name="Grey"><color rgba="0.7 0.7 0.7 1"/></material>
  <material name="White"><color rgba="0.95 0.95 0.95 1"/></material>

  <xacro:macro name="box_inertia" params="mass x y z at:='0 0 0'">
    <inertial>
      <origin xyz="${at}"/>
      <mass value="${mass}"/>
      <inertia ixx="${mass * (y*y + z*z) / 12}" iyy="${mass * (x*x + z*z) / 12}"
               izz="${mass * (x*x + y*y) / 12}" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </xacro:macro>

  <xacro:macro name="box" params="size colour at:='0 0 0' yaw:=0">
    <visual>
      <origin xyz="${at}" rpy="0 0 ${yaw}"/>
      <geometry><box size="${size}"/></geometry>
      <material name="${colour}"/>
    </visual>
  </xacro:macro>

  <xacro:macro name="disc" params="radius length colour at:='0 0 0' rpy:='0 0 0'">
    <visual>
      <origin xyz="${at}" rpy="${rpy}"/>
      <geometry><cylinder radius="${radius}" length="${length}"/></geometry>
      <material name="${colour}"/>
    </visual>
  </xacro:macro>

  <xacro:macro name="solid_box" params="size at:='0 0 0'">
    <collision>
      <origin xyz="${at}"/>
      <geometry><box size="${size}"/></geometry>
    </collision>
  </xacro:macro>

  <!-- A link of one colour, since Gazebo Classic paints whole links, fixed to its parent. -->
  <xacro:macro name="part" params="name colour parent:=base_link at:='0 0 0' **content">
    <link name="${name}"><xacro:insert_block name="content"/></link>
    <joint name="${name}_joint" type="fixed">
      <parent link="${parent}"/>
      <child link="${name}"/>
      <origin xyz="${at}"/>
    </joint>
    <xacro:paint link="${name}" colour="${colour}"/>
  </xacro:macro>

  <!-- The tyre touches the ground along its middle only. A full-width cylinder would grip at
       its edges, and the robot would turn less than its odometry says. -->
  <xacro:macro name="wheel" params="name x y radius width mass hub side_friction">
    <link name="${name}_wheel">
      <xacro:disc radius="${radius}" length="${width}" colour="Black" rpy="${pi/2} 0 0"/>
      <collision>
        <origin rpy="${pi/2} 0 0"/>
        <geometry><cylinder radius="${radius}" length="0.004"/></geometry>
      </collision>
      <inertial>
        <mass value="${mass}"/>
        <inertia ixx="${mass * (3*radius*radius + width*width) / 12}"
                 iyy="${mass * radius*radius / 2}"
                 izz="${mass * (3*radius*radius + width*width) / 12}" ixy="0" ixz="0" iyz="0"/>
      </inertial>
    </link>
    <joint name="${name}_wheel_joint" type="continuous">
      <parent link="base_link"/>
      <child link="${name}_wheel"/>
      <origin xyz="${x} ${y} ${radius}"/>
      <axis xyz="0 1 0"/>
      <!-- The gearbox, which holds a robot whose motors are off. -->
      <dynamics friction="${0.5 * radius}"/>
    </joint>
    <xacro:paint link="${name}_wheel" colour="Black"/>
    <xacro:part name="${name}_hub" colour="${hub}" parent="${name}_wheel">
      <content>
        <xacro:disc radius="${0.6 * radius}" length="${width + 0.004}" colour="${hub}"
                    rpy="${pi/2} 0 0"/>
      </content>
    </xacro:part>
    <!-- fdir1 is in the collision's frame, where z is the axle. -->
    <gazebo reference="${name}_wheel">
      <mu1>${side_friction}</mu1>
      <mu2>1.0</mu2>
      <fdir1>0 0 1</fdir1>
      <kp>1000000</kp>
      <kd>100</kd>
      <minDepth>0.001</minDepth>
    </gazebo>
  </xacro:macro>

  <!-- Every robot navigates by this ideal all-round scanner, task laser or not. It sits low, so
       that robots see each other's bodies, and is blind within its own robot's outline. -->
  <xacro:macro name="navigation_scanner" params="blind">
    <link name="base_scan"/>
    <joint name="base_scan_joint" type="fixed">
      <parent link="base_link"/>
      <child link="base_scan"/>
      <origin xyz="0 0 0.11"/>
    </joint>
    <xacro:scanner link="base_scan" topic="scan" beams="360" first="${-pi}"
                   last="${pi - pi/180}" near="${blind}" far="16" rate="5"/>
  </xacro:macro>

  <!-- The task devices, at the masses of Kaleci and Parlaktuna (2013). `deck` is the height of
       the robot's top, and `nose` how far ahead of base_link its body ends. -->
  <xacro:macro name="devices" params="deck nose">
    <xacro:if value="$(arg sonar)">
      <xacro:part name="sonar_ring" colour="Yellow" at="${nose - 0.14} 0 ${deck - 0.028}">
        <content>
          <xacro:transducers angles="${[-90, -50, -30, -10, 10, 30, 50, 90]}"/>
        </content>
      </xacro:part>
      <xacro:scanner link="sonar_ring" topic="sonar/scan" beams="8" first="${-pi/2}"
                     last="${pi/2}" near="0.25" far="5" rate="5"/>
    </xacro:if>

    <!-- SICK LMS200 -->
    <xacro:if value="$(arg laser)">
      <xacro:part name="laser_case" colour="Blue" at="0.03 0 ${deck}">
        <content>
          <xacro:box size="0.155 0.155 0.04" at="0 0 0.02" colour="Blue"/>
          <xacro:box size="0.08 0.155 0.185" at="-0.0375 0 0.0925" colour="Blue"/>
          <xacro:box size="0.14 0.155 0.06" at="-0.0075 0 0.155" colour="Blue"/>
          <xacro:solid_box size="0.155 0.155 0.185" at="0 0 0.0925"/>
          <xacro:box_inertia mass="4.5" x="0.155" y="0.155" z="0.185" at="0 0 0.0925"/>
        </content>
      </xacro:part>
      <xacro:part name="laser_window" colour="Black" parent="laser_case" at="0.01 0 0.0825">
        <content><xacro:disc radius="0.06" length="0.085" colour="Black"/></content>
      </xacro:part>
      <xacro:scanner link="laser_window" topic="laser/scan" beams="181" first="${-pi/2}"
                     last="${pi/2}" near="0.12" far="8" rate="2"/>
    </xacro:if>

    <!-- Canon VC-C4, on top of the laser if there is one. -->
    <xacro:if value="$(arg camera)">
      <xacro:property name="has_laser" value="$(arg laser)"/>
      <xacro:part name="camera_body" colour="White" at="0.03 0 ${deck + (0.185 if has_laser else 0)}">
        <content>
          <xacro:box size="0.11 0.1 0.03" at="0 0 0.015" colour="White"/>
          <xacro:disc radius="0.032" length="0.08" at="0 0 0.06" rpy="0 ${pi/2} 0" colour="White"/>
          <xacro:box_inertia mass="0.375" x="0.11" y="0.1" z="0.09" at="0 0 0.045"/>
        </content>
      </xacro:part>
      <xacro:part name="camera_lens" colour="Black" parent="camera_body" at="0.04 0 0.06">
        <content>
          <xacro:disc radius="0.022" length="0.01" rpy="0 ${pi/2} 0" colour="Black"/>
        </content>
      </xacro:part>
    </xacro:if>

    <xacro:if value="$(arg gripper)">
      <xacro:part name="gripper" colour="Black" at="${nose} 0 0.065">
        <content>
          <xacro:box size="0.03 0.2 0.07" at="0.005 0 0" colour="Black"/>
          <xacro:box size="0.07 0.012 0.035" at="0.055 0.07 -0.01" colour="Black"/>
          <xacro:box size="0.07 0.012 0.035" at="0.055 -0.07 -0.01" colour="Black"/>
          <xacro:solid_box size="0.1 0.16 0.06" at="0.04 0 0"/>
          <xacro:box_inertia mass="1.125" x="0.1" y="0.2" z="0.07" at="0.02 0 0"/>
        </content>
      </xacro:part>
    </xacro:if>
  </xacro:macro>

  <xacro:macro name="transducers" params="angles">
    <xacro:if value="${len(angles) > 0}">
      <xacro:property name="angle" value="${radians(angles[0])}"/>
      <xacro:disc radius="0.018" length="0.01" colour="Yellow" rpy="0 ${pi/2} ${angle}"
                  at="${0.14 * cos(angle)} ${0.14 * sin(angle)} 0"/>
      <xacro:transducers angles="${angles[1:]}"/>
    </xacro:if>
  </xacro:macro>
</robot>
