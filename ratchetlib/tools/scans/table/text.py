"""The table in a text."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ratchetlib.support.errors import ProfileFileError
from ratchetlib.tools.scans.context import FEWEST_POINTS, LINE, Context
from ratchetlib.tools.scans.labels import Label
from ratchetlib.tools.scans.notes import Notes
from ratchetlib.tools.scans.table.cells import as_number, tidy
from ratchetlib.tools.scans.table.headings import find_labels, heads_other_data
from ratchetlib.tools.scans.table.layout import SEPARATORS, Layout, count_numbers, find_layout
from ratchetlib.tools.scans.table.lines import COMMENT, Lines, data_cells, uncommented
from ratchetlib.tools.scans.table.rows import Rows

_MOST_PREAMBLE = 200  # lines
_MOST_COLUMNS = 20_000


def table_in(
    data: bytes, separator: str | None, decimal: str | None, notes: Notes
) -> tuple[pd.DataFrame, Context]:
    lines = Lines(data)
    layout = find_layout(
        lines, [separator] if separator else [s for s in SEPARATORS if s != decimal]
    )
    if transposed := _runs_along_rows(lines, layout):
        lines = _transposed(lines, layout.separator)
        layout = find_layout(lines, ["\t"])
    if layout.width > _MOST_COLUMNS:
        raise ProfileFileError(
            f"it has {layout.width:,} columns, and the limit is {_MOST_COLUMNS:,}"
        )
    above = range(max(0, layout.start - _MOST_PREAMBLE), layout.start)
    preamble = [lines[i][: 2000 + 200 * layout.width] for i in above if i not in layout.heads]
    labels = find_labels(preamble, layout.separator, layout.width)
    rows = Rows(lines, layout, decimal, notes)
    numbers = layout.start + 1 + np.flatnonzero(rows.used)
    _refuse_second_table(rows.captions, numbers, preamble, labels, layout.separator)

    table = pd.DataFrame(
        {
            i: column if rows.used.all() else column[rows.used]
            for i, column in enumerate(rows.columns)
        },
        pd.Index(numbers, name=LINE),
        copy=False,
    )
    table.columns = [
        label.with_unit("".join(rows.units[index])).text or index + 1
        for index, label in enumerate(labels)
    ]
    captions = {layout.start: uncommented(preamble[-1])[:2000]} if preamble else {}
    captions |= rows.captions | {index + 1: f"step {step}" for index, step in layout.heads.items()}
    preamble = [line[:2000] for line in preamble]
    return table, Context(preamble, captions, transposed)


def _runs_along_rows(lines: Lines, layout: Layout) -> bool:
    """If there are too few rows for a scan, or a flat table has positions only in its first row."""
    rows = len(lines) - layout.start
    if layout.width < FEWEST_POINTS or 2 * rows >= layout.width:
        return False
    cells = [
        data_cells(lines[index], layout.separator) for index in range(layout.start, len(lines))
    ]
    cells = [row for row in cells if count_numbers(row[:20]) >= 2]
    first_column = [row[0] for row in cells]
    return len(cells) < FEWEST_POINTS or (_in_order(cells[0]) and not _in_order(first_column))


def _in_order(cells: Sequence[str]) -> bool:
    values = np.array([as_number(tidy(cell)[0], "") for cell in cells[:100]])
    steps = np.diff(values[np.isfinite(values)])
    return steps.size > 2 and bool((steps > 0).all() or (steps < 0).all())


def _transposed(lines: Lines, separator: str) -> Lines:
    rows: list[list[str]] = []
    others = []
    for line in (lines[index] for index in range(len(lines))):
        cells = [] if COMMENT.match(line) else data_cells(line, separator)
        while cells and not cells[-1].strip() and len(cells) > len(rows[0] if rows else []):
            cells.pop()
        if count_numbers(cells[:1000]) >= FEWEST_POINTS - 1:
            rows.append(cells)
        else:
            others.append(line[:2000])
    if len({len(row) for row in rows}) != 1:
        raise ProfileFileError("the data seem to run along rows, but the rows differ in length")
    return Lines("\n".join([*others, *map("\t".join, zip(*rows, strict=True))]).encode())


def _refuse_second_table(
    captions: dict[int, str],
    numbers: np.ndarray,
    preamble: Sequence[str],
    labels: Sequence[Label],
    separator: str,
) -> None:
    first_seen = {caption: number for number, caption in reversed(captions.items())}
    known = set(map(uncommented, preamble))
    for caption, number in sorted(first_seen.items(), key=lambda item: item[1])[:1000]:
        follows = numbers.size and number < numbers[-1]
        if follows and caption not in known and heads_other_data(caption, labels, separator):
            raise ProfileFileError(
                f"line {number} starts a second table, {caption[:60]!r}: keep one in each file"
            )
