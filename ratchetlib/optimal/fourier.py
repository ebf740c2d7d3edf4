"""The best potential that can be built: a few Fourier modes, and a limited force."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.optimize import linprog

from ratchetlib.dynamics.loads import require_one_load
from ratchetlib.dynamics.overdamped.current import Overdamped
from ratchetlib.dynamics.steady import require_no_mass_with, require_tolerance, steady_state
from ratchetlib.model.profiles import FrictionLike, Profile, ProfileLike, as_friction, as_profile
from ratchetlib.optimal.optimum import NOT_FOR_EVERY_OPTIMISER, Optimum
from ratchetlib.optimal.search.ascent import ascend
from ratchetlib.optimal.search.force_limit import largest_force, maximise_within
from ratchetlib.optimal.search.maximise import Maximum, WithGradient, maximise
from ratchetlib.optimal.search.modes import (
    FourierPotential,
    ModeModel,
    Modes,
    search_on_frozen_panels,
    slopes,
)
from ratchetlib.optimal.variational.optimal_potential import optimal_potential
from ratchetlib.support.arrays import Array
from ratchetlib.support.errors import (
    NoOptimumError,
    require_integer,
    require_number,
    warn,
)
from ratchetlib.support.options import declining
from ratchetlib.support.progress import showing_progress
from ratchetlib.support.threads import single_threaded

MOST_MODES, MOST_MODES_WITH_MASS = 128, 48
# Of the search with mass. One with fewer modes than wanted only finds the start for the next.
_FINAL_TOLERANCE, _START_TOLERANCE = 1e-9, 1e-5


@dataclass(frozen=True, repr=False, eq=False)
class FourierOptimum(Optimum):
    """The best that a trap with these limits can do."""

    modes: int  #: The number of Fourier modes.

    _title = "Best potential with few Fourier modes"
    _shown = ("modes", "f", "current", "power")

    @cached_property
    def fraction(self) -> float | None:
        """The share of `optimal_potential`'s current; None unless both are positive and finite."""
        try:
            unconstrained = optimal_potential(self.profile, self.f, friction=self.friction).current
        except NoOptimumError:
            return None
        return self.current / unconstrained if unconstrained and self.current > 0 else None


@declining(NOT_FOR_EVERY_OPTIMISER)
def fourier_optimum(
    T: ProfileLike,
    f: float,
    modes: int,
    *,
    mass: float = 0,
    max_force: float | None = None,
    tolerance: float | None = None,
    friction: FrictionLike = None,
) -> FourierOptimum:
    """The fastest potential that has few Fourier modes, and perhaps a limited force.

    Without mass this is the global optimum, and with mass a local one.

    Parameters
    ----------
    T : Profile, function or float
        The temperature, positive and of period 1, in units of its mean T₀.
    f : float
        The load, in k_B T₀/L. A negative one pulls to the left.
    modes : int
        The number of modes, from 1 to 128, or to 48 with mass.
    mass : float, default 0
        m k_B T₀/(γL)², as `Colloid.mass` gives it. 0 is the overdamped limit.
    max_force : float, optional
        The limit in |V′| ≤ `max_force`, in k_B T₀/L; positive. If that cannot hold the load, it
        warns, and the best current found is negative.
    tolerance : float, optional
        The relative accuracy with mass, from 1e-12 to 0.1, as in `steady_state`.
    friction : function or float, optional
        γ(x) > 0, of period 1, in units of a reference value. It needs mass = 0.

    Returns
    -------
    FourierOptimum
        Its `current`, `potential`, `fraction` of the ideal current, and more.

    See Also
    --------
    optimal_potential : Without these limits.
    Potential.fourier_coefficients : The coefficients of the result.

    Examples
    --------
    >>> import ratchetlib as rl
    >>> round(rl.fourier_optimum(rl.Sinusoidal(0.5), f=-0.05, modes=1).fraction, 4)
    0.9846
    """
    T, f = as_profile(T), require_one_load(f)
    mass = require_number("mass", mass, at_least=0)
    modes = require_integer("modes", modes, 1, MOST_MODES_WITH_MASS if mass else MOST_MODES)
    if max_force is not None:
        max_force = require_number("max_force", max_force, above=0)
    require_no_mass_with(friction, mass)
    tolerance, friction = require_tolerance(tolerance), as_friction(friction)
    with single_threaded(), showing_progress("optimising"):
        best, _ = overdamped_optimum(T, f, min(modes, 3) if mass else modes, max_force, friction)
        if mass:
            best = _inertial_coefficients(T, f, mass, modes, max_force, best)
        potential = FourierPotential(best)
        state = steady_state(T, potential, f, mass=mass, tolerance=tolerance, friction=friction)
    if state.current < 0:
        warn(
            f"the best current found is negative: these limits cannot hold the load f = {f:g}, "
            "and another potential might slip back more slowly"
        )
    return FourierOptimum(f, state.current, potential, T, modes, friction=friction, _solved=state)


