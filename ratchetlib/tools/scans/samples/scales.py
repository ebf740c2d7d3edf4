"""The units of x and of T: from an option, the heading, or the lines above the table."""

import re
from collections.abc import Sequence

from ratchetlib.support.arrays import Array
from ratchetlib.support.errors import ProfileFileError
from ratchetlib.tools.scans.labels import Label, unit_in_comments
from ratchetlib.tools.scans.notes import Notes
from ratchetlib.tools.scans.options import Length, Options
from ratchetlib.tools.scans.samples.columns import Column, unitless_scale
from ratchetlib.tools.scans.si import (
    kelvin_per_degree,
    metres_per,
    temperature_scale,
    to_kelvin,
)

_NOT_KELVIN = re.compile(
    r"(?:[°º]|(?i:deg\w*?))[ _]?[CF](?![a-z])|℃|(?i:celsius|fahrenheit)|(?i:units?)\W.*\b[CF]\b"
)


def _unit(column: Column, preamble: Sequence[str], subject: str, notes: Notes) -> str:
    if not column.label.unit and (unit := unit_in_comments(preamble, subject)):
        notes.add(f"took the unit {unit!r} of {column} from the lines above the table")
        return unit
    return column.label.unit


def length_of(x: Column, told: Length, preamble: Sequence[str], notes: Notes) -> Length:
    unit = _unit(x, preamble, r"length|position|distance|[xz]", notes)
    metres = metres_per(unit)
    if told.metres and metres and metres != told.metres:
        notes.add(f"took x in {told.name} as told, although the file says {unit!r}")
    if not (told.metres or metres):
        what = f"the unit {unit!r}, which is no known length" if unit else "no unit"
        notes.add(f"x has {what}; --x-unit or --period would give the period in metres")
    return told if told.metres or not metres else Length(unit, metres)


def absolute_temperatures(
    T: Column,
    options: Options,
    preamble: Sequence[str],
    beside: Sequence[str],
    notes: Notes,
) -> tuple[Array, str]:
    """In kelvin or scaled, with the scale that they had. `beside` is the first row's text."""
    told, base = options.scale, options.base_kelvin
    unit = _unit(T, preamble, r"temp\w*(?: rise| increase)?|[dΔ]?T", notes)
    stated = temperature_scale(unit)
    if told and stated and stated != told:
        notes.add(f"took T in {told} as told, although the file says {unit!r}")
    scale = told or stated
    if base is not None:
        if scale == "scaled" or (unit and not scale):
            raise ProfileFileError(f"--base needs the unit of {T}: give --T-unit K, C or F")
        if not scale:
            notes.add(f"assumed that the differences in {T} are in K")
        rise = T.values * kelvin_per_degree(scale or "K")
        notes.add(f"added {T} to the base of {base:.6g} K")
        if scale in ("K", None) and min(T.finite.min(), base) > 200:
            notes.warn(f"{T} looks absolute already: if it is, give --base 0K")
        return base + rise, scale or "K"
    guess = unitless_scale(T.values)
    scaled = (scale or guess) == "scaled" and "rel" in T.label.name.lower()  # T/T₀
    titles = [] if guess else [line for line in preamble if Label.parse(line).announces_difference]
    if (T.label.is_difference and not scaled) or (titles and not T.label.name):
        raise ProfileFileError(
            f"{T} is headed as a difference of temperatures, but the current depends on the "
            "absolute one: give the ambient that it is measured from, as in --base 295K. If the "
            f"heading misleads, give --base 0{scale if scale in ('C', 'F') else 'K'}"
        )
    if titles := [
        title for title in titles if T.label.name not in re.split(r"\s*[,;\t(\[]", title)
    ]:
        notes.warn(
            f"the line {titles[-1].strip()[:60]!r} speaks of a difference: if {T} is one, "
            "give --base"
        )
    scale = scale or _guessed(T, guess, unit, preamble, beside, notes)
    return to_kelvin(T.values, scale), scale


def _guessed(
    T: Column,
    guess: str | None,
    unit: str,
    preamble: Sequence[str],
    beside: Sequence[str],
    notes: Notes,
) -> str:
    # A line that ends in a value, such as "Room (°C): 22", says nothing about the column.
    around = [line for line in preamble if not re.search(r"[)\]][:=,;\s]+[-\d.,]+\s*$", line)]
    hinted = _NOT_KELVIN.search("\n".join([*around, *beside]))
    if not guess or ((unit or hinted) and guess == "K"):
        what = f"the unknown unit {unit!r}" if unit else "no unit"
        raise ProfileFileError(
            f"the temperatures in {T} run from {T.finite.min():g} to {T.finite.max():g} and have "
            f"{what}: say which with --T-unit K, C, F or scaled"
        )
    notes.add(
        "assumed kelvin, since all temperatures are above 200"
        if guess == "K"
        else "assumed that the temperatures are already scaled, since their mean is near 1"
    )
    return guess
