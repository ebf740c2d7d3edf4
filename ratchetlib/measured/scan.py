"""`read_profile`: a measured scan as a smooth profile that knows its own uncertainty."""

import html
import math
import warnings
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ratchetlib.dynamics.steady import steady_state
from ratchetlib.errors import ProfileFileError, require_number
from ratchetlib.measured.columns import Readings, take_readings
from ratchetlib.measured.period import Placement, largest_gap, place
from ratchetlib.measured.smoothing import (
    MOST_POINTS,
    Smoother,
    bin_means,
    local_noise,
    refit_if_noise_is_correlated,
    typical_gap,
)
from ratchetlib.measured.source import read_lines
from ratchetlib.measured.table import read_table
from ratchetlib.model.periodic import FourierSeries
from ratchetlib.model.potentials import Potential
from ratchetlib.model.profiles import Profile
from ratchetlib.optimal.variational import optimal_potential
from ratchetlib.results import Result

_DRAWS = 100


class _SeriesProfile(FourierSeries, Profile):
    pass


class MeasuredProfile(Result, _SeriesProfile):
    """The smoothed scan, scaled to period 1 and mean 1.

    `T0` is in K and `period` in m, or None. `x` and `readings` are the scaled data, `points`
    is their number, `noise` their scatter, and `smoothing` what was applied. `notes` say what was
    assumed or dropped, and `warnings` what is doubtful.
    """

    _shown = ("T0", "period", "points", "noise", "smoothing")

    def __init__(
        self,
        readings: Readings,
        placement: Placement,
        smoothing: float | None,
        notes: list[str],
        alerts: list[str],
    ) -> None:
        known = np.isfinite(readings.T)
        phase, T = readings.x[known] / placement.length, readings.T[known]
        mirrored = placement.mirror_at is not None
        self._origin = (placement.mirror_at or 0) / placement.length
        gap = largest_gap(np.append(phase, 2 * self._origin - phase) if mirrored else phase)
        if gap > 0.4:
            raise ProfileFileError(
                f"{gap:.0%} of the period has no data: remove stray rows, or check --period"
            )
        if gap > max(0.05, 10 / T.size):
            alerts.append(f"{gap:.0%} of the period has no data, and the fit is a guess there")

        self._smoother = Smoother(phase - self._origin, T, even=mirrored)
        self._cautious = refit_if_noise_is_correlated(
            phase - self._origin, T, mirrored, self._smoother
        )
        self.smoothing = self._smoother.smoothing if smoothing is None else smoothing
        amplitudes = self._smoother.amplitudes(self.smoothing)
        mean = float(amplitudes[0].real)
        super().__init__(self._scaled(amplitudes))
        self.T0 = mean if readings.T_in_kelvin else None
        self.period = placement.metres and float(f"{placement.metres:.12g}")
        order = np.argsort(phase % 1)
        self.x, self.readings = phase[order] % 1, T[order] / mean
        self.points, self.noise = int(T.size), self._smoother.noise / mean
        self.notes, self.warnings = tuple(notes), (*alerts, *self._doubts())

    def _scaled(self, amplitudes: NDArray[np.complex128]) -> NDArray[np.complex128]:
        shift = np.exp(-2j * np.pi * np.arange(amplitudes.size) * self._origin)
        return amplitudes * shift / amplitudes[0].real

    def _doubts(self) -> Iterator[str]:
        fit = self(np.arange(4096) / 4096)
        if fit.min() <= 0:
            raise ProfileFileError(
                "the smoothed temperature falls below 0 K: remove outliers, check --T-unit, "
                "or raise --smoothing"
            )
        swing = np.ptp(fit)
        if self._smoother.evidence < 10 or swing < 2 * self.noise:
            yield (
                f"the variation of the temperature ({swing:.2g} T0) is not clearly above the noise "
                f"({self.noise:.2g} T0): the current may be an artefact"
            )
            return
        x, data, _ = bin_means(self.x, self.readings, MOST_POINTS)
        residuals, scatter = np.abs(data - self(x)), local_noise(data)
        ahead = np.append(x[1:], x[0] + 1)
        fitted_steps = np.abs(self(ahead) - self(x)) * (
            ahead - x < 3 * typical_gap(np.sort(ahead - x)[:-1])
        )
        steps = np.abs(np.roll(data, -1) - data) * (fitted_steps > 0) - 6 * scatter
        steepest = np.maximum(fitted_steps, steps)
        if steepest.max() > 0.25 * swing:
            yield (
                f"the scan does not resolve its steepest part, near x = {x[steepest.argmax()]:.3f} "
                "periods: unless that is an outlier, the true optimum is higher than reported"
            )
        elif residuals.max() > 7 * scatter + 0.02 * swing:
            yield (
                f"the fit misses the data near x = {x[residuals.argmax()]:.3f} periods: an "
                "outlier, too much smoothing, or a feature that the scan does not resolve"
            )
        if self._cautious is not self._smoother and self.smoothing < 0.6 * self._cautious.smoothing:
            yield (
                "the fit follows ripples that look like blurred noise, and inflate the current: "
                f"unless they are real, give --smoothing {self._cautious.smoothing:.2g}"
            )
        elif self.smoothing < 0.6 * self._smoother.smoothing:
            yield (
                f"the data call for a smoothing of {self._smoother.smoothing:.2g}: "
                "with less, noise inflates the current"
            )
        if self.T0 is not None and self.T0 < 100:
            yield f"the mean temperature is only {self.T0:.3g} K: for °C, give --T-unit C"

    @cached_property
    def _alternatives(self) -> list[Profile]:
        rng, smoother = np.random.default_rng(0), self._cautious
        draws = (smoother.amplitudes(smoother.smoothing, rng) for _ in range(_DRAWS))
        return [_SeriesProfile(self._scaled(draw)) for draw in draws]

    def current_error(self, f: float, potential: Potential | None = None) -> float:
        """One standard error of the optimal current at the load f, or of a given potential's.

        It is the root mean square change over profiles that fit the data as well as this one.
        They include roughness that the noise could hide, and so allow for the bias of smoothing.
        """

        def current(T: Profile) -> float:
            if potential is None:
                return optimal_potential(T, f).current
            return steady_state(T, potential, f).current

        own = current(self)
        return math.hypot(*(current(T) - own for T in self._alternatives)) / math.sqrt(_DRAWS)

    def plot(self) -> Any:
        """A matplotlib figure of the data, the fit and the residuals."""
        from ratchetlib.display.scan import scan_figure

        return scan_figure(self)

    def _repr_html_(self) -> str:
        remarks = [*self.notes, *(f"Warning: {text}" for text in self.warnings)]
        items = "".join(f"<li>{html.escape(remark)}</li>" for remark in remarks)
        return f"{super()._repr_html_()}<ul>{items}</ul>"


