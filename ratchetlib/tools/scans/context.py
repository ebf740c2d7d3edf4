"""What goes with a table besides its cells. `read_table` keeps it in the DataFrame's `attrs`."""

from dataclasses import dataclass, field

FEWEST_POINTS = 8  # of a profile
LINE = "line"  # the name of an index that holds a file's line numbers


@dataclass(frozen=True)
class Context:
    preamble: list[str] = field(default_factory=list)  # the lines above the table
    captions: dict[int, str] = field(default_factory=dict)  # text between rows, by line number
    transposed: bool = False  # whether the table's columns were the source's rows
