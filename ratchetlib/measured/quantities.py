"""Units in text, such as '250nm', '-0.01 fN' and '°C'."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import Any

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
_SPELLINGS = {
    "a": "angstrom", "å": "angstrom", "ang": "angstrom", "ångström": "angstrom", "mum": "um",
    "мкм": "um", "мм": "mm", "нм": "nm", "м": "m",
}  # fmt: skip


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


@lru_cache(1024)
def metres_per(unit: str) -> float | None:
    """The length of the unit, or None if it is none."""
    name = unicodedata.normalize("NFKC", unit.replace("Â", "")).lower()
    name = re.sub(r"\\mu ?|μ", "u", name).replace("mikro", "micro")
    name = re.sub(r"[\s${}]", "", name)
    if scaled := re.fullmatch(r"[x×*]?(?:10\^?|1e)([-−]\d{1,2})[*·]?m", name):
        return float("1e" + scaled[1].replace("−", "-"))
    if name in ("", "au", "px", "pt", "k", "c", "s"):  # arbitrary units are not astronomical
        return None
    return _in_si(_SPELLINGS.get(name, name), "m")


def temperature_scale(unit: str) -> str | None:
    name = re.sub(r"[\s._${}^]", "", unicodedata.normalize("NFKC", unit).lower())
    return next((scale for scale, form in _SCALES.items() if re.fullmatch(form, name)), None)


def to_kelvin(values: Any, scale: str) -> Any:
    factor, offset = _TO_KELVIN[scale]
    return (values + offset) * factor


def parse_quantity(name: str, text: str, si: str, example: str) -> tuple[float, bool]:
    """The value, in SI if the text has a unit, and whether it has one."""
    if match := _QUANTITY.fullmatch(text.replace("−", "-")):
        number, unit = float(match[1]), match[2]
        unit = re.sub(r"^1?/|^(.*)\^-1$", r"1/\1", unit)
        factor = 1.0 if not unit else metres_per(unit) if si == "m" else _in_si(unit, si)
        if factor and abs(number) < float("inf"):
            return float(f"{number * factor:.15g}"), bool(unit)
    raise ValueError(f"{name} = {text!r} is not understood: write it like {example}")
