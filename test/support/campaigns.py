"""Small campaigns, and what they wrote."""

import csv
import time

from cubesat_adcs.studies.campaign import run_campaign

# A run on the rig needs no field model, so it takes milliseconds.
QUICK = ["duration_s=20"]


def quick_campaign(out, runs=6, settings=(), **options):
    options = {"jobs": 2, "report": False} | options
    return run_campaign("rig", runs, out, settings=[*QUICK, *settings], **options)


def rows_of(folder):
    with (folder / "runs.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def table_of(folder):
    return (folder / "runs.csv").read_bytes()


def wait_until(condition, timeout_s=300):
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.02)
