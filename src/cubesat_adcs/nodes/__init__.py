"""The ROS 2 nodes: thin wrappers that wire the algorithms together by topic."""
