"""A smooth periodic curve through a table of exact values."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline, make_interp_spline

from ratchetlib.model.periodic import Periodic
from ratchetlib.support.arrays import Array
from ratchetlib.support.errors import warn
from ratchetlib.support.quadrature import UNIFORM, Panels

_DEGREE = 5  # the optimal force and the heat follow T″, which is then smooth as well
_EXCESS = 1.03  # of the ups and downs, that is worth a warning
_FEWEST, _MOST = 3, 200_000


class Spline(Periodic):
    def __init__(self, spline: BSpline, knots: Array) -> None:
        self._spline, self._slope_spline = spline, spline.derivative()
        self.panels = Panels.between(knots)

    def _value(self, x: Array) -> Array:
        return self._spline(x)

    def _slope(self, x: Array) -> Array:
        return self._slope_spline(x)


def spline_through(
    x: ArrayLike, values: ArrayLike, name: str, derivative: int
) -> tuple[BSpline, Array]:
    """The arguments of `Spline`. The heat follows the ups and downs of this `derivative`."""
    knots, samples = _one_period(x, values, name)
    degree = _DEGREE if knots.size > _DEGREE else 3
    spline = make_interp_spline(knots, samples, degree, bc_type="periodic")
    if doubt := _doubt(knots, samples, spline, derivative):
        warn(f"the samples of {name} {doubt}")
    return spline, np.union1d(knots % 1, UNIFORM.edges)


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


def _doubt(knots: Array, samples: Array, spline: BSpline, derivative: int) -> str:
    gaps = np.diff(knots)
    if gaps[-1] > max(0.25, 3 * gaps[:-1].max()):
        return f"cover only {1 - gaps[-1]:.0%} of the period: divide x by the period's length"
    x = (knots[:-1, None] + np.outer(gaps, np.arange(4) / 4)).ravel()
    # Four samples of a sinusoid can miss its crests by a fifth of their range.
    between, margin = spline(x), (0.05 if knots.size > 16 else 0.25) * np.ptp(samples)
    if max(between.max() - samples.max(), samples.min() - between.min()) > margin + 1e-12:
        return (
            "change so abruptly that a smooth curve overshoots them: add samples there, or write "
            "a jump or a corner as a function"
        )
    if knots.size < 24:
        return ""
    # Half of the samples give the same curve, unless it follows their noise.
    kept = np.append(np.arange(0, knots.size - 1, 2), -1)
    thinned = make_interp_spline(knots[kept], samples[kept], _DEGREE, bc_type="periodic")
    wiggly, calm = (np.abs(np.diff(curve(x, derivative))).sum() for curve in (spline, thinned))
    if wiggly > _EXCESS * calm + 1e-6 * np.abs(samples).max():
        return (
            "look noisy or rounded, or are too few for their detail. The curve follows every "
            "wiggle, which inflates the heat: give more digits, or smooth a scan with read_profile"
        )
    return ""
