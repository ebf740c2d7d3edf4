"""A smooth periodic curve through a table of exact values."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline, make_interp_spline

from ratchetlib.model.periodic import Periodic
from ratchetlib.support.arrays import Array
from ratchetlib.support.errors import warn
from ratchetlib.support.quadrature import UNIFORM, Panels

_DEGREE = 5  # the optimal force and the heat follow T″, which is then smooth as well
# Points on each side, in the difference that isolates what the samples leave unresolved. On an
# even grid it keeps all of a zigzag, a third of noise, and 0.4% of a wave of four points.
_REACH = 8
_GAIN = 3  # which makes up for that third
_NOTICEABLE = 0.02  # a relative change that is worth a warning
_FEWEST, _MOST = 3, 200_000

# From a curve's values and slopes at the points x: what each result grows with, by its name.
Sizes: TypeAlias = Callable[[Array, Array, Array], dict[str, Any]]


class Spline(Periodic):
    def __init__(self, spline: BSpline, knots: Array) -> None:
        self._spline, self._slope_spline = spline, spline.derivative()
        self.panels = Panels.between(knots)

    def __getstate__(self) -> dict[str, Any]:
        """With plain arrays, since one version of SciPy cannot read the splines of another."""
        plain = (*self._spline.tck, self._spline.extrapolate)
        return vars(self) | {"_spline": plain, "_slope_spline": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if isinstance(self._spline, tuple):  # older pickles hold SciPy's objects
            self._spline = BSpline(*self._spline)
            self._slope_spline = self._spline.derivative()

    def _value(self, x: Array) -> Array:
        return self._spline(x)

    def _slope(self, x: Array) -> Array:
        return self._slope_spline(x)


def spline_through(
    x: ArrayLike, values: ArrayLike, name: str, sizes: Sizes
) -> tuple[BSpline, Array]:
    """The arguments of `Spline`. It warns if the samples leave one of the `sizes` in doubt."""
    knots, samples = _one_period(x, values, name)
    spline = _periodic_spline(knots, samples)
    if doubt := _doubt(knots, samples, spline, sizes):
        warn(f"the samples of {name} {doubt}")
    return spline, np.union1d(knots % 1, UNIFORM.edges)


def _periodic_spline(knots: Array, samples: Array, degree: int = _DEGREE) -> BSpline:
    while degree > max(3, knots.size - 1):
        degree -= 2
    return make_interp_spline(knots, samples, degree, bc_type="periodic")


def _one_period(x: ArrayLike, values: ArrayLike, name: str) -> tuple[Array, Array]:
    """Sorted, and with the first sample repeated a period later."""
    try:
        at, y = np.asarray(x, dtype=float), np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"x and {name} must be arrays of numbers") from None
    if at.ndim != 1 or at.shape != y.shape:
        raise ValueError(
            f"x and {name} must be two rows of one length, not {at.shape} and {y.shape}"
        )
    if not _FEWEST <= at.size <= _MOST:
        raise ValueError(f"there are {at.size:,} samples: give from {_FEWEST} to {_MOST:,}")
    if not (finite := np.isfinite(at) & np.isfinite(y)).all():
        bad = np.argmin(finite)
        raise ValueError(f"{name} is {y[bad]} at x = {at[bad]}: leave out what is not finite")
    order = np.argsort(at)
    at, y = at[order], y[order]
    if at[0] < -1e-12 or at[-1] > 1 + 1e-12:
        raise ValueError(
            f"x runs from {at[0]:g} to {at[-1]:g}: divide it by the period, and shift it into 0…1"
        )
    if (repeats := np.diff(at) < 1e-12).any():
        raise ValueError(f"x = {at[np.argmax(repeats)]:g} stands twice: a smooth curve has no jump")
    if at[-1] - at[0] > 1 - 1e-12:
        if abs(y[-1] - y[0]) > 1e-9 * np.abs(y).max():
            raise ValueError(
                f"{name} is not periodic: it is {y[0]:.10g} at x = 0 but {y[-1]:.10g} at x = 1. "
                "Pass a constant force as f, and a measured scan to read_profile"
            )
        at, y = at[:-1], y[:-1]
    return np.append(at, at[0] + 1), np.append(y, y[0])


def _unresolved(knots: Array, samples: Array) -> Array:
    """At each knot, a divided difference of high order, scaled so that a zigzag gives itself.

    It vanishes for a smooth curve, and is left with noise, rounding, corners and jumps.
    """
    count = knots.size - 1
    turns, index = np.divmod(np.arange(count) + np.arange(-_REACH, _REACH + 1)[:, None], count)
    x = knots[index] + turns
    x /= x[-1] - x[0]
    weights = np.array([1 / np.prod(x[k] - np.delete(x, k, 0), axis=0) for k in range(len(x))])
    difference = np.sum(weights * samples[index], axis=0) / np.abs(weights).sum(axis=0)
    return np.append(difference, difference[0])


def _rivals(knots: Array, samples: Array) -> list[BSpline]:
    """Curves that the samples cannot tell from their spline. If it is right, they all coincide."""
    unresolved = _unresolved(knots, samples)
    # Noise shows where the samples crowd, but does its harm where they are sparse.
    noise = np.median(np.abs(unresolved)) * np.random.default_rng(0).normal(size=knots.size)
    noise[-1] = noise[0]
    shifts = [sign * _GAIN * shift for shift in (unresolved, noise) for sign in (-1, 1)]
    rivals = [_periodic_spline(knots, samples + shift) for shift in shifts]
    return [*rivals, _periodic_spline(knots, samples, _DEGREE + 2)]


def _doubt(knots: Array, samples: Array, spline: BSpline, sizes: Sizes) -> str:
    gaps = np.diff(knots)
    if gaps[-1] > max(0.25, 3 * gaps[:-1].max()):
        return f"cover only {1 - gaps[-1]:.0%} of the period: divide x by the period's length"
    if np.ptp(samples) <= 1e-12 * np.abs(samples).max():
        return ""
    x = np.append(knots[:-1, None] + np.outer(gaps, np.arange(4) / 4), knots[-1])
    slope, rivals = spline(x, 1), _rivals(knots, samples)
    ours, theirs = sizes(x, spline(x), slope), [sizes(x, each(x), each(x, 1)) for each in rivals]
    changes = {
        name: max(np.abs(each[name] - size).max() for each in theirs) / np.abs(size).max()
        for name, size in ours.items()
    }
    if (largest := max(changes.values())) < _NOTICEABLE:
        # Where the curve is flat, a last sample that belongs at x = 1 leaves no roughness.
        repeated = abs(samples[-2] - samples[0]) < 1e-6 * abs(samples[1] - samples[0])
        doubt = "end on their first value: if it belongs at x = 1, end x there, or all is stretched"
        return doubt if repeated and knots[0] == 0 else ""
    named_above = min(_NOTICEABLE, largest / 4)
    at_risk = " and ".join(name for name, change in changes.items() if change > named_above)
    worst = x[np.abs(rivals[0](x, 1) - slope).argmax()] % 1
    return (
        f"do not settle a smooth curve near x = {worst:.3g}, so {at_risk} may be wrong. If they "
        "are noisy or rounded, give more digits, or smooth a scan with read_profile. Write a "
        "corner or a jump as a function. If the last value repeats the first, end x on 1. "
        "Otherwise add samples there"
    )
