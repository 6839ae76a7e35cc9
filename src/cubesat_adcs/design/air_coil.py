"""The physics of a torquer with no core, wound on a round or square former. All in SI."""

import math
from typing import NamedTuple

from cubesat_adcs.design.windings import (
    Coil,
    bundle_side_m,
    round_coil_inductance_h,
    square_coil_inductance_h,
    wind_layers,
)
from cubesat_adcs.design.wire import Wire
from cubesat_adcs.errors import InputError


class Former(NamedTuple):
    square: bool
    radius_m: float  # of a square, half the side
    length_m: float | None  # along the axis. None: as long as the winding is deep

    def wound(self, turns: int, conductor: Wire) -> Coil:
        width_m = self.length_m or bundle_side_m(turns, conductor)
        if self.square and (self.length_m or 0.0) > self.radius_m:
            raise InputError(
                f"--length-mm {width_m * 1e3:g} is too long for the square-coil formula, which "
                f"needs at most half of --side-mm: {self.radius_m * 1e3:g} mm"
            )
        layers = wind_layers(width_m, turns, conductor)
        width_m = min(width_m, turns * conductor.outer_diameter_m)
        # A turn at a height h keeps that distance from the former, so it rounds the corners.
        ratio = 4.0 if self.square else math.pi
        perimeter_m = 2 * ratio * self.radius_m
        area_m2 = (
            ratio * self.radius_m**2
            + perimeter_m * layers.mean_height_m
            + math.pi * layers.mean_square_height_m2
        )
        length_m = turns * (perimeter_m + 2 * math.pi * layers.mean_height_m)
        middle_m = self.radius_m + layers.mean_height_m
        inductance_h = (
            square_coil_inductance_h(2 * middle_m, turns, width_m, layers.depth_m)
            if self.square
            else round_coil_inductance_h(middle_m, turns, width_m, layers.depth_m)
        )
        return Coil(turns * area_m2, length_m, length_m * conductor.ohm_per_m, inductance_h, layers)
