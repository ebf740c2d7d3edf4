"""The best potential on a lattice of N cells, each with one temperature (Eqs. 30–32)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from ratchetlib.dynamics.loads import require_one_load
from ratchetlib.model.named_profiles import Staircase
from ratchetlib.model.potentials import PolylinePotential
from ratchetlib.model.profiles import ProfileLike, as_profile
from ratchetlib.optimal.lattice.inverse_current import RULES, inverse_current
from ratchetlib.optimal.optimum import NOT_FOR_EVERY_OPTIMISER, Optimum, constant_temperature_error
from ratchetlib.optimal.variational.euler_lagrange import solve_constraint
from ratchetlib.support.arrays import Array
from ratchetlib.support.errors import (
    ConvergenceError,
    require_choice,
    require_integer,
    warn,
)
from ratchetlib.support.options import declining
from ratchetlib.support.progress import count_solve, showing_progress

_MOST_CELLS = 1_000_000
_MOST_SIMPLEX_CELLS = 1000  # the simplex takes N² numbers
_SIMPLEX_EVALUATIONS = 60_000


@dataclass(frozen=True, repr=False, eq=False)
class LatticeOptimum(Optimum):
    """`current` is that of the chosen rule; `density` and `state` are exact for its potential."""

    N: int  #: The number of cells.
    converged: bool  #: False where Nelder–Mead has fallen short.

    _title = "Best potential on a lattice"
    _shown = ("N", "f", "current", "power", "converged")


@declining(NOT_FOR_EVERY_OPTIMISER)
def lattice_optimum(
    T: ProfileLike,
    f: float,
    N: int,
    *,
    rule: str = "trapezoid",
    method: str = "l-bfgs",
) -> LatticeOptimum:
    """The best potential that is linear in each of N cells (Eqs. 30–32).

    Parameters
    ----------
    T : Profile, function or float
        The temperature, positive and of period 1, in units of its mean T₀. Each cell takes that of
        its midpoint.
    f : float
        The load, in k_B T₀/L. A negative one pulls to the left.
    N : int
        The number of cells: even, and at most a million; for Nelder–Mead, a thousand.
    rule : {"trapezoid", "exact"}, default "trapezoid"
        How Eq. 11 is integrated. The first agrees best with the paper, which names no rule. The
        second gives the true current of the returned potential.
    method : {"l-bfgs", "nelder-mead"}, default "l-bfgs"
        The second is the paper's search. Where it falls short it warns, and returns what it
        reached.

    Returns
    -------
    LatticeOptimum
        Its `current`, `potential`, `converged` and more.

    See Also
    --------
    ramp_series : The paper's estimate of this current on the step.
    optimal_potential : Without a lattice, for a continuous profile.

    Examples
    --------
    >>> import ratchetlib as rl
    >>> round(rl.lattice_optimum(rl.Step(0.5), f=-0.05, N=100).current, 5)
    4.08773
    """
    T, f = as_profile(T), require_one_load(f)
    require_choice("rule", rule, RULES)
    require_choice("method", method, ("l-bfgs", "nelder-mead"))
    N = require_integer("N", N, 2, _MOST_CELLS if method == "l-bfgs" else _MOST_SIMPLEX_CELLS)
    if N % 2:
        raise ValueError(f"N = {N} is odd: it must be even, so that x = ½ is a site. Use {N + 1}")
    temperatures = T((np.arange(N) + 0.5) / N)
    if np.ptp(temperatures) < 1e-14 * temperatures[0]:
        if f <= 0:
            raise constant_temperature_error(f)
        phi = np.linspace(0, f / temperatures[0], N + 1)
    else:
        phi = _minimise_by_gradient(temperatures, f, rule)
    log_inverse, converged = inverse_current(phi, temperatures, rule).log, True
    if method == "nelder-mead":
        phi, least = _minimise_by_simplex(temperatures, f, rule), log_inverse
        log_inverse = inverse_current(phi, temperatures, rule).log
        # A collapsed simplex reports success too, so judge it by the true minimum.
        converged = log_inverse - least < 1e-6
        if not converged:
            warn(
                f"Nelder–Mead has not converged at N = {N}: its current is "
                f"{-100 * math.expm1(least - log_inverse):.2g}% short. Use method='l-bfgs'",
                RuntimeWarning,
            )
    energies = np.append(0, np.cumsum(f / N - temperatures * np.diff(phi)))
    energies[-1] = 0
    potential = PolylinePotential(np.arange(N + 1) / N, energies)
    return LatticeOptimum(
        f, math.exp(-log_inverse), potential, Staircase(temperatures), N, converged
    )


class _Coordinates:
    """The lattice's counterpart of q = p/j: φ(i+1) − φ(i) = u(i+1) − u(i) + ln(1 + exp −u(i+1)).

    Periodic u map one to one onto φ with j > 0, and in u the Hessian of ln(1/j) is nearly
    diagonal. So no step leaves the region j > 0, and N hardly slows L-BFGS.
    """

    def __init__(self, temperatures: Array, f: float) -> None:
        self.temperatures, self.f = temperatures, f
        self.behind = np.roll(temperatures, 1)
        self.heating = temperatures - self.behind
        self.lift = np.maximum(self.heating, 0) / self.heating.max()

    def first_guess(self) -> Array:
        """The continuum solution for the lattice's differences of T."""
        N = self.temperatures.size
        log_root, _, angle = solve_constraint(self.heating * N / 2, np.full(N, 1 / N), self.f)
        return self.close(log_root + angle + np.log(N * self.behind))

    def load_gradient(self, u: Array) -> Array:
        return -self.heating - self.behind * expit(-u)

    def close(self, u: Array) -> Array:
        """Lift u where T rises until V is periodic (Eq. 15). The load is convex in the lift."""
        for _ in range(100):
            excess = np.sum(self.behind * np.logaddexp(0, -u) - self.heating * u) - self.f
            step = excess / np.sum(self.load_gradient(u) * self.lift)
            u = u - step * self.lift
            if abs(step) < 1e-9 * (1 + np.abs(u).max()):
                break
        return u

    @staticmethod
    def phi(u: Array) -> Array:
        ahead = np.roll(u, -1)
        return np.append(0, ahead - u[0] + np.cumsum(np.logaddexp(0, -ahead)))

    def gradient_by_u(self, u: Array, by_phi: Array) -> Array:
        """A gradient with respect to φ as one with respect to u, with `close` applied."""
        by_rise = np.cumsum(by_phi[:0:-1])[::-1]
        by_u = np.roll(by_rise, 1) * expit(u) - by_rise
        load = self.load_gradient(u)
        return by_u - load * np.sum(by_u * self.lift) / np.sum(load * self.lift)


