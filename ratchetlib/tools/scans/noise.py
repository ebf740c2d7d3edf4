"""Simple statistics of points along x, which need no fit."""

import math

import numpy as np
from scipy.ndimage import median_filter

from ratchetlib.support.arrays import Array

MEDIAN_OF_NOISE = 0.6745  # the median size of Gaussian noise, in standard deviations
_EVEN = 0.02  # gaps that vary by a smaller share count as equal
_HOLE = 2.5  # steps: on a grid, two missing points in a row


def bin_means(
    x: Array, y: Array, bins: int, weights: Array | None = None
) -> tuple[Array, Array, Array]:
    """Mean x, mean y and total weight in each occupied bin. Few points are returned as they are."""
    if x.size <= bins:
        return x, y, np.ones(x.size) if weights is None else weights
    if (x[1:] < x[:-1]).any():
        order = np.argsort(x, kind="stable")
        x, y, weights = x[order], y[order], None if weights is None else weights[order]
    edges = x[0] + (np.arange(bins) - 1e-9) * ((x[-1] - x[0]) / bins)  # grid points fall inside
    starts = np.searchsorted(x, edges)
    starts = starts[np.diff(starts, prepend=-1) > 0]
    totals = np.diff(starts, append=x.size) if weights is None else np.add.reduceat(weights, starts)
    sum_x, sum_y = (np.add.reduceat(v if weights is None else weights * v, starts) for v in (x, y))
    return sum_x / totals, sum_y / totals, totals.astype(float)


def local_noise(y: Array) -> float:
    """The noise from fourth differences of neighbours. The median ignores steps and spikes."""
    return float(np.median(np.abs(np.diff(y, 4))) / (MEDIAN_OF_NOISE * math.sqrt(70)))


def typical_gap(gaps: Array) -> float:
    """The median by length, which near-duplicate points do not pull towards 0."""
    ordered = np.sort(gaps[:: 1 + 2 * (gaps.size // 200_000)])  # a sample of many will do
    return float(ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)])


def widest_steps(x: Array) -> Array:
    """For each gap, the width beyond which it is a hole. Scattered points leave wider steps."""
    gaps = np.maximum(np.diff(x), 1e-12 * np.ptp(x))
    usual = median_filter(gaps, 7)
    return _HOLE * usual * np.exp(5 * np.median(np.abs(np.log(gaps / usual))))


def is_graded(x: Array) -> bool:
    """Its gaps differ but, unlike scattered or rounded ones, each is much like the next."""
    gaps = np.diff(few := x[:: 1 + x.size // 2000])
    sizes = np.log(gaps[gaps <= widest_steps(few)])
    return bool(sizes.std() > max(_EVEN, np.diff(sizes).std()))
