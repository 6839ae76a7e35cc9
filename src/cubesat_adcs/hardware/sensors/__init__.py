"""Drivers for the gyro, the magnetometers and the sun cells."""
