"""Find the table in the first rows of a file: its header, its width, and where its rows start."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from cubesat_adcs.analysis.logs.columns import axis_triples, is_unit_row
from cubesat_adcs.analysis.logs.numbers import is_number

Row = list[str]

HEAD_ROWS = 2000
_RUN = 5  # this many rows of numbers are the table, and not a title that has numbers in it


class Layout(NamedTuple):
    names: Row  # one for each column; empty strings where there is no header
    width: int  # of a whole row
    first_row: int
    titles: list[Row]
    header_mismatch: str  # why the row above the numbers is not their header, if it is not


def trimmed(row: Row) -> Row:
    end = len(row)
    while end and not row[end - 1].strip():
        end -= 1
    return row[:end]


def is_data(row: Row) -> bool:
    return sum(map(is_number, row)) >= 3


def find_layout(head: Sequence[Row]) -> Layout | None:
    """Return None if there are no rows of three or more numbers."""
    filled = [(index, row) for index, each in enumerate(head) if (row := trimmed(each))]
    data = [is_data(row) for _, row in filled]
    if not any(data):
        return None
    start = next((i for i in range(len(data)) if sum(data[i : i + _RUN]) == _RUN), None)
    start = len(data) - 1 - data[::-1].index(True) if start is None else start
    rows = [row for (_, row), good in zip(filled[start:], data[start:], strict=True) if good]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    texts = [i for i in range(start) if not data[i] and sum(map(_is_name, filled[i][1])) >= 3]
    texts = [i for i in texts if not is_unit_row(filled[i][1])]
    with_axes = [i for i in texts if axis_triples(filled[i][1])]
    fitting = [i for i in with_axes or texts if len(filled[i][1]) >= width]
    if not fitting:
        first = data.index(True)
        while first and sum(map(is_number, filled[first - 1][1])) >= 2:  # bad rows, and not titles
            first -= 1
        count = len(filled[with_axes[-1]][1]) if with_axes else 0
        header_mismatch = (
            f"the header has {count} names, and the rows have {width} cells" if count else ""
        )
        return Layout(
            [""] * width, width, filled[first][0], [r for _, r in filled[:first]], header_mismatch
        )
    last = at = fitting[-1]
    names = [" ".join(cell.split()).strip("\"'#% ") for cell in filled[at][1]]
    if is_unit_row(units := filled[at + 1][1]):
        last, units = at + 1, units + [""] * len(names)
        names = [
            f"{name} ({unit})" if (unit := cell.strip(" ()[]")) else name
            for name, cell in zip(names, units, strict=False)
        ]
    return Layout(names, width, filled[last][0] + 1, [row for _, row in filled[:at]], "")


def _is_name(cell: str) -> bool:
    return bool(cell.strip()) and not is_number(cell)
