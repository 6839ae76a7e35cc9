"""Calibrate a magnetometer or a gyro from a log or a bag."""
