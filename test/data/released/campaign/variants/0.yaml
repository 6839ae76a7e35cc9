version: 1
duration_s: 60.0
step_s: 0.1
log_period_s: 1.0
seed: 0
spacecraft:
  mass_kg: 2.0
  inertia_kg_m2: [0.006, 0.006, 0.006]
  attitude_xyzw: [0.0, 0.0, 0.0, 1.0]
  rate_deg_s: [10.0, 10.0, 10.0]
  residual_dipole_am2: [0.0, 0.0, 0.0]
  size_m: 0.1
  centre_of_mass_m: [0.003, 0.004, 0.0]
orbit:
  epoch: '2025-03-20T12:06:53Z'
  altitude_km: 500.0
  eccentricity: 0.0
  inclination_deg: 98.0
  raan_deg: 0.0
  arg_perigee_deg: 0.0
  true_anomaly_deg: 0.0
environment:
  j2: false
  gravity_gradient: false
  drag: false
  solar_pressure: false
  albedo: false
  reflectivity: [0.2, 0.4]
rig:
  enabled: false
  platform_inertia_kg_m2: 0.0014
  bearing_drag_n_m_s: 1.5e-05
  helmholtz_radius_m: 0.26
  helmholtz_turns: 150
  helmholtz_current_a: 1.966
  earth_field_t: [2.0e-05, 0.0, -4.0e-05]
  lamp_direction: [0.0, 1.0, 1.0]
  core_mismatch: 0.01
  coil_field_t_per_am2: -0.0008
gyro:
  mounting_rpy_deg: [0.0, 0.0, 0.0]
  noise_rad_s: 0.002
  bias_rad_s: [0.0, 0.0, 0.0]
  drift_rad_s_per_sqrt_s: 0.0
  fails_at_s: null
  address: 104
  range_deg_s: 250
  bandwidth_hz: 42
  calibration:
    bias_rad_s: [0.0, 0.0, 0.0]
    noise_rad_s: null
magnetometer:
  mounting_rpy_deg: [0.0, 0.0, 0.0]
  noise_t: 2.0e-06
  bias_t: [0.0, 0.0, 0.0]
  chip: lis3mdl
  address: null
  range_t: null
  calibration:
    offset_t: [0.0, 0.0, 0.0]
    matrix: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
sun_sensor:
  mounting_rpy_deg: [0.0, 0.0, 0.0]
  noise: 0.01
  kind: cells
  addresses: [72, 73]
  supply_v: 3.3
  calibration:
    dark_v: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    full_sun_v: [2.0, 2.0, 2.0, 2.0, 2.0, 2.0]
filter:
  weight: 0.3
torquers:
  max_dipole_am2: 0.2
  pwm_bits: 8
  on_fraction: 1.0
  dipole_per_amp_m2: 0.7907721273640351
  resistance_ohm: 1.4582704761974616
  inductance_h: 0.004044183102775111
  induced_am2_per_t: 152.87587952740117
  max_current_a: null
  supply_v: null
  series_resistance_ohm: 0.0
  polarity: [1, 1, 1]
  output: pca9685
  address: 64
  bridge: drv8833
  bridge_drop_v: null
  lines: null
  axes:
  - +x
  - +y
  - +z
  pwm_frequency_hz: 1500.0
  heartbeat_pin: null
  heartbeat_hold_s: 0.25
  accept_stuck_output_risk: false
detumble:
  law: cross
  gain: null
  threshold_deg_s: 0.5
modes:
  point_below_deg_s: 0.4
  detumble_above_deg_s: null
  energy_alarm: true
  alarm_pause_s: null
estimator:
  kind: triad
  gyro_bias_deg_s: 3.0
  gyro_drift_rad_s_per_sqrt_s: 2.5e-05
  gyro_scale_error: 0.01
  field_bias_t: 1.0e-06
  residual_dipole_am2: 0.005
  disturbance_n_m: null
  rod_error: 0.1
  inertia_error: 0.03
  alignment_deg: 0.0
pointing:
  target: none
  axis: [0.0, 0.0, 1.0]
  law: lqr
  response_s: null
  spin_deg_s: null
  slew_deg_s: null
dispersions:
  tumble_direction: true
  attitude: true
  orbit_plane: true
  orbit_phase: true
  noise_seed: true
  vary: {}
requirement:
  detumble_time_s: null
  final_rate_deg_s: 30.0
  energy_j: null
  pointing_error_deg: null
  share: 0.95
  confidence: 0.95
