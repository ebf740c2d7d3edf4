"""Which columns hold position and temperature, and in which units. In doubt, ask."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ratchetlib.errors import ProfileFileError
from ratchetlib.measured.labels import unit_in_comments
from ratchetlib.measured.quantities import metres_per, temperature_scale, to_kelvin
from ratchetlib.measured.smoothing import local_noise
from ratchetlib.measured.table import FEWEST_POINTS, Column, Table
from ratchetlib.quadrature import Array

_NOT_KELVIN = re.compile(
    r"(?:[°º]|(?i:deg\w*?))[ _]?[CF](?![a-z])|℃|(?i:celsius|fahrenheit)|(?i:units?)\W.*\b[CF]\b"
)


@dataclass(frozen=True)
class Readings:
    """One temperature for each distinct position, in order. Empty bins stay, as nan."""

    x: Array  # in m if `x_in_metres`, otherwise as in the file
    T: Array  # in K if `T_in_kelvin`, otherwise scaled
    x_in_metres: bool
    T_in_kelvin: bool
    unplaced: int  # rows that have a temperature but no position


def _listed(columns: Sequence[Column]) -> str:
    return ", ".join(map(str, columns[:12])) + (", …" if len(columns) > 12 else "")


def _ask(what: str, columns: Sequence[Column], option: str) -> ProfileFileError:
    return ProfileFileError(
        f"cannot tell which of {_listed(columns)} is the {what}: "
        f"give its name or number with {option}"
    )


def _requested(columns: Sequence[Column], wanted: str | int, option: str) -> Column:
    key = str(wanted).strip()
    for matches in (
        [c for c in columns if key in (c.label.text, c.label.name)],
        [c for c in columns if key.lower() in (c.label.text.lower(), c.label.name.lower())],
        [c for c in columns if key == str(c.number)],
    ):
        if len(matches) == 1:
            return matches[0]
    raise ProfileFileError(
        f"{option} {wanted!r} does not pick one column of numbers: choose from "
        f"{_listed(columns)}, or count the columns from 1"
    )


def _finite(column: Column) -> Array:
    return column.values[np.isfinite(column.values)]


def _varying(columns: Sequence[Column]) -> list[Column]:
    return [c for c in columns if np.ptp(_finite(c)) > 0]


def _without_counters(columns: Sequence[Column], keep: int) -> list[Column]:
    rest = [c for c in columns if c.label.unit or not np.all(np.diff(_finite(c)) == 1)]
    return rest if len(rest) >= keep else list(columns)


def _unitless_scale(values: Array) -> str | None:
    values = values[np.isfinite(values) & (values != 0)]
    if values.size and values.min() > 200:
        return "K"
    return "scaled" if values.size and abs(values.mean() - 1) < 0.05 and values.min() > 0 else None


def _as_position_and_temperature(pair: Sequence[Column]) -> Sequence[Column]:
    """Of two unnamed columns, the position is in order, or the other is a function of it."""

    def roughness(x: Column, T: Column) -> float:
        ordered = T.values[np.argsort(x.values, kind="stable")]
        return float(np.nansum(np.abs(np.diff(ordered))) / (np.ptp(_finite(T)) or 1))

    steps = [np.diff(_finite(column)) for column in pair]
    for evidence in (
        [step.any() and (np.all(step >= 0) or np.all(step <= 0)) for step in steps],
        [1.5 * roughness(*order) < roughness(*order[::-1]) for order in (pair, pair[::-1])],
        [bool(_unitless_scale(column.values)) for column in pair[::-1]],
    ):
        if evidence[0] != evidence[1]:
            return pair if evidence[0] else pair[::-1]
    raise _ask("temperature", pair, "--T-column")


def _refuse_differences(columns: Sequence[Column]) -> None:
    for column in columns:
        if column.label.is_difference and _unitless_scale(column.values) != "K":
            raise ProfileFileError(
                f"{column} is a difference of temperatures, but the current depends on the "
                "absolute one: add the ambient temperature, and rename the column"
            )


def _choose(
    columns: Sequence[Column], x_column: str | int | None, T_column: str | int | None
) -> Sequence[Column]:
    x = None if x_column is None else _requested(columns, x_column, "--x-column")
    T = None if T_column is None else _requested(columns, T_column, "--T-column")
    if x and x is T:
        raise ProfileFileError(f"--x-column and --T-column both name {x}")
    if T is None:
        named = _varying([c for c in columns if c is not x and c.label.is_temperature])
        if len(_varying(columns)) > 2:
            named = [c for c in named if not c.label.is_background]
        if any(c.label.name == "T" for c in named):  # then a small t is the time
            named = [c for c in named if c.label.name != "t" or c.label.scale]
        if len(named) > 1:
            raise _ask("temperature", named, "--T-column")
        T = named[0] if named else None
    if x is None:
        named = _varying([c for c in columns if c is not T and c.label.is_position])
        if T is None and len(_without_counters(columns, 2)) == 2:  # X and Y, as on a chart
            named = [c for c in named if c.label.name.lower()[:1] != "y" or c.label.metres]
        named = _without_counters(named, 1)
        if len(named) > 1:
            raise _ask("position", named, "--x-column")
        x = named[0] if named else None

    others = [c for c in columns if c is not x and c is not T]
    rest = [c for c in others if not (c.label.is_time or c.label.is_spread or c.label.is_count)]
    missing = (x is None) + (T is None)
    if len(rest) > missing:
        rest = [c for c in rest if not c.label.is_background]
    rest = _without_counters(_varying(rest) if len(rest) > missing else rest, missing)
    if missing == 2 and len(rest) == 2:
        return _as_position_and_temperature(rest)
    if T is None and not rest:
        _refuse_differences(others)
    if T is None and len(rest) != missing:
        raise _ask("temperature", rest if len(rest) > 1 else columns, "--T-column")
    if x is None and len(rest) != missing:
        raise _ask("position", rest if len(rest) > 1 else columns, "--x-column")
    return x or rest[0], T or rest[0]


def _unit(table: Table, column: Column, subject: str, notes: list[str]) -> str:
    if not column.label.unit and (unit := unit_in_comments(table.preamble, subject)):
        notes.append(f"took the unit {unit!r} of {column} from the lines above the table")
        return unit
    return column.label.unit


def _length_factor(table: Table, x: Column, x_unit: str | None, notes: list[str]) -> float | None:
    unit = _unit(table, x, r"length|position|distance|[xz]", notes)
    stated = metres_per(unit)
    if x_unit is None:
        if not stated:
            what = f"the unit {unit!r}, which is no known length" if unit else "no unit"
            notes.append(f"x has {what}; --x-unit or --period would give the period in metres")
        return stated
    if not (factor := metres_per(x_unit)):
        raise ValueError(f"x_unit = {x_unit!r} is no length: give one such as nm, um or mm")
    if stated and stated != factor:
        notes.append(f"took x in {x_unit} as told, although the file says {unit!r}")
    return factor


def _scale(table: Table, T: Column, T_unit: str | None, notes: list[str]) -> str:
    unit = _unit(table, T, r"temp\w*|T", notes)
    stated = temperature_scale(unit)
    if T_unit is not None:
        if not (scale := temperature_scale(T_unit)):
            raise ValueError(f"T_unit = {T_unit!r} is not allowed: choose from K, C, F, scaled")
        if stated and stated != scale:
            notes.append(f"took T in {scale} as told, although the file says {unit!r}")
        return scale
    if stated:
        return stated
    guess, values = _unitless_scale(T.values), _finite(T)
    # A line that ends in a value, such as "Room (°C): 22", says nothing about the column.
    around = [line for line in table.preamble if not re.search(r"[)\]][:=,;\s]+[-\d.,]+\s*$", line)]
    hinted = _NOT_KELVIN.search("\n".join([*around, table.first_row]))
    if not guess or ((unit or hinted) and guess == "K"):
        what = f"the unknown unit {unit!r}" if unit else "no unit"
        raise ProfileFileError(
            f"the temperatures in {T} run from {values.min():g} to {values.max():g} and have "
            f"{what}: say which with --T-unit K, C, F or scaled"
        )
    notes.append(
        "assumed kelvin, since all temperatures are above 200"
        if guess == "K"
        else "assumed that the temperatures are already scaled, since their mean is near 1"
    )
    return guess


def take_readings(
    table: Table,
    x_column: str | int | None,
    T_column: str | int | None,
    x_unit: str | None,
    T_unit: str | None,
    notes: list[str],
    alerts: list[str],
) -> Readings:
    _require_enough(len(table.line_numbers))
    if len(table.columns) < 2:
        raise ProfileFileError("there is only one column of numbers, but x and T need two")
    x, T = _choose(table.columns, x_column, T_column)
    _refuse_differences(table.columns if T.label.is_background and not T_column else [T])
    notes.append(f"read x from {x} and T from {T}")
    factor, scale = _length_factor(table, x, x_unit, notes), _scale(table, T, T_unit, notes)

    absolute = to_kelvin(T.values, scale)
    if (absolute < 0).any():
        row = int(np.argmax(absolute < 0))
        raise ProfileFileError(
            f"line {table.line_numbers[row]} has the temperature {T.values[row]:g} {scale}, which "
            "is below 0 K: check --T-unit, and leave missing values empty"
        )
    if gaps := int(np.sum(np.isnan(x.values) | np.isnan(absolute))):
        notes.append(f"dropped {gaps} row(s) with a missing or unreadable value")
    empty = absolute == 0
    for column in table.columns:
        if column.label.is_count:
            empty |= column.values == 0
    if empty.any():
        notes.append(f"dropped {empty.sum()} empty bin(s), which read 0")
        absolute[empty] = np.nan

    placed = np.isfinite(x.values)
    positions, group = np.unique(x.values[placed], return_inverse=True)
    absolute = absolute[placed]
    counts = np.bincount(group, np.isfinite(absolute))
    _require_enough(int(np.count_nonzero(counts)))
    if counts.max() > 1:
        notes.append(f"averaged {counts.sum():.0f} rows at {np.count_nonzero(counts)} positions")
    means = np.bincount(group, np.nan_to_num(absolute)) / np.where(counts, counts, np.nan)
    spread = math.sqrt(np.nanmean((absolute - means[group]) ** 2))
    known = means[counts > 0]
    if spread > 0.1 * np.ptp(known) + 3 * local_noise(known) * math.sqrt(counts.max()):
        alerts.append(
            f"the rows averaged at each position differ by {spread:.3g}, far more than the noise: "
            "they may belong to different conditions"
        )
    unplaced = int(np.sum(~placed & np.isfinite(T.values)))
    return Readings(positions * (factor or 1), means, bool(factor), scale != "scaled", unplaced)


def _require_enough(points: int) -> None:
    if points < FEWEST_POINTS:
        raise ProfileFileError(
            f"too few points: {points} usable position(s), but a profile needs {FEWEST_POINTS}"
        )
