"""Units in text, such as '250nm', '-0.01 fN' and '°C'."""

import re
import unicodedata
from functools import cache
from numbers import Real
from typing import Any

from ratchetlib.support.errors import require_number

LENGTHS = {"nm": 1e-9, "um": 1e-6, "mm": 1e-3}
TIMES = {"us": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "hours": 3600, "days": 86400, "years": 31557600}

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")
_SCALES = {
    "K": r"(deg(rees?)?|°)?(k|kelvins?|к)",
    "mK": r"mk|millikelvins?",
    # The degree sign comes in many shapes, and often garbled.
    "C": r"(deg(rees?)?|grad|o|\\?circ|[^a-z0-9]{1,3})?(c|с|celsius|centigrade)",
    "F": r"(deg(rees?)?|o|[^a-z0-9]{1,3})?(f|fahrenheit)",
    "scaled": r"scaled|t0",
}
_TO_KELVIN = {
    "K": (1, 0),
    "mK": (1e-3, 0),
    "C": (1, 273.15),
    "F": (5 / 9, 459.67),
    "scaled": (1, 0),
}
_PREFIXES = {
    "p": "pico", "n": "nano", "u": "micro", "m": "milli", "c": "centi",
    "d": "deci", "": "", "k": "kilo",
}  # fmt: skip
_METRES = {
    spelling: float(f"1e{power}")
    for (sign, word), power in zip(_PREFIXES.items(), (-12, -9, -6, -3, -2, -1, 0, 3), strict=True)
    for spelling in (
        f"{sign}m",
        *(f"{word}{end}" for end in ("meter", "metre", "meters", "metres")),
    )
} | {
    spelling: metres
    for spellings, metres in {
        "å ang angstrom angstroms ångström": 1e-10,
        "bohr": 5.29177210544e-11,
        "нм": 1e-9,
        "mum micron microns мкм": 1e-6,
        "мм": 1e-3,
        "м": 1.0,
        "thou": 2.54e-5,
        "in inch inches": 0.0254,
        "ft foot feet": 0.3048,
        "yd yard yards": 0.9144,
        "mi mile miles": 1609.344,
    }.items()
    for spelling in spellings.split()
}


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _in_si(unit: str, si: str) -> float | None:
    import pint

    # pint evaluates expressions, so pass it nothing but a name or its inverse.
    if not re.fullmatch(r"(1/)?[^\W\d]{1,20}", unit):
        return None
    try:
        return float(f"{_registry().Quantity(1.0, unit).to(si).magnitude:.15g}")
    except (pint.PintError, ValueError, TypeError):
        return None


def metres_per(unit: str) -> float | None:
    """The length of the unit, or None if it is none."""
    name = unicodedata.normalize("NFKC", unit.replace("Â", "")).lower()
    name = re.sub(r"\\mu ?|μ", "u", name).replace("mikro", "micro")
    name = re.sub(r"[\s${}]", "", name)
    if scaled := re.fullmatch(r"[x×*]?(?:10\^?|1e)([-−]\d{1,2})[*·]?m", name):
        return float("1e" + scaled[1].replace("−", "-"))
    return _METRES.get("å" if unit == "A" else name)  # a small a is a lattice constant, or a year


def temperature_scale(unit: str) -> str | None:
    name = re.sub(r"[\s._${}^]", "", unicodedata.normalize("NFKC", unit).lower())
    return next((scale for scale, form in _SCALES.items() if re.fullmatch(form, name)), None)


def to_kelvin(values: Any, scale: str) -> Any:
    factor, offset = _TO_KELVIN[scale]
    return (values + offset) * factor


def kelvin_per_degree(scale: str) -> float:
    return _TO_KELVIN[scale][0]


def split_quantity(name: str, value: object, example: str) -> tuple[float, str]:
    """A number, or text such as '250 nm', as its number and its unit."""
    if isinstance(value, Real):
        return require_number(name, value), ""
    if isinstance(value, str) and (match := _QUANTITY.fullmatch(value.replace("−", "-"))):
        return require_number(name, float(match[1])), match[2]
    raise not_understood(name, value, example)


def parse_quantity(name: str, value: object, si: str, example: str) -> tuple[float, bool]:
    """The value, in SI if it has a unit, and whether it has one."""
    number, unit = split_quantity(name, value, example)
    if not unit:
        return number, False
    unit = re.sub(r"^1?/|^(.*)\^-1$", r"1/\1", unit)
    if not (factor := metres_per(unit) if si == "m" else _in_si(unit, si)):
        raise not_understood(name, value, example)
    return float(f"{number * factor:.15g}"), True


def not_understood(name: str, value: object, example: str) -> ValueError:
    return ValueError(f"{name} = {value!r} is not understood: write it like {example}")


def length_unit(period: float | None) -> tuple[float, str]:
    """The period in a convenient unit, and that unit's name."""
    return (1.0, "periods") if period is None else in_fitting_unit(period, LENGTHS)


def in_fitting_unit(value: float, units: dict[str, float]) -> tuple[float, str]:
    """In the largest of these rising units that leaves a number of 1 or more."""
    fitting = (name for name in reversed(units) if value >= units[name])
    name = next(fitting, next(iter(units)))
    return value / units[name], name
