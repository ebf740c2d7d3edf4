"""The overdamped steady state: Eqs. 9 and 11, rearranged so that nothing cancels."""

import math
from functools import cached_property

import numpy as np

from ratchetlib.dynamics.landscape import Exponential, Landscape, log_integral
from ratchetlib.quadrature import Array, Piecewise


class Overdamped:
    """With G(x) = ∫ exp(−φ) from x to x + 1, and Z = ∫ exp(φ) G/T over a period,

        p = exp(φ) G/(T Z)    and    j = (1 − exp(−φ(1)))/Z.

    Every term is positive, and φ(1) = 0 needs no special case.
    """

    def __init__(self, land: Landscape) -> None:
        self.land = land
        barriers = Exponential(land.panels, -land.phi)
        log_G = np.logaddexp(barriers.log_after(), barriers.log_before() - land.drive)
        self._log_wells = land.phi - np.log(land.T)
        self._log_weight = self._log_wells + log_G
        self._log_Z = log_integral(land.panels, self._log_weight)
        self.log_speed = _log_abs_expm1(-land.drive) - self._log_Z  # ln |j|
        self.current = math.copysign(math.exp(self.log_speed), land.drive)

    @cached_property
    def log_p(self) -> Array:
        """ln p at the nodes."""
        return self._log_weight - self._log_Z

    @cached_property
    def log_w(self) -> Array:
        """ln w at the nodes, where w is the periodic solution of T w′ + F w = j.

        An extra force δF changes the current by ∫ p w δF.
        """
        wells = Exponential(self.land.panels, self._log_wells)
        behind = np.logaddexp(wells.log_before(), wells.log_after() - self.land.drive)
        return behind - self.land.phi - self._log_Z

    @cached_property
    def log_diffusion(self) -> float:
        """ln D, with D = ∫ T w² p."""
        exponent = np.log(self.land.T) + 2 * self.log_w + self.log_p
        return log_integral(self.land.panels, exponent)

    @property
    def diffusion(self) -> float:
        return math.exp(self.log_diffusion)

    @property
    def peclet(self) -> float:
        return math.exp(self.log_speed - self.log_diffusion)

    @cached_property
    def _interpolated(self) -> Piecewise:
        return self.land.panels.interpolate(np.exp(self.log_p))

    def density(self, x: Array) -> Array:
        return np.maximum(self._interpolated(x), 0)


def _log_abs_expm1(x: float) -> float:
    return max(x, 0) + math.log(-math.expm1(-abs(x))) if x else -math.inf
