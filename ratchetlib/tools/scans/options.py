"""What the user has said about a scan, checked before any file is opened."""

import codecs
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from ratchetlib.support.errors import ProfileFileError, require_choice, require_number
from ratchetlib.tools.scans.si import (
    metres_per,
    not_understood,
    parse_quantity,
    split_quantity,
    temperature_scale,
    to_kelvin,
)

Choice: TypeAlias = str | int | None  # a name, or a number from 1
Quantity: TypeAlias = float | str | None  # a number, or text with a unit
Range: TypeAlias = tuple[Quantity, Quantity] | str | None

# For `declining`: options that only some of the reader's steps take.
_OF_THE_SAMPLES = "x_column T_column error_column x_unit T_unit base x_range curve spacing"
_OF_THE_FIT = "period mirror mirror_at smoothing"
OF_ANOTHER_STEP = dict.fromkeys(
    f"separator decimal encoding {_OF_THE_SAMPLES} {_OF_THE_FIT}".split(),
    "that belongs to another step of the reading. Give it to read_profile",
)


class Length(NamedTuple):
    """The unit of x."""

    name: str = ""
    metres: float | None = None

    def show(self, x: float) -> str:
        return f"{x + 0.0:.6g} {self.name}".strip()

    def typed(self, x: float) -> str:
        return self.show(x).replace(" ", "")

    def position(self, name: str, value: object) -> float:
        """An option's value in this unit, which is also that of a bare number."""
        number, has_unit = parse_quantity(name, value, "m", "20 or 20um")
        if has_unit and not self.metres:
            raise ProfileFileError(f"x has no unit: give {value!r} without one, or give --x-unit")
        return float(f"{number / self.metres:.14g}") if has_unit and self.metres else number


@dataclass
class Options:
    """Those of the first two steps, `read_table` and `read_samples`."""

    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    x_column: Choice = None
    T_column: Choice = None
    error_column: Choice = None
    x_unit: str | None = None
    T_unit: str | None = None
    base: Quantity = None
    x_range: Range = None
    curve: Choice = None
    spacing: Quantity = None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """From the `locals()` of a public function, whose signature spells the options out."""
        return cls(**{each.name: arguments.get(each.name) for each in fields(cls)})

    def __post_init__(self) -> None:
        _require_text_options(self.separator, self.decimal, self.encoding)
        self.step, self.length = _stated_spacing(self.spacing, _stated_length(self.x_unit))
        self.scale, self.base_kelvin = _stated_scale(self.T_unit), _stated_base(self.base)
        self.limits = _stated_limits(self.x_range)

    @property
    def given(self) -> list[str]:
        return [each.name for each in fields(self) if getattr(self, each.name) is not None]


def _stated_length(x_unit: str | None) -> Length:
    if x_unit is not None and not (isinstance(x_unit, str) and metres_per(x_unit)):
        raise ValueError(f"x_unit = {x_unit!r} is no length: give one such as nm, um or mm")
    return Length(x_unit, metres_per(x_unit)) if x_unit else Length()


def _stated_scale(T_unit: str | None) -> str | None:
    if T_unit is not None and not (isinstance(T_unit, str) and temperature_scale(T_unit)):
        raise ValueError(f"T_unit = {T_unit!r} is not allowed: choose from K, C, F, scaled")
    return T_unit and temperature_scale(T_unit)


def _stated_base(base: float | str | None) -> float | None:
    """In kelvin."""
    if base is None:
        return None
    number, unit = split_quantity("base", base, "295K or 22C")
    scale = temperature_scale(unit) if unit else "K" if number > 200 else None
    if not scale or scale == "scaled" or to_kelvin(number, scale) < 0:
        raise not_understood("base", base, "295K or 22C")
    return to_kelvin(number, scale)


def _stated_spacing(spacing: float | str | None, length: Length) -> tuple[float | None, Length]:
    """The spacing, and the unit of x: its own, else the one told, else metres if it is small."""
    if spacing is None:
        return None, length
    number, unit = split_quantity("spacing", spacing, "1.25um")
    if unit and not metres_per(unit):
        raise not_understood("spacing", spacing, "1.25um")
    if not unit and length.metres not in (None, 1) and 0 < number < 1e-3:
        raise ValueError(f"spacing = {spacing!r} could be in m or in {length.name}: add its unit")
    unit = unit or length.name or ("m" if number < 0.01 else "")
    return require_number("spacing", number, above=0), Length(unit, metres_per(unit))


def _stated_limits(x_range: Any) -> list[Any]:
    if x_range is None:
        return []
    limits = x_range.split(":") if isinstance(x_range, str) else x_range
    if not isinstance(limits, tuple | list | np.ndarray) or len(limits) != 2:
        raise not_understood("x_range", x_range, "0:49 or, in Python, (0, 49)")
    return list(limits)


def _require_text_options(separator: str | None, decimal: str | None, encoding: str | None) -> None:
    if decimal is not None:
        require_choice("decimal", decimal, (".", ","))
    if separator is not None and not re.fullmatch(r'[^-+.\d"\n\r]+', str(separator)):
        raise ValueError(f"separator = {separator!r} is not allowed: give one like ';' or 'tab'")
    if encoding is not None:
        try:
            "".encode(codecs.lookup(encoding).name)
        except (LookupError, TypeError):
            raise ValueError(f"encoding = {encoding!r} is unknown: give one like cp1252") from None
