"""The values that a sweep gives each parameter."""

import math
from collections.abc import Sequence

import numpy as np

from ratchetlib.tools.batch.catalogue import Notebook, Value, require_parameter

MOST_POINTS = 10_000


def parse_grid(notebook: Notebook, pairs: Sequence[tuple[str, str]]) -> dict[str, list[Value]]:
    grid: dict[str, list[Value]] = {}
    for name, text in pairs:
        require_parameter(name, [notebook])
        grid[name] = list(dict.fromkeys([*grid.get(name, []), *_values(notebook, name, text)]))
    _require_few_points(math.prod(map(len, grid.values())))
    return grid


def _require_few_points(points: int) -> None:
    if points > MOST_POINTS:
        raise ValueError(
            f"the grid has {points:,} points, and the limit is {MOST_POINTS:,}. Each runs a whole "
            "notebook: for a finer scan, call ratchetlib in a loop"
        )


def _values(notebook: Notebook, name: str, text: str) -> list[Value]:
    if notebook.takes_file(name) or ":" not in text:
        return [notebook.parse(name, text)]
    logarithmic = text.startswith("log:")
    parts = text.removeprefix("log:").split(":")
    if len(parts) == 3:
        start, stop, count = (float(notebook.parse(name, part)) for part in parts)
    if len(parts) != 3 or not count.is_integer() or count < (1 if start == stop else 2):
        raise ValueError(
            f"{name} = {text!r} is no range: write a:b:n for n ≥ 2 even steps from a to b, "
            "or log:a:b:n"
        )
    if logarithmic and start * stop <= 0:
        raise ValueError(f"{name} = {text!r}: a logarithmic range cannot reach or cross 0")
    _require_few_points(int(count))
    steps = (np.geomspace if logarithmic else np.linspace)(start, stop, int(count))
    # 0.3 rather than 0.30000000000000004, so that a wider grid finds its finished points again.
    if not logarithmic:
        steps[np.abs(steps) < 1e-14 * abs(stop - start)] = 0
    return [notebook.typed(name, float(f"{step:.13g}")) for step in steps]
