"""Mean first passage times of the overdamped particle."""

import math

import numpy as np

from ratchetlib.dynamics.landscape import Exponential, landscape, log_integral
from ratchetlib.errors import require_number
from ratchetlib.model.functions import Function
from ratchetlib.model.potentials import Potential, as_potential
from ratchetlib.model.profiles import Profile, as_profile


def first_passage_time(
    T: Profile | Function, V: Potential | Function, f: float, start: float, end: float
) -> float:
    """The mean time from a reflecting wall at `start` to the first arrival at `end`.

    It is ∫ dy exp(−φ(y)) ∫ dz exp(φ(z))/T(z), with z between `start` and y. A time too long for
    a float comes back as inf.

    >>> round(first_passage_time(lambda x: 1, lambda x: 0, f=0, start=0, end=1), 12)
    0.5
    """
    f = require_number("f", f)
    start, end = require_number("start", start), require_number("end", end)
    T, V = as_profile(T), as_potential(V)
    if abs(end - start) < 1e-14:
        return 0.0
    low, high = sorted((start, end))
    land = landscape(T, V, f, span=(low - math.floor(low), high - math.floor(low)))
    wells = Exponential(land.panels, land.phi - np.log(land.T))
    behind = wells.log_before() if start < end else wells.log_after()
    with np.errstate(over="ignore"):
        return float(np.exp(log_integral(land.panels, behind - land.phi)))
