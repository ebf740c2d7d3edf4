"""Numbers as people write them: any decimal mark, grouped digits, and gaps."""

import math
import re
from collections.abc import Sequence

import numpy as np

from ratchetlib.errors import ProfileFileError
from ratchetlib.quadrature import Array

_TIDY = str.maketrans(
    dict.fromkeys("−–", "-") | dict.fromkeys("'’_\"\u00a0\u202f\u2009\u200b") | {"d": "e", "D": "e"}
)
_NUMBER = re.compile(r"[-+]?(\d+|[1-9]\d{0,2}([., ]\d{3})+|(?=[.,]))([.,]\d+|\.)?([eE][-+]?\d+)?")
_WITH_UNIT = re.compile(r"([-+−]?[\d.,]*\d)\s?((?:[°º] ?)?[CF]|K|℃|[nuµμmc]?m|Å)")


def is_number(cell: str) -> bool:
    text = split_unit(cell)[0].translate(_TIDY).strip()
    return text not in ("", ".", "-.", "+.") and _NUMBER.fullmatch(text) is not None


def split_unit(cell: str) -> tuple[str, str]:
    """'23.1 °C' as ('23.1', '°C')."""
    cell = re.sub(r"\s*(±|\+/-)\s*[\d.,]+", "", cell)
    match = _WITH_UNIT.fullmatch(cell.strip())
    return (match[1], match[2]) if match else (cell, "")


def _could_be_grouped(cells: Sequence[str], mark: str) -> bool:
    """Whether `mark` always stands before three digits, and no number that large lacks it."""
    mark = re.escape(mark)
    grouped = re.compile(rf"[-+]?([1-9]\d{{0,2}}({mark}\d{{3}})+|\d{{1,3}})([^\d{mark}]\d+)?")
    return all(grouped.fullmatch(cell) for cell in cells)


def _decimal_mark(cells: Sequence[str]) -> str | None:
    """The mark that this column's own numbers prove, '' if it has none, None if it is in doubt."""
    present = [mark for mark in ".," if any(mark in cell for cell in cells)]
    decimal = [mark for mark in present if not _could_be_grouped(cells, mark)]
    if present and not decimal:
        return None
    return "".join(decimal)  # both, where rows were typed either way


def parse_columns(columns: Sequence[Sequence[str]], notes: list[str]) -> list[tuple[Array, str]]:
    """Each column's numbers, nan where there is none, and the unit if the cells carry one."""
    try:
        return [(_finite(np.array(cells, dtype=float)), "") for cells in columns]
    except ValueError:
        pass
    tidied = [_tidy(cells) for cells in columns]
    marks = [_decimal_mark([cell for cell in cells if cell]) for cells, _ in tidied]
    proven = set("".join(mark for mark in marks if mark))
    parsed = []
    for index, ((cells, unit), mark) in enumerate(zip(tidied, marks, strict=True)):
        if mark is None:  # 1,250 or 1.250: the other columns decide
            own = "," if any("," in cell for cell in cells) else "."
            repeated = any(cell.count(own) > 1 for cell in cells)
            mark = "" if repeated or (proven and own not in proven) else own
            if mark != ".":
                role = "the decimal mark" if mark else "a thousands separator"
                notes.append(f"took {own!r} in column {index + 1} for {role}")
        table = str.maketrans({sign: "." if sign in mark else None for sign in "., "})
        try:
            values = np.array([cell.translate(table) or "nan" for cell in cells], dtype=float)
        except ValueError:
            raise ProfileFileError(
                f"column {index + 1} uses both '.' and ',' inconsistently: keep to one decimal mark"
            ) from None
        parsed.append((_finite(values), unit))
    return parsed


def _tidy(cells: Sequence[str]) -> tuple[list[str], str]:
    plain = re.compile(r"-?\d+(?:[.,]\d+)?").fullmatch
    units, tidied = set(), []
    for cell in cells:
        if not plain(cell):
            cell, unit = split_unit(cell)
            units.add(unit)
            cell = cell.translate(_TIDY).strip() if is_number(cell) else ""
        tidied.append(cell)
    units.discard("")
    if len(units) > 1:
        raise ProfileFileError(f"one column mixes the units {sorted(units)}: convert it to one")
    return tidied, "".join(units)


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, math.nan)
