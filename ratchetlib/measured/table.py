"""Find the table in lines of text: its separator, where its numbers start, and its header."""

import csv
import re
from array import array
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from ratchetlib.errors import ProfileFileError
from ratchetlib.measured.labels import Label, find_labels
from ratchetlib.measured.numbers import is_number, parse_columns
from ratchetlib.quadrature import Array

FEWEST_POINTS = 8

_SEPARATORS = ["\t", ";", ",", "|", ", ", " "]
_COMMENT = re.compile(r"""\s*["']?(#(?!N/A|DIV/0|VALUE|NUM|REF|NV\b)|[%!@]|//)+""")
_TRAILING_COMMENT = re.compile(r"\s+(#\s|%\s|!\s|//).*")
_ONLY_DIGITS = re.compile(r"[-+\d.,;|\seE]*\d[-+\d.,;|\seE]*")


@dataclass(frozen=True)
class Column:
    number: int  # from 1
    label: Label
    values: Array

    def __str__(self) -> str:
        return repr(self.label.text[:60]) if self.label.text else f"column {self.number}"


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    line_numbers: Sequence[int]
    preamble: list[str]
    first_row: str


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return re.findall(r'"[^"]*"|\S+', line) if '"' in line else line.split()
    if '"' not in line or len(separator) > 1:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def _count_numbers(cells: Sequence[str]) -> int:
    return sum(map(is_number, cells))


def _layout(lines: Sequence[str]) -> tuple[str, int]:
    """The separator that cuts sample lines into the most numbers, and their usual width."""
    sample = [line[:2000] for line in lines[:: len(lines) // 300 + 1] if not _COMMENT.match(line)]
    best, layout = 0.0, None
    for separator in _SEPARATORS:
        rows = [_split(_TRAILING_COMMENT.sub("", line), separator) for line in sample]
        if separator == ",":  # "0,125 296,34" holds two numbers, not three
            rows = [row for row in rows if not any(re.fullmatch(r"\d+ \d+", c) for c in row[1:-1])]
        rows = [row for row in rows if _count_numbers(row) >= 2]
        score = sum(_count_numbers(row) / sum(bool(c.strip()) for c in row) for row in rows)
        # A separator that is no decimal mark is believed sooner; spaces are the last resort.
        score *= {",": 0.8, ", ": 0.8, " ": 0.6}.get(separator, 1)
        if score > best:
            best, layout = score, (separator, Counter(map(len, rows)).most_common(1)[0][0])
    if layout is None:
        raise ProfileFileError(
            "found no table with two columns of numbers, position and temperature"
        )
    return layout


def _transposed(lines: Sequence[str], separator: str) -> list[str]:
    rows = [_split(line, separator) for line in lines if not _COMMENT.match(line)]
    rows = [row for row in rows if _count_numbers(row) >= FEWEST_POINTS]
    if len({len(row) for row in rows}) > 1:
        raise ProfileFileError("the data seem to run along rows, but the rows differ in length")
    return ["\t".join(cells) for cells in zip(*rows, strict=True)]


def _first_data_line(lines: Sequence[str], split: Callable[[str], list[str]], width: int) -> int:
    """The start of the first unbroken run of numeric rows, past any numbers in the preamble."""
    start, run = 0, 0
    for index, line in enumerate(lines):
        cells = split(_TRAILING_COMMENT.sub("", line))
        filled = sum(bool(cell.strip()) for cell in cells)
        if not filled or _COMMENT.match(line):
            continue
        count = _count_numbers(cells)
        if count >= 2 or (count and is_number(cells[0])):
            if run or len(cells) >= width:
                start, run = start if run else index, run + 1
            if run == 5:
                break
        elif filled > 1:
            run = 0
    return start


def read_table(lines: Sequence[str], notes: list[str]) -> Table:
    separator, width = _layout(lines)
    if width > max(FEWEST_POINTS, 2 * sum(bool(line.strip()) for line in lines[:1000])):
        notes.append("read the rows as columns")
        lines, separator = _transposed(lines, separator), "\t"
        width = lines[0].count("\t") + 1 if lines else 0
    split = partial(_split, separator=separator)
    start = _first_data_line(lines, split, width)
    # pandas heads unnamed columns 0,1. A scaled scan may start so too, but then stays near 1.
    if re.fullmatch(r",?0,1 ,?(\d+,)?[^,]+,([2-9]|\d\d)[^,]*", " ".join(lines[start : start + 2])):
        start += 1
    preamble = [line[:2000] for line in lines[max(0, start - 200) : start]]
    bare = [(_COMMENT.sub("", ln, 1) if _COMMENT.match(ln) else ln) for ln in preamble]
    labels = find_labels(preamble, bare, split, width)

    cells: list[str] = []
    remarks: dict[str, int] = {}  # text between the rows, and where it first stands
    line_numbers, skipped = array("q"), []
    for number, line in enumerate(lines[start:], start + 1):
        row = split(line)
        if len(row) != width or not _ONLY_DIGITS.fullmatch(line):
            if _COMMENT.match(line):
                remarks.setdefault(_COMMENT.sub("", line, 1), number)
                continue
            row = split(_TRAILING_COMMENT.sub("", line))
            if not any(cell.strip() for cell in row):
                continue
            if not any(map(is_number, row)):
                remarks.setdefault(line, number)
            # Between spaces a missing cell leaves no trace, so a short row cannot be placed.
            short = len(row) < width and separator == " "
            shifted = is_number(next((cell for cell in row[width:] if cell.strip()), ""))
            if short or shifted or not any(map(is_number, row)):
                skipped.append(number)
                continue
            row = (row + [""] * width)[:width]
        cells += row
        line_numbers.append(number)
    for remark, number in islice(remarks.items(), 1000):
        follows = line_numbers and number < line_numbers[-1]
        if follows and remark not in bare and _heads_another_table(remark, labels, split):
            raise ProfileFileError(
                f"line {number} starts a second table, {remark[:60]!r}: keep one in each file"
            )
    if skipped:
        notes.append(
            f"skipped {len(skipped)} line(s) that are no data rows, first line {skipped[0]}"
        )

    parsed = parse_columns([cells[index::width] for index in range(width)], notes)
    columns = [
        Column(index + 1, label.with_unit(unit), values)
        for index, (label, (values, unit)) in enumerate(zip(labels, parsed, strict=True))
        if np.isfinite(values).sum() > 0.05 * values.size
    ]
    return Table(columns, line_numbers, preamble, " ".join(cells[:width]))


def _heads_another_table(
    line: str, labels: Sequence[Label], split: Callable[[str], list[str]]
) -> bool:
    """A header may repeat for each block, but one with other names or units starts other data."""
    later = find_labels([], [line[:2000]], split, len(labels))
    if any(new.has_known_unit for new in later):
        return any(
            (old.name, old.metres, old.scale) != (new.name, new.metres, new.scale)
            for old, new in zip(labels, later, strict=True)
            if old.text or new.has_known_unit
        ) and any(new.name for new in later)
    return [new.text.lower() for new in later] == ["min", "max"]
