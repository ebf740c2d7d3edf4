"""Rows that cover the same positions again: picking one curve, and checking those that stay.

Whatever the layout, the check is the same. Each way to divide the rows is tried on the readings,
and the curves that it gives must agree within their noise. Only times may differ, a little.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ratchetlib.support.arrays import Array, Mask
from ratchetlib.support.errors import ProfileFileError
from ratchetlib.tools.scans.labels import Label
from ratchetlib.tools.scans.notes import Notes
from ratchetlib.tools.scans.samples.agreement import (
    FEWEST_ROWS,
    around_the_hottest,
    difference,
    excess_spread,
    is_ordered,
    roughness_explained,
    some_of,
)

MEAN = "mean"  # as a curve: average them all
IMAGE_ROW = "row"  # the name of the key of an image's lines

_MOST_TIMES = 12  # within which the rows are compared
# As shares of the swing: what is no difference at all, what is worth a warning if it is real, and
# what the times of one run may differ by without one, in level and in shape.
_NEGLIGIBLE, _NOTICEABLE, _DRIFT, _RESHAPING = 0.002, 0.01, 0.1, 0.03
_EASY_TO_TYPE = re.compile(r"""[^ ,()"']{1,29}""")  # short, and with nothing that needs quotes
_UNSORTED = (
    "rows at the same position differ by {:.3g}, far more than the noise, and nothing tells their "
    "curves apart: keep one in each file, or give --curve=mean"
)


class Key(NamedTuple):
    """A column that may tell curves apart."""

    label: Label
    name: str
    cells: Any


@dataclass(frozen=True)
class Curves:
    """One way to divide the rows."""

    of_row: Any  # each row's curve, from 0
    name: str = ""  # of the column that tells them apart
    values: Sequence[str] = ()  # what it holds for each curve
    are_times: bool = False
    x_may_be_rounded: bool = False  # so that rows in a row only seem to share a position

    @property
    def count(self) -> int:
        return int(self.of_row.max()) + 1

    def title(self, index: int) -> str:
        return f"{self.name} = {self.values[index][:40]}" if self.name else ""

    def __str__(self) -> str:
        counted = "1 curve" if self.count == 1 else f"{self.count} curves"
        if not self.name:
            return counted
        titles = ", ".join(f"{n + 1} {self.title(n)!r}" for n in range(min(self.count, 4)))
        return f"{counted} (told apart by {self.name!r}: {titles}{', …' if self.count > 4 else ''})"


def rows_to_average(x: Array, T: Array, keys: Sequence[Key], curve: object, notes: Notes) -> Any:
    """Their indices. `curve` may hold several choices, between commas, which apply in turn."""
    rows = np.arange(x.size)
    keys = [key for key in keys if not (key.label.is_count or key.label.is_spread)]
    choices = [] if curve is None else [choice.strip() for choice in str(curve).split(",")]
    if len(choices) > 1 and _named(_divisions(x, keys), str(curve)):  # a name with a comma in it
        choices = [str(curve)]
    for choice in choices:
        if choice == MEAN:
            return rows
        kept = _pick(x, T, keys, choice, notes)
        rows, x, T = rows[kept], x[kept], T[kept]
        keys = [key._replace(cells=key.cells[kept]) for key in keys]
    _require_agreement(x, T, keys, "".join(f"{choice}," for choice in choices), notes)
    return rows


def _divisions(x: Array, keys: Sequence[Key]) -> list[Curves]:
    """By each column that has few values, and by the order of the rows. Times come last."""
    ways = [curves for key in keys if (curves := _by_key(key))]
    if not any(curves.are_times for curves in ways):
        # A clock that runs on from row to row makes each pass over the positions a time.
        clock = any(_is_time(key.label) and (key.cells != key.cells[0]).any() for key in keys)
        ways += [replace(curves, are_times=clock) for curves in _by_order(x)]
    return sorted(ways, key=lambda curves: curves.are_times)


def _is_time(label: Label) -> bool:
    return label.is_time or label.name == "t"


def _by_key(key: Key) -> Curves | None:
    codes, values = pd.factorize(key.cells, use_na_sentinel=False)
    if not 2 <= len(values) <= codes.size / FEWEST_ROWS:
        return None
    texts = [f"{value:.12g}" if isinstance(value, float) else str(value) for value in values]
    return Curves(codes, key.name, texts, _is_time(key.label))


