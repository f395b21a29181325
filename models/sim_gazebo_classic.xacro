<?xml version="1.0"?>
<!-- Colours, sensors and the drive for Gazebo Classic, through gazebo_ros. -->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:macro name="paint" params="link colour">
    <gazebo reference="${link}"><material>Gazebo/${colour}</material></gazebo>
  </xacro:macro>

  <xacro:macro name="scanner" params="link topic beams first last near far rate">
    <gazebo reference="${link}">
      <sensor name="${link}" type="ray">
        <always_on>true</always_on>
        <update_rate>${rate}</update_rate>
        <ray>
          <scan>
            <horizontal>
              <samples>${beams}</samples>
              <min_angle>${first}</min_angle>
              <max_angle>${last}</max_angle>
            </horizontal>
          </scan>
          <range><min>${near}</min><max>${far}</max><resolution>0.01</resolution></range>
          <noise><type>gaussian</type><mean>0</mean><stddev>0.005</stddev></noise>
        </ray>
        <plugin name="${link}" filename="libgazebo_ros_ray_sensor.so">
          <ros>
            <namespace>/$(arg namespace)</namespace>
            <remapping>~/out:=${topic}</remapping>
          </ros>
          <output_type>sensor_msgs/LaserScan</output_type>
          <frame_name>${link}</frame_name>
        </plugin>
      </sensor>
    </gazebo>
  </xacro:macro>

  <xacro:macro name="wheel_pairs" params="axles separation radius">
    <xacro:if value="${len(axles) > 0}">
      <left_joint>${axles[0]}left_wheel_joint</left_joint>
      <right_joint>${axles[0]}right_wheel_joint</right_joint>
      <wheel_separation>${separation}</wheel_separation>
      <wheel_diameter>${2 * radius}</wheel_diameter>
      <xacro:wheel_pairs axles="${axles[1:]}" separation="${separation}" radius="${radius}"/>
    </xacro:if>
  </xacro:macro>

  <xacro:macro name="wheel_joints" params="axles">
    <xacro:if value="${len(axles) > 0}">
      <joint_name>${axles[0]}left_wheel_joint</joint_name>
      <joint_name>${axles[0]}right_wheel_joint</joint_name>
      <xacro:wheel_joints axles="${axles[1:]}"/>
    </xacro:if>
  </xacro:macro>

  <!-- `axles` holds the prefix of each pair of wheels. -->
  <xacro:macro name="drive" params="axles separation radius torque">
    <gazebo>
      <plugin name="drive" filename="libgazebo_ros_diff_drive.so">
        <ros>
          <namespace>/$(arg namespace)</namespace>
          <remapping>/tf:=tf</remapping>
        </ros>
        <update_rate>20</update_rate>
        <num_wheel_pairs>${len(axles)}</num_wheel_pairs>
        <xacro:wheel_pairs axles="${axles}" separation="${separation}" radius="${radius}"/>
        <max_wheel_torque>${torque}</max_wheel_torque>
        <!-- From the wheels, as on a real robot; the default is the true pose. -->
        <odometry_source>0</odometry_source>
        <publish_odom>true</publish_odom>
        <publish_odom_tf>true</publish_odom_tf>
        <odometry_frame>odom</odometry_frame>
        <robot_base_frame>base_link</robot_base_frame>
      </plugin>
      <plugin name="wheel_states" filename="libgazebo_ros_joint_state_publisher.so">
        <ros><namespace>/$(arg namespace)</namespace></ros>
        <update_rate>5</update_rate>
        <xacro:wheel_joints axles="${axles}"/>
      </plugin>
    </gazebo>
  </xacro:macro>
</robot>
