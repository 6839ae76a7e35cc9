"""Run scenarios, and read what they wrote."""

import json

import numpy as np
import pandas as pd

from cubesat_adcs.scenario.load import load_scenario
from cubesat_adcs.sim.loop import simulate
from cubesat_adcs.state_rows import ROW_COLUMNS


def simulated(source, *settings):
    """Return the compiled loop's rows as a table. `mode` is an index there."""
    rows = np.vstack(list(simulate(load_scenario(source, settings, warn=False))))
    return pd.DataFrame(rows, columns=ROW_COLUMNS)


def states_of(folder):
    return pd.read_csv(folder / "states.csv")


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


def vectors(table, prefix, axes="xyz"):
    return table[[prefix + axis for axis in axes]].to_numpy()


def rates_deg_s(table):
    return np.degrees(np.linalg.norm(vectors(table, "w"), axis=1))


def set_options(*settings):
    return [word for setting in settings for word in ("--set", setting)]
