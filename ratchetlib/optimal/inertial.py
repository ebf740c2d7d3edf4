"""The best Fourier coefficients for a particle with mass, by adjoint gradients."""

import math

import numpy as np

from ratchetlib.arrays import Array
from ratchetlib.dynamics.hermite import HermiteSolution, grid, project
from ratchetlib.dynamics.kramers import WAVES, Kramers, hermite_width
from ratchetlib.errors import ConvergenceError
from ratchetlib.model.profiles import Profile
from ratchetlib.optimal.modes import FourierPotential, slopes
from ratchetlib.optimal.search import largest_force, maximise, maximise_within

MOST_MODES_WITH_MASS = 48

# An error δ in the model misplaces the optimum by δ, which costs only δ² of current.
_MODEL_TOLERANCE = 1e-3
_MOST_ROUNDS = 25
# Of the search. One with fewer modes than wanted only finds the start for the next.
_FINAL_TOLERANCE, _START_TOLERANCE = 1e-9, 1e-5


class InertialModel:
    """The Kramers current at one fixed resolution, so that it is smooth in the coefficients."""

    def __init__(self, T: Profile, f: float, mass: float, modes: int, waves: int, top: int) -> None:
        self._f, self._rest = f, (mass, hermite_width(T), top)
        self._T, self._slopes = project(T, waves)(grid(waves)), slopes(grid(waves), modes)

    def current(self, coefficients: Array) -> tuple[float, Array]:
        solution = HermiteSolution(self._T, self._f - self._slopes @ coefficients, *self._rest)
        return solution.current, -solution.response @ self._slopes / self._T.size


def inertial_coefficients(
    T: Profile, f: float, mass: float, modes: int, max_force: float | None, start: Array
) -> Array:
    """Climb from `start`, doubling its modes on the way. The problem is not known to be convex."""
    best, check = start, Kramers(T, FourierPotential(start), f, mass, _MODEL_TOLERANCE)
    while True:
        final = best.size == 2 * modes
        tolerance = _FINAL_TOLERANCE if final else _START_TOLERANCE
        best, check = _climb(T, f, mass, max_force, best, check, tolerance)
        if final:
            return best
        best = np.pad(best, (0, min(best.size, 2 * modes - best.size)))


def _climb(
    T: Profile,
    f: float,
    mass: float,
    max_force: float | None,
    best: Array,
    check: Kramers,
    tolerance: float,
) -> tuple[Array, Kramers]:
    """Takes and returns coefficients with their converged solution."""
    modes = best.size // 2
    waves, top = next(waves for waves in WAVES if waves >= 1.5 * modes + 4), 16
    waves, top = max(waves, check.sufficient[0]), max(top, check.sufficient[1])
    # Far from where it was checked, the model can lure the search to nonsense.
    reach = 0.7 / np.repeat(np.arange(1, modes + 1), 2)
    for _ in range(_MOST_ROUNDS):
        model = InertialModel(T, f, mass, modes, waves, top)
        found = _maximise(model, best, mass, max_force, reach, tolerance)
        truth = Kramers(T, FourierPotential(found), f, mass, _MODEL_TOLERANCE)
        faithful = math.isclose(
            truth.current, model.current(found)[0], rel_tol=2 * _MODEL_TOLERANCE
        )
        if faithful and (max_force is not None or np.all(np.abs(found - best) < 0.999 * reach)):
            return found, truth
        if truth.current > check.current:
            best, check = found, truth
        if not faithful:
            waves, top = max(waves + 4, truth.sufficient[0]), max(top + 4, truth.sufficient[1])
    raise ConvergenceError(f"the optimum with {modes} modes did not settle at mass = {mass:g}")


def _maximise(
    model: InertialModel,
    start: Array,
    mass: float,
    max_force: float | None,
    reach: Array,
    tolerance: float,
) -> Array:
    first, gradient = model.current(start)
    size = max(abs(first), float(np.linalg.norm(gradient))) or 1.0

    def relative(coefficients: Array) -> tuple[float, Array]:
        current, gradient = model.current(coefficients)
        return current / size, gradient / size

    if max_force is None:
        # Ripples shorter than the free path √m reflect the particle, and are stiff directions.
        k = np.repeat(np.arange(1, start.size // 2 + 1), 2)
        return maximise(
            relative,
            start,
            (1 + 2 * np.pi * k * math.sqrt(mass)) ** -0.5,
            reach=reach,
            tolerance=tolerance,
        )
    inside = start / max(1, largest_force(start) / (0.9 * max_force))
    return maximise_within(relative, inside, max_force, tolerance=max(tolerance, 1e-7))
