<?xml version="1.0"?>
<!-- CoroWare Corobot: 5.5 kg, four driven wheels, skid steering. base_link is on the ground,
     under its middle. The dimensions are those of the morgancormier/corobot description. -->
<robot name="corobot" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="parts.xacro"/>
  <xacro:property name="wheel_radius" value="0.057"/>
  <xacro:property name="track" value="0.263"/>
  <xacro:property name="wheelbase" value="0.203"/>
  <xacro:property name="wheel_mass" value="0.35"/>

  <link name="base_link"/>

  <xacro:part name="chassis" colour="Blue" at="0 0 0.085">
    <content>
      <xacro:box size="0.305 0.19 0.102" colour="Blue"/>
      <xacro:solid_box size="0.305 0.254 0.102"/>
      <xacro:box_inertia mass="${5.5 - 4 * wheel_mass}" x="0.305" y="0.254" z="0.102"/>
    </content>
  </xacro:part>

  <!-- Two plates, with the computer between them. -->
  <xacro:part name="decks" colour="Grey" at="0 0 0.139">
    <content>
      <xacro:box size="0.305 0.254 0.006" colour="Grey"/>
      <xacro:box size="0.305 0.254 0.006" at="0 0 0.07" colour="Grey"/>
      <xacro:disc radius="0.006" length="0.07" at="0.14 0.115 0.035" colour="Grey"/>
      <xacro:disc radius="0.006" length="0.07" at="0.14 -0.115 0.035" colour="Grey"/>
      <xacro:disc radius="0.006" length="0.07" at="-0.14 0.115 0.035" colour="Grey"/>
      <xacro:disc radius="0.006" length="0.07" at="-0.14 -0.115 0.035" colour="Grey"/>
    </content>
  </xacro:part>
  <xacro:part name="computer" colour="Black" at="0 0 0.167">
    <content>
      <xacro:box size="0.2 0.18 0.05" colour="Black"/>
      <xacro:disc radius="0.004" length="0.16" at="-0.13 0.09 0.12" colour="Black"/>
    </content>
  </xacro:part>

  <!-- Tyres that slide sideways easily let it turn as its odometry expects. -->
  <xacro:macro name="axle" params="name x">
    <xacro:wheel name="${name}_left" x="${x}" y="${track / 2}" radius="${wheel_radius}"
                 width="0.064" mass="${wheel_mass}" hub="Grey" side_friction="0.1"/>
    <xacro:wheel name="${name}_right" x="${x}" y="${-track / 2}" radius="${wheel_radius}"
                 width="0.064" mass="${wheel_mass}" hub="Grey" side_friction="0.1"/>
  </xacro:macro>
  <xacro:axle name="front" x="${wheelbase / 2}"/>
  <xacro:axle name="rear" x="${-wheelbase / 2}"/>

  <xacro:navigation_scanner blind="0.24"/>
  <xacro:devices deck="0.212" nose="0.1525"/>
  <xacro:drive axles="${['front_', 'rear_']}" separation="${track}" radius="${wheel_radius}"
               torque="0.3"/>
</robot>
