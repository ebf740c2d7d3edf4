"""Numbers as people write them, where pandas gives up: grouped digits, units, either mark."""

import math
import re
from collections.abc import Sequence

from ratchetlib.tools.scans.notes import Notes

_TIDY = str.maketrans(
    dict.fromkeys("−–", "-") | dict.fromkeys("'’_\"\u00a0\u202f\u2009\u200b") | {"d": "e", "D": "e"}
)
_HALF_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_PLAIN = re.compile(r"-?\d+(?:[.,]\d+)?", re.ASCII)
_NUMBER = re.compile(
    r"[-+]?(\d+([.,]\d+|\.)?|[1-9]\d{0,2}([., ]\d{3})+([.,]\d+|\.)?|[.,]\d+)([eE][-+]?\d+)?"
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,]\d{3})+")
_WITH_UNIT = re.compile(r"([-+−]?[\d.,]*\d)\s?((?:[°º] ?)?[CF]|K|℃|[nuµμmc]?m|Å)")
_LONGEST = 100  # characters


def tidy(cell: str) -> tuple[str, str]:
    """'−23,1 ± 0,2 °C' as ('-23,1', '°C'). The first is empty if the cell holds no number."""
    cell = cell.strip()
    if _PLAIN.fullmatch(cell):
        return cell, ""
    if len(cell) > _LONGEST:
        return "", ""
    cell = re.sub(r"\s*(±|\+/-)\s*[\d.,]+", "", cell.translate(_HALF_WIDTH))
    text, unit = match.groups() if (match := _WITH_UNIT.fullmatch(cell)) else (cell, "")
    text = text.translate(_TIDY).strip()
    return (text, unit) if _NUMBER.fullmatch(text) else ("", "")


def is_number(cell: str) -> bool:
    return bool(tidy(cell)[0])


def as_number(text: str, thousands: str) -> float:
    """A tidy cell's value. `thousands` has the signs that group digits in its column."""
    text = text.replace(" ", "")
    if "." in text and "," in text:
        text = text.replace(min(".,", key=text.rfind), "")
    elif thousands and _GROUPED.fullmatch(text):
        text = text.translate(dict.fromkeys(map(ord, thousands)))
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def thousands_signs(columns: Sequence[Sequence[str]], notes: Notes) -> list[str]:
    """For each column of tidy cells, which of '.' and ',' group its digits."""
    present = [{sign for sign in ".," if any(sign in cell for cell in cells)} for cells in columns]
    decimal = [
        {sign for sign in signs if not _could_be_grouped(cells, sign)}
        for cells, signs in zip(columns, present, strict=True)
    ]
    proven = set().union(*decimal)
    for index, (cells, signs) in enumerate(zip(columns, present, strict=True)):
        if signs and not decimal[index]:  # 1,250 or 1.250: the other columns decide
            own = "," if "," in signs else "."
            groups = any(cell.count(own) > 1 for cell in cells) or (proven and own not in proven)
            decimal[index] = signs - {own} if groups else {own}
            if groups or own == ",":
                role = "a thousands separator" if groups else "the decimal mark"
                notes.add(f"took {own!r} in column {index + 1} for {role}")
    return ["".join(signs - marks) for signs, marks in zip(present, decimal, strict=True)]


def _could_be_grouped(cells: Sequence[str], sign: str) -> bool:
    """Whether `sign` always stands before three digits, and no number that large lacks it."""
    sign = re.escape(sign)
    grouped = re.compile(rf"[-+]?([1-9]\d{{0,2}}({sign}\d{{3}})+|\d{{1,3}})([^\d{sign}]\d+)?")
    return all(grouped.fullmatch(cell) for cell in cells if cell)
