"""The paper's optimum (Eqs. 21–23 with c = 0), written for q = p/j.

With s = ln √λ the solution is ln q = s + asinh(exp(s) T′/2). Eq. 19 as printed subtracts nearly
equal numbers, and λ itself overflows under strong load, so only s is ever stored.

A friction γ turns this into ln q = s + ln √γ + asinh(exp(s) T′/2√γ). So the same equations hold
with T′/√γ for T′, √γ dx for dx, and f + ∫ T′ ln √γ for f.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ratchetlib.model.potentials import Potential
from ratchetlib.model.profiles import Profile
from ratchetlib.optimal.optimum import constant_temperature_error
from ratchetlib.support.arrays import Array
from ratchetlib.support.errors import ConvergenceError
from ratchetlib.support.quadrature import Panels, Piecewise, resolve

_LARGEST_LOG = 200.0  # beyond it asinh is a logarithm to all digits, and exp(−2s) is still normal


def stationary_terms(log_root: float, half_slope: Array) -> tuple[Array, Array]:
    """√(1/λ + T′²/4), which is the mean of q/λ and 1/q, and ln(q/√λ)."""
    capped = min(log_root, _LARGEST_LOG)
    radius = np.sqrt(half_slope * half_slope + math.exp(-2 * capped))
    angle = np.arcsinh(half_slope * math.exp(capped))
    if log_root > capped:
        angle += np.sign(half_slope) * (log_root - capped)
    return radius, angle


def solve_constraint(
    half_slope: Array, weights: Array, f: float, log_root: float | None = None
) -> tuple[float, Array, Array]:
    """The s at which Eq. 22 holds, with its `stationary_terms`.

    The load is convex and decreasing in s, so Newton's method converges from anywhere. Halley's
    correction saves about half of the steps.
    """
    weighted = 2 * weights * half_slope
    if log_root is None:
        # The root for asinh a ≈ a, which lies to the left of the true one.
        mean_square = 2 * float(np.vdot(weighted, half_slope))
        if mean_square < 1e-200 and f <= 0:
            raise constant_temperature_error(f)
        root = math.hypot(f, math.sqrt(2 * mean_square))
        log_root = -math.log((root + f) / 2 if f > 0 else mean_square / (root - f))
    for _ in range(200):
        radius, angle = stationary_terms(log_root, half_slope)
        inverse = math.exp(-2 * min(log_root, _LARGEST_LOG))
        mean_radius = float(np.vdot(weights, radius))
        excess = mean_radius - float(np.vdot(weighted, angle)) - f
        share = inverse / radius
        descent = 2 * mean_radius - float(np.vdot(weights, share))
        step = excess / descent
        curvature = float(np.vdot(weights, share * share / radius))
        log_root += step / max(0.25, 1 - step * curvature / (2 * descent))
        if abs(step) < 3e-5 + 1e-13 * abs(log_root):  # what is left is about the step cubed
            return log_root, *stationary_terms(log_root, half_slope)
    raise ConvergenceError(f"the constraint (Eq. 22) has no root within reach at f = {f:g}")


class _Terms(NamedTuple):
    """At some points: T′/2√γ, √γ, and T′ ln √γ."""

    half_slope: Array
    root_friction: Array | float
    extra_load: Array | float


@dataclass(frozen=True)
class Medium:
    T: Profile
    friction: Profile | None

    def at(self, x: Array) -> _Terms:
        slope = self.T.derivative(x)
        if not self.friction:
            return _Terms(slope / 2, 1.0, 0.0)
        root_friction = np.sqrt(self.friction(x))
        return _Terms(slope / (2 * root_friction), root_friction, slope * np.log(root_friction))


class OptimalPotential(Potential):
    """V = f x − [T (ln q + 1)] + ∫ (T′ ln q − γ/q), which is Eq. 23."""

    def __init__(self, medium: Medium, f: float, log_root: float, panels: Panels) -> None:
        self._medium, self._f, self._log_root, self._coarse = medium, f, log_root, panels
        self._T, self._friction = medium.T, medium.friction
        # q follows T′ and γ.
        self.jumps = (
            np.union1d(self._T.kinks, self._friction.jumps) if self._friction else self._T.kinks
        )

    def __repr__(self) -> str:
        return f"<optimal potential for {self._T!r} at f={self._f:g}>"

    def _terms(self, x: Array) -> tuple[_Terms, Array, Array]:
        terms = self._medium.at(x)
        return terms, *stationary_terms(self._log_root, np.asarray(terms.half_slope))

    def _integrand(self, x: Array) -> Array:
        # The constant part of ln q drops out against the bracket.
        (half_slope, root_friction, extra_load), radius, angle = self._terms(x)
        return self._f + extra_load + root_friction * (half_slope * (2 * angle + 1) - radius)

    def _bracket(self, x: Array) -> Array:
        terms, _, angle = self._terms(x)
        return self._T(x) * (angle + np.log(terms.root_friction) + 1)

    @cached_property
    def _resolved(self) -> tuple[Panels, Piecewise, float]:
        panels, values = resolve(self._coarse, self._integrand, "the optimal potential")
        integral = panels.interpolate(values).antiderivative()
        origin = np.zeros(1)
        return panels, integral, float((integral(origin) - self._bracket(origin))[0])

    @cached_property
    def panels(self) -> Panels:  # type: ignore[override]
        return self._resolved[0]

    @cached_property
    def _curvature(self) -> Piecewise:
        panels, slope = resolve(self._T.panels, self._T.derivative, "the slope of the temperature")
        return panels.interpolate(slope).derivative()

    def _value(self, x: Array) -> Array:
        _, integral, at_origin = self._resolved
        return integral(x) - self._bracket(x) - at_origin

    def _slope(self, x: Array) -> Array:
        (half_slope, root_friction, _), radius, _ = self._terms(x)
        log_q_slope = self._curvature(x) / (2 * root_friction * radius)
        if self._friction:
            log_q_slope += (
                self._friction.derivative(x) / (2 * root_friction**2) * (1 - half_slope / radius)
            )
        return self._f - root_friction * (half_slope + radius) - self._T(x) * log_q_slope
