"""The load at which a given potential comes to a halt."""

import math

from ratchetlib.dynamics.kramers.refinement import Reading, Refinement
from ratchetlib.dynamics.kramers.resolutions import Problem, Solution
from ratchetlib.dynamics.overdamped.landscape import landscape
from ratchetlib.dynamics.steady import require_tolerance
from ratchetlib.model.functions import Function
from ratchetlib.model.potentials import Potential, as_potential
from ratchetlib.model.profiles import Profile, as_profile
from ratchetlib.support.errors import ConvergenceError, require_number
from ratchetlib.support.progress import showing_progress

_STEP_ERROR = 1e-3  # a step need not be exact, since the next one corrects it
_LIGHT = 1e-3  # up to this mass the overdamped value is a better start than no load


def stall_load(
    T: Profile | Function | float,
    V: Potential | Function | float,
    *,
    mass: float = 0,
    tolerance: float | None = None,
) -> float:
    """The load f at which the current in V vanishes. It is negative if V drives to the right.

    Without mass it solves φ(1) = 0, and so holds for any friction. `tolerance` is as in
    `steady_state`.

    >>> from ratchetlib import Sawtooth, Step
    >>> round(stall_load(Step(0.5), Sawtooth(height=2)), 9)
    -2.0
    """
    mass, tolerance = require_number("mass", mass, at_least=0), require_tolerance(tolerance)
    T, V = as_profile(T), as_potential(V)
    land = landscape(T, V, 0)
    overdamped = 0.0 - land.drive / land.drive_per_load
    if not mass:
        return overdamped
    with showing_progress("seeking the stall load"):
        return _by_newton(
            Problem(T, V, overdamped if mass <= _LIGHT else 0, mass), tolerance, land.T.max()
        )


def _by_newton(problem: Problem, tolerance: float | None, hottest: float) -> float:
    """The step j/(dj/df) is what converges, since j itself has no relative accuracy near zero."""
    below, above, f = -math.inf, math.inf, problem.f
    for _ in range(200):

        def next_load(solution: Solution, f: float = f) -> Reading:
            step = solution.current / solution.response.sum()
            return Reading(f - step, floor=1e-9 + _STEP_ERROR * abs(step))

        refinement = Refinement(problem._replace(f=f), tolerance)
        found = float(refinement.converge(next_load, "the stall load", "transport", slack=1).value)
        # Newton's method leaves about the square of its last step.
        left = abs(found - f) * (abs(found - f) / hottest + _STEP_ERROR)
        if left <= 0.1 * refinement.tolerance * abs(found) + 1e-12:
            return found
        below, above = (f, above) if found > f else (below, f)
        f = found if below < found < above else (below + above) / 2
    raise ConvergenceError(f"the stall load at mass = {problem.mass:g} was not found")
