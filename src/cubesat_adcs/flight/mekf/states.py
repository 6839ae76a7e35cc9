"""The filter's state vector, and its noise and prior settings."""

from typing import NamedTuple

from cubesat_adcs.flight.disturbances import Exposure
from cubesat_adcs.geometry.vectors import Vec3

# The blocks of three states. The attitude error δθ is a small rotation vector in the fixed frame.
# There the unobservable rotation, that about the field, keeps its direction as the body tumbles.
ATTITUDE_ERROR, RATE, GYRO_BIAS, FIELD_BIAS, RESIDUAL_DIPOLE, CENTRE_OF_MASS, GAINS = range(
    0, 21, 3
)

SUN_GAIN, REFLECTIVITY, FIELD_GAIN = GAINS, GAINS + 1, GAINS + 2


class MekfConfig(NamedTuple):
    """Each size is 1σ. Those of the biases and the dipole hold at the start."""

    gyro_noise_rad_s: float
    gyro_bias_rad_s: float
    gyro_drift_rad_s_per_sqrt_s: float
    gyro_scale_error: float
    field_noise_t: float
    field_model_error: float  # a share of the field
    field_bias_t: float
    field_gain_error: float
    sun_noise: float
    sees_albedo: bool
    residual_dipole_am2: float
    off_centre_m: float
    exposure: Exposure
    disturbance_n_m: float  # what no model covers
    rod_error: float
    inertia_error: float
    alignment_rad: float
    free_axes: Vec3  # 1 for each body axis that can turn, 0 for one that a bearing holds
