"""Which columns hold the position, the temperature and its error bars."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ratchetlib.support.arrays import Array
from ratchetlib.support.errors import ProfileFileError
from ratchetlib.tools.scans.context import FEWEST_POINTS
from ratchetlib.tools.scans.labels import Label
from ratchetlib.tools.scans.notes import Notes
from ratchetlib.tools.scans.options import Choice, Options

_DERIVED = re.compile(r"temperature[ _][a-z]{3}", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Column:
    number: int  # from 1; 0 for all the cells of an image
    heading: str  # as the table has it; for a column without one, a number
    label: Label
    values: Array

    def __str__(self) -> str:
        if not self.number:
            return self.heading
        return repr(self.label.text[:60]) if self.label.text else f"column {self.heading}"

    @cached_property
    def finite(self) -> Array:
        return self.values if (kept := np.isfinite(self.values)).all() else self.values[kept]

    @cached_property
    def varies(self) -> bool:
        return bool(np.ptp(self.finite) > 0)

    @cached_property
    def counts_rows(self) -> bool:
        return not self.label.unit and bool(np.all(np.diff(self.finite) == 1))


def number_columns(table: pd.DataFrame) -> list[Column]:
    columns = []
    for number, (name, cells) in enumerate(table.items(), 1):
        if cells.dtype.kind == "f":
            finite = np.isfinite(values := cells.to_numpy())
            if np.count_nonzero(finite) > 0.05 * values.size:
                values = values if finite.all() else np.where(finite, values, np.nan)
                columns.append(Column(number, str(name), Label.of_heading(name), values))
    return columns


def _listed(columns: Sequence[Column]) -> str:
    names = list(map(str, columns[:12]))
    if len(set(names)) < len(names):
        names = [f"{column.number} {column}" for column in columns[:12]]
    return ", ".join(names) + (", …" if len(columns) > 12 else "")


def _ask(what: str, columns: Sequence[Column], option: str) -> ProfileFileError:
    slabs = ". If each column is a position, as in an image, give --spacing"
    return ProfileFileError(
        f"cannot tell which of {_listed(columns)} is the {what}: give its name or number with "
        f"{option}{slabs if len(columns) >= FEWEST_POINTS else ''}"
    )


def requested(columns: Sequence[Column], wanted: str | int, option: str) -> Column:
    key = str(wanted).strip()
    for matches in (
        [c for c in columns if key in (c.heading, c.label.text, c.label.name)],
        [c for c in columns if key.lower() in (c.label.text.lower(), c.label.name.lower())],
        [c for c in columns if c.label.text.startswith(f"{key} (")],
        [c for c in columns if key == str(c.number)],
    ):
        if len(matches) == 1:
            return matches[0]
    raise ProfileFileError(
        f"{option}={wanted!r} does not pick one column of numbers: choose from "
        f"{_listed(columns)}, or count the columns from 1"
    )


def _varying(columns: Sequence[Column]) -> list[Column]:
    return [c for c in columns if c.varies]


def _without_counters(columns: Sequence[Column], keep: int) -> list[Column]:
    rest = [c for c in columns if not c.counts_rows]
    return rest if len(rest) >= keep else list(columns)


def unitless_scale(values: Array) -> str | None:
    values = values[np.isfinite(values) & (values != 0)]
    if values.size and values.min() > 200:
        return "K"
    return "scaled" if values.size and abs(values.mean() - 1) < 0.05 and values.min() > 0 else None


def _as_position_and_temperature(pair: Sequence[Column]) -> Sequence[Column]:
    """Of two unnamed columns, the position is in order, or the other is a function of it."""

    def roughness(x: Column, T: Column) -> float:
        ordered = T.values[np.argsort(x.values, kind="stable")]
        return float(np.nansum(np.abs(np.diff(ordered))) / (np.ptp(T.finite) or 1))

    steps = [np.diff(column.finite) for column in pair]
    for evidence in (
        lambda: [step.any() and (np.all(step >= 0) or np.all(step <= 0)) for step in steps],
        lambda: [1.5 * roughness(*order) < roughness(*order[::-1]) for order in (pair, pair[::-1])],
        lambda: [bool(unitless_scale(column.values)) for column in pair[::-1]],
    ):
        first, second = evidence()
        if first != second:
            return pair if first else pair[::-1]
    raise _ask("temperature", pair, "--T-column")


def named_temperatures(columns: Sequence[Column], options: Options) -> list[Column]:
    """Those whose headings make them the profile. A rise counts if nothing absolute varies."""
    named = _varying([c for c in columns if c.label.is_temperature])
    rises = _varying([c for c in columns if c.label.is_difference])
    if rises or len(_varying(columns)) > 2:
        named = [c for c in named if not c.label.is_background]
    if rises:
        named = [c for c in named if "base" not in c.label.name.lower()]
    if any(c.label.name == "T" or c in rises for c in [*named, *rises]):  # then t is the time
        named = [c for c in named if c.label.name != "t" or c.label.scale]
    if any(c.label.name.lower() == "temperature" for c in named):  # not its "loads" or "flux:0"
        named = [c for c in named if c.label.scale or not _DERIVED.match(c.label.name)]
    rises = [c for c in rises if c.label.name != "dt" or c.label.scale] or rises
    return (rises or named) if options.base is not None else (named or rises)


def _unnamed(columns: Sequence[Column], missing: int) -> list[Column]:
    """What is left for the roles that no heading has claimed."""
    rest = [c for c in columns if not (c.label.is_time or c.label.is_spread or c.label.is_count)]
    if len(rest) > missing:
        rest = [c for c in rest if not c.label.is_background]
    return _without_counters(_varying(rest) if len(rest) > missing else rest, missing)


def choose_temperature(columns: Sequence[Column], options: Options) -> Column:
    """Where the positions come from a spacing."""
    if options.T_column is not None:
        return requested(columns, options.T_column, "--T-column")
    others = [c for c in columns if not c.label.is_position]
    found = named_temperatures(columns, options) or _unnamed(others, 1)
    if len(found) != 1:
        raise _ask("temperature", found or columns, "--T-column")
    return found[0]


def choose(columns: Sequence[Column], options: Options) -> Sequence[Column]:
    """The position and the temperature."""
    if len(columns) < 2:
        raise ProfileFileError(
            "x and T need two columns of numbers. If these are evenly spaced temperatures, give "
            "--spacing"
        )
    x_column, T_column = options.x_column, options.T_column
    x = None if x_column is None else requested(columns, x_column, "--x-column")
    T = None if T_column is None else requested(columns, T_column, "--T-column")
    if x and x is T:
        raise ProfileFileError(f"--x-column and --T-column both name {x}")
    if T is None:
        named = [c for c in named_temperatures(columns, options) if c is not x]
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

    missing = (x is None) + (T is None)
    rest = _unnamed([c for c in columns if c is not x and c is not T], missing)
    if missing == 2 and len(rest) == 2:
        return _as_position_and_temperature(rest)
    if T is None and len(rest) != missing:
        raise _ask("temperature", rest if len(rest) > 1 else columns, "--T-column")
    if x is None and len(rest) != missing:
        raise _ask("position", rest if len(rest) > 1 else columns, "--x-column")
    return x or rest[0], T or rest[0]


def choose_error(
    columns: Sequence[Column], x: Column | None, T: Column, error_column: Choice, notes: Notes
) -> Column | None:
    if error_column == "none":
        return None
    if error_column is not None:
        if (error := requested(columns, error_column, "--error-column")) in (x, T):
            raise ProfileFileError(f"--error-column names {error}, which is read as x or T")
        return error

    def belongs(error: Column) -> bool:
        """To the column that its heading names, or else to the one on its left."""
        others = [c for c in columns if not c.label.is_error]
        named = [c for c in others if error.label.mentions(c.label)]
        if named:
            return max(named, key=lambda c: len(c.label.name)) is T
        left = [c for c in others if c.number < error.number]
        return left[-1:] == [T] or (bool(error.label.scale) and len(others) == 2)

    found = [
        c
        for c in columns
        if c not in (x, T)
        and c.label.is_error
        and (c.label.scale or not c.label.unit)
        and belongs(c)
    ]
    if len(found) > 1:
        notes.add(f"used no error bars: --error-column would pick one of {_listed(found)}")
    return found[0] if len(found) == 1 else None
