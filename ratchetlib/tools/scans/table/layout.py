"""Where in a text the table is: its separator, its width, and the line on which it starts."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ratchetlib.support.errors import ProfileFileError
from ratchetlib.tools.scans.table.cells import as_number, is_number, tidy
from ratchetlib.tools.scans.table.lines import COMMENT, Lines, data_cells

# How readily each is believed. A comma may be a decimal mark, and spaces also pad other tables.
SEPARATORS = {"\t": 1, ";": 1, ",": 0.8, "|": 1, ", ": 0.8, " ": 0.6}
_DAMAGED = re.compile(r"|-?(nan|inf\w*)|n/?a|null|#[A-Z/0]+[!?]?|[^#%!@]{0,9}\d[.,]\d.{0,20}", re.I)
_SURE_RUN = 5  # rows of numbers in a row; a preamble has fewer


class Layout(NamedTuple):
    separator: str
    width: int
    start: int  # the index of the first row
    heads: dict[int, str]  # lines of numbers that announce a block of rows, with their first number


def count_numbers(cells: Sequence[str]) -> int:
    return sum(map(is_number, cells))


def find_layout(lines: Lines, separators: Sequence[str]) -> Layout:
    sample = lines.sample(0, 300)
    scores = {separator: _score(sample, separator) for separator in separators}
    separator = max(scores, key=scores.__getitem__)
    if (alone := count_numbers(sample)) > 2 * max(scores[separator], len(sample) / 4):
        separator, width = "\t", 1
    elif scores[separator]:
        rows = (data_cells(line, separator) for line in sample)
        widths = Counter(len(row) for row in rows if count_numbers(row[:100]) >= 2)
        width = widths.most_common(1)[0][0]
    else:
        what = f"only {alone} number(s)" if alone else "no table of numbers"
        raise ProfileFileError(f"found {what}: if it has one, give --separator or --encoding")
    start = _first_row(lines, separator, width)
    heads = _block_heads(lines, start - 1) or _block_heads(lines, start)
    return Layout(separator, width, start + (start in heads), heads)


def _score(sample: Sequence[str], separator: str) -> float:
    """About how many lines it cuts into nothing but numbers."""
    rows = [data_cells(line[:2000], separator) for line in sample]
    if separator == ",":  # "0,125 296,34" holds two numbers, not three
        rows = [row for row in rows if not any(re.fullmatch(r"\d+\s+\d+", c) for c in row[1:-1])]
    counts = [(count_numbers(row), sum(bool(cell.strip()) for cell in row)) for row in rows]
    return SEPARATORS.get(separator, 1) * sum(n / filled for n, filled in counts if n >= 2)


def _first_row(lines: Lines, separator: str, width: int) -> int:
    start, run = 0, 0
    for index in range(len(lines)):
        cells = data_cells(line := lines[index], separator)
        filled = sum(bool(cell.strip()) for cell in cells)
        if not filled or COMMENT.match(line):
            continue
        if count_numbers(cells[:100]) >= 2 or is_number(cells[0]):
            if run or len(cells) >= width:
                start, run = start if run else index, run + 1
            if run == _SURE_RUN:
                break
        elif filled > 1:
            run = 0
    while start and _is_damaged_row(data_cells(lines[start - 1], separator), width):
        start -= 1
    pasted = 0  # rows above, with spaces where the table has another separator
    while pasted < start and _is_spaced_row(lines[start - 1 - pasted], width):
        pasted += 1
    if pasted > 2:  # a preamble may have a line or two of counts
        start -= pasted
    return start + (separator == "," and _has_numbers_for_headings(lines, start))


def _is_spaced_row(line: str, width: int) -> bool:
    return len(cells := line.split()) == width == count_numbers(cells)


def _has_numbers_for_headings(lines: Lines, start: int) -> bool:
    """pandas heads two unnamed columns 0,1. A scaled scan may start so too, but stays near 1."""
    if lines[start] not in ("0,1", ",0,1") or start + 1 == len(lines):
        return False
    return as_number(tidy(lines[start + 1].rpartition(",")[2])[0], "") >= 2


def _is_damaged_row(cells: Sequence[str], width: int) -> bool:
    """With a value missing or mistyped, where a line of the preamble would have a word."""
    fitting = (is_number(cell) or _DAMAGED.fullmatch(cell.strip()) for cell in cells)
    return len(cells) == width and count_numbers(cells) > 0 and all(fitting)


def _block_heads(lines: Lines, index: int) -> dict[int, str]:
    """Simulation codes write 'step, number of rows, …', and then rows counted from 1."""
    heads = {}
    while 0 <= index < len(lines) - 1:
        cells = lines[index].split()
        if not (len(cells) > 1 and cells[0].isdecimal() and cells[1].isdecimal()):
            break
        count = min(int(cells[1][:9]), len(lines) - 1 - index)  # the last may be cut short
        if count < 2 or [lines[index + n].split()[:1] for n in (1, count)] != [["1"], [str(count)]]:
            break
        heads[index] = cells[0]
        index += count + 1
    # A table that only counts its own rows from 0 looks the same, but has no other width.
    lone = len(heads) == 1 and len({len(lines[min(heads) + n].split()) for n in (0, 1)}) == 1
    return {} if lone and heads[min(heads)] == "0" else heads