def _inertial_coefficients(
    T: Profile, f: float, mass: float, modes: int, max_force: float | None, best: Array
) -> Array:
    """Ascend from `best`, doubling its modes on the way."""
    while True:
        final = best.size == 2 * modes
        tolerance = _FINAL_TOLERANCE if final else _START_TOLERANCE
        search = partial(_search_with_mass, mass=mass, max_force=max_force, tolerance=tolerance)
        best = ascend(T, f, mass, Modes(best.size // 2), best, search)
        if final:
            return best
        best = np.pad(best, (0, min(best.size, 2 * modes - best.size)))


def _search_with_mass(
    objective: WithGradient,
    start: Array,
    reach: float,
    mass: float,
    max_force: float | None,
    tolerance: float,
) -> Maximum:
    if max_force is not None:
        inside = start / max(1, largest_force(start) / (0.9 * max_force))
        return Maximum(maximise_within(objective, inside, max_force, max(tolerance, 1e-7)))
    # Ripples shorter than the free path √m reflect the particle, and are stiff directions.
    k = np.repeat(np.arange(1, start.size // 2 + 1), 2)
    scale, limit = (1 + 2 * np.pi * k * math.sqrt(mass)) ** -0.5, 0.7 * reach / k
    return maximise(objective, start, scale, reach=limit, tolerance=tolerance)


def overdamped_optimum(
    T: Profile, f: float, modes: int, max_force: float | None, friction: Profile | None = None
) -> tuple[Array, Overdamped]:
    """Its coefficients, and its solution."""
    start = _start(ModeModel(T, f, np.zeros(2 * modes), friction), f, max_force)

    def search(model: ModeModel, best: Array) -> Array:
        # An earlier round ends on the force limit, and the next must begin inside it.
        return _improve(model, best if max_force is None else (9 * best + start) / 10, max_force)

    def agree(frozen: Overdamped, fresh: Overdamped) -> bool:
        return math.isclose(frozen.log_speed, fresh.log_speed, rel_tol=1e-9, abs_tol=1e-8)

    return search_on_frozen_panels(T, f, start, search, agree, friction)


def _start(model: ModeModel, f: float, max_force: float | None) -> Array:
    """A potential with j > 0, or the nearest to one that the force limit allows."""
    gradient = model.drive_gradient
    strength = float(np.linalg.norm(gradient))
    if strength < 1e-11:
        if f <= 0 and max_force is None:
            raise NoOptimumError(
                f"no potential with {gradient.size // 2} mode(s) drives a forward current at "
                f"f = {f:g}: the temperature is constant, or so fine that it needs more modes"
            )
        return np.zeros(gradient.size)
    start = gradient * (strength + max(-model.bare_drive, 0)) / strength**2
    if max_force is None or largest_force(start) < 0.9 * max_force:
        return start
    rows = slopes(np.arange(8 * gradient.size) / (8 * gradient.size), gradient.size // 2)
    limits = np.vstack([rows, -rows])
    most_driving = linprog(
        -gradient / strength, limits, np.ones(len(limits)), bounds=(None, None)
    ).x
    most_driving *= max_force / largest_force(most_driving)
    stalls_at = max(-model.bare_drive / (gradient @ most_driving), 0)
    share = (1 + stalls_at) / 2 if stalls_at < 1 else 0.5
    return most_driving * min(share, (gradient @ start) / (gradient @ most_driving))


def _improve(model: ModeModel, start: Array, max_force: float | None) -> Array:
    first = model.solve(start)

    def log_current(coefficients: Array) -> tuple[float, Array]:
        """Concave where j > 0, so its maximum is the global one."""
        solution = model.solve(coefficients)
        if solution.land.drive <= 0:
            return -math.inf, coefficients
        value, gradient = model.log_current(solution)
        return value - first.log_speed, gradient

    def current(coefficients: Array) -> tuple[float, Array]:
        solution, size = model.solve(coefficients), abs(first.current) or 1.0
        response = np.exp(solution.log_p + solution.log_w)
        return solution.current / size, model.gradient(response) / size

    if max_force is None:
        tolerance = 1e-12 * (1 + abs(first.log_speed))
        forwards = model.forwards(start)
        return maximise(log_current, start, positive=[forwards], tolerance=tolerance).coefficients
    return maximise_within(log_current if first.land.drive > 0 else current, start, max_force)
