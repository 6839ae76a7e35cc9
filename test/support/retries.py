"""A pytest plugin that tries a test again only if a starved machine explains its failure.

A failure is final unless its assertion says otherwise: `assert took_s < 25, NEEDS_CPU`. Never
say so of a coil that is on when it must be off, however briefly. A wait that times out is final
too, since a coil left on can be what it waited for.
"""

import pytest

from benchmarks.stolen_time import StolenTime

NEEDS_CPU = "this holds only on a machine that keeps up with real time"
STARVED_SHARE = 0.05  # of the CPU time, kept back by a virtual machine's host


def pytest_collection_modifyitems(items):
    for item in items:
        if not hasattr(item.module, "NEEDS_CPU"):  # the mark alone slows a test
            continue

        def was_starved(error, item=item):
            about_timing = isinstance(error, AssertionError) and str(error).startswith(NEEDS_CPU)
            return about_timing and item.stolen_time.share() > STARVED_SHARE

        item.add_marker(pytest.mark.flaky(reruns=3, condition=was_starved))


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    item.stolen_time = StolenTime()
