"""A sweep's table, and its picture: the current against the parameter with the most values."""

import csv
import io
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from ratchetlib.support import style
from ratchetlib.support.escaping import for_spreadsheet, one_line
from ratchetlib.tools.figures.export import figure_files

_MOST_LABELS = 12


class State(NamedTuple):
    status: str
    reason: str
    folder: str


class Row(NamedTuple):
    parameter: Mapping[str, Any]
    result: Mapping[str, Any]
    state: State


def _headings(rows: Sequence[Row]) -> dict[tuple[str, str], str]:
    """By the kind of column and its name. A name that is taken gets its kind: f_result."""
    kinds = "parameter", "result"
    columns = [(kind, name) for kind in kinds for row in rows for name in getattr(row, kind)]
    headings: dict[tuple[str, str], str] = {}
    names, taken = {name for _, name in columns}, set(State._fields)
    for kind, name in dict.fromkeys(columns):
        heading = name
        while heading in taken or (heading != name and heading in names):
            heading += f"_{kind}"
        headings[kind, name] = heading
        taken.add(heading)
    return headings


def renamed(rows: Sequence[Row]) -> list[str]:
    return [
        f"the {kind} {name} is headed {heading}, since another column has its name"
        for (kind, name), heading in _headings(rows).items()
        if heading != name
    ]


def summary_table(rows: Sequence[Row]) -> bytes:
    text, headings = io.StringIO(), _headings(rows)
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, [*headings.values(), *State._fields]))
    for row in rows:
        values = [getattr(row, kind).get(name) for kind, name in headings]
        writer.writerow(map(_cell, [*values, *row.state]))
    return text.getvalue().encode()


def _cell(value: object) -> object:
    return value if value is None or isinstance(value, int | float) else for_spreadsheet(str(value))


def _text(value: Any) -> str:
    if isinstance(value, str):
        return one_line(Path(value).name).replace("$", r"\$")
    return str(value) if isinstance(value, int) else f"{value:g}"


@mpl.rc_context(style.SETTINGS)
def summary_pictures(grid: Mapping[str, Sequence[Any]], rows: Sequence[Row]) -> dict[str, bytes]:
    along = max(grid, key=lambda name: len(grid[name]))
    others = [name for name in grid if name != along and len(grid[name]) > 1]
    curves, is_text = defaultdict(list), any(isinstance(value, str) for value in grid[along])
    for point, results, _ in (
        rows if is_text else sorted(rows, key=lambda row: row.parameter[along])
    ):
        label = ", ".join(f"{name} = {_text(point[name])}" for name in others)
        x = _text(point[along]) if is_text else float(point[along])
        curves[label].append((x, np.nan if results["current"] is None else results["current"]))

    figure = Figure((4.8 if others else 3.4, 2.8))
    ax = figure.subplots()
    for index, (label, points) in enumerate(curves.items()):
        marker = "os"[index // 6 % 2]
        ax.plot(*zip(*points, strict=True), marker=marker, label=label, **style.family(index))
    ax.set(xlabel=along, ylabel="current $j$", xmargin=0.04)
    values = grid[along]
    if not is_text and 0 < 100 * min(values) <= max(values):
        ax.set_xscale("log")
    if others and len(curves) <= _MOST_LABELS:
        figure.legend(loc="outside right center")
    return figure_files(figure, "summary")
