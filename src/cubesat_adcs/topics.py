"""The names of the graph's topics. All but the last four are relative."""

RAW_IMU = "imu/data_raw"
RAW_FIELD = "imu/mag"
RAW_SUN = "sun/vector"
TRUTH = "truth/odom"

# The filter's two sets of readings. Each has /imu, /mag and /sun.
FILTERED = "filtered"
CALIBRATED = "calibrated"  # not smoothed, for the Kalman filter
FILTER_WEIGHT = "filtered/weight"
AGES = "filtered/ages"  # in real time: of the gyro's and the sun's reading in each sample

TRIAD = "attitude/triad"
ESTIMATE = "attitude/estimate"
GYRO_BIAS = "attitude/gyro_bias"
RESIDUAL_DIPOLE = "attitude/residual_dipole"
CENTRE_OF_MASS = "attitude/centre_of_mass"

MODE = "mode"
MODE_TICK = "mode/tick"  # the mode of each sample, which a String has no stamp for
ORDER = "mode/order"  # each order of the operator, stamped with the first sample that had it
TARGET = "pointing/target"

REQUEST = "torquer/request"
DIPOLE = "torquer/dipole"
DUTY = "torquer/duty"
QUIET = "torquer/quiet"

# In a replay: what happened in the recording.
REPLAYED_DIPOLE = "replay/dipole"
REPLAYED_ORDER = "replay/order"

MARKERS = "markers"
READY = "graph/_ready"
RECORDED = "graph/_recorded"  # the last sample that the recorder has all messages of

CLOCK = "/clock"
DIAGNOSTICS = "/diagnostics"
TF = "/tf"
TF_STATIC = "/tf_static"