def _by_order(x: Array) -> Iterator[Curves]:
    """By each pass of x, and by how often a position has come before."""
    steps = np.diff(x)
    if (steps > 0).all() or (steps < 0).all() or not steps.any():
        return
    if (passes := _passes(steps)).any():
        yield Curves(passes)
    repetition = pd.Series(x).groupby(x).cumcount().to_numpy()
    if np.mean(repetition > 0) > 0.3:
        yield Curves(repetition, x_may_be_rounded=is_ordered(x))


def _passes(steps: Array) -> Any:
    """A new pass starts where x jumps back, or turns round. All 0 if the rows are shuffled."""
    signs = pd.Series(np.sign(steps)).replace(0, np.nan).bfill().ffill().to_numpy()
    turns = 1 + np.flatnonzero(np.diff(signs))
    starts, latest = np.zeros(steps.size + 1, int), 0
    if turns.size < steps.size / 3:
        for turn in turns.tolist():
            if latest + FEWEST_ROWS - 1 <= turn <= steps.size - FEWEST_ROWS:
                latest = turn + 1
                starts[latest] = 1
    return starts.cumsum()


def _differ(curves: Curves, x: Array, T: Array) -> bool:
    found = difference(curves.of_row, x, T, curves.x_may_be_rounded)
    if curves.are_times:
        return found.level > _DRIFT or found.shape > _RESHAPING
    return found.level > _NEGLIGIBLE


def _pick(x: Array, T: Array, keys: Sequence[Key], choice: str, notes: Notes) -> Mask:
    """A whole number counts among the curves that differ. Anything else is a column's value."""
    ways = _divisions(x, keys)
    counted = [curves for curves in ways if _differ(curves, x, T)]
    repeating = [curves for curves in ways if _overlap(curves, x)]
    curves = next(iter(counted or repeating or ways), Curves(np.zeros(x.size, int)))
    if _is_count(choice) and 1 <= abs(int(choice)) <= curves.count:
        index = int(choice) - 1 if int(choice) > 0 else curves.count + int(choice)
        if example := _other_meaning(choice, curves, index, counted):
            notes.warn(
                f"--curve={choice} counts among its {curves}: to pick by a value, write it like "
                f"--curve={example}"
            )
    elif named := _named([curves, *ways], choice):
        curves, index = named
    else:
        raise ProfileFileError(
            f"--curve={choice!r} does not pick one of its {curves}: count them from 1, or give a "
            "value of the column that tells them apart"
        )
    title = f", {curves.title(index)!r}" if curves.name else ""
    notes.add(f"took curve {index + 1} of {curves.count}{title}")
    return curves.of_row == index


def _is_count(choice: str) -> bool:
    return choice.removeprefix("-").isdecimal()


def _other_meaning(choice: str, curves: Curves, index: int, counted: Sequence[Curves]) -> str:
    """How to ask for what else this count may have meant: another curve's value, or a time."""
    if choice in curves.values and curves.values[index] != choice:
        return f"'{curves.name}={choice}'"
    if len(counted) > 1 and counted[-1].are_times and not curves.are_times:
        return _by_value(counted[-1], -1)
    return ""


def _overlap(curves: Curves, x: Array) -> bool:
    ends = pd.Series(x).groupby(curves.of_row).agg(["min", "max"])
    return bool(ends["min"].max() < ends["max"].min())


def _named(ways: Sequence[Curves], choice: str) -> tuple[Curves, int] | None:
    """The one curve whose value this is, with or without its column's name; or else a part of."""
    part = re.escape(choice)
    if choice[:1].isdecimal():
        part = rf"(?<![\d.]){part}"  # 2.5 is no part of 12.5
    for fits in (
        lambda name, value: _plain(choice) in (_plain(value), _plain(f"{name}={value}")),
        lambda name, value: re.search(f'{part}$|"{part}"', f"{name} = {value}"),
        lambda name, value: re.search(part, f"{name} = {value}"),
    ):
        for curves in ways:
            found = [n for n, value in enumerate(curves.values) if fits(curves.name, value)]
            if len(found) == 1:
                return curves, found[0]
        if _is_count(choice):  # but out of range
            break
    return None


def _plain(text: str) -> str:
    """So that "p=0.50" is "P = 0.5"."""
    name, equals, value = text.replace(" ", "").rpartition("=")
    with suppress(ValueError):
        value = f"{float(value):.15g}"
    return name.lower() + equals + value


def _by_value(curves: Curves, index: int) -> str:
    """How to ask for this curve: by its value if that is short, or else by its number."""
    if curves.name and _EASY_TO_TYPE.fullmatch(text := f"{curves.name}={curves.values[index]}"):
        return text
    return str(index + 1 if index >= 0 else index)


