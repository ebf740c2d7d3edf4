"""Column headings: which line holds them, and what name and unit each one gives."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from ratchetlib.measured.numbers import is_number
from ratchetlib.measured.quantities import metres_per, temperature_scale

_SHORT_UNIT = (
    r"(?:deg(?:rees?)?[ _]?|[°º] ?)?(?:[CFK]|celsius|kelvin|fahrenheit)|℃|mK"
    r"|[nuµμmcp]?m|Å|angstroms?|microns?|(?:nano|mi[ck]ro|milli|centi)?met(?:er|re)s?|inch(?:es)?"
)
_BRACKETED = re.compile(r"[(\[{<]([^()\[\]{}<>]*)[)\]}>]")
_SUFFIXED = re.compile(rf"(.*?)(?:\s+in\s+|[\s_/,.:-]+|(?=[°℃])|(?=deg))({_SHORT_UNIT})\.?", re.I)
_UNIT_INSIDE = re.compile(  # as in T_degC_avg and temp_c
    r"(?:T|[Tt]emp[a-z]*)_((?:deg)?[CFK])(?:_\w*)?|[Tt]emp[a-z]*_([cf])(?:_\w*)?"
)
_POSITION = re.compile(
    r"[xyzrs]\d?|pos\w*|dist\w*|coord\w*|arc|length|location|depth|height|ort|weg|abstand|points"
)
_TEMPERATURE = re.compile(r"t\d?|\w*temp(?!o$|s$)\w*|theta|t(mean|avg|ave)|темп\w*|温度")
_SPREAD = re.compile(
    r"rms|std\w*|sd|sem?|\w*err\w*|sigma\w*|σ\w*|var|variance|unc\w*|dev\w*|spread|noise|fehler"
    r"|delta\w*|δ\w*|d[tx]|rise|grad(ient\w*)?|±"
)
_DIFFERENCE = re.compile(r"delta|[Δ∆]|\bd_?T\b|rise|\bT\s*[-−]\s*T", re.I)
_BACKGROUND = re.compile(r"amb\w*|room|set\w*|bath|stage|ref\w*")
_TIME = re.compile(r"time\w*|zeit|temps|tempo|step|frame|date")
_COUNT = re.compile(r"n?count|atoms")


@dataclass(frozen=True)
class Label:
    text: str = ""
    name: str = ""
    unit: str = ""

    @classmethod
    def parse(cls, text: str) -> "Label":
        text = text.translate(str.maketrans("（）［］", "()[]")).replace(r"\g(m)", "µ")
        text = " ".join(text.strip().strip("\"'").split())
        if brackets := _BRACKETED.findall(text):
            name = _BRACKETED.sub(" ", text).strip()
            units = [inner for inner in brackets if is_unit(inner)]
            if units or not _SUFFIXED.fullmatch(name):
                # T(x) names an argument, and c_temp[1] an element.
                others = [b for b in brackets if not re.fullmatch(r"[xyzr]|\d*|-", b.strip())]
                return cls(text, name, [*units, *others, ""][0].strip())
        else:
            name = text
        match = _SUFFIXED.fullmatch(name) or re.fullmatch(r"([Tt]emp\w*?)([CFK])", name)
        # T_c is a cold or critical temperature, and "at 22 °C" is part of a title.
        if (
            match
            and match[2] not in ("c", "f")
            and not re.search(r"(^|[\s=:^e])[-−]?[\d.,]+$", match[1])
        ):
            return cls(text, match[1], match[2])
        if match := re.fullmatch(r"(.*?)[\s/]*((?:10\^?|1e)[-−]\d+\s*m)", name):
            return cls(text, match[1], match[2])
        if match := _UNIT_INSIDE.fullmatch(name):
            return cls(text, name, match[1] or match[2])
        if re.fullmatch(_SHORT_UNIT, name, re.I) and name not in ("c", "f"):
            return cls(text, "", name)
        return cls(text, name, "")

    def with_unit(self, unit: str) -> "Label":
        return replace(self, unit=unit) if unit else self

    def _says(self, pattern: re.Pattern[str]) -> bool:
        return any(map(pattern.fullmatch, re.findall(r"[^\W_]+|±", self.name.lower())))

    @property
    def metres(self) -> float | None:
        ampere = self.unit == "A" and not self._says(_POSITION)
        return None if ampere or self.scale else metres_per(self.unit)

    @property
    def scale(self) -> str | None:
        return temperature_scale(self.unit)

    @property
    def has_known_unit(self) -> bool:
        return bool(self.scale or self.metres)

    @property
    def is_time(self) -> bool:
        return self.unit in ("s", "ms", "ps", "ns", "min", "h") or (
            self._says(_TIME) and not self.has_known_unit
        )

    @property
    def is_spread(self) -> bool:
        return self._says(_SPREAD)

    @property
    def is_difference(self) -> bool:
        return bool(_DIFFERENCE.search(self.name))

    @property
    def is_background(self) -> bool:
        return self._says(_BACKGROUND)

    @property
    def is_count(self) -> bool:
        return self._says(_COUNT)

    @property
    def is_temperature(self) -> bool:
        named = self._says(_TEMPERATURE) and not self.metres and not self.is_time
        return bool(self.scale or named) and not self.is_spread

    @property
    def is_position(self) -> bool:
        named = self._says(_POSITION) or bool(self.metres)
        return named and not (self.is_temperature or self.is_spread or self.is_time)


def is_unit(text: str) -> bool:
    return bool(temperature_scale(text) or metres_per(text))


def _ways_to_split(line: str, split: Callable[[str], list[str]], width: int) -> Iterator[list[str]]:
    """A header need not use the data's separator, and its headings may hold spaces."""
    line = re.sub(r"^\s*(columns?|fields|variables)\s*[:=]", "", line, flags=re.I).strip(" ")
    cells = split(line)
    if cells != line.split() or line.startswith('"'):
        yield cells[:width] if "".join(cells[width:]).strip() in ("", "Comment") else cells
        if 1 < len(cells) < width:
            # R writes no heading over its row names; others leave the last ones out.
            missing = [""] * (width - len(cells))
            yield missing + cells if line.startswith('"') else cells + missing
    for separator in (r"\t+", r"\s{2,}", r"\s*[;,|]\s*", r"(?<=[)\]])\s+"):
        yield re.split(separator, line.strip())
    yield re.findall(rf"\S+(?:\s*[(\[][^)\]]*[)\]]|\s+(?:/|in)\s+(?:{_SHORT_UNIT})\b)?", line)
    yield re.findall(rf"\S+(?:\s+(?:{_SHORT_UNIT})(?!\S))?", line)


