"""The stationary Kramers equation at one resolution: Hermite functions in v by Fourier modes in x.

With P = Σ cₙ(x) Heₙ(u) exp(−u²/2)/√(2π n!), u = v √(m/θ) and ε = √(mθ), order n reads

    ε √(n+1) cₙ₊₁′ + n cₙ + ε √n (cₙ₋₁′ − F cₙ₋₁/θ) − √(n(n−1)) (T/θ − 1) cₙ₋₂ = 0.

Eliminating from the top order down takes one small inverse for each order, and never divides by m.
"""

import math
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import lapack

from ratchetlib.model.periodic import FourierSeries, Periodic, fourier_amplitudes
from ratchetlib.support.arrays import Array
from ratchetlib.support.quadrature import Panels, Piecewise

_MOST_REMEMBERED = 250_000  # numbers in one solution: 2 MB


def grid(waves: int) -> Array:
    """Enough points to integrate the product of two basis functions and a projected function."""
    return np.arange(4 * waves + 2) / (4 * waves + 2)


def project(function: Periodic, waves: int) -> FourierSeries:
    """The modes that couple the basis functions."""
    return FourierSeries(fourier_amplitudes(function, 2 * waves))


@lru_cache(4)
def _basis(waves: int) -> Array:
    """1, √2 cos 2πkx for each k, and then √2 sin 2πkx, on the grid."""
    angle = 2 * np.pi * np.outer(grid(waves), np.arange(1, waves + 1))
    return np.hstack([np.ones((len(angle), 1)), 2**0.5 * np.cos(angle), 2**0.5 * np.sin(angle)])


def _inverse(matrix: Array) -> Array:
    """Twice as fast as numpy.linalg.inv at these sizes. It overwrites `matrix`."""
    factors, pivots, singular = lapack.dgetrf(matrix.T, overwrite_a=True)
    if singular:
        raise np.linalg.LinAlgError("Singular matrix")
    return lapack.dgetri(factors, pivots, overwrite_lu=True)[0].T


