"""A sweep's table, and its picture: the current against the parameter with the most values."""

import csv
import io
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from ratchetlib.support import style
from ratchetlib.support.escaping import for_spreadsheet, one_line
from ratchetlib.tools.figures.export import figure_files

_MOST_LABELS = 12


def summary_table(names: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, names))
    writer.writerows([_cell(row.get(name)) for name in names] for row in rows)
    return text.getvalue().encode()


def _cell(value: object) -> object:
    return value if value is None or isinstance(value, int | float) else for_spreadsheet(str(value))


def _text(value: Any) -> str:
    if isinstance(value, str):
        return one_line(Path(value).name).replace("$", r"\$")
    return f"{value:g}"


@mpl.rc_context(style.SETTINGS)
def summary_pictures(
    grid: Mapping[str, Sequence[Any]], rows: Sequence[Mapping[str, Any]]
) -> dict[str, bytes]:
    along = max(grid, key=lambda name: len(grid[name]))
    others = [name for name in grid if name != along and len(grid[name]) > 1]
    curves = defaultdict(list)
    for row in sorted(rows, key=lambda row: row[along]):
        label = ", ".join(f"{name} = {_text(row[name])}" for name in others)
        x = _text(row[along]) if isinstance(row[along], str) else row[along]
        curves[label].append((x, np.nan if row.get("current") is None else row["current"]))

    figure = Figure((4.8 if others else 3.4, 2.8))
    ax = figure.subplots()
    for index, (label, points) in enumerate(curves.items()):
        marker = "os"[index // 6 % 2]
        ax.plot(*zip(*points, strict=True), marker=marker, label=label, **style.family(index))
    ax.set(xlabel=along, ylabel="current $j$", xmargin=0.04)
    values = grid[along]
    if not isinstance(values[0], str) and 0 < 100 * min(values) <= max(values):
        ax.set_xscale("log")
    if others and len(curves) <= _MOST_LABELS:
        figure.legend(loc="outside right center")
    return figure_files(figure, "summary")
