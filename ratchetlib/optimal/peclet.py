"""The most reliable transport: the largest Péclet number at a given least current."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ratchetlib.arrays import Array
from ratchetlib.dynamics.steady import SteadyState, steady_state
from ratchetlib.errors import ConvergenceError, NoOptimumError, require_integer, require_number
from ratchetlib.interactive import showing_progress
from ratchetlib.model.functions import Function
from ratchetlib.model.profiles import Profile, as_profile
from ratchetlib.optimal.fourier import overdamped_coefficients
from ratchetlib.optimal.modes import FourierPotential, ModeModel
from ratchetlib.optimal.optimum import Optimum
from ratchetlib.optimal.search import maximise
from ratchetlib.threads import single_threaded

_MOST_MODES = 32
_STARTS = 8


@dataclass(frozen=True, repr=False, eq=False)
class PecletOptimum(Optimum):
    """The best found from several starts. The problem is not convex, so a better one may exist."""

    peclet: float  #: j/D.
    modes: int  #: The number of Fourier modes.

    _shown = ("modes", "f", "current", "power", "peclet")


def peclet_optimum(
    T: Profile | Function, f: float, modes: int, min_current: float
) -> PecletOptimum:
    """The largest Pe = j/D found among overdamped potentials with j ≥ `min_current` > 0.

    It takes up to 32 modes. Without a least current, Pe keeps creeping up as the particle comes
    to a halt.

    >>> from ratchetlib import Sinusoidal
    >>> round(peclet_optimum(Sinusoidal(0.5), f=-0.05, modes=1, min_current=0.8).peclet, 4)
    1.982
    """
    T, f = as_profile(T), require_number("f", f)
    modes = require_integer("modes", modes, 1, _MOST_MODES)
    min_current = require_number("min_current", min_current, above=0)

    def state(coefficients: Array) -> SteadyState:
        return steady_state(T, FourierPotential(coefficients), f)

    with single_threaded(), showing_progress("optimising"):
        fastest = overdamped_coefficients(T, f, modes, None)
        if min_current > (largest := state(fastest).current):
            raise NoOptimumError(
                f"min_current = {min_current:g} is out of reach: the largest possible current "
                f"with {modes} mode(s) is {largest:.8g}"
            )
        found = []
        for start in _starts(ModeModel(T, f, fastest), fastest, min_current):
            with suppress(ConvergenceError):  # other starts may still succeed
                found.append(_climb(T, f, min_current, start))
    # At the very edge only the fastest potential is allowed, and there is nothing to search.
    if not found and min_current < largest * (1 - 1e-6):
        raise ConvergenceError(f"no search for the largest Péclet number converged at f = {f:g}")
    allowed = [c for c in found if state(c).current >= min_current]
    best = max([fastest, *allowed], key=lambda c: state(c).peclet)
    result = state(best)
    return PecletOptimum(f, result.current, FourierPotential(best), T, result.peclet, modes)


def _starts(model: ModeModel, fastest: Array, min_current: float) -> list[Array]:
    """The fastest potential and seeded distortions of it, each shrunk until it is fast enough."""
    rng, starts = np.random.default_rng(0), [fastest]
    k = np.repeat(np.arange(1, fastest.size // 2 + 1), 2)
    for index in range(1, _STARTS):
        change = rng.uniform(0, 2) * fastest + rng.standard_normal(fastest.size) / k ** (index % 2)
        for _ in range(60):
            if model.solve(fastest + change).current > min_current:
                starts.append(fastest + change)
                break
            change *= 0.8
    return starts


def _climb(T: Profile, f: float, min_current: float, best: Array) -> Array:
    for _ in range(5):
        model = ModeModel(T, f, best)
        best = _search(model, min_current, best)
        fresh, frozen = steady_state(T, FourierPotential(best), f), model.solve(best)
        if np.allclose([fresh.current, fresh.peclet], [frozen.current, frozen.peclet], 1e-10, 0):
            return best
    raise ConvergenceError("the panels did not settle")


def _search(model: ModeModel, min_current: float, start: Array) -> Array:
    @lru_cache(1)  # SLSQP asks for the objective and the constraint at each point
    def logs(key: bytes) -> tuple[tuple[float, Array], tuple[float, Array]]:
        solution = model.solve(np.frombuffer(key))
        return model.log_current(solution), model.log_diffusion(solution)

    def log_peclet(coefficients: Array) -> tuple[float, Array]:
        (log_j, by_j), (log_D, by_D) = logs(coefficients.tobytes())
        return log_j - log_D, by_j - by_D

    def fast_enough(coefficients: Array) -> tuple[float, Array]:
        log_j, by_j = logs(coefficients.tobytes())[0]
        return log_j - math.log(min_current) - 1e-9, by_j  # a margin for SLSQP's tolerance

    return maximise(
        log_peclet, start, positive=[fast_enough, model.forwards(start)], tolerance=1e-11
    )
