"""The simulated satellite, its sensors and rods, and the closed loop."""
