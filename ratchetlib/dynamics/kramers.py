"""The steady state with mass: raise the resolution until the quantity asked for stops changing."""

import warnings
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import fft

from ratchetlib.arrays import Array
from ratchetlib.dynamics.hermite import HermiteSolution, grid, project
from ratchetlib.errors import ConvergenceError
from ratchetlib.model.potentials import Potential
from ratchetlib.model.profiles import Profile
from ratchetlib.quadrature import Panels
from ratchetlib.threads import single_threaded

TOLERANCE = 1e-7
SHARP_TOLERANCE = 1e-3  # for kinks, jumps and edges that no Fourier series here resolves

WAVES = (12, 18, 27, 40, 60, 90, 135, 200)
_TOPS = (16, 24, 36, 54, 81, 120, 180, 270, 400, 600, 900)
_MOST_NUMBERS = 4e7  # in the stored inverses: 320 MB
_ROUNDING = 1e-13
_X = np.arange(2048) / 2048


def _next(ladder: tuple[int, ...], rung: int) -> int:
    return next((higher for higher in ladder if higher > rung), 0)


def hermite_width(T: Profile) -> float:
    """θ. The series converges only if the weight is wider than half the hottest Maxwellian."""
    return 0.8 * float(max(T(_X).max(), T(T.panels.x).max()))


class Kramers:
    def __init__(
        self, T: Profile, V: Potential, f: float, mass: float, tolerance: float | None
    ) -> None:
        if V.jumps.size:
            raise ValueError(
                f"the potential jumps, or has a peak of zero width, at x = {V.jumps[0]:g}. With "
                "mass that is an infinite force: give it a width, or use fourier_optimum"
            )
        self._T, self._V, self._f, self._mass, self._tolerance = T, V, f, mass, tolerance
        self._theta = hermite_width(T)
        self._projections: dict[int, tuple[Array, Array]] = {}
        spectrum = np.abs(fft.rfft([T(_X), V(_X)], norm="forward")).max(axis=0)
        self._sharp = bool(T.jumps.size or spectrum[WAVES[-3] :].max() > 1e-9)
        first = self._solve(self._fewest_waves(spectrum), _TOPS[0])
        self.sufficient = first.waves, first.top  # the coarsest resolution that has passed
        self.current = self._converge(first, lambda s: s.current, "the current").current

    def _fewest_waves(self, spectrum: Array) -> int:
        """Refinement cannot notice detail that lies beyond its next rung, so start past that."""
        nodes = Panels.between(self._V.panels.edges, np.linspace(0, 1, 9)).x
        for waves, finer in pairwise(WAVES):
            if spectrum[finer:].max() > max(spectrum[waves:finer].max(), 1e-9):
                continue
            misfit = np.abs(project(self._V, waves)(nodes) - self._V(nodes))
            if (misfit < 0.05 * self._T(nodes)).all():
                return waves
        raise ConvergenceError(
            f"the potential or the profile has detail finer than {WAVES[-1]} Fourier modes, "
            "which the Kramers solver cannot resolve: widen it, or use simulate"
        )

    def _solve(self, waves: int, top: int) -> HermiteSolution:
        if waves not in self._projections:
            x = grid(waves)
            force = self._f - project(self._V, waves).derivative(x)
            self._projections[waves] = project(self._T, waves)(x), force
        # A resolution that is far too low may overflow. Its nan then counts as not converged.
        with single_threaded(), np.errstate(all="ignore"):
            return HermiteSolution(*self._projections[waves], self._mass, self._theta, top)

    def _converge(
        self,
        solution: HermiteSolution,
        measure: Callable[[HermiteSolution], Any],
        what: str,
        slack: float = 1,
    ) -> HermiteSolution:
        """A solution whose `measure` survives a finer grid in v, and one in x."""
        tolerance = slack * (self._tolerance or TOLERANCE)
        errors = [np.inf, np.inf]  # in v and in x
        settled, axis, value = [False, False], 0, measure(solution)
        while True:
            top, waves = solution.top, solution.waves
            top, waves = (top, _next(WAVES, waves)) if axis else (_next(_TOPS, top), waves)
            if not (top and waves) or top * (2 * waves + 1) ** 2 > _MOST_NUMBERS:
                return self._give_up(solution, errors, what, slack)
            finer = self._solve(waves, top)
            finer_value = measure(finer)
            change = max(float(np.linalg.norm(finer_value - value)) - _ROUNDING, 0)
            errors[axis] = change and change / float(np.linalg.norm(finer_value) + _ROUNDING)
            settled[axis] = errors[axis] <= tolerance
            if all(settled):
                self.sufficient = solution.waves, solution.top
                return finer
            if settled[axis]:
                axis = 1 - axis
            else:
                solution, value, settled = finer, finer_value, [False, False]
                # Too few waves can keep the Hermite series from ever settling.
                if not axis and top >= 4 * waves and not errors[0] < 1e-2:
                    axis = 1

    def _give_up(
        self, solution: HermiteSolution, errors: list[float], what: str, slack: float
    ) -> HermiteSolution:
        error = 2 * float(np.max(errors))  # slow convergence leaves about twice the last change
        if self._sharp and self._tolerance is None and error < slack * SHARP_TOLERANCE:
            warnings.warn(
                f"with a profile or potential this sharp, {what} is good to about {error:.0e} only",
                stacklevel=2,
            )
            return solution
        raise ConvergenceError(
            f"{what} at mass = {self._mass:g} is still uncertain by {error:.0e} with "
            f"{solution.top} Hermite functions and {solution.waves} Fourier modes: use a smoother "
            "profile, a shallower potential, a larger tolerance, or simulate"
        )

    def converged(self, measure: Callable[[HermiteSolution], Any], what: str) -> HermiteSolution:
        """For quantities other than the current, which get ten times its tolerance."""
        return self._converge(self._solve(*self.sufficient), measure, what, slack=10)

    @cached_property
    def diffusion(self) -> float:
        return self.converged(lambda s: s.diffusion, "the diffusion").diffusion

    @property
    def peclet(self) -> float:
        if self.diffusion < 100 * _ROUNDING:
            raise ConvergenceError("with mass, a diffusion this slow is lost in rounding")
        return abs(self.current) / self.diffusion

    @cached_property
    def _for_density(self) -> HermiteSolution:
        return self.converged(lambda s: s.density(_X[::4]), "the density")

    def density(self, x: Array) -> Array:
        return np.maximum(self._for_density.density(x), 0)
