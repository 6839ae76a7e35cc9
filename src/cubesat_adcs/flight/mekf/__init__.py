"""The multiplicative extended Kalman filter. `step.py` is the way in."""
