"""A periodic smoother that penalises the third derivative, its strength chosen by REML.

The fit is a Fourier series. For even spacing, mode k is damped by 1/(1 + (k s)⁶), so the
smoothing s is the wavelength, in periods, that is halved. Read as a prior on the modes, the
penalty also says how uncertain the fit is.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar

from ratchetlib.model import FourierSeries
from ratchetlib.support.arrays import Array
from ratchetlib.tools.scans.noise import MEDIAN_OF_NOISE, bin_means, typical_gap

MOST_POINTS = 2048
FEW_POINTS = 25  # fewer cannot tell noise from structure
DECISIVE = 12  # a difference of deviances, or a likelihood ratio of 400
_MOST_MODES = 256
_HAIR = 0.02  # of the usual gap between points
_STRONGEST = 0.5  # keeps the first mode, so that pure noise gives a small current and not none


class Smoother:
    """Fits y at the phases, which are in periods. With `even`, symmetric about phase 0.

    `noise` is that of a point of weight 1. Unless it is given, the fit's own scatter decides it.
    """

    def __init__(
        self,
        phase: Array,
        y: Array,
        weights: Array | None = None,
        even: bool = False,
        most_modes: int = _MOST_MODES,
        noise: float | None = None,
    ) -> None:
        self._known_noise = noise
        phase, y, counts = bin_means(phase - np.floor(phase), y, MOST_POINTS, weights)
        self._even, self._total, self._freedom = even, counts.sum(), y.size - 1
        distinct = np.unique(phase.round(6)).size
        self._k = np.arange(1, min(distinct - 1 if even else distinct // 2, most_modes) + 1)
        angles = 2 * np.pi * np.outer(phase, self._k)
        design = np.cos(angles) if even else np.hstack([np.cos(angles), np.sin(angles)])
        self._prior = np.tile(self._k, 1 if even else 2) ** -3.0
        self._mean, self._column_means = counts @ y / self._total, counts @ design / self._total

        root = np.sqrt(counts)
        scaled = (design - self._column_means) * self._prior * root[:, None]
        left, self._singular, self._right = np.linalg.svd(scaled, full_matrices=False)
        centred = (y - self._mean) * root
        self._signal = centred @ left
        self._unexplained = float(np.sum((centred - left @ self._signal) ** 2))
        self._variation = float(centred @ centred)

        trials = np.linspace(math.log(0.03 / self._k.size), math.log(_STRONGEST), 40)
        best = int(np.argmin([self._criterion(trial) for trial in trials]))
        bounds = trials[max(best - 1, 0)], trials[min(best + 1, 39)]
        found = minimize_scalar(self._criterion, bounds=bounds, options={"xatol": 1e-8})
        self.smoothing = math.exp(found.x)
        self.deviance = float(found.fun)  # −2 ln likelihood, up to a constant
        self.noise = noise or math.sqrt(self._misfit(self.smoothing) / self._freedom)

    @property
    def evidence(self) -> float:
        """Twice the log likelihood ratio against a constant temperature."""
        return self._surprise(self._variation) - self.deviance

    def _penalty(self, smoothing: float) -> float:
        return self._total / 2 * max(smoothing, 0.01 / self._k.size) ** 6

    def _misfit(self, smoothing: float) -> float:
        damped = self._signal**2 / (1 + self._singular**2 / self._penalty(smoothing))
        return self._unexplained + float(damped.sum()) + 1e-24 * self._variation

    def _criterion(self, log_smoothing: float) -> float:
        smoothing = math.exp(log_smoothing)
        volume = np.log1p(self._singular**2 / self._penalty(smoothing)).sum()
        return self._surprise(self._misfit(smoothing)) + float(volume)

    def _surprise(self, misfit: float) -> float:
        """Its share of −2 ln likelihood."""
        if self._known_noise:
            return misfit / self._known_noise**2
        return self._freedom * math.log(misfit)

    def amplitudes(
        self, smoothing: float, rng: np.random.Generator | None = None
    ) -> NDArray[np.complex128]:
        """The fit's Fourier amplitudes; with `rng`, those of one profile that the data allow."""
        precision = self._singular**2 + self._penalty(smoothing)
        hidden = self._singular * self._signal / precision
        if rng:
            # Drawn for the modes, since the signs of singular vectors depend on the processor.
            draws = self._right @ rng.standard_normal(self._prior.size)
            hidden = hidden + self.noise * draws / np.sqrt(precision)
        terms = hidden @ self._right * self._prior
        modes = terms if self._even else terms[: self._k.size] - 1j * terms[self._k.size :]
        return np.append(self._mean - self._column_means @ terms, modes).astype(complex)


