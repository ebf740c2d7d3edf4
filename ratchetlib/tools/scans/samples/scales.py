"""The units of x and of T: from an option, the heading, or the lines above the table."""

import re
from collections.abc import Sequence

from ratchetlib.support.arrays import Array
from ratchetlib.support.errors import ProfileFileError
from ratchetlib.tools.scans.context import Context
from ratchetlib.tools.scans.labels import OF_LENGTH, OF_TEMPERATURE, Label, unit_in_comments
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
_DEGREES = re.compile(r"[°º℃℉]|deg|cel[sc]|fahr|grad(?!i)", re.IGNORECASE)
_WORD = re.compile(r"[^\W\d_]+")


def _unit(column: Column, preamble: Sequence[str], subject: str, notes: Notes) -> str:
    if not column.label.unit and (unit := unit_in_comments(preamble, subject)):
        notes.add(f"took the unit {unit!r} of {column} from the lines above the table")
        return unit
    return column.label.unit


def length_of(x: Column, told: Length, preamble: Sequence[str], notes: Notes) -> Length:
    unit = _unit(x, preamble, OF_LENGTH, notes)
    metres = metres_per(unit)
    if told.metres and metres and metres != told.metres:
        notes.add(f"took x in {told.name} as told, although the file says {unit!r}")
    if unit and not (told.metres or metres):
        notes.add(f"x is in {unit!r}, which is no known length")
    return told if told.metres or not metres else Length(unit, metres)


def absolute_temperatures(
    T: Column, options: Options, context: Context, beside: Sequence[str], notes: Notes
) -> tuple[Array, str]:
    """In kelvin or scaled, with the scale that they had. `beside` is other columns' text."""
    told, base = options.scale, options.base_kelvin
    unit = _unit(T, context.preamble, OF_TEMPERATURE, notes)
    stated = temperature_scale(unit)
    if told and stated and stated != told:
        notes.add(f"took T in {told} as told, although the file says {unit!r}")
    scale = told or stated
    if base is not None:
        if scale == "scaled" or (unit and not scale):
            raise ProfileFileError(f"--base needs the unit of {T}: give --T-unit as K, C or F")
        if not scale:
            notes.add(f"assumed that the differences in {T} are in K")
        rise = T.values * kelvin_per_degree(scale or "K")
        notes.add(f"added {T} to the base of {base:.6g} K")
        if scale in ("K", None) and min(T.finite.min(), base) > 200:
            notes.warn(f"{T} looks absolute already: if it is, give --base=0K")
        return base + rise, scale or "K"
    guess = unitless_scale(T.values)
    scaled = (scale or guess) == "scaled" and "rel" in T.label.name.lower()  # T/T₀
    titles = [] if guess else titles_of_a_difference(context.preamble, T)
    if (T.label.is_difference and not scaled) or (titles and not T.label.name):
        raise ProfileFileError(
            f"{T} is headed as a difference of temperatures, but the current depends on the "
            "absolute one: give the ambient that it is measured from, as in --base=295K. If the "
            f"heading misleads, give --base=0{scale if scale in ('C', 'F') else 'K'}"
        )
    if titles:
        notes.warn(f"the line {titles[-1]!r} speaks of a difference: if {T} is one, give --base")
    scale = scale or _guessed(T, unit, [*context.preamble, *beside], context.captions, notes)
    return to_kelvin(T.values, scale), scale


def titles_of_a_difference(preamble: Sequence[str], T: Column | None = None) -> list[str]:
    """Apart from the line of headings that T's own name stands in."""
    return [
        line.strip()[:60]
        for line in preamble
        if Label.parse(line).announces_difference
        and not (T and T.label.name and T.label.name in re.split(r"\s*[,;\t(\[]", line))
    ]


def other_scale_in(lines: Sequence[str]) -> str:
    """Words that speak against kelvin. A line like "Room (°C): 22" is about something else."""
    general = (line for line in lines if not re.search(r"[)\]][:=,;\s]+[-\d.,]+\s*$", line))
    return next((f"{match[0]}?" for line in general if (match := _NOT_KELVIN.search(line))), "")


def _guessed(T: Column, unit: str, lines: list[str], captions: list[str], notes: Notes) -> str:
    guess = unitless_scale(T.values)
    if not guess or ((unit or other_scale_in(lines)) and guess == "K"):
        what = f"the unknown unit {unit!r}" if unit else "no unit"
        raise ProfileFileError(
            f"the temperatures in {T} run from {T.finite.min():g} to {T.finite.max():g} and have "
            f"{what}: say which with --T-unit, from K, C, F or scaled"
        )
    assumed = (
        "assumed kelvin, since all temperatures are above 200"
        if guess == "K"
        else "assumed that the temperatures are already scaled, since their mean is near 1"
    )
    notes.add(assumed)
    if text := _could_be_a_unit(T, lines) or line_with_a_scale(captions):
        notes.warn(f"{assumed}, but could not use {text.strip()[:80]!r}: --T-unit would settle it")
    return guess


def _could_be_a_unit(T: Column, lines: Sequence[str]) -> str:
    """T's heading if it has an unknown word, or a line that may be its heading or hold a scale."""
    if T.label.text and not T.label.is_plainly_temperature:
        return T.label.text
    worded = [line for line in lines if _WORD.search(line)]
    return line_with_a_scale(lines) or ("" if T.label.text or not worded else worded[-1])


def line_with_a_scale(lines: Sequence[str]) -> str:
    """The last one that may name a scale other than kelvin."""
    for line in reversed(lines):
        scales = {temperature_scale(word) for word in _WORD.findall(line) if word != "of"}
        if scales & {"C", "F", "mK"} or _DEGREES.search(line):
            return line
    return ""
