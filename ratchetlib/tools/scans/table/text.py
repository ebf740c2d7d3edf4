"""The table in a text."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ratchetlib.support.errors import ProfileFileError
from ratchetlib.tools.scans.context import BLOCK, FEWEST_POINTS, LINE, TIME_BLOCK, Context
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
    rows = Rows(lines, layout, decimal, notes)
    filled = [pd.notna(column[:1000]).sum() > 2 for column in rows.columns]
    labels = find_labels(preamble, layout.separator, filled)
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
    steps = {index + 1: f"step {step}" for index, step in layout.heads.items()}
    first = uncommented(preamble[-1]) if preamble else ""
    _add_blocks(table, {0: first} | rows.captions | steps)
    captions = list(rows.captions.values())[-_MOST_PREAMBLE:]
    return table, Context([line[:2000] for line in preamble], transposed, captions)


def _add_blocks(table: pd.DataFrame, captions: dict[int, str]) -> None:
    """Where lines of text divide the rows, a last column says which line each row is under."""
    numbers = sorted(captions)
    starts = np.searchsorted(table.index, numbers)
    sizes = np.diff(starts, append=len(table))
    titles = [captions[n].strip()[:200] for n, size in zip(numbers, sizes, strict=True) if size]
    if len(set(titles)) > 1:
        timed = all(Label("", title).speaks_of_time for title in titles[1:])
        if len(set(titles)) < len(titles):
            titles = [f"{number}: {title}" for number, title in enumerate(titles, 1)]
        cells = np.repeat(np.array(titles, dtype=object), sizes[sizes > 0])
        table.insert(table.shape[1], TIME_BLOCK if timed else BLOCK, cells, allow_duplicates=True)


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
