"""The names of the graph's topics. All but the last four are relative."""

RAW_IMU = "imu/data_raw"
RAW_FIELD = "imu/mag"
RAW_SUN = "sun/vector"
TRUTH = "truth/odom"

# The filter's two sets of readings. Each has /imu, /mag and /sun.
FILTERED = "filtered"
CALIBRATED = "calibrated"  # not smoothed, for the Kalman filter
FILTER_WEIGHT = "filtered/weight"

TRIAD = "attitude/triad"
ESTIMATE = "attitude/estimate"
GYRO_BIAS = "attitude/gyro_bias"
RESIDUAL_DIPOLE = "attitude/residual_dipole"

MODE = "mode"
MODE_TICK = "mode/tick"  # the mode of each sample, which a String has no stamp for
TARGET = "pointing/target"

REQUEST = "torquer/request"
DIPOLE = "torquer/dipole"
DUTY = "torquer/duty"
QUIET = "torquer/quiet"

MARKERS = "markers"
READY = "graph/_ready"
RECORDED = "graph/_recorded"  # the last sample that the recorder has all messages of

CLOCK = "/clock"
DIAGNOSTICS = "/diagnostics"
TF = "/tf"
TF_STATIC = "/tf_static"
