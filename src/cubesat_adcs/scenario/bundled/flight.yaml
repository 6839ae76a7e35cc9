# The reference satellite with cheap sensors and every disturbance, pointing at the sun.
# Flight code is told none of the biases, the residual dipole or the reflectivity.
version: 1
duration_s: 17005  # three orbits
spacecraft:
  inertia_kg_m2: [0.003038, 0.002937, 0.003663]
  residual_dipole_am2: [0.001, 0.001, -0.001]
environment: {j2: true, gravity_gradient: true, drag: true, solar_pressure: true, albedo: true}
gyro:
  noise_rad_s: 0.00174533  # 0.1 °/s
  bias_rad_s: [-0.0570723, 0.0195477, -0.00872665]  # a real MPU-6050's: (-3.27, 1.12, -0.50) °/s
  drift_rad_s_per_sqrt_s: 2.0e-5
magnetometer: {noise_t: 4.0e-7, bias_t: [3.0e-7, 3.0e-7, 3.0e-7]}
torquers: {on_fraction: 0.8}
detumble: {law: predictive}
estimator: {kind: mekf}
pointing: {target: sun}
