"""Users' laws, and the files that hold them."""

import textwrap
from pathlib import Path

import numpy as np

import cubesat_adcs as adcs

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
CROSS = "def law(sample):\n    return 100 * np.cross(sample.rate_body, sample.field_body)\n"
# Leaves a file beside itself if it is ever imported.
TELLTALE = "open(__file__ + '.ran', 'w').close()\nlaw = lambda sample: (0, 0, 0)\n"


def write_law(path, text=CROSS, name="law"):
    """Write a file whose first line imports NumPy. Return the reference to a law in it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("import numpy as np\n" + textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
    return f"{path}:{name}"


def on_the_rig(law, changes=None, **options):
    """A run on the rig needs no field model, so it takes milliseconds."""
    return adcs.simulate("rig", {"duration_s": 3, "detumble.law": law} | (changes or {}), **options)


def dipoles(run):
    return run.states[["mx", "my", "mz"]].to_numpy()


def cross(sample):
    return sample.gain * np.cross(sample.rate_body, sample.field_body)


class Recorder:
    """A law that keeps its samples."""

    def __init__(self, law=cross):
        self.law, self.samples = law, []

    def __call__(self, sample):
        self.samples.append(sample)
        return self.law(sample)

    def column(self, name):
        return np.array([getattr(sample, name) for sample in self.samples])
