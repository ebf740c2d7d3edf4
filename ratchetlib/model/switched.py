"""Input that changes in time."""

import inspect
from contextlib import suppress
from typing import Any

from ratchetlib.support.errors import require_number

FOR_DRIVING = "A T, V or f that changes in time needs driven_state or evolve"


class Switched:
    """A temperature, potential or load that takes these values in turn, from t = 0 and for ever.

    Those of one call may switch at different times, but their durations must have one sum.

    Parameters
    ----------
    *stretches : tuple
        Each is `(duration, value)`. The duration is positive, in γL²/k_B T₀. The value is anything
        else that the T, V or f of `driven_state` may be.

    See Also
    --------
    driven_state, evolve : They take it.

    Examples
    --------
    >>> import ratchetlib as rl
    >>> rl.Switched((0.04, 1.5), (0.06, 0.5))
    Switched((0.04, 1.5), (0.06, 0.5))
    """

    def __init__(self, *stretches: tuple[float, Any]) -> None:
        if not stretches or not all(isinstance(s, tuple | list) and len(s) == 2 for s in stretches):
            raise ValueError(
                "Switched takes one pair (duration, value) after another, as in "
                "Switched((0.04, 1.5), (0.06, 0.5))"
            )
        self.durations = [require_number("duration", time, above=0) for time, _ in stretches]
        self.values = [value for _, value in stretches]
        if any(isinstance(value, Switched) for value in self.values):
            raise ValueError("a Switched cannot hold another: list all the stretches in one")

    def __repr__(self) -> str:
        pairs = zip(self.durations, self.values, strict=True)
        return f"Switched({', '.join(f'({time:g}, {value!r})' for time, value in pairs)})"


def argument_names(function: Any, optional: bool = False) -> list[str]:
    """Those that a call must fill, in order; or all that it may."""
    with suppress(TypeError, ValueError):  # no function, or one that does not tell
        parameters = inspect.signature(getattr(function, "pyfunc", function)).parameters.values()
        in_order = (p for p in parameters if p.kind <= p.POSITIONAL_OR_KEYWORD)
        return [p.name for p in in_order if optional or p.default is p.empty]
    return []