def read_profile(
    path: str | Path,
    *,
    x_column: str | int | None = None,
    T_column: str | int | None = None,
    x_unit: str | None = None,
    T_unit: str | None = None,
    period: float | str | None = None,
    mirror: bool = False,
    smoothing: float | None = None,
) -> MeasuredProfile:
    """Read a temperature scan from text, CSV or .xlsx, and smooth it.

    Columns are named, or counted from 1. `period` is in metres or text such as "50um"; if x has
    no unit it is the length of the scan. `mirror` completes half a period. `smoothing` is the
    shortest wavelength kept, in periods; by default the data decide.

    >>> from ratchetlib import SAMPLE_SCAN
    >>> scan = read_profile(SAMPLE_SCAN)
    >>> f"{scan.T0:.0f} K, {scan.period * 1e6:.0f} µm"
    '301 K, 20 µm'
    """
    if smoothing is not None:
        smoothing = require_number("smoothing", smoothing, at_least=0, at_most=1)
    notes: list[str] = []
    alerts: list[str] = []
    try:
        table = read_table(read_lines(Path(path), notes), notes)
        readings = take_readings(table, x_column, T_column, x_unit, T_unit, notes, alerts)
        if np.nanmax(readings.T) - np.nanmin(readings.T) < 1e-12 * np.nanmax(readings.T):
            raise ProfileFileError("the temperature is constant, so there is no ratchet")
        placement = place(readings, period, mirror, notes, alerts)
        profile = MeasuredProfile(readings, placement, smoothing, notes, alerts)
    except ProfileFileError as error:
        raise ProfileFileError(f"{path}: {error}") from None
    for text in profile.warnings:
        warnings.warn(f"{path}: {text}", stacklevel=2)
    return profile