def find_labels(
    preamble: Sequence[str], bare: Sequence[str], split: Callable[[str], list[str]], width: int
) -> list[Label]:
    """Labels from the lines above the data. `bare` has them without their comment signs."""
    axes = [re.search(r'^@\s*[xy]axis\s+label\s+"(.*)"', line) for line in preamble]
    if width == 2 and sum(map(bool, axes)) == 2:  # Grace and GROMACS
        return [Label.parse(match[1]) for match in axes if match]

    units, fallback = [""] * width, None
    for line in reversed(bare):
        cells = next((c for c in _ways_to_split(line, split, width) if len(c) == width), None)
        if cells is None or any(map(is_number, cells[1:])):
            continue
        labels = [Label.parse(cell) for cell in cells]
        unit_cells = [_BRACKETED.sub(r"\1", label.text) for label in labels]
        named = any(label.name and (label.is_position or label.is_temperature) for label in labels)
        if not named and not any(units) and any(map(is_unit, unit_cells)):
            units = [cell if cell not in ("-", "1") else "" for cell in unit_cells]
        elif sum(label.is_position or label.is_temperature for label in labels) >= 2:
            fallback = labels
            break
        elif fallback is None and sum(bool(label.text) for label in labels) >= 2:
            fallback = labels
    labels = fallback or [Label(unit) for unit in units]
    return [label.with_unit(unit) for label, unit in zip(labels, units, strict=True)]


def unit_in_comments(preamble: Sequence[str], quantity: str) -> str:
    """The unit from a line such as 'Length unit: µm'; `quantity` is a pattern for its subject.

    'Room temperature (°C): 22' is about something else: it has an adjective, and a value.
    """
    subject = rf"(?:^|[^\w\s]|\band\b|\ball\b)\s*(?:{quantity})"
    link = r"(?:[ _-]units?\s*[:=,;\t]|\s+(?:is |are )?in\b|\s*[(\[])"
    form = rf"{subject}{link}\s*({_SHORT_UNIT})(?!\w)(?![)\]\s:=,;]*[-+]?\d)"
    found = [match[1] for line in preamble if (match := re.search(form, line, re.I))]
    return found[-1] if found else ""
