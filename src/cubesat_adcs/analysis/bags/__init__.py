"""Read and write rosbag2 folders, with no ROS installed."""
