"""B-dot as a plain rclpy node. Start it beside `adcs run reference --without bdot`."""

import numpy as np
import rclpy
from geometry_msgs.msg import Vector3, Vector3Stamped
from sensor_msgs.msg import MagneticField

last_time_s, last_field = 0.0, np.zeros(3)


def on_field(message: MagneticField, gain: float = 3e4) -> None:  # in A·m²·s/T
    global last_time_s, last_field
    stamp, b = message.header.stamp, message.magnetic_field
    time_s, field = stamp.sec + stamp.nanosec * 1e-9, np.array([b.x, b.y, b.z])
    both_read = field.any() and last_field.any()  # a field of zero is no reading
    x, y, z = -gain * (field - last_field) / (time_s - last_time_s) * both_read
    last_time_s, last_field = time_s, field
    requests.publish(Vector3Stamped(header=message.header, vector=Vector3(x=x, y=y, z=z)))


rclpy.init()
node = rclpy.create_node("own_bdot")
requests = node.create_publisher(Vector3Stamped, "torquer/request", 10)
node.create_subscription(MagneticField, "filtered/mag", on_field, 10)
rclpy.spin(node)
