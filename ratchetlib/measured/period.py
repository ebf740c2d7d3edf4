"""How the scan maps onto one period: as it stands, folded, or mirrored."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from ratchetlib.errors import ProfileFileError, require_number
from ratchetlib.measured.columns import Readings
from ratchetlib.measured.quantities import parse_quantity
from ratchetlib.measured.smoothing import Smoother, bin_means, local_noise, typical_gap
from ratchetlib.quadrature import Array

_MOST_CYCLES = 8  # that one search for a repeat can resolve


@dataclass(frozen=True)
class Placement:
    length: float  # of one period, in the units of the readings
    metres: float | None
    mirror_at: float | None = None


class _Scan:
    def __init__(self, readings: Readings) -> None:
        known = np.isfinite(readings.T)
        self.x, self.T = readings.x[known], readings.T[known]
        # Empty bins still show how far the scan reached.
        self.start, self.span = float(readings.x[0]), float(np.ptp(readings.x))
        gaps = np.diff(readings.x)
        usual = typical_gap(gaps)
        on_grid = gaps[np.abs(gaps - usual) < 0.15 * usual].sum() > 0.6 * self.span
        self.step = self.span / (round(self.span / usual) if on_grid else gaps.size)
        self.coarse_x, self.coarse_T, _ = bin_means(self.x, self.T, 600)
        self.unplaced = readings.unplaced
        self.unit = " m" if readings.x_in_metres else ""

    def folded(self, length: float) -> Smoother:
        return Smoother(self.coarse_x / length, self.coarse_T, even=False, most_modes=40)

    def whole_length(self, mirror: bool) -> float:
        """The span, plus one step unless the scan includes both of its ends."""
        closed, open_ended = self.span, self.span + self.step
        if not mirror and self.x.size <= 600:
            preference = self.folded(open_ended).deviance - self.folded(closed).deviance
            if abs(preference) > 12:
                return closed if preference > 0 else open_ended
        # People choose round periods. Rows without a position may have come from the ends.
        longer = [open_ended + lost * self.step for lost in range(1, min(self.unplaced, 3) + 1)]
        return min([open_ended, closed, *longer], key=_digits)

    def ends_mismatch(self) -> float:
        """The jump from the last point back to the first, if it exceeds every jump inside."""
        _, T, _ = bin_means(self.x, self.T, 64)
        jump = abs(T[-1] - T[0])
        return jump if jump > max(1.5 * np.abs(np.diff(T)).max(), 0.05 * np.ptp(T)) else 0.0

    def first(self, length: float) -> "_Scan":
        """The scan's first stretch of this length."""
        inside = self.x <= self.x[0] + length
        if inside.all() or inside.sum() < 20:
            return self
        return _Scan(Readings(self.x[inside], self.T[inside], bool(self.unit), True, 0))

    def wavelength(self) -> float:
        """That of the strongest Fourier component."""
        even = np.interp(np.linspace(self.x[0], self.x[-1], self.x.size), self.x, self.T)
        return self.span / (1 + int(np.abs(np.fft.rfft(even))[1:].argmax()))

    def suspected_repeats(self) -> list[float]:
        """Shifts that map the scan nearly onto itself, shortest first."""
        x, T = self.coarse_x, self.coarse_T
        noise = local_noise(T) ** 2
        signal = T.var() - noise
        if x.size < 20 or signal < noise:
            return []
        shifts = np.linspace(0, 0.85, 681)[1:] * np.ptp(x)
        mismatch, telling = np.empty(shifts.size), np.empty(shifts.size, bool)
        for index, shift in enumerate(shifts):
            inside = x + shift <= x[-1]
            difference = np.interp(x[inside] + shift, x, T) - T[inside]
            mismatch[index] = (np.mean(difference**2) - 2 * noise) / signal
            # Two flat stretches always match, and prove nothing.
            telling[index] = inside.sum() > 4 and T[inside].var() > 0.02 * signal + 2 * noise
        has_differed = np.maximum.accumulate(mismatch) > 0.5
        close = np.flatnonzero(telling & has_differed & (mismatch < 0.02 + noise / signal))
        valleys = np.split(close, np.flatnonzero(np.diff(close) > 3) + 1) if close.size else []
        return [float(shifts[valley[mismatch[valley].argmin()]]) for valley in valleys[:4]]

    def sharpen(self, length: float) -> float:
        reach = min(self.span / 200, length**2 / self.span / 6)
        # Bins along x would blur a scan of many periods, so take a sample of its points instead.
        sample = np.random.default_rng(0).permutation(self.x.size)[:600]
        many = self.span > _MOST_CYCLES * length
        x, T = (self.x[sample], self.T[sample]) if many else (self.coarse_x, self.coarse_T)

        def deviance(shift: float) -> float:
            return Smoother(x / (length + shift * reach), T, even=False, most_modes=40).deviance

        return length + float(minimize_scalar(deviance, bounds=(-1, 1)).x) * reach

    def folds_well(self, length: float) -> bool:
        """Whether folding leaves no more scatter than fitting the scan as it stands."""
        unfolded = Smoother(
            (self.coarse_x - self.start) / (2 * self.span), self.coarse_T, True, 200
        )
        folded = Smoother(self.coarse_x / length, self.coarse_T, even=False, most_modes=100)
        return folded.noise < 1.3 * unfolded.noise + 0.003 * float(np.ptp(self.T))


