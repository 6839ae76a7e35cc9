"""Another package's magnetometer driver also reads during the pulses. Its run chose among them."""

import numpy as np

from cubesat_adcs import topics
from cubesat_adcs.analysis.bags.reader import Bag
from cubesat_adcs.analysis.bags.series import Array, Stamps


def field_stamps_ns(stamps_ns: Stamps, ages_s: Array) -> Stamps:
    """Return, from `filtered/ages`, the stamp of the field reading that each sample took."""
    field_ages_s = np.nan_to_num(ages_s[:, topics.AGED.index(topics.RAW.mag)])
    return stamps_ns - np.round(field_ages_s * 1e9).astype(np.int64)


def keep_quiet_fields(bag: Bag) -> None:
    """Leave in the bag only the field readings that its run took. Read `filtered/ages` too."""
    field, ages = bag.series.get(topics.RAW.mag), bag.series.get(topics.AGES)
    if not (field and ages and ages.kind == topics.kind_of(topics.AGES)):
        return
    taken_ns = field_stamps_ns(ages.stamps_ns, ages.values)
    if (taken_ns == ages.stamps_ns).all():
        return
    if (quiet := np.isin(field.stamps_ns, taken_ns)).any():
        bag.series[topics.RAW.mag] = field.rows(quiet)
        bag.remarks.append(
            f"left out {(~quiet).sum():,} field readings made while a coil may have been on"
        )
    else:
        bag.remarks.append(f"nothing tells which readings on {field.topic} a coil has spoilt")
