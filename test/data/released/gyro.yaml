# In the sensor's own axes: corrected = raw in rad/s - bias_rad_s
version: 1
gyro:
  bias_rad_s: [0.020052564, -0.0099914087, 0.029947877]
  noise_rad_s: [0.0010118924, 0.00098165317, 0.00099822809]
fit: {source: still.csv, readings: 600, outliers: 0}
