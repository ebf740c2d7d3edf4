"""What the data, set against their fit, leave doubtful."""

import numpy as np
from scipy.ndimage import median_filter

from ratchetlib.model import Profile
from ratchetlib.support.arrays import Array
from ratchetlib.support.errors import ProfileFileError
from ratchetlib.tools.scans.context import FEWEST_POINTS
from ratchetlib.tools.scans.noise import local_noise, widest_steps

WIDEST_GAP = 0.4  # of the period
_HARMLESS = 0.05, 0.125  # of the period: gaps of ten steps in all pass, within these bounds
_MOST_SEARCHED = 50_000  # points, for holes
_STEEP = 0.25  # of the swing, from one point to the next
_CLUSTERED = 0.85  # of the period: with more in many holes, the points are repeats at few places


def holes(phase: Array, axis: float, mirrored: bool) -> Array:
    """The widths of the stretches without data, after folding. `phase` is in rising order."""
    phase = phase[:: 1 + phase.size // _MOST_SEARCHED]
    steps = widest_steps(phase)
    x, allowed = once_round(phase, np.append(steps, steps[-1]), axis, mirrored)
    gaps = np.diff(x, append=x[0] + 1)
    return gaps[(gaps > np.maximum(allowed, np.roll(allowed, -1))) | (gaps > WIDEST_GAP)]


def gap_doubt(widths: Array, points: int) -> str:
    if widths.max(initial=0) > WIDEST_GAP:
        raise ProfileFileError(
            f"{widths.sum():.0%} of the period has no data: crop stray rows with --x-range, or "
            "check --period and --mirror-at"
        )
    share = widths.sum()
    harmless = np.clip(10 * (1 - share) / points, *_HARMLESS)
    if share < harmless or (share > _CLUSTERED and widths.size >= FEWEST_POINTS):
        return ""
    return (
        f"{share:.0%} of the period has no data, in {widths.size} gap(s): the fit is a guess there"
    )


def once_round(x: Array, data: Array, axis: float, mirrored: bool) -> tuple[Array, Array]:
    """In order over one period, with any mirror images."""
    x, first = np.unique(
        np.append(x, 2 * axis - x if mirrored else []).round(9) % 1, return_index=True
    )
    return x, np.tile(data, 2)[first]


def outlier_doubt(x: Array, data: Array) -> str:
    """A marker such as 9999 would otherwise pass for noise."""
    usual = median_filter(data, 5, mode="wrap")
    distance = np.abs(data - usual)
    if distance.max() <= max(3 * np.ptp(usual), 20 * local_noise(data)):
        return ""
    return (
        f"an outlier near x = {x[distance.argmax()]:.3f} periods lies far beyond all other "
        "readings: if it marks a missing value, leave it empty; if not, measure more points there"
    )


def range_doubt(fit: Profile, noise: float, x: Array, data: Array) -> str:
    """In each gap the fit should stay within the two readings on either side, or nearly so."""
    gaps = np.maximum(np.diff(x, append=x[0] + 1), 1e-12)
    between = fit(x[:, None] + np.outer(gaps, np.linspace(0, 1, 9)))
    around = np.array([np.roll(data, shift) for shift in (1, 0, -1, -2)])
    low, high = around.min(axis=0), around.max(axis=0)
    beyond = np.maximum(between.max(axis=1) - high, low - between.min(axis=1))
    # A true peak between two points rises above them, but less than the slopes beside them say.
    slopes = np.abs(np.roll(data, -1) - data) / gaps
    peak = gaps / 2 * np.minimum(np.roll(slopes, 1), np.roll(slopes, -1))
    excess = beyond - peak - 4 * noise - 0.005 * np.ptp(data)
    if excess.max() <= 0:
        return ""
    return (
        f"the fit does not resolve the profile near x = {x[excess.argmax()] % 1:.3f} periods, and "
        f"leaves the range of the readings there by {beyond[excess.argmax()]:.2g} T0: measure more "
        "points, lower any --smoothing, or crop what is not the profile with --x-range"
    )


def steepness_doubt(fit: Profile, noise: float, x: Array, data: Array) -> str:
    fitted, swing = fit(x), np.ptp(fit(fit.panels.x))
    steps = np.maximum(
        np.abs(np.roll(fitted, -1) - fitted), np.abs(np.roll(data, -1) - data) - 6 * noise
    )
    slopes = steps / np.maximum(np.diff(x, append=x[0] + 1), 1e-12)
    abrupt = steps * (slopes > 3 * np.minimum(np.roll(slopes, 1), np.roll(slopes, -1)))
    if abrupt.max() > _STEEP * swing:
        return (
            f"the scan does not resolve its steepest part, near x = {x[abrupt.argmax()]:.3f} "
            "periods. If that is real, the true optimum is higher than reported; if it is not the "
            "profile, crop it with --x-range"
        )
    return ""


def misses(fit: Profile, noise: float, x: Array, data: Array, share: float) -> Array:
    """By how much each reading lies beyond its noise, if any does so by this share of the swing."""
    residuals = data - fit(x)
    beyond = residuals - residuals.clip(-3 * noise, 3 * noise)
    return beyond * (np.abs(beyond).max() > 4 * noise + share * np.ptp(data))
