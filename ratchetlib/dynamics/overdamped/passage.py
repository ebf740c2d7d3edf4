"""Mean first passage times of the overdamped particle."""

import math

import numpy as np

from ratchetlib.dynamics.overdamped.landscape import Exponential, landscape, log_integral
from ratchetlib.model.functions import FromFunction, Function
from ratchetlib.model.potentials import Potential, as_potential
from ratchetlib.model.profiles import Profile, as_friction, as_profile
from ratchetlib.support.arrays import Array
from ratchetlib.support.errors import require_number, warn


def first_passage_time(
    T: Profile | Function | float,
    V: Potential | Function | float,
    f: float,
    start: float,
    end: float,
    *,
    friction: Function | float | None = None,
) -> float:
    """The mean time from a reflecting wall at `start` to the first arrival at `end`.

    It is ∫ dy γ(y) exp(−φ(y)) ∫ dz exp(φ(z))/T(z), with z between `start` and y. A time too long
    for a float comes back as inf. T, V and the `friction` γ repeat with period 1.

    >>> round(first_passage_time(lambda x: 1, lambda x: 0, f=0, start=0, end=1), 12)
    0.5
    """
    f = require_number("f", f)
    start, end = require_number("start", start), require_number("end", end)
    T, V, friction = as_profile(T), as_potential(V), as_friction(friction)
    if abs(end - start) < 1e-14:
        return 0.0
    low, high = sorted((start, end))
    land = landscape(
        T, V, f, span=(low - math.floor(low), high - math.floor(low)), friction=friction
    )
    _doubt_wrapping((T, V, friction), np.linspace(low, high, 1002)[1:-1])
    wells = Exponential(land.panels, land.phi - np.log(land.T))
    behind = wells.log_before() if start < end else wells.log_after()
    with np.errstate(over="ignore"):
        return float(np.exp(log_integral(land.panels, behind + land.log_resistance)))


def _doubt_wrapping(functions: tuple[object, ...], x: Array) -> None:
    outside = x[(x < 0) | (x > 1)]
    for function in functions:
        if (
            isinstance(function, FromFunction)
            and outside.size
            and function.departs_from_formula(outside)
        ):
            warn(
                f"the path leaves 0 ≤ x ≤ 1, where the {function._name} is repeated and its "
                "formula is not used. If that is meant, write it in terms of x % 1; if not, "
                "rescale x so that start and end lie between 0 and 1"
            )
