"""Laws to start from. Try `adcs simulate reference --set detumble.law=my_laws.py:my_law`."""

import numpy as np

from cubesat_adcs import Sample


def my_law(sample: Sample) -> np.ndarray:
    """m = k (ω × B)"""
    return 2e4 * np.cross(sample.rate_body, sample.field_body)


class BDot:
    """m = −k dB/dt, which needs the sample before."""

    def __init__(self) -> None:
        self.before = None

    def __call__(self, sample: Sample) -> np.ndarray:
        before, self.before = self.before, sample
        if before is None or sample.time_s - before.time_s > 2 * sample.step_s:
            return np.zeros(3)
        field_rate = (sample.field_body - before.field_body) / (sample.time_s - before.time_s)
        return -sample.gain * field_rate


def my_pd(sample: Sample) -> np.ndarray:
    """A pointing law: a spring and a damper, as far as the field allows their torque."""
    error = np.cross(sample.axis_body, sample.target_body)
    response_s, field = sample.response_s, sample.field_body
    torque = sample.inertia_kg_m2 @ (error / response_s**2 - 2 * sample.rate_body / response_s)
    return np.cross(field, torque) / (field @ field)
