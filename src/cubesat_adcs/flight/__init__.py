"""The flight algorithms. They have no ROS, files or clock, and never see the truth."""
