"""One file for each ROS 2 node. What they are made of is in `ros`."""
