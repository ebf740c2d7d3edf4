"""`optimal_potential` and `maximum_power`: `euler_lagrange`, solved on panels that suit it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import overload

import numpy as np
from scipy.optimize import brentq

from ratchetlib.dynamics.loads import ByLoad, Loads, LoadScan, as_loads, smooth_in_load
from ratchetlib.dynamics.overdamped.current import Overdamped
from ratchetlib.dynamics.overdamped.landscape import landscape
from ratchetlib.model.profiles import FrictionLike, ProfileLike, as_friction, as_profile
from ratchetlib.optimal.optimum import NOT_FOR_EVERY_OPTIMISER, Optimum
from ratchetlib.optimal.variational.euler_lagrange import (
    Medium,
    OptimalPotential,
    solve_constraint,
    stationary_terms,
)
from ratchetlib.support.arrays import Array, Mask
from ratchetlib.support.errors import ConvergenceError, NoOptimumError, require_number
from ratchetlib.support.options import declining
from ratchetlib.support.quadrature import Panels, refine, tail


@dataclass(frozen=True, repr=False, eq=False)
class VariationalOptimum(Optimum):
    """The global optimum. `log_current` stays finite where `current` underflows."""

    log_current: float  #: ln j.
    _log_root: float
    panels: Panels  # they resolve the integrals of Eqs. 21 and 22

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
        half_slope, root_friction, extra_load = Medium(self.profile, self.friction).at(
            self.panels.x
        )
        radius, angle = stationary_terms(self._log_root, half_slope)
        least = 2 * root_friction * (radius - half_slope * angle) - extra_load
        bound = self.panels.integral(least) - self.f  # g/λ
        check = Overdamped(landscape(self.profile, self.potential, self.f, friction=self.friction))
        ratio = bound * math.exp(2 * self._log_root + check.log_speed)
        return 1 - math.copysign(1, check.land.drive) * ratio


@overload
def optimal_potential(
    T: ProfileLike, f: float, *, friction: FrictionLike = None
) -> VariationalOptimum: ...
@overload
def optimal_potential(
    T: ProfileLike, f: Loads, *, friction: FrictionLike = None
) -> LoadScan[VariationalOptimum]: ...
@declining(NOT_FOR_EVERY_OPTIMISER)
def optimal_potential(
    T: ProfileLike, f: float | Loads, *, friction: FrictionLike = None
) -> VariationalOptimum | LoadScan[VariationalOptimum]:
    """The potential that drives the largest current against the load f (Eqs. 21–23).

    Parameters
    ----------
    T : Profile, function or float
        The temperature, positive, continuous and of period 1, in units of its mean T₀.
    f : float or array
        The load, in k_B T₀/L. A negative one pulls to the left. Its size may be up to 1e12.
    friction : function or float, optional
        γ(x) > 0, of period 1, in units of a reference value.

    Returns
    -------
    VariationalOptimum or LoadScan
        Its `current`, `potential`, `state` and more; one for each of an array of loads.

    Raises
    ------
    NoOptimumError
        If T jumps, or is constant while f ≤ 0.

    See Also
    --------
    maximum_power : The best load as well.
    fourier_optimum : With few modes or a limited force.
    inertial_optimum : With mass.
    lattice_optimum : On a lattice, as the paper treats the step.

    Examples
    --------
    >>> import ratchetlib as rl
    >>> round(rl.optimal_potential(rl.Sinusoidal(A=0.5), f=-0.05).current, 6)
    0.955153
    """
    medium = Medium(T := as_profile(T), as_friction(friction))
    if T.jumps.size:
        raise NoOptimumError(
            f"the temperature jumps at x = {T.jumps[0]:g}, and at a step the current is unbounded. "
            "Use a continuous profile such as Ramp or Interpolated, or limit the potential with "
            "lattice_optimum"
        )
    if (loads := as_loads(f)) is None:
        return _optimum(medium, f)
    optima = ByLoad(partial(_optimum, medium))
    return LoadScan(loads, np.exp(smooth_in_load(lambda f: optima[f].log_current, loads)), optima)


def _optimum(medium: Medium, load: object) -> VariationalOptimum:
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
            potential = OptimalPotential(medium, f, log_root, panels)
            return VariationalOptimum(
                f,
                math.exp(log_current),
                potential,
                T,
                log_current,
                log_root,
                panels,
                friction=friction,
            )
        panels, guess = _refined(medium, panels, log_root, mean_radius), log_root
    raise ConvergenceError(f"the integrals of Eqs. 21 and 22 did not converge for {T!r}")


def _too_coarse(panels: Panels, integrand: Array, scale: float, log_root: float) -> Mask:
    return tail(integrand) * panels.width > 1e-11 * scale * (1 + abs(log_root) / 10)


def _refined(medium: Medium, panels: Panels, log_root: float, scale: float) -> Panels:
    def sample(part: Panels) -> tuple[None, Mask]:
        half_slope, root_friction, extra_load = medium.at(part.x)
        radius, angle = stationary_terms(log_root, half_slope)
        integrand = root_friction * (radius - 2 * half_slope * angle) - extra_load
        # Ten times stricter than the test, so that one round is usually enough.
        return None, _too_coarse(part, integrand, scale / 10, log_root)

    return refine(panels, sample, "the slope of the temperature")[0]


@declining(NOT_FOR_EVERY_OPTIMISER)
def maximum_power(T: ProfileLike, *, friction: FrictionLike = None) -> VariationalOptimum:
    """The load and potential that give the most power. As dj/df = λj², it solves f λ j = −1.

    Parameters
    ----------
    T : Profile, function or float
        The temperature, positive, continuous and of period 1, in units of its mean T₀.
    friction : function or float, optional
        γ(x) > 0, of period 1, in units of a reference value.

    Returns
    -------
    VariationalOptimum
        Its `f` is the best load, and its `power` the largest.

    See Also
    --------
    optimal_potential : At a load of your choice.

    Examples
    --------
    >>> import ratchetlib as rl
    >>> round(rl.maximum_power(rl.Sinusoidal(A=0.5)).power, 4)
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
