"""The heat that the particle takes from the bath, h(x) per length and time.

The balance of energy gives h = K′ − jF, where K is the flux of kinetic energy. As m → 0, K tends to
3jT/2 − T T′ p/2 and not to zero, so the overdamped equation alone would miss most of the heat.
Working with the integral H = K − j(fx − V) keeps the point-like heat at a kink of T exact.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from ratchetlib.arrays import Array
from ratchetlib.dynamics.hermite import HermiteSolution
from ratchetlib.dynamics.kramers import Kramers
from ratchetlib.dynamics.overdamped import Overdamped
from ratchetlib.model.potentials import Potential
from ratchetlib.model.profiles import Profile
from ratchetlib.quadrature import ORDER, Panels, Piecewise

_LOCAL = np.linspace(-1, 1, 33)


def total_rise(function: Piecewise) -> float:
    """The sum of all increases, the steps between panels included."""
    slope = legendre.legder(function.series, axis=1) @ legendre.legvander(_LOCAL, ORDER - 2).T
    left, right = slope[:, :-1], slope[:, 1:]
    turns = left * right < 0
    share = np.where(turns, left / np.where(turns, left - right, 1), 0.5)
    points = np.empty((len(slope), 2 * _LOCAL.size - 1))
    points[:, ::2], points[:, 1::2] = _LOCAL, _LOCAL[:-1] + share * np.diff(_LOCAL)
    values = legendre.legval(points.T, function.series.T, tensor=False).T
    return float(np.maximum(np.diff(values.ravel()), 0).sum())


class Heat:
    """`alpha` is the noise convention: the particle feels V − αT."""

    def __init__(
        self, T: Profile, V: Potential, f: float, alpha: float, solution: Overdamped | Kramers
    ) -> None:
        self._T, self._V, self._f, self._alpha, self._solution = T, V, f, alpha, solution
        self.diverges = isinstance(solution, Overdamped) and bool(T.jumps.size)

    def _integral(self, panels: Panels, j: float, kinetic_flux: Array) -> Piecewise:
        felt = self._V(panels.x) - self._alpha * self._T(panels.x)
        return panels.interpolate(kinetic_flux - j * (self._f * panels.x - felt))

    def _with_mass(self, solution: HermiteSolution) -> tuple[Panels, Piecewise]:
        even = np.linspace(0, 1, 2 * solution.waves + 1)
        panels = Panels.between(self._T.panels.edges, self._V.panels.edges, even)
        return panels, self._integral(panels, solution.current, solution.kinetic_flux(panels.x))

    def _converged(
        self, measure: Callable[[Panels, Piecewise], float], what: str
    ) -> tuple[Panels, Piecewise]:
        assert isinstance(self._solution, Kramers)
        solution = self._solution.converged(lambda s: measure(*self._with_mass(s)), what)
        return self._with_mass(solution)

    def _intake(self, _: Panels, integral: Piecewise) -> float:
        # H falls short of periodic by the work, and may step where the period closes.
        start, end = integral(np.array([0.0, 1.0]))
        return total_rise(integral) + max(start - end - self._f * self._solution.current, 0.0)

    def _entropy(self, panels: Panels, integral: Piecewise) -> float:
        return -panels.integral(integral.derivative()(panels.x) / self._T(panels.x))

    @cached_property
    def _resolved(self) -> tuple[Panels, Piecewise]:
        solution = self._solution
        if isinstance(solution, Kramers):
            return self._converged(self._intake, "the heat")
        panels, T, j = solution.land.panels, solution.land.T, solution.current
        flux = T * (3 * j - self._T.derivative(panels.x) * np.exp(solution.log_p)) / 2
        return panels, self._integral(panels, j, flux)

    @cached_property
    def intake(self) -> float:
        return float(self._intake(*self._resolved))

    @cached_property
    def density(self) -> Piecewise:
        return self._resolved[1].derivative()

    @cached_property
    def entropy_production(self) -> float:
        solution = self._solution
        if isinstance(solution, Kramers):
            converged = self._converged(self._entropy, "the entropy production")
            return max(self._entropy(*converged), 0.0)
        # −∫h/T by parts: two terms, each of which is positive.
        land = solution.land
        leak = self._T.derivative(land.panels.x) ** 2 * np.exp(solution.log_p) / (2 * land.T)
        return solution.current * land.drive + land.panels.integral(leak)
