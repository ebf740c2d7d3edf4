"""What a column's heading says: its name, its unit, and the kind of quantity."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ratchetlib.tools.scans.si import metres_per, temperature_scale

SHORT_UNIT = (
    r"(?:deg(?:rees?)?[ _]?|[°º] ?)?(?:[CFK]|celsius|kelvin|fahrenheit)|℃|mK"
    r"|[nuµμmcp]?m|Å|angstroms?|microns?|(?:nano|mi[ck]ro|milli|centi)?met(?:er|re)s?|inch(?:es)?"
)
_BRACKETED = re.compile(r"[(\[{<]([^()\[\]{}<>]*)[)\]}>]")
_SUFFIXED = re.compile(rf"(.*?)(?:\s+in\s+|[\s_/,.:-]+|(?=[°℃])|(?=deg))({SHORT_UNIT})\.?", re.I)
_UNIT_INSIDE = re.compile(  # as in T_degC_avg and temp_c
    r"(?:T|[Tt]emp[a-z]*)_((?:deg)?[CFK])(?:_\w*)?|[Tt]emp[a-z]*_([cf])(?:_\w*)?"
)
_POSITION = re.compile(
    r"[xyzrs]\d?|pos\w*|dist\w*|coord\w*|arc|length|location|depth|height|ort|weg|abstand|points"
)
_TEMPERATURE = re.compile(r"t\d*|\w*temp(?!o$|s$)\w*|theta|t(mean|avg|ave)|темп\w*|温度")
_ERROR = re.compile(r"std\w*|sd|sem?|\w*err(or\w*|s|bars?)?|sigma\w*|σ\w*|unc(ert\w*)?|\w*fehler|±")
_SPREAD = re.compile(r"rms|var|variance|dev\w*|spread|noise|delta\w*|δ\w*|d[tx]|grad(ient\w*)?")
_DIFFERENCE = re.compile(
    r"(t|temp\w*)?(rise|increased?|incr(ement)?|change|excess|diff(eren\w+)?|anomal\w+)s?"
    r"|(t|temp\w*)?(anstieg|erh(ö|oe)hung|(ä|ae)nderung|zunahme)|(über|ueber|over)(temp|heat)\w*"
    r"|delta\w*|del_?t|δ\w*|dt|dtemp\w*|warming|élévation|écart|échauffement|温[升差]"
)
_REFERENCE = r"(?:the )?(?:amb|room|bath|base|background|ref|initial|inlet|mean|T_?(?:0|∞|inf|amb))"
# These words mean a difference only in such company: a "drop temperature" is that of a drop.
_DIFFERENCE_PHRASE = re.compile(
    r"(?i:(?:\bT|temp\w*)[ _.]+(?:drop|decrease|deviation|offset|shift|elevation"
    r"|variation|perturbation)"
    r"(?![ _-]*(?:corr|comp))"
    rf"|(?:above|over|below|minus|relative to|(?:\bT|temp\w*\.?)\s*[-−–])[ _]*{_REFERENCE}"
    r"|rel(?:ative|\.) temp|self.heating)"
    r"|\bT(?:\(\w\))?\s*[-−–]\s*T(?!op|emp|est|C\b)|\bT(?: [-−–] \d|[-−–][\d.]+\[)|\bd_T\b|∆"
)
_SETTING = re.compile(r"@.*|\b\w+=\S+")  # as in "T (K) @ dT=30"
_BACKGROUND = re.compile(r"amb\w*|room|set\w*|bath|stage|ref\w*")
_TIME = re.compile(r"time\w*|zeit|temps|tempo|steps?|frame|date|iter(ation)?|snapshot")
_PLAIN_WORD = re.compile(
    r"[txyzr]|temp(erature?s?|eratura)?|température|theta|温度|температура|of|the|at|mean|avg|ave"
    r"|average|local|static|total|measured|top|bottom|fluid|liquid|water|sample|surface|wall|v"
)
OF_LENGTH, OF_TEMPERATURE = r"length|position|distance|[xz]", r"temp\w*(?: rise| increase)?|[dΔ]?T"
_COUNT = re.compile(r"n?count|atoms")


@dataclass(frozen=True)
class Label:
    text: str = ""
    name: str = ""
    unit: str = ""

    @classmethod
    def parse(cls, text: str) -> "Label":
        text = text[:300].translate(str.maketrans("（）［］", "()[]")).replace(r"\g(m)", "µ")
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
        if re.fullmatch(SHORT_UNIT, name, re.I) and name not in ("c", "f"):
            return cls(text, "", name)
        return cls(text, name, "")

    @classmethod
    def of_heading(cls, heading: object) -> "Label":
        """A table heads a column that has no name with its number."""
        if not isinstance(heading, str) or heading.isdecimal():
            return cls()
        label = cls.parse(heading)
        return cls(label.text, "", label.unit) if label.name.isdecimal() else label

    def with_unit(self, unit: str) -> "Label":
        """Its text then gives this unit too."""
        if not unit or unit == self.unit:
            return self
        text = f"{self.name if self.has_known_unit else self.text} ({unit})"
        return Label(text.strip(), self.name, unit)

    def _says(self, pattern: re.Pattern[str]) -> bool:
        return any(
            map(pattern.fullmatch, re.findall(r"[^\W_]+|±", _SETTING.sub("", self.name).lower()))
        )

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
    def speaks_of_time(self) -> bool:
        """For the text above a block of rows."""
        return self._says(_TIME) or bool(re.search(r"(?i)\b(t|time\w*|step)\s*[=:]", self.name))

    @property
    def announces_difference(self) -> bool:
        """For a line above the table. With a value, as in "rise: 5 K", it describes the run."""
        about_T = self._says(_TEMPERATURE) or " " not in self.name.strip(" ,;")
        return self.is_difference and about_T and not re.search(r"\d", self.text)

    @property
    def is_error(self) -> bool:
        return self._says(_ERROR)

    @property
    def is_spread(self) -> bool:
        return self.is_error or self._says(_SPREAD)

    def mentions(self, other: "Label") -> bool:
        """As T_err mentions T."""
        word = re.escape(other.name.lower())
        return bool(word and re.search(rf"(?<![^\W_]){word}(?![^\W_])", self.text.lower()))

    @cached_property
    def is_difference(self) -> bool:
        """Of temperatures. The words may also stand in brackets, or be run together."""
        text = _SETTING.sub("", self.text)
        words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower())
        says = any(map(_DIFFERENCE.fullmatch, [*words, text.partition(" ")[0].lower()]))
        says = says or bool(_DIFFERENCE_PHRASE.search(text))
        other = self.metres or self.is_time or self.is_error or "/d" in self.name
        about_x = self._says(_POSITION) and not (self.scale or self._says(_TEMPERATURE))
        return says and not other and not about_x

    @property
    def is_background(self) -> bool:
        return self._says(_BACKGROUND)

    @property
    def is_plainly_temperature(self) -> bool:
        """Each of its words is known, so that none could be a unit that we do not know."""
        return all(map(_PLAIN_WORD.fullmatch, re.findall(r"[^\W\d_]+|[°º,;]", self.text.lower())))

    @property
    def is_count(self) -> bool:
        return self._says(_COUNT)

    @property
    def is_temperature(self) -> bool:
        named = self._says(_TEMPERATURE) and not self.metres and not self.is_time
        return bool(self.scale or named) and not self.is_spread and not self.is_difference

    @property
    def is_position(self) -> bool:
        named = self._says(_POSITION) or bool(self.metres)
        other = self.is_temperature or self.is_difference or self.is_spread or self.is_time
        return named and not other


def is_unit(text: str) -> bool:
    return bool(temperature_scale(text) or metres_per(text))


def unit_in_comments(preamble: Sequence[str], quantity: str) -> str:
    """The unit from a line such as 'Length unit: µm'; `quantity` is a pattern for its subject.

    'Room temperature (°C): 22' is about something else: it has an adjective, and a value.
    """
    subject = rf"(?:^|[^\w\s]|\band\b|\ball\b)\s*(?:{quantity})"
    link = r"(?:[ _-]units?\s*[:=,;\t]|\s+(?:is |are )?in\b|\s*[(\[])"
    form = rf"{subject}{link}\s*({SHORT_UNIT})(?!\w)(?![)\]\s:=,;]*[-+]?\d)"
    found = [match[1] for line in preamble if (match := re.search(form, line, re.I))]
    return found[-1] if found else ""
