"""The basis in the velocity: polynomials in the speed, times a Maxwellian that ends at a top speed.

Hermite functions spread their resolution over speeds that no particle has, and cannot follow the
cusp that P gets at v = 0 where T or the force jumps. Polynomials on each half of a bounded range
crowd their zeros towards v = 0, and so need several times fewer functions.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import roots_legendre

from ratchetlib.support.arrays import Array


class Parity(NamedTuple):
    """Matrices for the functions q of one parity, with ⟨…⟩ the mean over the Maxwellian."""

    diffusion: Array  # ⟨qᵢ′ qₖ′⟩
    friction: Array  # ⟨qᵢ′ u qₖ⟩
    streaming: Array  # ⟨qᵢ u rₖ⟩, where r has the other parity
    acceleration: Array  # ⟨qᵢ′ rₖ⟩

    def collisions(self, T: Array) -> Array:
        """What the bath does, for each T in units of the Maxwellian's temperature."""
        return self.friction + T[..., None, None] * (self.diffusion - self.friction)


class Velocities(NamedTuple):
    even: Parity  # its first function is 1
    odd: Parity
    cubes: Array  # ⟨u³ q⟩ for the odd functions


def _orthonormal(u: Array, weights: Array, power: int, count: int) -> tuple[Array, Array]:
    """u**power times polynomials, and their slopes, all times √weights (Stieltjes' recurrence)."""
    values, slopes = np.zeros((2, count + 1, u.size))
    values[0] = np.sqrt(weights / (weights @ u ** (2 * power))) * u**power
    slopes[0], norm = values[0] * power / u, 0.0
    for k in range(count - 1):
        shifted = u - u @ values[k] ** 2
        value = shifted * values[k] - norm * values[k - 1]
        slope = shifted * slopes[k] + values[k] - norm * slopes[k - 1]
        norm = float(np.linalg.norm(value))
        values[k + 1], slopes[k + 1] = value / norm, slope / norm
    return values[:count], slopes[:count]


@lru_cache(64)
def velocities(count: int, top_speed: float) -> Velocities:
    """`count` even and `count` odd functions of u, for |u| ≤ top_speed, with weight exp(−u²/2)."""
    nodes, weights = roots_legendre(2 * count + 60)
    u = top_speed * (nodes + 1) / 2
    weights = weights * np.exp(-(u**2) / 2)
    weights /= weights.sum()
    even, odd = (_orthonormal(u, weights, power, count) for power in (0, 1))

    def parity(values: Array, slopes: Array, other: Array) -> Parity:
        return Parity(
            slopes @ slopes.T, (slopes * u) @ values.T, (values * u) @ other.T, slopes @ other.T
        )

    return Velocities(parity(*even, odd[0]), parity(*odd, even[0]), odd[0] @ (u**3 * weights**0.5))


@lru_cache(16)
def hermite_velocities(count: int) -> Velocities:
    """The same for Hermite functions, which need far fewer terms where P is smooth in v."""
    slope = np.diag(np.sqrt(np.arange(1, 2 * count + 2)), -1)  # qₙ′ = √n qₙ₋₁
    u = slope + slope.T
    even, odd = slice(0, 2 * count, 2), slice(1, 2 * count, 2)

    def parity(own: slice, other: slice) -> Parity:
        return Parity(
            (slope @ slope.T)[own, own], (slope @ u)[own, own], u[own, other], slope[own, other]
        )

    return Velocities(parity(even, odd), parity(odd, even), (u @ u @ u)[0, odd])
