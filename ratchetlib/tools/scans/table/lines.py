"""The lines of a text, without a Python object for each, and the cells of one line."""

import csv
import re

import numpy as np

from ratchetlib.support.errors import ProfileFileError

MOST_LINES = 5_000_000
_NEWLINE = ord("\n")

COMMENT = re.compile(r"""\s*["']?(#(?!N/A|DIV/0|VALUE|NUM|REF|NV\b)|[%!@]|//)+""")
_TRAILING_COMMENT = re.compile(r"\s(#\s|%\s|!\s|//).*")


class Lines:
    def __init__(self, data: bytes) -> None:
        self.data, codes = data, np.frombuffer(data, np.uint8)
        pieces = {start: codes[start : start + 2**20] for start in range(0, len(data), 2**20)}
        if (
            count := sum(np.count_nonzero(piece == _NEWLINE) for piece in pieces.values())
        ) > MOST_LINES:
            raise ProfileFileError(
                f"it has {count:,} lines, and the limit is {MOST_LINES:,} lines: crop it, or "
                "average neighbouring rows"
            )
        ends = [start + 1 + np.flatnonzero(piece == _NEWLINE) for start, piece in pieces.items()]
        last = np.array([len(data)] * (not data.endswith(b"\n")), dtype=int)
        self.offsets = np.concatenate([[0], *ends, last])

    def __len__(self) -> int:
        return self.offsets.size - 1

    def __getitem__(self, index: int) -> str:
        line = self.data[self.offsets[index] : self.offsets[index + 1]]
        return line.decode().removesuffix("\n")

    def sample(self, start: int, most: int) -> list[str]:
        """Evenly spread, and fewer if they are long."""
        most = min(most, max(20, 100 * most * len(self) // len(self.data)))
        spread = np.linspace(start, len(self) - 1, min(most, len(self) - start))
        return [line for index in spread.round() if not COMMENT.match(line := self[int(index)])]


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return re.findall(r'"[^"]*"|\S+', line) if '"' in line else line.split()
    if '"' not in line or len(separator) > 1:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def data_cells(line: str, separator: str) -> list[str]:
    return split(_TRAILING_COMMENT.sub("", line), separator)


def uncommented(line: str) -> str:
    return COMMENT.sub("", line, 1) if COMMENT.match(line) else line
