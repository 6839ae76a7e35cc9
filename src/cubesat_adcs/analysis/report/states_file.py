"""Read states.csv a block at a time."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from cubesat_adcs.analysis.report.states import States
from cubesat_adcs.flight.modes import MODE_NAMES

_BLOCK_ROWS = 10_000
_MODE_NUMBERS = {name: float(number) for number, name in enumerate(MODE_NAMES)}


def read_states(path: Path, notes: list[str]) -> Iterator[States]:
    with pd.read_csv(path, chunksize=_BLOCK_ROWS, dtype={"mode": object}) as frames:
        for frame in frames:
            frame["mode"] = frame["mode"].map(_MODE_NUMBERS)
            yield States({name: frame[name].to_numpy(np.float64) for name in frame})
