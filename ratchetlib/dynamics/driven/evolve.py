"""`evolve`: how a cloud of particles spreads and drifts from a given start."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ratchetlib.dynamics.driven.driven_state import NOT_WITH_DRIVING, Driven
from ratchetlib.dynamics.driven.motion import Motion, Reading
from ratchetlib.dynamics.driven.protocol import protocol_until
from ratchetlib.dynamics.driven.solution import Solution
from ratchetlib.dynamics.steady import require_tolerance
from ratchetlib.model.functions import FromFunction, Function
from ratchetlib.model.periodic import Periodic
from ratchetlib.model.profiles import FrictionLike, as_friction
from ratchetlib.support.arrays import Array
from ratchetlib.support.errors import require_number
from ratchetlib.support.options import declining
from ratchetlib.support.results import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A displacement below this share of free diffusion's spread, or of a drift at unit speed, has the
# absolute error of one that large, but never more than that of one period.
_NEAR_ZERO = 1e-3


@dataclass(frozen=True, repr=False, eq=False)
class Evolution(Result):
    """The cloud at each of the times."""

    times: Array  #: As given.
    displacement: Array  #: The mean distance from the start at each, in periods.
    _start: float | Periodic
    _motion: Motion

    _title = "Evolution from a start"
    _shown = ("times", "displacement")

    def density(self, x: ArrayLike) -> Array:
        """p(x), folded into one period, with a row for each time. A point is inf at t = 0."""
        x, later = np.asarray(x, dtype=float), self.times > 0
        if not np.isfinite(x).all():
            raise ValueError("x must be finite")
        p = np.empty((self.times.size, *x.shape))
        if isinstance(start := self._start, Periodic):
            p[~later] = np.maximum(start(x), 0) / start.panels.integral(start(start.panels.x))
        else:
            p[~later] = np.where(x % 1 == start, np.inf, 0)
        if later.any():
            which = np.arange(later.sum()).reshape(-1, *[1] * x.ndim)
            p[later] = self._motion.density(x, self.times[later], which)
        return p

    def plot(self) -> Figure:
        """A matplotlib figure of p over x and t, and of the mean displacement."""
        from ratchetlib.support.plots import evolution_figure

        return evolution_figure(self.times, self.density, self.displacement)


@declining(NOT_WITH_DRIVING | {"period": "it follows the input whether or not that repeats"})
def evolve(
    T: Driven,
    V: Driven,
    f: Driven,
    *,
    times: ArrayLike,
    start: float | Function,
    friction: FrictionLike = None,
    tolerance: float | None = None,
) -> Evolution:
    """Follow the density of overdamped particles in time (Eq. 5), from a position or a density.

    Parameters
    ----------
    T : Switched, function, Profile or float
        The temperature, in units of T₀: positive, and of period 1 in x. A function is one of x, or
        a smooth one of `(x, t)`. Times are in γL²/k_B T₀.
    V : Switched, function, Potential or float
        The potential, in k_B T₀, likewise.
    f : Switched, function or float
        The load, in k_B T₀/L. A function is a smooth one of t: for a force that varies in x, see
        `Potential.from_force`.
    times : array
        When to look, from 0 on and in any order.
    start : float or function
        The position at t = 0, in periods; or a density on 0 ≤ x < 1, which is normalised for you.
    friction : function or float, optional
        γ(x) > 0, of period 1, in units of a reference value.
    tolerance : float, optional
        The relative accuracy of each quantity, from 1e-12 to 0.1: a miss is an error. By default it
        is 1e-6, or 1e-4 if the input has kinks or jumps in x, and a miss of up to 1e-2 that is due
        to rounding only warns.

    Returns
    -------
    Evolution
        Its `times`, mean `displacement`, `density(x)` and `plot()`.

    See Also
    --------
    driven_state, steady_state : Where it ends up.
    simulate : Single particles.

    Examples
    --------
    >>> import ratchetlib as rl
    >>> rl.evolve(T=1, V=0, f=2, times=[0, 0.1, 1], start=0.5).displacement.round(9)
    array([0. , 0.2, 2. ])
    """
    times, cloud = _as_times(times), _as_start(start)
    later = times[times > 0]
    protocol = protocol_until(T, V, f, times)
    soonest = float(later.min(initial=protocol.span))
    motion = Motion(protocol, as_friction(friction), require_tolerance(tolerance), cloud, soonest)

    def measure(solution: Solution) -> Reading:
        moved = solution.elements.position(states := solution.states(later)) - solution.origin
        least = np.minimum(_NEAR_ZERO * np.maximum(np.sqrt(later), later / 10), 1)
        return Reading(moved, np.abs(moved) + least, later, lambda: states)

    displacement = np.zeros(times.size)
    if later.size:
        displacement[times > 0] = motion.converge(measure, "the displacement")
    return Evolution(times, displacement, cloud, motion)


def _as_times(times: ArrayLike) -> Array:
    given = np.atleast_1d(times)
    if given.ndim > 1 or not given.size or given.dtype.kind not in "fiu":
        raise ValueError("times must be a row of numbers, with at least one")
    for extreme in (given.min(), given.max()):
        require_number("times", extreme, at_least=0)
    return given.astype(float)


def _as_start(start: Any) -> float | Periodic:
    if not callable(start):
        return require_number("start", start) % 1 % 1
    density = FromFunction(_Wrapped(start), None, "density at the start")
    p = density(density.panels.x)
    if p.min() < -1e-9 * p.max() or p.max() <= 0:
        raise ValueError(
            "start must be a position, or a density that is not negative and not all zero"
        )
    return density


@dataclass(frozen=True)
class _Wrapped:
    """A cloud is given on one period, and its ends need not meet."""

    density: Function

    def __call__(self, x: Any) -> Any:
        return self.density(x % 1)
