"""`read_table`: a file as a DataFrame whose headings hold all that the reader knows of it."""

from __future__ import annotations

from collections import Counter
from typing import Any

import pandas as pd

from ratchetlib.support.errors import ProfileFileError
from ratchetlib.support.options import declining
from ratchetlib.tools.scans.context import FEWEST_POINTS, Context
from ratchetlib.tools.scans.labels import OF_LENGTH, OF_TEMPERATURE, unit_in_comments
from ratchetlib.tools.scans.notes import Notes, reporting
from ratchetlib.tools.scans.options import OF_ANOTHER_STEP, Options
from ratchetlib.tools.scans.samples.columns import Column, choose, number_columns
from ratchetlib.tools.scans.samples.scales import (
    line_with_a_scale,
    other_scale_in,
    titles_of_a_difference,
)
from ratchetlib.tools.scans.table.sources import find_table


@declining(OF_ANOTHER_STEP)
def read_table(
    source: Any,
    *,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """The table in a file: the first step of `read_profile`.

    Look here if a file is refused, or to mend it first. The table is then judged by its headings
    and cells alone: if you convert a column, change the unit in its heading too.

    Parameters
    ----------
    source : path or file
        Text, a workbook or `.npy`.
    separator : str, optional
        What stands between the cells of a text file, like ";", "tab" or "space".
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        Of a text file, like "cp1252".

    Returns
    -------
    pandas.DataFrame
        Indexed by line number, with any units in its headings.

    See Also
    --------
    read_samples, read_profile : They take the result.

    Examples
    --------
    >>> import ratchetlib as rl
    >>> rl.read_table(rl.SAMPLE_SCAN).shape
    (160, 2)
    """
    options = Options.among(locals())
    with reporting() as notes:
        table, context = find_table(source, options, notes)
        headings = _headings(table, context, notes)
    # Files such as Parquet need headings that differ, and are all of one type.
    if len(counts := Counter(headings)) < len(headings):
        headings = [f"{n}: {h}" if counts[h] > 1 else h for n, h in enumerate(headings, 1)]
    named = any(isinstance(heading, str) for heading in headings)
    table.columns = list(map(str, headings)) if named else headings
    return table


def _headings(table: pd.DataFrame, context: Context, notes: Notes) -> list[Any]:
    """With what the lines above the table say about x and T."""
    headings, preamble = list(table.columns), context.preamble
    length = unit_in_comments(preamble, OF_LENGTH)
    scale = unit_in_comments(preamble, OF_TEMPERATURE) or other_scale_in(preamble)
    hint = "" if scale else line_with_a_scale([*preamble, *context.captions])
    if not (length or scale or hint or titles_of_a_difference(preamble)):
        return headings
    positions, temperatures = _roles(number_columns(table))
    if hint and not any(column.label.unit for column in temperatures):
        notes.warn(
            f"could not use {hint.strip()[:80]!r}: if it holds T's unit, put that in its heading"
        )
    elif not temperatures:
        notes.warn(
            f"the table lacks the units above it, {length, scale}: its columns have no names"
        )
    for columns, unit in ((positions, length), (temperatures, scale)):
        for column in (column for column in columns if unit and not column.label.unit):
            headings[column.number - 1] = f"{column.heading} ({unit})"
    for column in temperatures:
        for title in titles_of_a_difference(preamble, column)[-1:]:
            if column.label.name:
                notes.warn(f"the line {title!r} speaks of a difference: is {column} one?")
            else:
                headings[column.number - 1] = f"rise {headings[column.number - 1]}"
    return headings


def _roles(columns: list[Column]) -> tuple[list[Column], list[Column]]:
    """The columns that could be x, and those that could be T."""
    positions = [c for c in columns if c.label.is_position]
    temperatures = [c for c in columns if c.label.is_temperature or c.label.is_difference]
    try:
        x, T = choose(columns, Options())
    except ProfileFileError:
        image = len(columns) >= FEWEST_POINTS or len(columns) == 1
        return positions, temperatures or [c for c in columns if image and not c.label.name]
    return [c for c in [*positions, x] if c is not T], [*temperatures, T]
