# The reference satellite in its orbit, with the rig's circuit, so that it can drive real coils.
version: 1
duration_s: 600
torquers:
  on_fraction: 0.7
  supply_v: 3.3
  series_resistance_ohm: 10  # an output stuck at full duty then gives 0.29 A
  max_current_a: 0.3
