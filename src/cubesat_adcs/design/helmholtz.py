"""The field of a Helmholtz pair: two like coils on one axis, one radius apart. All in SI."""

from cubesat_adcs.design.windings import MU_0


def centre_field_t(radius_m: float, turns: int, current_a: float) -> float:
    """Return the field midway between the coils. `turns` counts those of one coil."""
    return float(0.8**1.5 * MU_0 * turns * current_a / radius_m)
