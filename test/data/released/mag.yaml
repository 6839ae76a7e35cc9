# In the sensor's own axes: corrected = matrix * (raw in tesla - offset_t)
version: 1
magnetometer:
  offset_t: [1.9995221e-05, -9.9993467e-06, 5.0011819e-06]
  matrix:
  - [1.0502012, 0.02003546, 5.586e-05]
  - [0.02003546, 0.95989189, -0.01005039]
  - [5.586e-05, -0.01005039, 1.0098871]
fit:
  source: turned.csv
  model: ellipsoid
  planar: false
  reference: "a field of 48 \xB5T"
  readings: 400
  outliers: 0
  field_t: 4.8e-05
  spread_before: 0.2524
  spread_after: 0.001023
  coverage: 0.97
  warnings: []
