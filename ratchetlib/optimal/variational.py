"""The paper's optimum (Eqs. 21–23 with c = 0), written for q = p/j.

With s = ln √λ the solution is ln q = s + asinh(exp(s) T′/2). Eq. 19 as printed subtracts nearly
equal numbers, and λ itself overflows under strong load, so only s is ever stored.

A friction γ turns this into ln q = s + ln √γ + asinh(exp(s) T′/2√γ). So the same equations hold
with T′/√γ for T′, √γ dx for dx, and f + ∫ T′ ln √γ for f.
"""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple, overload

import numpy as np
from scipy.optimize import brentq

from ratchetlib.arrays import Array, Mask
from ratchetlib.dynamics.landscape import landscape
from ratchetlib.dynamics.overdamped import Overdamped
from ratchetlib.errors import ConvergenceError, NoOptimumError, require_number
from ratchetlib.loads import Loads, LoadScan, as_loads, smooth_in_load
from ratchetlib.model.functions import Function
from ratchetlib.model.potentials import Potential
from ratchetlib.model.profiles import Profile, as_friction, as_profile
from ratchetlib.optimal.optimum import Optimum, constant_temperature_error
from ratchetlib.quadrature import Panels, Piecewise, refine, resolve, tail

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
class _Medium:
    T: Profile
    friction: Profile | None

    def at(self, x: Array) -> _Terms:
        slope = self.T.derivative(x)
        if not self.friction:
            return _Terms(slope / 2, 1.0, 0.0)
        root_friction = np.sqrt(self.friction(x))
        return _Terms(slope / (2 * root_friction), root_friction, slope * np.log(root_friction))


class _OptimalPotential(Potential):
    """V = f x − [T (ln q + 1)] + ∫ (T′ ln q − γ/q), which is Eq. 23."""

    def __init__(self, medium: _Medium, f: float, log_root: float, panels: Panels) -> None:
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


@dataclass(frozen=True, repr=False, eq=False)
class VariationalOptimum(Optimum):
    """The global optimum. `log_current` stays finite where `current` underflows."""

    log_current: float  #: ln j.
    _log_root: float
    _panels: Panels

    _shown = ("f", "current", "power", "multiplier")

    @property
    def multiplier(self) -> float:
        """The paper's λ; inf where it overflows."""
        return math.exp(2 * self._log_root) if self._log_root < 354 else math.inf

    @cached_property
    def duality_gap(self) -> float:
        """1 − g(λ) j: the fraction by which any other potential could still do better.

        g(λ) bounds 1/j from below for every potential, and j is computed afresh from the returned
        potential by Eq. 11. Rounding can leave it slightly negative.
        """
        half_slope, root_friction, extra_load = _Medium(self._profile, self._friction).at(
            self._panels.x
        )
        radius, angle = stationary_terms(self._log_root, half_slope)
        least = 2 * root_friction * (radius - half_slope * angle) - extra_load
        bound = self._panels.integral(least) - self.f  # g/λ
        check = Overdamped(
            landscape(self._profile, self.potential, self.f, friction=self._friction)
        )
        ratio = bound * math.exp(2 * self._log_root + check.log_speed)
        return 1 - math.copysign(1, check.land.drive) * ratio


@overload
def optimal_potential(
    T: Profile | Function | float, f: float, *, friction: Function | float | None = None
) -> VariationalOptimum: ...
@overload
def optimal_potential(
    T: Profile | Function | float, f: Loads, *, friction: Function | float | None = None
) -> LoadScan[VariationalOptimum]: ...
def optimal_potential(
    T: Profile | Function | float, f: float | Loads, *, friction: Function | float | None = None
) -> VariationalOptimum | LoadScan[VariationalOptimum]:
    """The potential that drives the largest current against the load f.

    An array of loads gives a `LoadScan`. `friction` is as in `steady_state`.

    >>> from ratchetlib import Sinusoidal
    >>> round(optimal_potential(Sinusoidal(A=0.5), f=-0.05).current, 6)
    0.955153
    """
    medium = _Medium(T := as_profile(T), as_friction(friction))
    if T.jumps.size:
        raise NoOptimumError(
            f"the temperature jumps at x = {T.jumps[0]:g}, and at a step the current is unbounded. "
            "Use a continuous profile such as Ramp or Interpolated, or limit the potential with "
            "lattice_optimum"
        )
    if (loads := as_loads(f)) is None:
        return _optimum(medium, f)
    solve = partial(_optimum, medium)
    return LoadScan(loads, np.exp(smooth_in_load(lambda f: solve(f).log_current, loads)), solve)


def _optimum(medium: _Medium, load: object) -> VariationalOptimum:
    f = require_number("f", load, at_least=-1e12, at_most=1e12)
    T, friction, guess = medium.T, medium.friction, None
    panels = Panels.between(T.panels.edges, friction.panels.edges) if friction else T.panels
    for _ in range(20):
        half_slope, root_friction, extra_load = medium.at(panels.x)
        weights, effective_load, length = panels.weights, f, 1.0
        if friction:
            length = panels.integral(np.asarray(root_friction))
            weights = weights * root_friction / length
            effective_load = (f + panels.integral(np.asarray(extra_load))) / length
        log_root, radius, angle = solve_constraint(half_slope, weights, effective_load, guess)
        mean_radius = length * float(np.vdot(weights, radius))
        integrand = root_friction * (radius - 2 * half_slope * angle) - extra_load
        if not _too_coarse(panels, integrand, mean_radius, log_root).any():
            log_current = -2 * log_root - math.log(mean_radius)
            potential = _OptimalPotential(medium, f, log_root, panels)
            return VariationalOptimum(
                f,
                math.exp(log_current),
                potential,
                T,
                log_current,
                log_root,
                panels,
                _friction=friction,
            )
        panels, guess = _refined(medium, panels, log_root, mean_radius), log_root
    raise ConvergenceError(f"the integrals of Eqs. 21 and 22 did not converge for {T!r}")


def _too_coarse(panels: Panels, integrand: Array, scale: float, log_root: float) -> Mask:
    return tail(integrand) * panels.width > 1e-11 * scale * (1 + abs(log_root) / 10)


def _refined(medium: _Medium, panels: Panels, log_root: float, scale: float) -> Panels:
    def sample(part: Panels) -> tuple[None, Mask]:
        half_slope, root_friction, extra_load = medium.at(part.x)
        radius, angle = stationary_terms(log_root, half_slope)
        integrand = root_friction * (radius - 2 * half_slope * angle) - extra_load
        # Ten times stricter than the test, so that one round is usually enough.
        return None, _too_coarse(part, integrand, scale / 10, log_root)

    return refine(panels, sample, "the slope of the temperature")[0]


def maximum_power(
    T: Profile | Function | float, *, friction: Function | float | None = None
) -> VariationalOptimum:
    """The load and potential that give the most power. As dj/df = λj², it solves f λ j = −1.

    >>> from ratchetlib import Sinusoidal
    >>> round(maximum_power(Sinusoidal(A=0.5)).power, 4)
    0.5194
    """
    optimum = partial(optimal_potential, as_profile(T), friction=as_friction(friction))

    def stationarity(f: float) -> float:
        best = optimum(f)
        return 1 + f * math.exp(2 * best._log_root + best.log_current)

    load = -optimum(0).current
    while stationarity(load) > 0:
        load *= 2
    return optimum(brentq(stationarity, load, 0, xtol=1e-14 * -load))
