"""What a sphere of radius R samples of a profile: T_R(x) = ∫ K(s) T(x + Rs) ds.

K is the share of its Stokes flow's dissipation in the plane s radii ahead of its centre:
1/8 for |s| ≤ 1, and 9/(16s²) − 3/(4s⁴) + 5/(16s⁶) beyond. Notebook 12 derives it.

A smooth profile is done wave by wave. A sharp one would need some 1/R waves, so there we integrate
the slope, T_R′(x) = ∫ K dT, in which each jump is a single term.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import NDArray
from scipy.special import zeta

from ratchetlib.model.periodic import FourierSeries, Periodic, fourier_amplitudes
from ratchetlib.support.arrays import Array, Mask
from ratchetlib.support.errors import ConvergenceError
from ratchetlib.support.quadrature import ORDER, UNIFORM, Panels, Piecewise, refine, tail

_TAIL = {2: 9 / 16, 4: -3 / 4, 6: 5 / 16}  # K beyond the sphere, by the power of 1/s
_FALLS_AS = 3.0  # a wave keeps at most this over (kR)³, since K″ jumps by 3/2 at both ends
_TOLERANCE = 1e-8  # of the slope, relative to its root mean square
_FEWEST_MODES, _MOST_MODES = 16, 2048
_AT_ONCE, _MOST_TERMS = 2**16, 1e9  # values of the weight; the second takes about a minute


class _Weight:
    """K, as a function of the distance in periods, summed over all periods."""

    def __init__(self, radius: float) -> None:
        self.radius = radius
        doubling = radius * 2.0 ** np.arange(np.ceil(np.log2(0.5 / radius)))
        self.offsets = np.concatenate([[-0.5], -doubling[::-1], doubling, [0.5]])  # panels' edges
        self._inside = Chebyshev.interpolate(self._with_images, 24, [-radius, radius])

    def _with_images(self, u: Array) -> Array:
        """Within the sphere, which the tails of all the other periods reach."""
        R = self.radius
        tails = (size * R**p * (zeta(p, 1 + u) + zeta(p, 1 - u)) for p, size in _TAIL.items())
        return 1 / 8 + np.sum(list(tails), axis=0)

    def at(self, distance: Array) -> Array:
        """Σ 1/(u + n)² over all n is π²/sin² πu, and its derivatives give the higher powers."""
        R, u = self.radius, _nearest(distance)
        inside = np.abs(u) < R
        c, e = (np.pi * R / np.sin(np.pi * np.where(inside, R, u))) ** 2, (np.pi * R) ** 2
        fourth, sixth = c - 2 * e / 3, c * (c - e) + 2 * e * e / 15  # each divided by c
        weight = c * (_TAIL[2] + _TAIL[4] * fourth + _TAIL[6] * sixth)
        weight[inside] = self._inside(u[inside])
        return weight / R


def _nearest(distance: Array) -> Array:
    return distance - np.rint(distance)


@lru_cache(maxsize=4)  # a scan's error bar asks a hundred times
def _factors(radius: float, modes: int) -> Array:
    """What is left of each wave."""
    weight = _Weight(radius)
    half = Panels.between(np.abs(weight.offsets), np.linspace(0, 0.5, modes // 4 + 9))
    shares, angles = 2 * half.weights * weight.at(half.x), 2 * np.pi * half.x
    return np.array([np.vdot(shares, np.cos(k * angles)) for k in range(modes + 1)])


def sampled_waves(T: Periodic, radius: float) -> NDArray[np.complex128] | None:
    """The amplitudes of T_R, if a modest number of them holds all that the bead leaves."""
    if isinstance(T, FourierSeries):
        return T._amplitudes * _factors(radius, T._amplitudes.size - 1)
    modes = _FEWEST_MODES
    while not T.jumps.size and modes <= min(8 * T.panels.left.size, _MOST_MODES):
        series = FourierSeries(fourier_amplitudes(T, modes))
        panels = Panels.between(T.panels.edges, series.panels.edges)
        slope, kept = T.derivative(panels.x), min(1, _FALLS_AS / (2 * np.pi * modes * radius) ** 3)
        missed = panels.integral((kept * (slope - series.derivative(panels.x))) ** 2)
        if missed <= _TOLERANCE**2 * panels.integral(slope**2):
            return sampled_waves(series, radius)
        modes *= 2
    return None


class Sampled(Periodic):
    """T_R for any T, from a table of its slope."""

    def __init__(self, T: Periodic, radius: float) -> None:
        weight, slopes = _Weight(radius), T.derivative(T.panels.x)
        steps = T(T.jumps + 1e-14) - T(T.jumps - 1e-14)
        breaks = T.jumps.size + T.kinks.size  # each gets a layer, of a panel for each offset
        sources = steps.size + slopes.size * slopes.any()
        if breaks * weight.offsets.size * ORDER * sources > _MOST_TERMS:
            raise ValueError(
                f"the profile has too many jumps or corners ({breaks:,}) for a bead of radius "
                f"{radius:g}. If it is a table of a smooth curve, use Profile.from_samples"
            )
        variation = np.abs(steps).sum() + T.panels.integral(np.abs(slopes))

        def sample(panels: Panels) -> tuple[Array, Mask]:
            slope = _slope_of_the_mean(T, weight, panels.x, steps)
            rounding = 1e-15 * np.abs(slope).max(axis=1)  # of x, within a narrow layer
            return slope, tail(slope) * panels.width > _TOLERANCE / 100 * variation + rounding

        layers = np.add.outer(T.jumps, weight.offsets), np.add.outer(T.kinks, [-radius, radius])
        start = Panels.between(UNIFORM.edges, T.panels.edges, *(x.ravel() % 1 for x in layers))
        self.panels, slope = refine(start, sample, "the temperature that the bead samples")
        if abs(drift := self.panels.integral(slope)) > 1e-5 * variation:
            raise ConvergenceError(
                f"the slope and the jumps of {T!r} do not add up to a periodic function"
            )
        self._slopes: Piecewise = self.panels.interpolate(slope - drift)
        self._values = self._slopes.antiderivative()
        mean = T.panels.integral(T(T.panels.x))  # which the bead leaves as it is
        self._values.series[:, 0] += mean - self.panels.integral(self._values(self.panels.x))

    def _value(self, x: Array) -> Array:
        return self._values(x)

    def _slope(self, x: Array) -> Array:
        return self._slopes(x)


def _slope_of_the_mean(T: Periodic, weight: _Weight, x: Array, steps: Array) -> Array:
    """∫ K dT around each x."""
    slopes = T.derivative(T.panels.x)
    sloped = bool(slopes.any())

    def around(centres: Array) -> Array:
        of_jumps = weight.at(T.jumps - centres[:, None]) @ steps
        return of_jumps + (_mean_slope(T, slopes, weight, centres) if sloped else 0)

    terms = x.size * (steps.size + sloped * slopes.size)
    parts = np.array_split(x.ravel(), min(terms // _AT_ONCE + 1, x.size))
    return np.concatenate([around(part) for part in parts]).reshape(x.shape)


def _mean_slope(T: Periodic, slopes: Array, weight: _Weight, centres: Array) -> Array:
    """On T's own panels. Those near the bead are cut where K has its detail."""
    own = T.panels
    gap = np.abs(_nearest(own.left + own.width / 2 - centres[:, None])) - own.width / 2
    near = gap < weight.radius + own.width / 2
    shares = own.weights * weight.at(own.x - centres[:, None, None])
    shares[near] = 0
    total, norm = np.tensordot(shares, slopes), shares.sum(axis=(1, 2))

    centre, panel = np.nonzero(near)
    cuts = np.sort((centres[centre, None] + weight.offsets) % 1)
    cuts = np.pad(cuts, [(0, 0), (1, 1)], constant_values=(0, 1))
    cuts = cuts.clip(own.left[panel, None], own.right[panel, None])
    pair, piece = np.nonzero(np.diff(cuts))
    pieces, centre = Panels(cuts[pair, piece], cuts[pair, piece + 1]), centre[pair]
    shares = pieces.weights * weight.at(pieces.x - centres[centre, None])
    total += np.bincount(centre, np.sum(shares * T.derivative(pieces.x), axis=1))
    # The shares add up to 1, but for the rounding of x beside a tiny bead.
    return total / (norm + np.bincount(centre, shares.sum(axis=1)))