def fit_heeding_repeats(
    phase: Array, y: Array, weights: Array, even: bool, noise: float | None
) -> tuple[Smoother, str]:
    """What scatters about the fit far more than the repeats do is structure, and is followed.

    But repeats also confirm a detector's fixed pattern, which enough points show to be white.
    """
    plain = Smoother(phase, y, weights, even)
    if not noise or plain.noise < noise * (1.25 + 4 / math.sqrt(y.size)):
        return plain, ""
    confirmed = Smoother(phase, y, weights, even, noise=noise)
    smooth = FourierSeries(plain.amplitudes(plain.smoothing))(phase)
    if not _like_noise(y - smooth) or plain.noise > 0.1 * np.ptp(smooth):
        return confirmed, ""
    return confirmed if y.size < FEW_POINTS else plain, (
        "every repeat shows the same ripples, like a detector's pattern: --smoothing="
        f"{plain.smoothing:.2g} removes them, and --smoothing={confirmed.smoothing:.2g} keeps them"
    )


def aligned(phase: Array, even: bool) -> Array:
    """Points that folding puts nearly on top of each other, put exactly so.

    With an error in the period or in the last digit of x, clean data would have equal values a
    hair apart, and be fitted by a staircase.
    """
    if np.ptp(phase) <= (0.5 if even else 1) or phase.size > 100 * MOST_POINTS:
        return phase
    folded = np.abs(phase - np.round(phase)) if even else phase - np.floor(phase)
    order = np.argsort(folded)
    gaps = np.diff(folded[order], append=folded.min() + (0.5 if even else 1))
    near = _HAIR * typical_gap(gaps)
    cluster = np.append(0, np.cumsum(gaps[:-1] > near))
    if not even and gaps[-1] <= near:  # the last ones belong to the first
        folded[order[cluster == cluster[-1]]] -= 1
        cluster[cluster == cluster[-1]] = 0
    centres = (np.bincount(cluster, folded[order]) / np.bincount(cluster))[cluster]
    if np.abs(centres - folded[order]).max() > 2 * near or cluster.max() > 0.85 * phase.size:
        return phase
    folded[order] = centres
    return folded


def refit_if_noise_is_correlated(phase: Array, y: Array, even: bool, fit: Smoother) -> Smoother:
    """The fit to points far enough apart to be independent; `fit` itself if they already are.

    Blurred noise passes for signal, until thinning makes it white again. Unlike real
    features, it then leaves residuals that are of one size all over the period, have no single
    wavelength, and are small against the profile.
    """
    phase, y, _ = bin_means(phase - np.floor(phase), y, MOST_POINTS)
    order, best = np.argsort(phase), fit
    phase, y = phase[order], y[order]
    for points in (400, 200, 100, 50, 25):
        stride = y.size // points
        if stride < 2:
            continue
        thin = Smoother(phase[::stride], y[::stride], None, even, most_modes=60)
        smooth = FourierSeries(thin.amplitudes(thin.smoothing))(phase)
        typical = np.median(np.abs(y - smooth)) / MEDIAN_OF_NOISE
        matters = typical > 0.002 * np.ptp(y) and thin.smoothing * points > 4
        coarser = typical > 1.4 * best.noise and thin.smoothing > 2 * fit.smoothing
        if matters and coarser and _like_noise(y - smooth) and typical < 0.1 * np.ptp(smooth):
            best = thin
    return best


def _like_noise(residuals: Array) -> bool:
    """Of one size all over the period, and with no single wavelength."""
    typical = np.median(np.abs(residuals)) / MEDIAN_OF_NOISE
    power = np.abs(np.fft.rfft(residuals)) ** 2
    return bool(typical > 0.75 * np.sqrt(np.mean(residuals**2)) and power.max() < 0.5 * power.sum())
