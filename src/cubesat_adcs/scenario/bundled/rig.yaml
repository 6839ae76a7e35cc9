# The satellite on an air bearing, in the 1 mT of a Helmholtz pair.
version: 1
duration_s: 60
log_period_s: 0.1
rig: {enabled: true}
spacecraft: {rate_deg_s: [0, 0, 8]}
gyro:
  noise_rad_s: 0.00174533  # 0.1 °/s
  bias_rad_s: [-0.0570723, 0.0195477, -0.00872665]  # a real MPU-6050's: (-3.27, 1.12, -0.50) °/s
magnetometer: {noise_t: 5.0e-7}
torquers:
  on_fraction: 0.7
  supply_v: 3.3
  series_resistance_ohm: 10  # an output stuck at full duty then gives 0.29 A
  max_current_a: 0.3
detumble: {law: bdot}  # it needs no gyro, so it works before any calibration
