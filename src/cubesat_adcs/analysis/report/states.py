"""Consecutive rows of a run, by the column names of states.csv, whatever they were read from."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

ATTITUDE = ("qx", "qy", "qz", "qw")
ESTIMATED_ATTITUDE = ("est_qx", "est_qy", "est_qz", "est_qw")


def axes(prefix: str) -> tuple[str, str, str]:
    return (f"{prefix}x", f"{prefix}y", f"{prefix}z")


class States:
    """NaN is an unknown value, and fills a column that is absent. `mode` indexes MODE_NAMES."""

    def __init__(self, columns: Mapping[str, Array]) -> None:
        self.columns = dict(columns)

    def __len__(self) -> int:
        return len(self.columns["t"])

    def __getitem__(self, name: str) -> Array:
        return self.columns[name] if name in self.columns else np.full(len(self), np.nan)

    def table(self, names: tuple[str, ...]) -> Array:
        return np.column_stack([self[name] for name in names])

    def put(self, names: tuple[str, ...], table: Array) -> None:
        self.columns.update(zip(names, table.T, strict=True))

    def rows(self, wanted: NDArray[np.bool_]) -> "States":
        if wanted.all():
            return self
        return States({name: column[wanted] for name, column in self.columns.items()})

    def rate_body(self) -> Array:
        """Return the true rate, or where there is none, what flight code made of the gyro."""
        true = self.table(axes("w"))
        return np.where(np.isnan(true), self.table(axes("est_w")), true)
