<?xml version="1.0"?>
<!-- Sensors and the drive for Gazebo Harmonic. ros_gz_bridge carries their topics to ROS. -->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:property name="topics" value="$(arg namespace)"/>

  <!-- Harmonic takes the URDF's own colours. -->
  <xacro:macro name="paint" params="link colour"/>

  <!-- A lidar is rendered on a cube, whose faces have 128 pixels a side for up to 128 beams in a
       quarter turn. Level beams then look half a pixel down, and meet the floor at 128 times the
       lidar's height. More beams double that. -->
  <xacro:macro name="scanner" params="link topic beams first last near far rate">
    <gazebo reference="${link}">
      <sensor name="${link}" type="gpu_lidar">
        <always_on>true</always_on>
        <update_rate>${rate}</update_rate>
        <topic>${topics}/${topic}</topic>
        <gz_frame_id>${link}</gz_frame_id>
        <lidar>
          <scan>
            <horizontal>
              <samples>${540 if link == 'base_scan' else beams}</samples>
              <min_angle>${first}</min_angle>
              <max_angle>${last}</max_angle>
            </horizontal>
          </scan>
          <range><min>${near}</min><max>${far}</max><resolution>0.01</resolution></range>
          <noise><type>gaussian</type><mean>0</mean><stddev>0.005</stddev></noise>
        </lidar>
      </sensor>
    </gazebo>
  </xacro:macro>

  <xacro:macro name="wheel_pairs" params="axles">
    <xacro:if value="${len(axles) > 0}">
      <left_joint>${axles[0]}left_wheel_joint</left_joint>
      <right_joint>${axles[0]}right_wheel_joint</right_joint>
      <xacro:wheel_pairs axles="${axles[1:]}"/>
    </xacro:if>
  </xacro:macro>

  <!-- This drive limits acceleration where Classic's limits torque. -->
  <xacro:macro name="drive" params="axles separation radius torque">
    <gazebo>
      <plugin name="gz::sim::systems::DiffDrive" filename="gz-sim-diff-drive-system">
        <xacro:wheel_pairs axles="${axles}"/>
        <wheel_separation>${separation}</wheel_separation>
        <wheel_radius>${radius}</wheel_radius>
        <min_linear_acceleration>-1.5</min_linear_acceleration>
        <max_linear_acceleration>1.5</max_linear_acceleration>
        <topic>${topics}/cmd_vel</topic>
        <odom_topic>${topics}/odom</odom_topic>
        <tf_topic>${topics}/tf</tf_topic>
        <frame_id>odom</frame_id>
        <child_frame_id>base_link</child_frame_id>
        <odom_publish_frequency>20</odom_publish_frequency>
      </plugin>
      <plugin name="gz::sim::systems::JointStatePublisher"
              filename="gz-sim-joint-state-publisher-system">
        <topic>${topics}/joint_states</topic>
        <update_rate>5</update_rate>
      </plugin>
    </gazebo>
  </xacro:macro>
</robot>
