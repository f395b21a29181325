# Laid over nav2.yaml for Kilted's Nav2 (1.4) and later. A null takes a name out.

controller_server:
  ros__parameters:
    enable_stamped_cmd_vel: true

behavior_server:
  ros__parameters:
    enable_stamped_cmd_vel: true

docking_server:
  ros__parameters:
    enable_stamped_cmd_vel: true

bt_navigator:
  ros__parameters:
    # This Nav2 refuses to start if the old name is set.
    error_code_names: null
    error_code_name_prefixes: [compute_path, follow_path]