def _digits(number: float) -> int:
    return next(n for n in range(9) if n == 8 or abs(float(f"{number:.{n}e}") / number - 1) < 2e-6)


def _stated(period: float | str, scan: _Scan, in_metres: bool) -> tuple[float, bool]:
    """The period, and whether it is in metres and not in the file's own unitless x."""
    if not isinstance(period, str):
        return require_number("period", period, above=0), True
    value, has_unit = parse_quantity("period", period, "m", "50um")
    require_number("period", value, above=0)
    return value, has_unit or in_metres or not 4 * scan.step < value < 3 * scan.span


def place(
    readings: Readings,
    period: float | str | None,
    mirror: bool,
    notes: list[str],
    alerts: list[str],
) -> Placement:
    scan, known = _Scan(readings), readings.x_in_metres
    whole = scan.whole_length(mirror)
    metres_per_unit, length = (1.0 if known else None), None
    if period is not None:
        value, in_metres = _stated(period, scan, known)
        if in_metres and not known:
            metres_per_unit = value / whole
            notes.append(f"took {value:.6g} m as the length of the scan")
        else:
            length = value

    if mirror:
        if length is not None and abs(length / 2 - whole) > 0.02 * whole + scan.step:
            raise ProfileFileError(
                f"--mirror needs half a period, but the scan is {whole:.6g}{scan.unit} long and "
                f"--period is {length:.6g}{scan.unit}: give the full period, or leave it out"
            )
        length = length or 2 * whole
        notes.append(f"mirrored the scan, which makes the period {length:.6g}{scan.unit}")
        centre = scan.start + scan.span / 2
        return Placement(length, metres_per_unit and length * metres_per_unit, centre - length / 4)

    if length is None:
        length = _find_period(scan, whole, notes, alerts)
    else:
        _check_period(scan, length, notes, alerts)
    return Placement(length, metres_per_unit and length * metres_per_unit)


def _find_period(scan: _Scan, whole: float, notes: list[str], alerts: list[str]) -> float:
    opening = scan.first(_MOST_CYCLES * scan.wavelength())
    suspects = [opening.sharpen(suspect) for suspect in opening.suspected_repeats()]
    if length := next(filter(opening.folds_well, suspects), None):
        stretch = opening.span
        while stretch < 0.99 * scan.span:
            stretch *= 3
            length = scan.first(stretch).sharpen(length)
        notes.append(
            f"found that the scan repeats with the period {length:.5g}{scan.unit}, and folded "
            f"its {whole / length:.2f} periods; --period overrides this"
        )
        return length
    if suspects and suspects[0] < 0.6 * scan.span:
        alerts.append(
            f"the scan nearly repeats after {suspects[0]:.5g}{scan.unit}, but was taken as one "
            "period. If it holds several, give --period"
        )
    if jump := scan.ends_mismatch():
        raise ProfileFileError(
            f"the ends of the scan do not meet (they differ by {jump:.3g}), so it is not one "
            "period: give --mirror if it is half of a symmetric one, otherwise --period"
        )
    notes.append(f"took the scan as one period of {whole:.6g}{scan.unit}")
    return whole


def _check_period(scan: _Scan, length: float, notes: list[str], alerts: list[str]) -> None:
    sizes = f"--period is {length:.6g}{scan.unit} and the scan spans {scan.span:.6g}{scan.unit}"
    if scan.span + scan.step < 0.75 * length:
        raise ProfileFileError(
            f"{sizes}, too little of it: check the unit, or give --mirror for half a period"
        )
    if length < 4 * scan.step:
        raise ProfileFileError(f"{sizes}, with fewer than 4 points in each period: check the unit")
    if scan.span > 1.02 * length:
        notes.append(f"folded {(scan.span + scan.step) / length:.2f} periods into one")
        if not scan.first(_MOST_CYCLES * length).folds_well(length):
            alerts.append(f"{sizes}, but its periods do not lie on top of each other")


def largest_gap(phase: Array) -> float:
    ordered = np.sort(phase % 1)
    return float(np.diff(ordered, append=ordered[0] + 1).max())
