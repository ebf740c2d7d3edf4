"""What a file says besides its cells and headings."""

from dataclasses import dataclass, field

FEWEST_POINTS = 8  # of a profile
LINE = "line"  # the name of an index that holds a file's line numbers
BLOCK, TIME_BLOCK = "block", "time block"  # of a column with the text between blocks of rows


@dataclass(frozen=True)
class Context:
    preamble: list[str] = field(default_factory=list)  # the lines above the table
    transposed: bool = False  # whether the table's columns were the source's rows
    captions: list[str] = field(default_factory=list)  # the lines between and below its rows
