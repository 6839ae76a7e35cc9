"""Hamilton quaternions, ordered x, y, z, w, that rotate body vectors into the fixed frame."""

import math

from cubesat_adcs.geometry.vectors import ZERO, Mat3, Vec3, angle_between, cross, norm, scale, unit

Quat = tuple[float, float, float, float]

IDENTITY: Quat = (0.0, 0.0, 0.0, 1.0)
UNKNOWN_ATTITUDE: Quat = (0.0, 0.0, 0.0, 0.0)


def is_known(q: Quat) -> bool:
    """Tell a rotation from UNKNOWN_ATTITUDE and from NaN."""
    return q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3] > 0.25


def multiply(a: Quat, b: Quat) -> Quat:
    """Return the rotation that applies b, then a."""
    ax, ay, az, aw = a
    bx, by, bz, bw = b
    return (
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
        aw * bw - ax * bx - ay * by - az * bz,
    )


def conjugate(q: Quat) -> Quat:
    return (-q[0], -q[1], -q[2], q[3])


def normalized(q: Quat) -> Quat:
    factor = 1.0 / math.sqrt(q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3])
    return (q[0] * factor, q[1] * factor, q[2] * factor, q[3] * factor)


def rotate(q: Quat, v: Vec3) -> Vec3:
    """Rotate a body vector into the fixed frame."""
    x, y, z, w = q
    tx = 2.0 * (y * v[2] - z * v[1])
    ty = 2.0 * (z * v[0] - x * v[2])
    tz = 2.0 * (x * v[1] - y * v[0])
    return (
        v[0] + w * tx + y * tz - z * ty,
        v[1] + w * ty + z * tx - x * tz,
        v[2] + w * tz + x * ty - y * tx,
    )


def rotate_back(q: Quat, v: Vec3) -> Vec3:
    """Rotate a vector of the fixed frame into the body."""
    return rotate(conjugate(q), v)


def from_rotation_vector(v: Vec3) -> Quat:
    angle = norm(v)
    factor = math.sin(0.5 * angle) / angle if angle > 0.0 else 0.5
    return (v[0] * factor, v[1] * factor, v[2] * factor, math.cos(0.5 * angle))


def to_rotation_vector(q: Quat) -> Vec3:
    """Return axis times angle, the short way round."""
    sine = norm((q[0], q[1], q[2]))
    factor = 2.0 * math.atan2(sine, abs(q[3])) / sine if sine > 0.0 else 2.0
    factor = math.copysign(factor, q[3])
    return (q[0] * factor, q[1] * factor, q[2] * factor)


def turn_between(a: Vec3, b: Vec3) -> Vec3:
    """Return the rotation vector of the shortest rotation from one direction to another."""
    axis = cross(a, b)
    if axis == ZERO:  # in line: any axis across them will do
        axis = cross(a, (1.0, 0.0, 0.0) if abs(a[0]) < abs(a[1]) else (0.0, 1.0, 0.0))
    return scale(unit(axis), angle_between(a, b))


def attitude_error(a: Quat, b: Quat) -> float:
    """Return the angle of the rotation between two attitudes."""
    return norm(to_rotation_vector(multiply(conjugate(a), b)))


def to_matrix(q: Quat) -> Mat3:
    """Return the direction cosine matrix from body to fixed: the transpose of A(q)."""
    x, y, z, w = q
    return (
        (1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y - z * w), 2.0 * (x * z + y * w)),
        (2.0 * (x * y + z * w), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z - x * w)),
        (2.0 * (x * z - y * w), 2.0 * (y * z + x * w), 1.0 - 2.0 * (x * x + y * y)),
    )


def from_matrix(m: Mat3) -> Quat:
    """Shepperd's method: build on the largest component, so that no digits cancel."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = m
    trace = xx + yy + zz
    if trace >= max(xx, yy, zz):
        q = (zy - yz, xz - zx, yx - xy, 1.0 + trace)
    elif xx >= max(yy, zz):
        q = (1.0 + 2.0 * xx - trace, xy + yx, xz + zx, zy - yz)
    elif yy >= zz:
        q = (xy + yx, 1.0 + 2.0 * yy - trace, yz + zy, xz - zx)
    else:
        q = (xz + zx, yz + zy, 1.0 + 2.0 * zz - trace, yx - xy)
    return normalized(q)
