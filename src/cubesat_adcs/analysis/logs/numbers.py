"""Turn cells into numbers, whichever of the point and the comma marks their decimals."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from cubesat_adcs.errors import InputError

Array = NDArray[np.float64]

_TIDY = str.maketrans({"−": "-", "–": "-"} | dict.fromkeys("\"'’\u200b\ufeff\0"))
# Between two digits a space can only set off thousands. Otherwise the cell holds two numbers.
_IDLE_SPACE = re.compile(r"(?<![\d ]) +| +(?![\d ])| (?=\d{3}(?!\d))")
_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d+)*\.?|[.,]\d+)(?:[eE][-+]?\d+)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,"}
_OTHER = {".": ",", ",": "."}
MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}


def _tidied(cell: str) -> str:
    """Undo what a spreadsheet's number format may do, such as (1.5) or 1.5- for −1.5."""
    cell = _IDLE_SPACE.sub("", unicodedata.normalize("NFKC", cell).strip().translate(_TIDY))
    if cell.endswith("-") or (cell.startswith("(") and cell.endswith(")")):
        return "-" + cell[:-1].removeprefix("(")
    return cell


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _NUMBER.fullmatch(_tidied(cell)))


def decimal_mark(cells: Iterable[str], delimiter: str | None) -> str:
    """Tell the mark from a sample of cells. 1,234 alone could be either, and is not guessed."""
    numbers = [_tidied(cell) for cell in cells if is_number(cell)]
    votes, unsure = dict.fromkeys(".,", 0), {}
    for number in numbers:
        marks = re.findall("[.,]", number)
        if len(marks) > 1:
            votes[_OTHER[marks[-1]] if marks[0] == marks[-1] else marks[-1]] += 1
        elif marks and _GROUPED[marks[0]].fullmatch(number):
            unsure[marks[0]] = number
        elif marks:
            votes[marks[0]] += 1
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    # Whole numbers under a thousand, among those with a mark, make it look like grouping.
    looks_grouped = any(re.fullmatch(r"[-+]?\d{3}", number) for number in numbers)
    if list(unsure) == [","] and delimiter == ";" and not looks_grouped:
        return ","
    if "," in unsure or (unsure and delimiter == ";" and looks_grouped):
        example = unsure.get(",") or unsure["."]
        raise InputError(
            f"{example} could have decimals or thousands. "
            "--decimal comma or --decimal point says which mark comes before the decimals"
        )
    return "."


def numbers_of(cells: Sequence[str], mark: str) -> Array:
    """Return NaN for each cell that is not a finite number."""
    try:
        if mark == "." or "." not in "".join(cells):
            plain = cells if mark == "." else [cell.replace(",", ".") for cell in cells]
            values = np.fromiter(map(float, plain), np.float64, len(cells))
            return np.where(np.isfinite(values), values, np.nan)
    except ValueError:
        pass
    return np.array([number_of(cell, mark) for cell in cells], np.float64)


def number_of(cell: str, mark: str) -> float:
    try:
        value = float(cell if mark == "." else cell.replace(".", "!").replace(",", "."))
    except ValueError:
        value = _untidy_number(_tidied(cell), mark) if cell else math.nan
    return value if math.isfinite(value) else math.nan


def _untidy_number(cell: str, mark: str) -> float:
    other = _OTHER[mark]
    if _GROUPED[other].fullmatch(cell.partition(mark)[0]):
        cell = cell.replace(other, "")
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan
