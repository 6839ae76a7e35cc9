"""The topics and message types that a bag's readers and writers agree on."""

RAW_IMU = "imu/data_raw"
RAW_FIELD = "imu/mag"
RAW_SUN = "sun/vector"

# Each holds one String, so that it goes wherever the messages go: a lone file, a converted bag.
SCENARIO = "recording/scenario"
NOTES = "recording/notes"
NOTES_VERSION = 1

IMU = "sensor_msgs/msg/Imu"
MAGNETIC_FIELD = "sensor_msgs/msg/MagneticField"
VECTOR = "geometry_msgs/msg/Vector3Stamped"
POSE = "geometry_msgs/msg/PoseStamped"
ODOMETRY = "nav_msgs/msg/Odometry"
HEADER = "std_msgs/msg/Header"
STRING = "std_msgs/msg/String"
