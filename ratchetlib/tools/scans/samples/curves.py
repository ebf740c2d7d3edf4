"""Rows that cover the same positions again: repeats to average, or curves to choose from."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from ratchetlib.support.arrays import Array, Mask
from ratchetlib.support.errors import ProfileFileError
from ratchetlib.tools.scans.labels import Label
from ratchetlib.tools.scans.notes import Notes

MEAN = "mean"  # as a curve: average them all

_FEWEST_ROWS = 4  # of a curve
_MOST_CURVES, _MOST_POINTS = 60, 500  # that are compared
_NOISES = 2  # how far a curve may lie from the mean; by chance, white noise does so under 1 in 100
_NEGLIGIBLE = 0.002  # of the swing
# Of the swing: what the times of one run may differ by without a warning, in level and in shape.
_DRIFT, _RESHAPING = 0.1, 0.03


@dataclass(frozen=True)
class Curves:
    """One way to divide the rows."""

    of_row: Any  # each row's curve, from 0
    name: Callable[[int], str] = lambda _: ""
    one_run: bool = False  # whether they are known to be its times, or the rows of its image
    x_may_be_rounded: bool = False  # so that rows in a row only seem to share a position

    @property
    def count(self) -> int:
        return int(self.of_row.max()) + 1

    def listed(self) -> str:
        names = [
            f"{n + 1} {self.name(n)[:40]!r}" for n in range(min(self.count, 4)) if self.name(n)
        ]
        return f" ({', '.join(names)}{', …' * (self.count > 4)})" if names else ""


def divisions(
    x: Array, keys: Sequence[tuple[Label, Any]], lines: Any, captions: Mapping[int, str]
) -> Iterator[Curves]:
    """By another column, by the text between blocks, by each pass of x, and by repetition."""
    steps = np.diff(x)
    if (steps > 0).all() or (steps < 0).all():
        return
    numbers, texts = np.array(sorted(captions)), [captions[n] for n in sorted(captions)]
    block, present = pd.factorize(np.searchsorted(numbers, lines))
    titles = [texts[index - 1] if index else "" for index in present]
    timed = any(_is_time(label) and pd.Series(cells).nunique() > 1 for label, cells in keys)
    timed = timed or (
        len(titles) > 1 and all(Label("", text).speaks_of_time for text in titles[1:])
    )
    for label, cells in sorted(keys, key=lambda key: _is_time(key[0])):
        if curves := _by_key(label, cells):
            yield curves
    if 1 < len(titles) <= x.size / _FEWEST_ROWS:
        yield Curves(block, lambda n: titles[n].strip(), timed)
    if (passes := _passes(steps)).any():
        yield Curves(passes, one_run=timed)
    repetition = pd.Series(x).groupby(x).cumcount().to_numpy()
    if np.mean(repetition > 0) > 0.3:
        yield Curves(repetition, one_run=timed, x_may_be_rounded=is_ordered(x))


def is_ordered(x: Array) -> bool:
    return bool((np.diff(x) >= 0).all() or (np.diff(x) <= 0).all())


def _is_time(label: Label) -> bool:
    return label.is_time or label.name == "t"


def _by_key(label: Label, cells: Any) -> Curves | None:
    codes, values = pd.factorize(cells, use_na_sentinel=False)
    sizes = np.bincount(codes)
    in_blocks = np.count_nonzero(np.diff(codes)) == sizes.size - 1
    if (
        sizes.size < 2
        or sizes.min() < _FEWEST_ROWS
        or not (in_blocks or np.ptp(sizes) <= 0.1 * sizes.min())
    ):
        return None

    def name(n: int) -> str:
        value = f"{values[n]:g}" if isinstance(values[n], float) else str(values[n])
        return f"{label.name} = {value}" if label.name else value

    return Curves(codes, name, _is_time(label))


def _passes(steps: Array) -> Any:
    """A new pass starts where x jumps back, or turns round. All 0 if the rows are shuffled."""
    signs = pd.Series(np.sign(steps)).replace(0, np.nan).bfill().ffill().to_numpy()
    turns = 1 + np.flatnonzero(np.diff(signs))
    starts, latest = np.zeros(steps.size + 1, int), 0
    if turns.size < steps.size / 3:
        for turn in turns.tolist():
            if latest + _FEWEST_ROWS - 1 <= turn <= steps.size - _FEWEST_ROWS:
                starts[latest := turn + 1] = 1
    return starts.cumsum()


def select(
    ways: Sequence[Curves], x: Array, T: Array, curve: int | str | None, notes: Notes
) -> Mask:
    """The rows to average."""
    everything = np.ones(x.size, bool)
    if curve == MEAN:
        return everything
    differences = [(curves, *_difference(curves, x, T)) for curves in ways]
    differing = [
        curves
        for curves, level, shape in differences
        if ((level > _DRIFT or shape > _RESHAPING) if curves.one_run else level > _NEGLIGIBLE)
    ]
    curves = next(iter([c for c in differing if not c.one_run] or differing or ways), None)
    if curve is not None:
        curves = curves or Curves(np.zeros(x.size, int))
        index = _index(curves, curve)
        name = curves.name(index)[:40]
        notes.add(f"took curve {index + 1} of {curves.count}{f', {name!r}' * bool(name)}")
        chosen = curves.of_row == index
        for other in ways:
            within = replace(other, of_row=other.of_row[chosen])
            if not other.one_run and _difference(within, x[chosen], T[chosen])[0] > _NEGLIGIBLE:
                raise ProfileFileError(
                    f"curve {index + 1} holds several that differ: keep one in each file, or pick "
                    "its rows from the result of read_table"
                )
        return chosen
    if curves and differing:
        found = f"{curves.count} curves{curves.listed()} that differ by more than their noise"
        if not curves.one_run:
            raise ProfileFileError(
                f"it holds {found}: pick one, as in --curve 1, or average them with --curve {MEAN}"
            )
        notes.warn(
            f"averaged {found}. If they belong to different conditions, pick one: "
            "--curve -1 is the last"
        )
    return everything


def _index(curves: Curves, curve: int | str) -> int:
    text = str(curve).strip()
    if text.removeprefix("-").isdecimal():
        if 1 <= abs(number := int(text)) <= curves.count:
            return number - 1 if number > 0 else curves.count + number
    else:
        names = [curves.name(n) for n in range(curves.count)]
        for form in (
            lambda name: name.endswith(text) or f'"{text}"' in name,
            lambda name: text in name,
        ):
            if len(found := [n for n, name in enumerate(names) if form(name)]) == 1:
                return found[0]
    raise ProfileFileError(
        f"--curve {curve!r} does not pick one of its {curves.count} curve(s){curves.listed()}: "
        "count them from 1"
    )


def _difference(curves: Curves, x: Array, T: Array) -> tuple[float, float]:
    """The furthest that a curve lies from their mean, beyond its noise and as a share of the swing.

    The second value leaves a constant offset out.
    """
    sample = list(_sample(curves, x, T))
    if len(sample) < 2:
        return 0, 0
    grid = np.unique(np.concatenate([at for at, _ in sample]))
    stack = np.array([_resampled(at, values, grid) for at, values in sample])
    most = max(at.size for at, _ in sample)
    dense = [2 * at.size >= most for at, _ in sample]  # the others are too coarse to interpolate
    counts = np.isfinite(stack[dense]).sum(axis=0)
    shared = (np.isfinite(stack).sum(axis=0) > 1) & (counts > 0)
    mean = np.where(shared, np.nansum(stack[dense], axis=0) / np.maximum(counts, 1), np.nan)
    offsets = [values - mean[np.searchsorted(grid, at)] for at, values in sample]
    if curves.x_may_be_rounded:
        offsets = [_unshifted(o, values) for o, (_, values) in zip(offsets, sample, strict=True)]
    offsets = [o[np.isfinite(o)] for o in offsets if np.isfinite(o).sum() >= _FEWEST_ROWS]
    if not offsets:
        return 0, 0
    # Noise changes from each point to the next, and a true difference does not.
    noises = np.array([np.sqrt(np.mean(np.diff(offset) ** 2) / 2) for offset in offsets])
    allowed = _NOISES * np.maximum(noises, np.median(noises))
    if grid.size > most or curves.x_may_be_rounded:
        allowed += max(_interpolation_error(*curve) for curve in compress(sample, dense))
    swing = np.nanmax(mean) - np.nanmin(mean) or 1
    levels, shapes = np.transpose([(np.sqrt(np.mean(o**2)), o.std()) for o in offsets])
    return max(levels * (levels > allowed)) / swing, max(shapes * (shapes > allowed)) / swing


def _unshifted(offset: Array, T: Array) -> Array:
    """Without the part that a shift along x, of less than a step, would explain."""
    slope = np.where(np.isfinite(offset), np.gradient(T), 0)
    return offset - slope * np.clip(np.nansum(offset * slope) / (slope @ slope or 1), -0.6, 0.6)


def _interpolation_error(x: Array, T: Array) -> float:
    """Straight lines cut off bends. Through every other point, they do so four times as much."""
    misses = T[1:-1:2] - np.interp(x[1:-1:2], x[::2], T[::2])
    return float(np.sqrt(np.mean(misses**2))) / 2  # with a margin, for uneven steps


def _sample(curves: Curves, x: Array, T: Array) -> Iterator[tuple[Array, Array]]:
    present = np.flatnonzero(np.bincount(curves.of_row))
    for index in np.unique(np.linspace(0, present.size - 1, _MOST_CURVES).round()):
        rows = np.flatnonzero((curves.of_row == present[int(index)]) & np.isfinite(T))
        at, group = np.unique(x[rows], return_inverse=True)
        if at.size >= _FEWEST_ROWS:
            thinned = slice(None, None, 1 + at.size // _MOST_POINTS)
            yield at[thinned], (np.bincount(group, T[rows]) / np.bincount(group))[thinned]


def _resampled(x: Array, T: Array, grid: Array) -> Array:
    """nan beyond the curve's ends, and in its holes."""
    gaps = np.diff(x)
    in_hole = (gaps > 4 * np.median(gaps))[np.clip(np.searchsorted(x, grid) - 1, 0, gaps.size - 1)]
    return np.where(in_hole & ~np.isin(grid, x), np.nan, np.interp(grid, x, T, np.nan, np.nan))
