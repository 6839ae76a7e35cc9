"""Between rclpy's message objects and plain values."""


def stamp_of(header):
    return header.stamp.sec * 10**9 + header.stamp.nanosec


def set_time(time, stamp_ns):
    time.sec, time.nanosec = divmod(stamp_ns, 10**9)


def vec3_of(vector):
    return (vector.x, vector.y, vector.z)


def set_vec3(vector, value):
    vector.x, vector.y, vector.z = value


def quat_of(orientation):
    return (orientation.x, orientation.y, orientation.z, orientation.w)


def set_quat(orientation, value):
    orientation.x, orientation.y, orientation.z, orientation.w = value
