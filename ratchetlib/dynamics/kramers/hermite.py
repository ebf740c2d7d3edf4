"""The stationary Kramers equation at one resolution: Hermite functions in v by Fourier modes in x.

With P = Σ cₙ(x) Heₙ(u) exp(−u²/2)/√(2π n!), u = v √(m/θ) and ε = √(mθ), order n reads

    ε √(n+1) cₙ₊₁′ + n cₙ + ε √n (cₙ₋₁′ − F cₙ₋₁/θ) − √(n(n−1)) (T/θ − 1) cₙ₋₂ = 0.

Eliminating from the top order down takes one small inverse for each order, and never divides by m.

Fourier modes have absolute errors, which would swamp the flow over a high barrier. So they expand
cₙ/w, for an envelope w(x) that falls about as the density does. Any smooth w gives the same P.
"""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache, partial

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


def _interpolate(values: Array) -> FourierSeries:
    amplitudes = np.fft.rfft(values, norm="forward")[:-1]
    return FourierSeries(np.append(amplitudes[0], 2 * np.trim_zeros(amplitudes[1:], "b")))


def _under_envelope(log_envelope: FourierSeries, series: FourierSeries, x: Array) -> Array:
    return np.exp(log_envelope(x)) * series(x)


def solve_hermite(
    T: Array, log_envelope: Array, force: Array, mass: float, theta: float, top: int
) -> "HermiteSolution":
    """Small solutions are remembered, since each quantity of one state asks for the same few."""
    if top * (T.size // 2) ** 2 > _MOST_REMEMBERED:
        return HermiteSolution(T, log_envelope, force, mass, theta, top)
    return _remembered(np.array([T, log_envelope, force]).tobytes(), mass, theta, top)


@lru_cache(8)
def _remembered(curves: bytes, mass: float, theta: float, top: int) -> "HermiteSolution":
    T, log_envelope, force = np.frombuffer(curves).reshape(3, -1)
    return HermiteSolution(T, log_envelope, force, mass, theta, top)


class HermiteSolution:
    """T, ln w and F are given on `grid(waves)`. Row n of `orders` is cₙ/w in the Fourier basis."""

    def __init__(
        self, T: Array, log_envelope: Array, force: Array, mass: float, theta: float, top: int
    ) -> None:
        self.waves = waves = (T.size - 2) // 4
        self.T, self._force, self.theta = T, force, theta
        self._basis, self._epsilon = _basis(waves), math.sqrt(mass * theta)
        self._log_envelope, self.envelope = _interpolate(log_envelope), np.exp(log_envelope)
        k, identity = np.arange(1, waves + 1), np.eye(2 * waves + 1)
        plain_slope = np.diag(2 * np.pi * k, waves)
        self._slope = self._times(self._log_envelope.derivative(grid(waves)))
        self._slope[1:, 1:] += plain_slope - plain_slope.T
        upper = self._epsilon * self._slope
        drift = upper - self._times(self._epsilon * force / theta)
        excess = self._times(T / theta - 1)

        # Once the higher orders are eliminated, ε √(n+1) cₙ₊₁′ = by_own cₙ + by_last cₙ₋₁.
        self._inverses = np.zeros((top + 2, *identity.shape))
        by_own = by_last = np.zeros_like(identity)
        for n in range(top, 0, -1):
            self._inverses[n] = _inverse(n * identity + by_own)
            source, passed_on = -math.sqrt(n) * drift - by_last, upper @ self._inverses[n]
            by_own = math.sqrt(n) * passed_on @ source
            by_last = n * math.sqrt(n - 1) * passed_on @ excess

        # Order 0 says that the flux c₁/ε is constant. It is the last unknown, and ∫c₀ = 1 sets it.
        flux, self._scarcest = self._inverses[1] @ source / self._epsilon, self.envelope.min()
        constant = self._series(self._scarcest / self.envelope)
        self._closing = np.zeros((len(identity) + 1,) * 2)
        self._closing[:-1, :-1], self._closing[:-1, -1] = flux, -constant
        self._closing[-1, :-1] = self._series(self.envelope)
        closed = np.linalg.solve(self._closing, np.eye(len(self._closing))[-1])
        self.current = float(theta * self._scarcest * closed[-1])
        self.orders = np.zeros((top + 2, len(identity)))
        self.orders[:2] = closed[:-1], self._epsilon * closed[-1] * constant
        for n in range(2, top + 1):
            last = self.orders[n - 1]
            pushed = self._inverses[n + 1] @ ((n + 1) * (excess @ last))
            source = math.sqrt(n - 1) * (excess @ self.orders[n - 2]) - drift @ last
            self.orders[n] = math.sqrt(n) * (self._inverses[n] @ (source - upper @ pushed))

    def _series(self, values: Array) -> Array:
        return values @ self._basis / values.size

    def _times(self, values: Array) -> Array:
        return self._basis.T @ (self._basis * (values / values.size)[:, None])

    @property
    def density(self) -> Callable[[Array], Array]:
        mean, cosines, sines = np.split(self.orders[0], [1, self.waves + 1])
        series = FourierSeries(np.append(mean, 2**0.5 * (cosines - 1j * sines)))
        return partial(_under_envelope, self._log_envelope, series)

    @cached_property
    def _heat(self) -> Array:
        """h = K′ − jF on the grid, where K = m⟨v³⟩ₓ p/2 is the flux of kinetic energy."""
        moment = 3 * self.orders[1] + math.sqrt(6) * self.orders[3]
        kinetic = self.envelope * (self._basis @ (self._slope @ moment))
        return kinetic * self.theta**2 / (2 * self._epsilon) - self.current * self._force

    @property
    def heat_density(self) -> Piecewise:
        panels = Panels.between(np.linspace(0, 1, 2 * self.waves + 1))
        return panels.interpolate(_interpolate(self._heat)(panels.x))

    @property
    def entropy_production(self) -> float:
        return -float(np.mean(self._heat / self.T))

    @cached_property
    def _adjoint(self) -> tuple[Array, Array]:
        """How a source in each order changes the flux; and the same for the closing condition."""
        last = np.eye(len(self._closing))[-1]
        closing = -self._scarcest * np.linalg.solve(self._closing.T, last)[:-1]
        weights = np.zeros_like(self.orders)
        weights[1] = closing @ self._inverses[1]
        for n in range(1, len(weights) - 2):
            pulled = -self._epsilon * math.sqrt(n + 1) * (weights[n] @ self._slope)
            weights[n + 1] = pulled @ self._inverses[n + 1]
        return weights, closing

    @property
    def response(self) -> Array:
        """The derivative of the current by the force at each point, from one adjoint solve."""
        roots = np.sqrt(np.arange(1, len(self.orders)))[:, None]
        weights = (roots * self._adjoint[0][1:]) @ self._basis.T
        return np.sum(weights * (self.orders[:-1] @ self._basis.T), axis=0) / len(self._basis)

    @property
    def mobility(self) -> float:
        return float(self.response.sum())

    @property
    def diffusion(self) -> float:
        """The integral of the velocity's autocorrelation: the response to the source (v − j) P."""
        (weights, closing), c = self._adjoint, self.orders
        roots = np.sqrt(np.arange(len(c)))[:, None]
        source = self.theta * (roots[1:-1] * c[:-2] + roots[2:] * c[2:])
        source -= self._epsilon * self.current * c[1:-1]
        # In order 0 the source is j (1 − p), and its integral adds to the flux.
        spectrum = np.fft.rfft(self.envelope * (self._basis @ c[0]))[1:]
        spectrum /= -2j * np.pi * np.arange(1, spectrum.size + 1)
        added = self._series(self.current * np.fft.irfft(np.append(0, spectrum)) / self.envelope)
        return float(np.sum(weights[1:-1] * source) - closing @ added)
