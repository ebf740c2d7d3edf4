"""The load at which a given potential comes to a halt."""

from __future__ import annotations

import math

from ratchetlib.dynamics.kramers.refinement import Reading, Refinement
from ratchetlib.dynamics.kramers.resolutions import Problem, Solution
from ratchetlib.dynamics.overdamped.landscape import landscape
from ratchetlib.dynamics.steady import require_no_mass_with, require_tolerance
from ratchetlib.model.potentials import PotentialLike, as_potential
from ratchetlib.model.profiles import FrictionLike, ProfileLike, as_friction, as_profile
from ratchetlib.support.errors import ConvergenceError, require_number
from ratchetlib.support.options import declining
from ratchetlib.support.progress import showing_progress

_ROUGH = 1e-2  # the tolerance of the trial loads
_STEP_ERROR = 1e-2  # a step need not be exact, since the next one corrects it
_LIGHT = 1e-3  # up to this mass the overdamped value is a better start than no load


@declining({"convention": "the stall load is the same under all, so leave it out"})
def stall_load(
    T: ProfileLike,
    V: PotentialLike,
    *,
    mass: float = 0,
    tolerance: float | None = None,
    friction: FrictionLike = None,
) -> float:
    """The load at which the current in a given potential vanishes.

    Parameters
    ----------
    T : Profile, function or float
        The temperature, positive and of period 1, in units of its mean T₀.
    V : Potential, function or float
        The potential, of period 1, in k_B T₀.
    mass : float, default 0
        m k_B T₀/(γL)², as `Colloid.mass` gives it. 0 is the overdamped limit.
    tolerance : float, optional
        The relative accuracy with mass, from 1e-12 to 0.1, as in `steady_state`.
    friction : function or float, optional
        γ(x) > 0, of period 1, in units of a reference value. It needs mass = 0. It changes nothing,
        since without mass the stall load solves φ(1) = 0.

    Returns
    -------
    float
        The load, in k_B T₀/L. It is negative if V drives to the right.

    See Also
    --------
    steady_state : The current at any load.

    Examples
    --------
    >>> import ratchetlib as rl
    >>> round(rl.stall_load(rl.Step(0.5), rl.Sawtooth(height=2)), 9)
    -2.0
    """
    mass, tolerance = require_number("mass", mass, at_least=0), require_tolerance(tolerance)
    require_no_mass_with(friction, mass)
    as_friction(friction)  # checked, though φ(1) = 0 does not depend on it
    T = as_profile(T)
    V = as_potential(V, T.jumps)
    land = landscape(T, V, 0)
    overdamped = 0.0 - land.drive / land.drive_per_load
    if not mass:
        return overdamped
    with showing_progress("seeking the stall load"):
        start = overdamped if mass <= _LIGHT else 0
        return _by_newton(Problem(T, V, start, mass), tolerance, float(land.T.min()))


def _by_newton(problem: Problem, tolerance: float | None, coldest: float) -> float:
    """Rough steps lead to the root, and only those from there are refined to the tolerance."""
    below, above, f, near = -math.inf, math.inf, problem.f, False
    last_step, stride = math.inf, 0.0
    for _ in range(200):
        found, allowed = _next_load(problem._replace(f=f), tolerance, near)
        # Newton's method leaves about the square of its last step, on the scale of the lowest T.
        step = abs(found - f)
        left = step * (step / coldest + _STEP_ERROR)
        if near and left <= 0.1 * allowed * abs(found) + 1e-12:
            return found
        if not near and step < _ROUGH * (coldest + abs(f)):  # rough bounds could shut the root out
            below, above, f, near, last_step = -math.inf, math.inf, found, True, math.inf
            continue
        below, above = (f, above) if found > f else (below, f)
        # In a deep well j is exponential in f, and Newton's steps crawl.
        crawls, last_step = step > last_step / 2, step
        if math.isinf(above - below):
            stride = max(2 * stride, step) if crawls else step
            f += math.copysign(stride, found - f)
        else:
            f = found if below < found < above and not crawls else (below + above) / 2
    raise ConvergenceError(f"the stall load at mass = {problem.mass:g} was not found")


def _next_load(problem: Problem, tolerance: float | None, near: bool) -> tuple[float, float]:
    """Where Newton's step leads, and the tolerance that applies.

    The load's error is that of the current divided by its slope. The slope must be that of the
    finer resolution: a coarse one leaks over a high barrier, and overrates both by far.
    """
    refinement, slopes = Refinement(problem, tolerance if near else _ROUGH), []
    in_load = refinement.tolerance * abs(problem.f) + 1e-9

    def measure(solution: Solution) -> Reading:
        j = solution.current
        slopes.append(solution.mobility)
        return Reading(j, in_load * abs(slopes[-1]) + (_STEP_ERROR if near else 0.1) * abs(j))

    j = refinement.converge(measure, "the stall load", "transport", slack=1).value
    return problem.f - float(j / slopes[-1]), refinement.tolerance
