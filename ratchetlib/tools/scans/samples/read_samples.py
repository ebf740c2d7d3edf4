"""`read_samples`: one absolute temperature for each position."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ratchetlib.support.arrays import Array
from ratchetlib.support.errors import ProfileFileError
from ratchetlib.support.results import Result
from ratchetlib.tools.scans.context import FEWEST_POINTS, LINE, Context
from ratchetlib.tools.scans.noise import local_noise
from ratchetlib.tools.scans.notes import Remarks, reporting
from ratchetlib.tools.scans.samples.columns import Choice
from ratchetlib.tools.scans.samples.curves import MEAN, is_ordered, select
from ratchetlib.tools.scans.samples.readings import Options, Readings, stated_spacing, take_readings
from ratchetlib.tools.scans.samples.scales import (
    Length,
    absolute_temperatures,
    stated_base,
    stated_length,
    stated_scale,
)
from ratchetlib.tools.scans.si import kelvin_per_degree, not_understood
from ratchetlib.tools.scans.table.read_table import find_table


@dataclass(frozen=True, repr=False, eq=False)
class Samples(Result):
    """The temperature at each distinct position, before any period is chosen or fit is made."""

    x: Array  #: In rising order, and in the source's own unit.
    T: Array  #: In K, or scaled. An empty bin is nan.
    error: Array | None  #: Of T, if the source has error bars.
    length: Length
    in_kelvin: bool
    on_grid: bool  # the positions come from a spacing
    unplaced: int  # rows that have a temperature but no position
    remarks: Remarks

    def _rows(self) -> list[tuple[str, str]]:
        return [
            ("points", str(np.isfinite(self.T).sum())),
            ("x", f"{self.x[0]:.6g} to {self.length.show(self.x[-1])}"),
            ("T", f"{np.nanmin(self.T):.6g} to {np.nanmax(self.T):.6g}{' K' * self.in_kelvin}"),
        ]


def read_samples(source: Any, **options: Any) -> Samples:
    """The second step of `read_profile`, which also takes the result.

    It has the same options, except `period`, `mirror`, `mirror_at` and `smoothing`.

    >>> read_samples((range(8), [22, 23, 25, 28, 27, 25, 23, 22]), x_unit="um", T_unit="C")
    Samples(points=8, x=0 to 7 um, T=295.15 to 301.15 K)
    """
    with reporting() as remarks:
        return take_samples(source, remarks, **options)


def take_samples(
    source: Any,
    remarks: Remarks,
    *,
    x_column: Choice = None,
    T_column: Choice = None,
    error_column: Choice = None,
    x_unit: str | None = None,
    T_unit: str | None = None,
    x_range: tuple[float | str | None, float | str | None] | str | None = None,
    base: float | str | None = None,
    curve: int | str | None = None,
    spacing: float | str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Samples:
    step, length = stated_spacing(spacing, stated_length(x_unit))
    told, kelvin, limits = stated_scale(T_unit), stated_base(base), _limits(x_range)
    table, context = find_table(source, remarks, separator, decimal, encoding)
    options = Options(x_column, T_column, error_column, length, step, kelvin is not None)
    if step is None:
        _require_enough(len(table))
    readings = take_readings(table, context, options, remarks.notes)

    placed, read = np.isfinite(readings.x), np.isfinite(readings.T.values)
    if gaps := int(np.sum(~(placed & read))):
        remarks.notes.append(f"dropped {gaps} row(s) with a missing or unreadable value")
    if not placed.all():
        readings = readings.only(placed)
    if limits:
        readings = _cropped(readings, limits, remarks.notes)
    _require_enough(readings.T.finite.size)

    beside = [str(cells[0]) for _, cells in readings.others if cells.dtype.kind != "f"]
    T, scale = absolute_temperatures(readings.T, told, kelvin, context.preamble, beside, remarks)
    T = _without_empty_bins(T, readings, remarks.notes)
    ways = list(readings.divisions(table, context))
    chosen = select(ways, readings.x, T, curve, remarks)
    if not chosen.all():
        readings, T = readings.only(chosen), T[chosen]
    _require_above_zero(T, readings, table, context, scale)
    errors = _error_bars(readings, scale, remarks)
    trusted = curve == MEAN or any(way.one_run for way in ways)
    x, T, errors = _averaged(readings.x, T, errors, trusted, remarks.notes)
    if np.nanmax(T) - np.nanmin(T) < 1e-12 * np.nanmax(T):
        raise ProfileFileError(
            f"the temperature in {readings.T} is constant, so there is no ratchet"
        )
    unplaced = 0 if limits else int(np.sum(read & ~placed))
    in_kelvin, on_grid = scale != "scaled", step is not None
    return Samples(x, T, errors, readings.length, in_kelvin, on_grid, unplaced, remarks)


def _limits(x_range: Any) -> list[Any]:
    if x_range is None:
        return []
    limits = x_range.split(":") if isinstance(x_range, str) else x_range
    if not isinstance(limits, tuple | list | np.ndarray) or len(limits) != 2:
        raise not_understood("x_range", x_range, "0:49 or, in Python, (0, 49)")
    return list(limits)


def _cropped(readings: Readings, limits: list[Any], notes: list[str]) -> Readings:
    x, length = readings.x, readings.length
    low, high = (
        open_end if limit in (None, "", open_end) else length.position("x_range", limit)
        for limit, open_end in zip(limits, (-math.inf, math.inf), strict=True)
    )
    slack = 1e-9 * np.ptp(x)
    inside = (low - slack <= x) & (x <= high + slack)
    if inside.sum() < FEWEST_POINTS:
        raise ProfileFileError(
            f"--x-range {low:g}:{high:g} leaves {inside.sum()} row(s), but a profile needs "
            f"{FEWEST_POINTS}: x runs from {x.min():g} to {length.show(x.max())}"
        )
    notes.append(f"left out {np.sum(~inside)} row(s) beyond x = {low:g} to {length.show(high)}")
    return readings.only(inside)


def _without_empty_bins(T: Array, readings: Readings, notes: list[str]) -> Array:
    empty = T == 0
    for label, cells in readings.others:
        if label.is_count:
            empty |= cells == 0
    if empty.any():
        notes.append(f"dropped {empty.sum()} empty bin(s), which read 0")
    return np.where(empty, np.nan, T)


def _require_above_zero(
    T: Array, readings: Readings, table: pd.DataFrame, context: Context, scale: str
) -> None:
    if not (below := np.flatnonzero(T < 0)).size:
        return
    value, row = readings.T.values[below[0]], readings.rows[below[0]]
    by_line = table.index.name == LINE and readings.scan_lines is None and not context.transposed
    where = f"line {table.index[row]}" if by_line else f"x = {readings.x[below[0]]:g}"
    # A marker lies far outside the other values; a wrong unit gives a smooth curve through zero.
    valid = T[T > 0]
    marker = valid.size and valid.min() - T[below].max() > np.ptp(valid)
    advice = (
        "if it marks a missing value, leave it empty or crop it with --x-range"
        if marker
        else "give --T-unit if the unit is another, or --base if these are differences"
    )
    raise ProfileFileError(
        f"{where} has the temperature {value:g} {scale}, which is below 0 K: {advice}"
    )


def _error_bars(readings: Readings, scale: str, remarks: Remarks) -> Array | None:
    if not (column := readings.error):
        return None
    valid = column.values > 0
    if not valid.any():
        remarks.notes.append(f"used no error bars, since {column} has none above zero")
        return None
    remarks.notes.append(f"weighted the fit by the error bars in {column}")
    if lacking := int(np.sum(~valid & np.isfinite(readings.T.values))):
        remarks.notes.append(f"gave the median error bar to {lacking} row(s) that have none")
    errors = np.where(valid, column.values, np.median(column.values[valid]))
    return errors * kelvin_per_degree(column.label.scale or scale)


def _averaged(
    x: Array, T: Array, errors: Array | None, trusted: bool, notes: list[str]
) -> tuple[Array, Array, Array | None]:
    """Unless `trusted`, rows at one position must agree."""
    known = np.isfinite(T)
    if (np.diff(x) > 0).all():
        _require_enough(int(known.sum()))
        return x, T, errors
    positions, group = np.unique(x, return_inverse=True)
    counts = np.bincount(group, known)
    _require_enough(int(np.count_nonzero(counts)))
    weights = known * (1 if errors is None else errors**-2.0)
    totals = np.where(counts, np.bincount(group, weights), np.nan)
    means = np.bincount(group, np.nan_to_num(T) * weights) / totals
    if counts.max() > 1:
        notes.append(f"averaged {counts.sum():.0f} rows at {np.count_nonzero(counts)} positions")
        spread = math.sqrt(np.average((T - means[group])[known] ** 2, weights=weights[known]))
        curve = means[counts > 0]
        noise = local_noise(curve) * math.sqrt(counts.max())
        rounding = is_ordered(x) * np.diff(curve).std() / 2  # of x
        if not trusted and spread > 0.02 * np.ptp(curve) + 4 * noise + rounding:
            raise ProfileFileError(
                f"rows at the same position differ by {spread:.3g}, far more than the noise, and "
                f"nothing tells their curves apart: keep one in each file, or give --curve {MEAN}"
            )
    return positions, means, None if errors is None else totals**-0.5


def _require_enough(points: int) -> None:
    if points < FEWEST_POINTS:
        raise ProfileFileError(
            f"too few points: {points} usable position(s), but a profile needs {FEWEST_POINTS}"
        )
