"""The best potential of any shape for a particle with mass."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from ratchetlib.dynamics.loads import require_one_load
from ratchetlib.dynamics.steady import require_tolerance, steady_state
from ratchetlib.model.potentials import Potential, ShiftedPotential
from ratchetlib.model.profiles import Profile, ProfileLike, ShiftedProfile, as_profile
from ratchetlib.optimal.inertial.shapes import Shapes
from ratchetlib.optimal.optimum import NOT_FOR_EVERY_OPTIMISER, Optimum, constant_temperature_error
from ratchetlib.optimal.search.ascent import Objective, ascend
from ratchetlib.optimal.search.maximise import Maximum, maximise
from ratchetlib.support.arrays import Array
from ratchetlib.support.errors import ConvergenceError, require_number
from ratchetlib.support.options import declining
from ratchetlib.support.progress import showing_progress
from ratchetlib.support.threads import single_threaded

# In units of the local T: how far one round may change each rise, and the change that would cost
# about all the current.
_REACH, _SCALE = 2.0, 4.0
_LIGHTEST = 1e-17  # below this, rounding in x spoils the flanks
_TOLERANCE = 1e-6  # of the search: it stops when a step gains less than this share
# Some changes of shape hardly affect the current, and rounding would decide them. This penalty on
# the squared distance from the start settles them, at a cost below 1e-3 of the current.
_PENALTY = 1e-4
_FLATTEST = 1e-3  # added to each curvature: 3e-4 to 1e-2 did about as well on narrow strips


@dataclass(frozen=True, repr=False, eq=False)
class InertialOptimum(Optimum):
    """A local maximum. Its current is truly reached, and so is a lower bound on the largest."""

    mass: float  #: The dimensionless mass.

    _title = "Best potential found with mass"
    _shown = ("mass", "f", "current", "power")


@declining(NOT_FOR_EVERY_OPTIMISER)
def inertial_optimum(
    T: ProfileLike, f: float, mass: float, *, tolerance: float | None = None
) -> InertialOptimum:
    """The fastest potential of any shape for a particle with mass, also at a step.

    The current is that of `steady_state` in the potential found, not the search's own estimate.

    Parameters
    ----------
    T : Profile, function or float
        The temperature, positive and of period 1, in units of its mean T₀.
    f : float
        The load, in k_B T₀/L. A negative one pulls to the left.
    mass : float
        m k_B T₀/(γL)², as `Colloid.mass` gives it; at least 1e-17.
    tolerance : float, optional
        The relative accuracy of that current, from 1e-12 to 0.1, as in `steady_state`.

    Returns
    -------
    InertialOptimum
        Its `current`, `potential`, `state` and more.

    Raises
    ------
    ConvergenceError
        If no potential is found that holds the load.

    See Also
    --------
    fourier_optimum : With mass and few modes.
    optimal_potential : Without mass.

    Examples
    --------
    >>> import ratchetlib as rl
    >>> round(rl.inertial_optimum(rl.Step(0.5), f=-0.05, mass=0.01).current, 3)
    0.985
    """
    T, f = as_profile(T), require_one_load(f)
    mass, tolerance = require_number("mass", mass, at_least=_LIGHTEST), require_tolerance(tolerance)
    if f <= 0 and np.ptp(T(T.panels.x)) < 1e-14:
        raise constant_temperature_error(f)
    with single_threaded(), showing_progress("optimising"):
        # The splines may have a kink where they begin, so they begin where T jumps.
        origin = T.jumps[0] if T.jumps.size else 0
        potential = _best_potential(ShiftedProfile(T, origin) if origin else T, f, mass)
        if origin:
            potential = ShiftedPotential(potential, -origin, offset=potential(-origin))
        state = steady_state(T, potential, f, mass=mass, tolerance=tolerance)
    return InertialOptimum(f, state.current, potential, T, mass, _solved=state)


def _best_potential(T: Profile, f: float, mass: float) -> Potential:
    shapes = Shapes(T, f, mass)
    start = _start(T, f, mass, shapes)
    search = partial(_search, anchor=start, T=shapes.temperatures)
    return shapes.potential(ascend(T, f, mass, shapes, start, search, free_form=True))


def _start(T: Profile, f: float, mass: float, shapes: Shapes) -> Array:
    """Inertia weakens a peak, so near stall it takes one that was designed for a heavier load."""
    best, fastest = np.zeros(shapes.widths.size), -math.inf
    for heavier in (0, 1, 3, 7):
        for blur in (1, 0.3, 0.1) if heavier else (1, 0.3):
            with suppress(ConvergenceError):
                rises = shapes.blunted_optimum(f - heavier * abs(f), blur)
                j = steady_state(T, shapes.potential(rises), f, mass=mass, tolerance=0.03).current
                if j > fastest:
                    best, fastest = rises, j
        if fastest > 0:
            return best
    raise ConvergenceError(
        f"no potential was found that holds the load f = {f:g} at mass = {mass:g}. A heavy "
        "particle averages over hot and cold, so there may be none: lower the load or the mass"
    )


def _search(objective: Objective, start: Array, reach: float, anchor: Array, T: Array) -> Maximum:
    def penalised(rises: Array) -> tuple[float, Array]:
        (value, gradient), away = objective(rises), (rises - anchor) / T
        return value - _PENALTY * float(away @ away) / 2, gradient - _PENALTY * away / T

    # The curvatures span 1e5, which SLSQP would take dozens of solves to learn.
    scale = _SCALE * T
    if (hessian := objective.curvature(T)) is not None:
        curvatures, directions = np.linalg.eigh(hessian)
        scale = T[:, None] * directions / np.sqrt(np.abs(curvatures) + _FLATTEST)
    return maximise(penalised, start, scale, reach=reach * _REACH * T, tolerance=_TOLERANCE)
