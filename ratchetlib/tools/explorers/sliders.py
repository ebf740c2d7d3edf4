"""A parameter that the reader can move, and the values that it passes through."""

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np

from ratchetlib.support.errors import require_integer, require_number

_SYMBOLS = {
    "delta_T": "ΔT",
    "epsilon": "ε",
    "peak": "peak U",
    "mass": "mass m",
    "radius": "radius R (m)",
    "period": "period L (m)",
}


@dataclass(frozen=True)
class Slider:
    """A parameter that starts at `value`. The range stretches to hold `value` and `paper`.

    `paper` is the value for the faint curve and the button; without it they use `value`.
    With `step=1` the slider takes whole numbers only, and with `step=2` even ones. Without a step,
    it gets one if it starts on a whole number and its function refuses fractions.
    """

    value: float
    low: float
    high: float
    _: KW_ONLY
    log: bool = False
    paper: float | None = None
    step: int | None = None

    def __post_init__(self) -> None:
        floor = 0 if self.log else -math.inf
        require_number("value", self.value, above=floor)
        require_number("high", self.high, above=require_number("low", self.low, above=floor))
        require_number("paper", self.home, above=floor)
        if self.step is not None:
            require_integer("step", self.step, 1, 10**9)
            for name, number in (("value", self.value), ("paper", self.home)):
                if number % self.step:
                    raise ValueError(
                        f"{name} = {number!r} is not allowed: give a multiple of step = {self.step}"
                    )

    @property
    def home(self) -> float:
        return self.value if self.paper is None else self.paper

    @property
    def range(self) -> tuple[float, float]:
        return min(self.low, self.value, self.home), max(self.high, self.value, self.home)


def symbol(name: str) -> str:
    return _SYMBOLS.get(name, name)


def stops(slider: Slider, count: int) -> list[float]:
    """`count` values from end to end. With a step, some may be equal."""
    low, high = slider.range
    values = (np.geomspace if slider.log else np.linspace)(low, high, count).tolist()
    if not slider.step:
        return values
    step = int(slider.step)
    first, last = math.ceil(low / step), math.floor(high / step)
    return [step * min(max(round(value / step), first), last) for value in values]
