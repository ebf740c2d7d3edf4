"""The heat that the particle takes from the bath, h(x) per length and time.

The balance of energy gives h = K′ − jF, where K is the flux of kinetic energy. As m → 0, K tends to
3jT/2 − T T′ p/2γ and not to zero, so the overdamped equation alone would miss most of the heat.
Working with the integral H = K − j(fx − V) keeps the point-like heat at a kink of T exact.
"""

from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from ratchetlib.dynamics.kramers.quantities import Kramers
from ratchetlib.dynamics.kramers.refinement import Reading, Refined
from ratchetlib.dynamics.kramers.resolutions import Solution
from ratchetlib.dynamics.overdamped.current import Overdamped
from ratchetlib.model.potentials import Potential
from ratchetlib.model.profiles import Profile
from ratchetlib.support.arrays import Array
from ratchetlib.support.quadrature import Piecewise

_LOCAL = np.linspace(-1, 1, 33)


def total_rise(function: Piecewise) -> float:
    """The sum of all increases, the steps between panels included."""
    series = legendre.legder(function.series, axis=1)
    slope = series @ legendre.legvander(_LOCAL, series.shape[1] - 1).T
    left, right = slope[:, :-1], slope[:, 1:]
    turns = left * right < 0
    share = np.where(turns, left / np.where(turns, left - right, 1), 0.5)
    points = np.empty((len(slope), 2 * _LOCAL.size - 1))
    points[:, ::2], points[:, 1::2] = _LOCAL, _LOCAL[:-1] + share * np.diff(_LOCAL)
    values = legendre.legval(points.T, function.series.T, tensor=False).T
    return float(np.maximum(np.diff(values.ravel()), 0).sum())


class OverdampedHeat:
    """The limit of zero mass. `alpha` is the noise convention: the particle moves in V − αT."""

    def __init__(
        self, T: Profile, V: Potential, f: float, alpha: float, solution: Overdamped
    ) -> None:
        self._T, self._V, self._f, self._alpha, self._solution = T, V, f, alpha, solution
        self.diverges = bool(T.jumps.size)

    @property
    def _mobile_density(self) -> Array:
        """p/γ: the freer the particles, the more heat they carry down a slope of T."""
        return np.exp(self._solution.log_p - self._solution.land.log_friction)

    @cached_property
    def _integral(self) -> Piecewise:
        land, j = self._solution.land, self._solution.current
        x, mobile = land.panels.x, self._mobile_density
        kinetic_flux = land.T * (3 * j - self._T.derivative(x) * mobile) / 2
        ito_potential = self._V(x) - self._alpha * self._T(x)
        return land.panels.interpolate(kinetic_flux - j * (self._f * x - ito_potential))

    @cached_property
    def intake(self) -> float:
        # H falls short of periodic by the work, and may step where the period closes.
        start, end = self._integral(np.array([0.0, 1.0]))
        closing = float(start - end - self._f * self._solution.current)
        return total_rise(self._integral) + max(closing, 0.0)

    @cached_property
    def density(self) -> Piecewise:
        return self._integral.derivative()

    @cached_property
    def entropy_production(self) -> float:
        """−∫h/T by parts: two terms, each of which is positive."""
        solution, land = self._solution, self._solution.land
        leak = self._T.derivative(land.panels.x) ** 2 * self._mobile_density / (2 * land.T)
        return solution.current * land.drive + land.panels.integral(leak)


class InertialHeat:
    """The same quantities for a particle with mass."""

    diverges = False

    def __init__(self, kramers: Kramers, f: float, mass: float) -> None:
        self._kramers = kramers
        # What rounding leaves where no heat enters: it scales with the thermal speed, and the work.
        self._rounding = 1e-11 + 1e-11 / mass**0.5 + 1e-12 * abs(f * kramers.current)

    @cached_property
    def intake(self) -> float:
        def measure(solution: Solution) -> Reading:
            return Reading(total_rise(solution.heat_density.antiderivative()), self._rounding)

        return max(float(self._kramers.converge(measure, "the heat", "heat").value), 0.0)

    @cached_property
    def _density(self) -> Refined:
        """Judged by ∫|h|, since in a layer h is larger than elsewhere by 1/√m or more."""
        edges = np.append(self._kramers.nodes("heat"), 1)
        middles, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)

        def measure(solution: Solution) -> Reading:
            h = solution.heat_density
            return Reading(h(middles) * widths, self._rounding, h, np.sum)

        return self._kramers.converge(measure, "the heat density", "heat")

    def density(self, x: Array) -> Array:
        return self._density.curve(x)

    @cached_property
    def entropy_production(self) -> float:
        converged = self._kramers.converge(
            lambda s: Reading(s.entropy_production, self._rounding),
            "the entropy production",
            "entropy",
        )
        return max(float(converged.value), 0.0)
