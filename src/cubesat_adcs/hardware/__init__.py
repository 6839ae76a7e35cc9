"""I2C drivers, coil outputs, and emulated chips to test them on."""
