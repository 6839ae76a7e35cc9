"""Turn the light on the sun cells, in units of full sun, into a vector in the sensor's axes."""

import math

from cubesat_adcs.geometry.vectors import ZERO, Vec3, norm

Channels = tuple[float, float, float, float, float, float]

CELLS, SLITS = 0, 1
KINDS = {"cells": CELLS, "slits": SLITS}

DARK = 0.3  # of full sun: anything fainter is noise or stray light
SLIT_HALF_VIEW_TAN = math.tan(math.radians(60.0))


def sun_vector(kind: int, channels: Channels) -> Vec3:
    """Return zero in the dark. The length is kept, because it tells of Earth's albedo.

    Cells face +x, −x, +y, −y, +z and −z. Slit sensors both look along +z, each onto a pair of
    cells: +x and −x, then +y and −y. They leave the last two channels unused.
    """
    plus_x, minus_x, plus_y, minus_y, plus_z, minus_z = channels
    if kind == SLITS:
        # The split of light within a pair gives the tangent of the angle, and the sum its cosine.
        vector = (
            (plus_x - minus_x) * SLIT_HALF_VIEW_TAN,
            (plus_y - minus_y) * SLIT_HALF_VIEW_TAN,
            0.5 * (plus_x + minus_x + plus_y + minus_y),
        )
    else:
        vector = (plus_x - minus_x, plus_y - minus_y, plus_z - minus_z)
    return vector if norm(vector) >= DARK else ZERO
