"""Potentials of any shape for a particle with mass: splines on knots that follow the profile."""

import math

import numpy as np
from scipy.interpolate import BSpline
from scipy.optimize import brentq

from ratchetlib.dynamics.kramers.grading import split_gradually
from ratchetlib.dynamics.kramers.mesh import Mesh
from ratchetlib.model.potentials import SplinePotential
from ratchetlib.model.profiles import Profile
from ratchetlib.support.arrays import Array
from ratchetlib.support.errors import ConvergenceError

_DEGREE = 2  # of V′
# Making any one of these six twice as fine gained at most 1e-4 of the current, in five problems:
# the step, a ramp and two smooth profiles, with masses from 1e-8 to 0.01 and loads down to −5.
_EVEN_CELLS = 16
_FINEST = 0.3  # free paths
_GROWTH = 1.8
_MISFIT = 1e-4  # of T from a parabola in one cell, as a share of its range
_BEND = 2e-3  # of ln q from a straight line in one cell, times its width
_FLANK = 30  # free paths: the widest that an optimal peak gets
_MOST_KNOTS = 800  # SLSQP's work grows as the cube of their number
_INSIDE = np.array([0.1, 0.5, 0.9])
_LARGEST_LOG_ROOT = 100  # the current is then about exp(−200)


def _blurred_optimum(T: Profile, f: float, knots: Array, blur: float) -> tuple[float, Array]:
    """√λ, and V at the knots, for a T′ that is smeared over the length `blur`.

    With q = p/j, the optimum is ln q = ln √λ + asinh(√λ T′/2) and V′ = f − T′ − T (ln q)′ − 1/q.
    """
    width = np.diff(knots)
    between, around = T(knots[:-1] + width / 2), (width + np.roll(width, 1)) / 2
    forward = np.roll(np.eye(width.size), 1, axis=1) - np.eye(width.size)
    smearing = np.diag(around) + blur**2 * forward.T / width @ forward
    slope = np.linalg.solve(smearing, between - np.roll(between, 1))

    def rises(log_root: float) -> Array:
        log_q = log_root + np.arcsinh(math.exp(log_root) * slope / 2)
        at_knots = f - slope - np.exp(-log_q)
        return width * (at_knots + np.roll(at_knots, -1)) / 2 - between * (forward @ log_q)

    if rises(_LARGEST_LOG_ROOT).sum() <= 0:
        raise ConvergenceError(f"the load f = {f:g} is far too heavy for this profile")
    log_root = brentq(lambda guess: rises(guess).sum(), -30, _LARGEST_LOG_ROOT)
    return math.exp(log_root), np.append(0, np.cumsum(rises(log_root)))


def _knots(T: Profile, f: float, free_path: float) -> Array:
    finest, jumps = _FINEST * free_path, np.union1d(T.jumps, [0, 1])
    beside = (T.jumps[:, None] + [-finest, finest]).ravel() % 1
    others = np.union1d(beside, np.linspace(0, 1, _EVEN_CELLS + 1))
    clear = np.abs(others[:, None] - jumps).min(axis=1) > min(finest, 1 / _EVEN_CELLS) / 2
    knots, probes = np.union1d(jumps, others[clear]), T.panels.x[:, 1::4].ravel()
    temperatures = T(probes)
    while True:
        knots = split_gradually(knots, _GROWTH, _FLANK * free_path / 3)
        if knots.size > _MOST_KNOTS:
            raise ValueError(
                f"the profile has so many jumps or corners that it needs over {_MOST_KNOTS} knots: "
                "smooth it, give just one period of it, or use fourier_optimum"
            )
        mesh = Mesh(knots, 2, T)
        missed = mesh.misfit(mesh.T, mesh.gauss_T, probes, temperatures)
        width, coarse = np.diff(knots), missed > _MISFIT * np.ptp(temperatures) + 1e-12
        if not (coarse & (width > 1.5 * finest)).any():
            # Under a heavy load the optimum turns sharply where T′ changes its sign.
            root, _ = _blurred_optimum(T, f, knots, free_path)
            log_q = np.arcsinh(root * T.derivative(knots[:-1, None] + np.outer(width, _INSIDE)) / 2)
            coarse = np.abs(np.diff(log_q, 2)[:, 0]) * width > _BEND
        if not (coarse := coarse & (width > 1.5 * finest)).any():
            return knots
        knots = np.union1d(knots, mesh.x[coarse, 1])


class Shapes:
    """V′ is a sum of B-splines, less its mean. Each coefficient is the rise of V across its own.

    V may have a kink where T jumps, and at x = 0.
    """

    def __init__(self, T: Profile, f: float, mass: float) -> None:
        self._T, self._free_path = T, math.sqrt(mass * T.panels.integral(T(T.panels.x)))
        self.knots, self._kinks = _knots(T, f, self._free_path), np.union1d(T.jumps, [0])
        repeated = np.repeat(np.append(self._kinks, 1), _DEGREE)
        self._t = np.sort(np.concatenate([self.knots, repeated]))
        self.widths = (self._t[_DEGREE + 1 :] - self._t[: -_DEGREE - 1]) / (_DEGREE + 1)
        self.temperatures = T(np.cumsum(self.widths) - self.widths / 2)

    def potential(self, rises: Array) -> SplinePotential:
        slope = BSpline(self._t, rises / self.widths - rises.sum(), _DEGREE)
        potential = SplinePotential(slope.antiderivative(), self.knots)
        potential.kinks = self._kinks
        return potential

    def slopes(self, x: Array) -> Array:
        """V′ at each x for a unit of each coefficient, along a new last axis."""
        basis = BSpline.design_matrix(x.ravel(), self._t, _DEGREE).toarray()
        return (basis / self.widths - 1).reshape(*x.shape, -1)

    def blunted_optimum(self, f: float, blur: float) -> Array:
        """The coefficients of the overdamped optimum for a T′ smeared over `blur` free paths."""
        _, V = _blurred_optimum(self._T, f, self.knots, blur * self._free_path)
        # Schoenberg's spline, which takes V's values as coefficients and so cannot overshoot.
        return np.diff(np.interp(np.append(0, np.cumsum(self.widths)), self.knots, V))