def solve_hermite(T: Array, force: Array, mass: float, theta: float, top: int) -> "HermiteSolution":
    """Small solutions are remembered, since each quantity of one state asks for the same few."""
    if top * (T.size // 2) ** 2 > _MOST_REMEMBERED:
        return HermiteSolution(T, force, mass, theta, top)
    return _remembered(T.tobytes(), force.tobytes(), mass, theta, top)


@lru_cache(8)
def _remembered(T: bytes, force: bytes, mass: float, theta: float, top: int) -> "HermiteSolution":
    return HermiteSolution(np.frombuffer(T), np.frombuffer(force), mass, theta, top)


class HermiteSolution:
    """`T` and `force` are given on `grid(waves)`. Row n of `orders` is cₙ in the Fourier basis."""

    def __init__(self, T: Array, force: Array, mass: float, theta: float, top: int) -> None:
        self.waves = waves = (T.size - 2) // 4
        self._T, self._force, self.theta = T, force, theta
        self._basis, self._epsilon = _basis(waves), math.sqrt(mass * theta)
        k = np.arange(1, waves + 1)
        self._partner = np.concatenate([[0], k + waves, k])
        self._wavenumber = 2 * np.pi * np.concatenate([[0], k, -k])
        identity = np.eye(2 * waves + 1)
        drift = self._epsilon * (self._slope(identity) - self._times(force / theta))
        excess = self._times(T / theta - 1)

        # Once the higher orders are eliminated, cₙ = by_last cₙ₋₁ + by_second_last cₙ₋₂.
        self._inverses = np.zeros((top + 2, *identity.shape))
        by_last = by_second_last = np.zeros_like(identity)
        for n in range(top, 0, -1):
            inverse = self._inverses[n] = _inverse(n * identity + self._upper(n, by_last))
            by_last = inverse @ (-math.sqrt(n) * drift - self._upper(n, by_second_last))
            by_second_last = inverse @ (math.sqrt(n * (n - 1)) * excess)

        # Order 0 says that the flux c₁ is constant.
        self._flux = by_last / self._epsilon
        self.orders = np.zeros((top + 2, len(identity)))
        self.orders[0] = np.append(1, -np.linalg.solve(self._flux[1:, 1:], self._flux[1:, 0]))
        self.current = theta * float(self._flux[0] @ self.orders[0])
        self.orders[1, 0] = self.current * self._epsilon / theta
        for n in range(2, top + 1):
            last = self.orders[n - 1]
            pushed = self._inverses[n + 1] @ (math.sqrt((n + 1) * n) * (excess @ last))
            source = math.sqrt(n * (n - 1)) * (excess @ self.orders[n - 2])
            source -= math.sqrt(n) * (drift @ last) + self._upper(n, pushed)
            self.orders[n] = self._inverses[n] @ source

    def _times(self, values: Array) -> Array:
        return self._basis.T @ (self._basis * (values / values.size)[:, None])

    def _slope(self, series: Array, factor: float = 1) -> Array:
        return (series.take(self._partner, axis=0).T * (factor * self._wavenumber)).T

    def _upper(self, n: int, series: Array) -> Array:
        return self._slope(series, self._epsilon * math.sqrt(n + 1))

    def _as_function(self, series: Array) -> FourierSeries:
        cosines, sines = series[1 : self.waves + 1], series[self.waves + 1 :]
        return FourierSeries(np.append(series[0], 2**0.5 * (cosines - 1j * sines)))

    @cached_property
    def density(self) -> FourierSeries:
        return self._as_function(self.orders[0])

    @cached_property
    def _heat(self) -> Array:
        """h = K′ − jF on the grid, where K = m⟨v³⟩ₓ p/2 is the flux of kinetic energy."""
        moment = 3 * self.orders[1] + math.sqrt(6) * self.orders[3]
        kinetic = self._basis @ self._slope(moment, self.theta**2 / (2 * self._epsilon))
        return kinetic - self.current * self._force

    @property
    def heat_density(self) -> Piecewise:
        amplitudes = np.fft.rfft(self._heat, norm="forward")[:-1]
        amplitudes[1:] *= 2
        panels = Panels.between(np.linspace(0, 1, 2 * self.waves + 1))
        return panels.interpolate(FourierSeries(amplitudes)(panels.x))

    @property
    def entropy_production(self) -> float:
        return -float(np.mean(self._heat / self._T))

    @cached_property
    def _adjoint(self) -> tuple[Array, Array]:
        """How a source in each order changes the flux; and the same for the closing condition."""
        closing = np.append(1, -np.linalg.solve(self._flux[1:, 1:].T, self._flux[0, 1:]))
        weights = np.zeros_like(self.orders)
        weights[1] = closing @ self._inverses[1]
        for n in range(1, len(weights) - 2):
            weights[n + 1] = self._upper(n, weights[n]) @ self._inverses[n + 1]
        return weights, closing

    @property
    def response(self) -> Array:
        """The derivative of the current by the force at each point, from one adjoint solve."""
        roots = np.sqrt(np.arange(1, len(self.orders)))[:, None]
        weights = (roots * self._adjoint[0][1:]) @ self._basis.T
        return np.sum(weights * (self.orders[:-1] @ self._basis.T), axis=0) / len(self._basis)

    @property
    def diffusion(self) -> float:
        """The integral of the velocity's autocorrelation: the response to the source (v − j) P."""
        (weights, closing), c = self._adjoint, self.orders
        roots = np.sqrt(np.arange(len(c)))[:, None]
        source = self.theta * (roots[1:-1] * c[:-2] + roots[2:] * c[2:])
        source -= self._epsilon * self.current * c[1:-1]
        integrated = -self._slope(c[0])[1:] / self._wavenumber[1:] ** 2
        return float(np.sum(weights[1:-1] * source) + self.current * closing[1:] @ integrated)
