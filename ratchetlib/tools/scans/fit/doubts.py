"""What the data, set against their fit, leave doubtful."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import median_filter

from ratchetlib.model import Profile
from ratchetlib.support.arrays import Array
from ratchetlib.support.errors import ProfileFileError
from ratchetlib.tools.scans.noise import local_noise, typical_gap

WIDEST_GAP = 0.4  # of the period


def gap_doubts(phase: Array, points: int) -> Iterator[str]:
    ordered = np.sort(phase - np.floor(phase), kind="stable")  # quick, since nearly in order
    gap = float(np.diff(ordered, append=ordered[0] + 1).max())
    if gap > WIDEST_GAP:
        raise ProfileFileError(
            f"{gap:.0%} of the period has no data: crop stray rows with --x-range, or check "
            "--period and --mirror-at"
        )
    if gap > max(0.05, 10 / points):
        yield f"{gap:.0%} of the period has no data, and the fit is a guess there"


def outlier_doubt(x: Array, data: Array) -> str:
    """A marker such as 9999 would otherwise pass for noise."""
    usual = median_filter(data, 5, mode="wrap")
    distance = np.abs(data - usual)
    if distance.max() <= max(3 * np.ptp(usual), 20 * local_noise(data)):
        return ""
    return (
        f"an outlier near x = {x[distance.argmax()]:.3f} periods lies far beyond all other "
        "readings, and spoils the fit: if it marks a missing value, leave it empty"
    )


def fit_doubts(fit: Profile, swing: float, x: Array, data: Array) -> Iterator[str]:
    residuals, scatter = np.abs(data - fit(x)), local_noise(data)
    ahead = np.append(x[1:], x[0] + 1)
    close = ahead - x < 3 * typical_gap(np.sort(ahead - x)[:-1])
    fitted_steps = np.abs(fit(ahead) - fit(x)) * close
    steps = np.abs(np.roll(data, -1) - data) * (fitted_steps > 0) - 6 * scatter
    steepest = np.maximum(fitted_steps, steps)
    if steepest.max() > 0.25 * swing:
        yield (
            f"the scan does not resolve its steepest part, near x = {x[steepest.argmax()]:.3f} "
            "periods. If that is real, the true optimum is higher than reported; if it is an "
            "outlier or a lead, remove it or crop it with --x-range"
        )
    elif residuals.max() > 7 * scatter + 0.02 * swing:
        yield (
            f"the fit misses the data near x = {x[residuals.argmax()]:.3f} periods: an "
            "outlier, too much smoothing, or a feature that the scan does not resolve"
        )
