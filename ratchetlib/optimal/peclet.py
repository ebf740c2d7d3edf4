"""The most reliable transport: the largest Péclet number at a given least current."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ratchetlib.dynamics.steady import SteadyState, steady_state
from ratchetlib.model.functions import Function
from ratchetlib.model.profiles import Profile, as_profile
from ratchetlib.optimal.fourier import overdamped_coefficients
from ratchetlib.optimal.optimum import Optimum
from ratchetlib.optimal.search.maximise import maximise
from ratchetlib.optimal.search.modes import FourierPotential, ModeModel
from ratchetlib.support.arrays import Array
from ratchetlib.support.errors import (
    ConvergenceError,
    NoOptimumError,
    require_integer,
    require_number,
)
from ratchetlib.support.interactive import showing_progress
from ratchetlib.support.threads import single_threaded

_MOST_MODES = 32
_RANDOM_STARTS = 7
# Wells in the rippled starts, as shares of the modes. On the sinusoid with 8 to 32 modes, these
# found all that 20 ripples of other lengths and phases did.
_RIPPLES = 0.9, 0.8, 0.65, 0.5
_RIPPLE_HEIGHT = 1.5
_ROUGH, _FINE = 1e-6, 1e-11  # tolerances of ln Pe, to rank the starts and to finish the best


@dataclass(frozen=True, repr=False, eq=False)
class PecletOptimum(Optimum):
    """The best found from several starts. The problem is not convex, so a better one may exist."""

    peclet: float  #: j/D.
    modes: int  #: The number of Fourier modes.

    _shown = ("modes", "f", "current", "power", "peclet")


def peclet_optimum(
    T: Profile | Function | float, f: float, modes: int, min_current: float
) -> PecletOptimum:
    """The largest Pe = j/D found among overdamped potentials with j ≥ `min_current` > 0.

    It takes up to 32 modes. More modes allow more wells, and so a larger Pe. Without a least
    current there is no maximum: Pe grows like ln(1/j).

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
                found.append(_climb(T, f, min_current, start, _ROUGH))
        finished = None
        for rough in sorted(found, key=lambda c: -state(c).peclet):
            with suppress(ConvergenceError):
                finished = _climb(T, f, min_current, rough, _FINE)
                break
    # At the very edge only the fastest potential is allowed, and there is nothing to search.
    if finished is None and min_current < largest * (1 - 1e-6):
        raise ConvergenceError(f"no search for the largest Péclet number converged at f = {f:g}")
    allowed = [c for c in (finished, *found) if c is not None and state(c).current >= min_current]
    best = max([fastest, *allowed], key=lambda c: state(c).peclet)
    result = state(best)
    return PecletOptimum(f, result.current, FourierPotential(best), T, result.peclet, modes)


def _starts(model: ModeModel, fastest: Array, min_current: float) -> list[Array]:
    """The fastest potential and changes to it, each shrunk until it is fast enough.

    Pe grows with the number of wells in a row, so some changes are a ripple in one high mode. The
    others are seeded random ones.
    """
    rng, modes = np.random.default_rng(0), fastest.size // 2
    k = np.repeat(np.arange(1, modes + 1), 2)
    changes = [
        rng.uniform(0, 2) * fastest + rng.standard_normal(fastest.size) / k ** (index % 2)
        for index in range(1, 1 + _RANDOM_STARTS)
    ]
    for wells in sorted({math.ceil(share * modes) for share in _RIPPLES} - {1}):
        changes.append(fastest - _RIPPLE_HEIGHT * (np.arange(fastest.size) == 2 * wells - 2))
    starts = [fastest]
    for change in changes:
        for _ in range(60):
            if model.solve(fastest + change).current > min_current:
                starts.append(fastest + change)
                break
            change = 0.8 * change
    return starts


def _climb(T: Profile, f: float, min_current: float, best: Array, tolerance: float) -> Array:
    for _ in range(5):
        model = ModeModel(T, f, best)
        best = _search(model, min_current, best, tolerance)
        fresh, frozen = steady_state(T, FourierPotential(best), f), model.solve(best)
        if np.allclose(
            [fresh.current, fresh.peclet], [frozen.current, frozen.peclet], 10 * tolerance, 0
        ):
            return best
    raise ConvergenceError("the panels did not settle")


def _search(model: ModeModel, min_current: float, start: Array, tolerance: float) -> Array:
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
        log_peclet, start, positive=[fast_enough, model.forwards(start)], tolerance=tolerance
    )
