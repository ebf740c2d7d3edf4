"""The rows of a table. pandas parses them, and each line that it cannot is looked at singly."""

import csv
import io
import re
from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ratchetlib.support.errors import ProfileFileError
from ratchetlib.tools.scans.notes import Notes
from ratchetlib.tools.scans.table.cells import as_number, is_number, thousands_signs, tidy
from ratchetlib.tools.scans.table.layout import SEPARATORS, Layout, count_numbers
from ratchetlib.tools.scans.table.lines import COMMENT, Lines, data_cells, uncommented

_CHUNK_BYTES = 2**21  # one word in a column makes pandas keep the whole chunk as strings
_MOST_CAPTIONS = 10_000
_OPENS_COMMENT = np.isin(np.arange(256), list(b"#%!@/"))


class Rows:
    """`columns` has an entry for each line from the start on, and `used` marks the rows."""

    def __init__(self, lines: Lines, layout: Layout, decimal: str | None, notes: Notes) -> None:
        self._lines, self._layout = lines, layout
        sample = [data_cells(line, layout.separator) for line in lines.sample(layout.start, 2000)]
        sample = [(row + [""] * layout.width)[: layout.width] for row in sample]
        tidied = [[tidy(row[index])[0] for row in sample] for index in range(layout.width)]
        self._numeric = [
            sum(map(bool, cells)) >= 0.05 * sum(bool(row[index].strip()) for row in sample)
            for index, cells in enumerate(tidied)
        ]
        signs = {sign for cells in tidied for sign in ".," if sign in "".join(cells)}
        self._thousands = (
            ["".join(signs - {decimal})] * layout.width
            if decimal
            else thousands_signs(tidied, notes)
        )
        self._has_commas = "," in signs

        count = len(lines) - layout.start
        self.columns = [np.full(count, np.nan, float if n else object) for n in self._numeric]
        self.used = np.zeros(count, bool)
        self.units: dict[int, set[str]] = defaultdict(set)  # that the cells of a column carry
        self.captions: dict[int, str] = {}  # text between the rows, by its line number
        self._odd: dict[str, list[int]] = defaultdict(list)
        self._read_all()
        self._account(notes)

    def _read_all(self) -> None:
        offsets, start = self._lines.offsets, self._layout.start
        cuts = np.searchsorted(offsets, np.arange(offsets[start], offsets[-1], _CHUNK_BYTES))
        edges = np.unique([*cuts, len(self._lines)])
        if not any(self._thousands):  # pandas would read 1.250 as a fraction
            for first, last in pairwise(edges):
                self._read_chunk(first, last)
        self.used[[index - start for index in self._layout.heads if index >= start]] = False
        for index in start + np.flatnonzero(~self.used):
            if index not in self._layout.heads:
                self._read_line(int(index))

    def _read_chunk(self, first: int, last: int) -> None:
        offsets, (separator, width, start, _) = self._lines.offsets, self._layout
        chunk, count = self._lines.data[offsets[first] : offsets[last]], last - first
        # If the separators add up and no row is short, none is long. That saves a third.
        even = separator != " " and chunk.count(separator.encode()) == count * (width - 1)
        frame = self._parsed(chunk, count, width + (not even))
        if even and frame[width - 1].hasnans:
            even, frame = False, self._parsed(chunk, count, width + 1)
        openings = np.frombuffer(self._lines.data, np.uint8)[offsets[first:last]]
        regular = ~_OPENS_COMMENT[openings] & (even or frame[width].isna().to_numpy())
        if separator == " ":  # between spaces, a missing cell leaves no trace
            regular &= frame[width - 1].notna().to_numpy()
        filled, span = np.zeros(count, bool), slice(first - start, last - start)
        for index, column in enumerate(self.columns):
            cells = frame[index]
            if self._numeric[index] and cells.dtype.kind not in "fi":
                numbers = pd.to_numeric(self._pointed(cells), errors="coerce")
                regular &= (numbers.notna() | cells.isna()).to_numpy()
                cells = numbers
            column[span] = cells.to_numpy()
            filled |= self._numeric[index] & cells.notna().to_numpy()
        self.used[span] = regular & filled

    def _pointed(self, cells: pd.Series) -> pd.Series:
        return cells.astype(str).str.replace(",", ".") if self._has_commas else cells.astype(str)

    def _parsed(self, chunk: bytes, count: int, columns: int) -> pd.DataFrame:
        """One row for each line. A column more than the table's shows any cell too many."""
        separator = self._layout.separator
        if len(separator.encode()) > 1:
            chunk, separator = chunk.replace(separator.encode(), b"\t"), "\t"
        decimal = "," if self._has_commas and separator != "," else "."
        if decimal == "," and b"." in chunk:
            decimal = "."
            chunk = chunk.replace(b",", b".")
        names = list(range(columns))
        options: dict[str, Any] = {
            "sep": r"\s+" if separator == " " else separator,
            "decimal": decimal,
            "header": 0,
            "names": names,
            "usecols": names,  # which allows longer rows
            "index_col": False,
            "skip_blank_lines": False,
            "low_memory": False,
            "dtype": {index: object for index, numeric in enumerate(self._numeric) if not numeric},
        }
        text = separator.join(map(str, names)).encode() + b"\n" + chunk
        for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_NONE):  # a stray quote would join lines
            try:
                frame = pd.read_csv(io.BytesIO(text), quoting=quoting, **options)
            except pd.errors.ParserError as error:
                if "memory" in str(error):
                    raise MemoryError from None
            else:
                if len(frame) == count:
                    return frame
        return pd.DataFrame(np.nan, range(count), names)  # so each line is looked at

    def _read_line(self, index: int) -> None:
        line, row = self._lines[index], index - self._layout.start
        cells = [] if COMMENT.match(line) else self._cells(line, index)
        if not any(map(is_number, cells)):
            text = uncommented(line).strip(" \t;,")
            if is_row_of_numbers(text):
                self._odd["commented" if COMMENT.match(line) else "unused"].append(index)
            elif text and len(self.captions) < _MOST_CAPTIONS:
                self.captions[index + 1] = uncommented(line)[:2000]
            return
        for place, (column, cell) in enumerate(zip(self.columns, cells, strict=True)):
            if not self._numeric[place]:
                column[row] = cell.strip() or np.nan
                continue
            text, unit = tidy(cell)
            column[row] = value = as_number(text, self._thousands[place])
            if unit:
                self.units[place].add(unit)
            if value != value and re.search(r"\d", cell) and not cell.startswith("#"):
                self._odd["unreadable"].append(index)
        self.used[row] = True

    def _cells(self, line: str, index: int) -> list[str]:
        """As many as there are columns, or none if the line's cells cannot be placed."""
        separator, width = self._layout.separator, self._layout.width
        cells = data_cells(line, separator)
        if len(cells) < width or not any(map(is_number, cells)):
            for other in SEPARATORS:
                parts = data_cells(line, other)
                fits = list(map(is_number, parts)) == self._numeric
                if fits and not (other == "," and self._has_commas):
                    self._odd["separator"].append(index)
                    return parts
        short = len(cells) < width and separator == " "
        if short or is_number(next((cell for cell in cells[width:] if cell.strip()), "")):
            if count_numbers(cells) >= 2 and not is_row_of_numbers(line):
                self._odd["unused"].append(index)
            return []
        return (cells + [""] * width)[:width]

    def _account(self, notes: Notes) -> None:
        for units in self.units.values():
            if len(units) > 1:
                raise ProfileFileError(f"a column mixes the units {sorted(units)}: keep to one")
        above = (i for i in range(self._layout.start) if i not in self._layout.heads)
        self._odd["unused"][:0] = [i for i in above if is_row_of_numbers(self._lines[i])]
        for kind, listed, text in [
            ("separator", notes.lines, "{} row(s) have another separator, and were read too"),
            ("commented", notes.lines, "{} row(s) are commented out"),
            ("unreadable", notes.warnings, "{} row(s) have a number that cannot be read"),
            (
                "unused",
                notes.warnings,
                "{} row(s) of numbers do not fit the table, and are not used",
            ),
        ]:
            if indices := self._odd[kind]:
                first = f"the first is line {indices[0] + 1}, {self._lines[indices[0]][:40]!r}"
                listed.append(f"{text.format(len(set(indices)))}; {first}")


def is_row_of_numbers(line: str) -> bool:
    if is_number(line) and len(line.split()) == 1:  # 1,5 is one number
        return False
    parts = [part for part in re.split(r"[\s;,|:]+", line[:2000]) if part]
    return len(parts) >= 2 and all(map(is_number, parts[:20]))