def _require_agreement(x: Array, T: Array, keys: Sequence[Key], chosen: str, notes: Notes) -> None:
    """`chosen` is what --curve has picked so far, which any advice must repeat."""
    ways = _divisions(x, keys)
    times = next((curves for curves in ways if curves.are_times), None)
    columns = [curves for curves in ways if curves.name and not curves.are_times]
    doubts = [_doubt(columns, x, T, chosen)]
    # Within one time nothing is excused, whether a column tells the rows apart or not.
    for rows in _each_time(times, x.size):
        within = [replace(curves, of_row=curves.of_row[rows]) for curves in columns if times]
        doubts.append(_doubt([*within, *_by_order(x[rows])], x[rows], T[rows], chosen))
        doubts.append(_doubt_of_turns(x[rows], T[rows]))
        if spread := excess_spread(x[rows], T[rows]):
            raise ProfileFileError(_UNSORTED.format(spread))
    if any(doubts):
        notes.warn(next(filter(None, doubts)))
    if times and _differ(times, x, T):
        notes.warn(
            f"averaged {times} that differ by more than their noise. If they belong to different "
            f"conditions, pick one: {_best_time(times, T, chosen)}"
        )
    elif times and not times.name:  # a clock that runs on is no excuse for a random order
        levels = pd.Series(T).groupby(times.of_row).transform("mean").to_numpy()
        if spread := min(excess_spread(x, T), excess_spread(x, T - levels)):
            notes.warn(_UNSORTED.format(spread))


def _best_time(times: Curves, T: Array, chosen: str) -> str:
    """How to ask for it, and what recommends it."""
    if times.name == IMAGE_ROW:
        row = _strongest(times, T) + 1
        return f"{_option(chosen, row)} is row {row}, which varies most"
    last = _whole(times)[-1] + 1
    if last == times.count:
        return f"{_option(chosen, -1)} is the last"
    return f"{_option(chosen, last)} is the last whole one"


def _each_time(times: Curves | None, count: int) -> Iterator[Any]:
    if not times:
        yield slice(None)
        return
    for index in some_of(times.count, _MOST_TIMES):
        if (rows := np.flatnonzero(times.of_row == index)).size > 2 * FEWEST_ROWS:
            yield rows


def _doubt(ways: Sequence[Curves], x: Array, T: Array, chosen: str) -> str:
    """Refuses curves that plainly differ. Returns a warning about those that probably do."""
    doubt, one_pass = "", is_ordered(x) and np.diff(x).all()
    for curves in ways:
        if one_pass:  # any column with a few values would seem to make curves
            real, suspected = 0.0, roughness_explained(curves.of_row, x, T)
        else:
            real, _, suspected = difference(curves.of_row, x, T, curves.x_may_be_rounded)
        if real > _NEGLIGIBLE:
            what = f"curve {chosen[:-1]} holds several:" if chosen else "it holds"
            fault = f"{what} {curves} that differ by more than their noise"
            raise ProfileFileError(f"{fault}: {_advice(curves, T, chosen)}")
        if suspected > _NOTICEABLE and not doubt:
            doubt = f"averaged {curves} that seem to differ: {_advice(curves, T, chosen)}"
    return doubt


def _doubt_of_turns(x: Array, T: Array) -> str:
    """Curves at positions of their own, with no column to mark them, zigzag along x."""
    x, T = around_the_hottest(x, T)
    x, first = np.unique(x, return_index=True)
    for count in (2, 3, 4):
        if roughness_explained(np.arange(x.size) % count, x, T[first]) > _NOTICEABLE:
            return (
                f"the readings zigzag, as if {count} curves took turns along x: if they do, keep "
                "one in each file"
            )
    return ""


def _advice(curves: Curves, T: Array, chosen: str) -> str:
    best = _strongest(curves, T)
    choices = dict.fromkeys([str(best + 1), _by_value(curves, best)])
    picks = " or ".join(_option(chosen, choice) for choice in choices)
    return f"pick one, as in {picks}, or average them with {_option(chosen, MEAN)}"


def _option(chosen: str, choice: str | int) -> str:
    value = f"{chosen}{choice}"
    return f"--curve={value!r}" if " " in value else f"--curve={value}"


def _whole(curves: Curves) -> list[int]:
    """Those worth advising: a curve that was cut short would only be refused."""
    sizes = np.bincount(curves.of_row)
    return np.flatnonzero(sizes >= 0.8 * sizes.max()).tolist()


def _strongest(curves: Curves, T: Array) -> int:
    """The whole curve that varies most, such as the row through an image's hot spot."""
    return int(pd.Series(T).groupby(curves.of_row).std().fillna(0)[_whole(curves)].idxmax())
