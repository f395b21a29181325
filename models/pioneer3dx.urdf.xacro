<?xml version="1.0"?>
<!-- Pioneer 3-DX: 9 kg with its batteries. base_link is on the ground, under the axle. -->
<robot name="pioneer3dx" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="parts.xacro"/>
  <xacro:property name="wheel_radius" value="0.0975"/>
  <xacro:property name="track" value="0.33"/>
  <xacro:property name="wheel_mass" value="0.75"/>

  <link name="base_link"/>

  <xacro:part name="chassis" colour="Red" at="0 0 0.145">
    <content>
      <xacro:box size="0.22 0.27 0.17" at="-0.06 0 0" colour="Red"/>
      <xacro:disc radius="0.138" length="0.17" at="0.05 0 0" colour="Red"/>
      <xacro:disc radius="0.135" length="0.14" at="-0.12 0 0.015" colour="Red"/>
      <xacro:solid_box size="0.42 0.3 0.17" at="-0.035 0 0"/>
      <!-- The batteries, low and at the back, keep the castor down under every device. -->
      <xacro:box_inertia mass="${9 - 2 * wheel_mass}" x="0.3" y="0.27" z="0.15" at="-0.1 0 -0.02"/>
    </content>
  </xacro:part>

  <xacro:part name="deck" colour="Black" at="0 0 0.234">
    <content>
      <xacro:disc radius="0.15" length="0.008" at="0.05 0 0" colour="Black"/>
      <xacro:box size="0.15 0.3 0.008" at="-0.025 0 0" colour="Black"/>
      <xacro:disc radius="0.18" length="0.008" at="-0.09 0 0" colour="Black"/>
    </content>
  </xacro:part>

  <!-- A frictionless ball stands for the swivelling castor. -->
  <xacro:part name="castor" colour="Grey" at="-0.2 0 0.035">
    <content>
      <xacro:disc radius="0.035" length="0.025" rpy="${pi/2} 0 0" colour="Grey"/>
      <xacro:box size="0.03 0.04 0.06" at="0.01 0 0.03" colour="Grey"/>
      <collision><geometry><sphere radius="0.035"/></geometry></collision>
    </content>
  </xacro:part>
  <gazebo reference="castor">
    <mu1>0</mu1>
    <mu2>0</mu2>
    <kp>1000000</kp>
    <kd>100</kd>
    <minDepth>0.001</minDepth>
  </gazebo>

  <xacro:wheel name="left" x="0" y="${track / 2}" radius="${wheel_radius}" width="0.047"
               mass="${wheel_mass}" hub="Yellow" side_friction="1.0"/>
  <xacro:wheel name="right" x="0" y="${-track / 2}" radius="${wheel_radius}" width="0.047"
               mass="${wheel_mass}" hub="Yellow" side_friction="1.0"/>

  <xacro:navigation_scanner blind="0.3"/>
  <xacro:devices deck="0.238" nose="0.19"/>
  <xacro:drive axles="${['']}" separation="${track}" radius="${wheel_radius}" torque="1.0"/>
</robot>