@showing_progress("optimising")
def _minimise_by_gradient(temperatures: Array, f: float, rule: str) -> Array:
    N, coordinates = temperatures.size, _Coordinates(temperatures, f)

    left_to_gain = math.inf  # the squared gradient, since the scaled curvature is near 1

    def objective(step: Array, origin: Array, scale: Array) -> tuple[float, Array]:
        nonlocal left_to_gain
        count_solve()
        u = coordinates.close(origin + scale * step)
        log, by_phi, _ = inverse_current(coordinates.phi(u), temperatures, rule)
        gradient = scale * coordinates.gradient_by_u(u, by_phi)
        left_to_gain = float(np.sum(gradient**2))
        return log, gradient

    def stop_above_rounding(_: Array) -> None:
        if left_to_gain < 1e-12:
            raise StopIteration

    u, least = coordinates.first_guess(), math.inf
    for _ in range(30):
        stiffness = inverse_current(coordinates.phi(u), temperatures, rule).stiffness
        scale = (1 + np.logaddexp(0, -u)) / np.sqrt(stiffness + 1e-3 / N)
        found = minimize(
            objective,
            np.zeros(N),
            args=(u, scale),
            method="L-BFGS-B",
            jac=True,
            callback=stop_above_rounding,
            options={"maxiter": 40, "ftol": 0, "gtol": 0},
        )
        u = coordinates.close(u + scale * found.x)
        # Along a stiff direction, rounding can end the descent while some gradient remains.
        stalled, least = found.fun > least - 1e-13 * (1 + abs(found.fun)), found.fun
        if np.sum(found.jac**2) < (1e-9 if stalled else 1e-11):
            return coordinates.phi(u)
    raise ConvergenceError(f"L-BFGS did not converge on the lattice with N = {N} at f = {f:g}")


@showing_progress("optimising")
def _minimise_by_simplex(temperatures: Array, f: float, rule: str) -> Array:
    """The paper's search over φ₁ … φ_(N−1), from a sawtooth just high enough to give j > 0."""
    N = temperatures.size
    drops = temperatures[:-1] - temperatures[1:]

    def assemble(inner: Array) -> Array:
        return np.concatenate([[0], inner, [(f - drops @ inner) / temperatures[-1]]])

    def objective(inner: Array) -> float:
        count_solve()
        phi = assemble(inner)
        return inverse_current(phi, temperatures, rule).log if phi[-1] > 0 else math.inf

    contrast = temperatures - temperatures.mean()
    if np.ptp(temperatures) < 1e-14 * temperatures[0]:
        rises = np.full(N, f / temperatures.sum())
    else:
        rises = 1 / N + contrast * (f - temperatures.mean()) / (contrast @ contrast)
    start = np.cumsum(rises)[:-1]
    options = {
        "initial_simplex": np.vstack([start, start + 0.5 * np.eye(N - 1)]),
        "maxfev": _SIMPLEX_EVALUATIONS,
        "adaptive": N > 2,
        "xatol": 1e-6,
        "fatol": 1e-12,
    }
    return assemble(minimize(objective, start, method="Nelder-Mead", options=options).x)
