# What Humble spells differently. It is laid over nav2.yaml when ROS_DISTRO is humble.

controller_server:
  ros__parameters:
    progress_checker_plugin: progress_checker

planner_server:
  ros__parameters:
    GridBased: {plugin: nav2_navfn_planner/NavfnPlanner}

behavior_server:
  ros__parameters:
    spin: {plugin: nav2_behaviors/Spin}
    backup: {plugin: nav2_behaviors/BackUp}
    wait: {plugin: nav2_behaviors/Wait}
