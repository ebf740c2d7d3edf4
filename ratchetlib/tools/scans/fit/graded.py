"""On a graded mesh we fit ln T against a coordinate u(x) in which the points are nearly even.

One strength of smoothing in u is finer in x where the points are closer. The logarithm keeps the
fit positive, however high a peak stands beside it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import BSpline
from scipy.ndimage import maximum_filter, median_filter

from ratchetlib.model import FourierSeries, Profile, SeriesProfile, WarpedProfile
from ratchetlib.support.arrays import Array
from ratchetlib.support.quadrature import Panels, Piecewise
from ratchetlib.tools.scans.fit.doubts import misses, once_round, range_doubt
from ratchetlib.tools.scans.fit.smoothing import DECISIVE, Smoother
from ratchetlib.tools.scans.noise import is_graded, local_noise

_DEGREE = 5  # of u, whose slope is then the density of points over this many gaps
_GRADED = 2  # the least ratio of those densities
_STEEPER = 8  # a wall's last step against the one before it; more is a lone spike
_MOST_KNOTS, _MOST_COMPARED = 128, 500
_ENDS = np.array([0, 1])


class Frame(NamedTuple):
    """What is fitted against what. Without a ruler, it is T against the phase from `origin`."""

    origin: float
    ruler: Piecewise | None = None
    kelvin: float = 1  # a typical T
    steep: bool = False  # whether the ruler makes room where the points are too few

    def data(self, phase: Array, T: Array, weights: Array) -> tuple[Array, Array, Array]:
        """The noise stays one of T, so that the likelihoods of both frames can be compared."""
        if not self.ruler:
            return phase - self.origin, T, weights
        u = self.ruler((phase - self.origin) % 1)
        return u, self.kelvin * np.log(T), weights * (T / self.kelvin) ** 2

    def curve(self, amplitudes: NDArray[np.complex128]) -> tuple[Profile, float]:
        """The fit with the mean 1, and the mean that it had."""
        if self.ruler:
            curve = WarpedProfile(FourierSeries(amplitudes / self.kelvin), self.ruler, self.origin)
            return curve, curve.mean
        shift = np.exp(-2j * np.pi * np.arange(amplitudes.size) * self.origin)
        return SeriesProfile(amplitudes * shift / amplitudes[0].real), float(amplitudes[0].real)


def best_frame(phase: Array, T: Array, weights: Array, origin: float, even: bool) -> Frame:
    """The plain frame, unless the graded one is clearly more likely, or the plain fit rings.

    If the better of them misses readings, as at a cold wall, the ruler also counts the climb.
    """
    few = [each[:: 1 + phase.size // _MOST_COMPARED] for each in (phase, T, weights)]
    x, data = once_round(few[0] - origin, few[1], 0, even)
    points = _knots(phase - origin, even)
    frame, smoother = Frame(origin), Smoother(few[0] - origin, few[1], few[2], even)
    widths = (np.roll(points, -_DEGREE) - points) % 1
    if widths.max() >= _GRADED * widths.min():
        # One of the profiles that it allows: those set its error bar, and ring sooner than it does.
        drawn = smoother.amplitudes(smoother.smoothing, np.random.default_rng(0))
        curve, mean = Frame(0).curve(drawn)
        rings = is_graded(points) and range_doubt(curve, smoother.noise / mean, x, data / mean)
        graded = Frame(origin, _ruler(points), float(T.mean()))
        other = Smoother(*graded.data(*few), even)
        if rings or other.deviance < smoother.deviance - DECISIVE / 2:
            frame, smoother = graded, other
    curve, mean = frame.curve(smoother.amplitudes(smoother.smoothing))
    if not misses(curve, local_noise(data) / mean, x + origin, data / mean, 0.002).any():
        return frame
    steep = Frame(origin, _ruler(_knots(_along_the_climb(x, data), even)), float(T.mean()), True)
    return (
        steep
        if Smoother(*steep.data(*few), even).deviance < smoother.deviance - DECISIVE
        else frame
    )


def _knots(phase: Array, even: bool) -> Array:
    phase = phase[:: 1 + phase.size // (100 * _MOST_KNOTS)]
    points = np.unique((np.abs(phase - np.round(phase)) if even else phase).round(9) % 1)
    points = points[:: 1 + points.size // _MOST_KNOTS]
    return np.unique(np.append(points, -points if even else []).round(9) % 1)


def _along_the_climb(x: Array, T: Array) -> Array:
    """As many points, of which half follow the change of ln T. A lone spike draws none."""
    levels = np.log([T, median_filter(T, 3, mode="wrap")])
    climb, steady = np.abs(np.roll(levels, -1, axis=1) - levels)
    climb = np.minimum(climb, _STEEPER * maximum_filter(steady, 3, mode="wrap"))
    count = np.append(0, np.cumsum(1 + climb / (climb.mean() or 1)))
    return np.interp(np.arange(x.size) * count[-1] / x.size, count, np.append(x, x[0] + 1))


def _ruler(points: Array) -> Piecewise:
    """A spline whose coefficients count its knots is smooth, and rises by about 1 from each."""
    knots, panels = np.add.outer(np.arange(-2, 3), points).ravel(), Panels.between(points, _ENDS)
    count = BSpline(knots, np.arange(knots.size - _DEGREE), _DEGREE)
    return panels.interpolate((count(panels.x) - count(0)) / points.size)
