import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cubesat_adcs.analysis.report.thinning import EvenRows, Outline, peak_rows

VALUES = st.lists(st.floats(-9, 9) | st.just(np.nan), min_size=1, max_size=300).map(np.array)


@given(VALUES, st.integers(5, 60))
def test_the_rows_keep_the_ends_the_extremes_and_a_break(values, limit):
    rows = peak_rows(values, limit)
    assert len(rows) <= limit
    assert (np.diff(rows) > 0).all()
    assert (rows[0], rows[-1]) == (0, len(values) - 1)
    for extreme in (np.fmin, np.fmax):
        np.testing.assert_equal(extreme.reduce(values[rows]), extreme.reduce(values))
    assert np.isnan(values[rows]).any() == np.isnan(values).any()


def test_an_outline_keeps_each_lone_spike_of_a_long_stream():
    times = np.arange(400_000.0)
    values = np.random.default_rng(0).normal(size=len(times))
    spikes = np.arange(7, len(times), 23_456)
    values[spikes] = 50
    outline = Outline(500)
    for block in np.array_split(np.arange(len(times)), 90):
        outline.add(times[block], values[block])
    curve = outline.curve()
    assert outline.is_thinned
    assert 400 < len(curve.values) <= 500
    np.testing.assert_array_equal(curve.times_s[curve.values == 50], spikes)


def test_an_outline_of_steps_is_exact():
    times = np.arange(100_000.0)
    outline = Outline(100)
    for block in np.array_split(times, 13):
        outline.add(block, block // 7777 % 2)
    np.testing.assert_array_equal(np.interp(times, *outline.curve()), times // 7777 % 2)
    assert not outline.is_thinned


def test_even_rows_are_no_sparser_at_the_start_than_at_the_end():
    rows = EvenRows(100, 1)
    for block in np.array_split(np.arange(50_000.0), 200):
        rows.add(block, block[:, None])
    kept = rows.table()[:, 0]
    assert (len(kept), kept[0], kept[-1]) == (100, 0, 49_999)
    assert np.diff(kept).max() < 1.5 * 505
