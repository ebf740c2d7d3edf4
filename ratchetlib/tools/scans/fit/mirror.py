"""The two axes of a symmetric profile, of which the scan covers the half between them."""

import numpy as np

from ratchetlib.support.arrays import Array
from ratchetlib.support.errors import ProfileFileError
from ratchetlib.tools.scans.fit.smoothing import DECISIVE
from ratchetlib.tools.scans.fit.stretch import Stretch, likeliest
from ratchetlib.tools.scans.noise import local_noise
from ratchetlib.tools.scans.notes import Notes
from ratchetlib.tools.scans.options import Length

_NEAR = 6  # points at an end that show how it levels off


def zero_is_an_axis(scan: Stretch, length: Length, notes: Notes) -> bool:
    """Whether the scan runs on past x = 0, and the two sides mirror each other."""
    x, T = scan.coarse_x, scan.coarse_T
    reach, end = min((-x[0], scan.x[0]), (x[-1], scan.x[-1]))
    if reach < 0.25 * (step := scan.step_at(0)):
        return False
    misfit = scan.asymmetry(0)
    variation = np.ptp(T[np.abs(x) <= max(1.01 * reach, 1.5 * step)])
    noise = local_noise(T) + 1e-3 * np.ptp(T)
    # A slope that runs straight through 0 has a misfit of half its variation or more.
    mirrored = misfit < 0.2 * variation + 3 * noise
    if mirrored and misfit + 1.5 * noise > 0.25 * variation and reach < 0.4 * scan.span:
        notes.warn(
            f"took x = 0 for the axis, but the data hardly show one: --mirror-at=0 confirms it, "
            f"and --mirror-at={end:g} takes the end"
        )
    elif not mirrored and reach < 0.3 * scan.span:
        notes.warn(
            f"the two sides of x = 0 do not mirror each other, so the end at {length.show(end)} "
            "was taken for the axis: --mirror-at names it"
        )
    return bool(mirrored)


def axis_before_the_start(scan: Stretch, on_grid: bool, length: Length, notes: Notes) -> float:
    for side, end in ((-1, scan.x[0]), (1, scan.x[-1])):
        if (axis := _axis_inside(scan, side)) is None:
            continue
        symmetric = f"symmetric about x = {length.show(axis)}"
        if on_grid or abs(end) > 1.01 * scan.step_at(end):
            raise ProfileFileError(
                f"the scan is {symmetric}, and runs on beyond it: give --mirror-at={axis:g}, or "
                f"--mirror-at={end:g} if its end is the axis"
            )
        notes.warn(
            f"took x = 0 for the axis, though the scan is also {symmetric}: "
            "--mirror-at=0 confirms it"
        )
    first, last = scan.x[0], scan.x[-1]
    middle = (first + last) / 2
    if scan.asymmetry(middle) < 0.05 * np.ptp(scan.coarse_T):
        notes.warn(
            f"the scan is symmetric about its middle, x = {length.show(middle)}, so mirrored it "
            "holds two periods: leave out --mirror, or give that x to --mirror-at"
        )
    # By the way that positions are usually counted, unless the data rule that out.
    in_steps = abs(first) / (step := scan.step_at(first))
    on_node = abs(in_steps - round(in_steps)) < 0.02 and not on_grid
    halfway = abs(in_steps % 1 - 0.5) < 0.02 or on_grid
    span_is_round = scan.digits(scan.span) < scan.digits(scan.span + scan.step)
    usual = 0 if on_node or (span_is_round and not halfway) else step / 2
    margins = scan.margins(-1)[: 1 if scan.graded and not first else None]
    *allowed, zero_fits = _deviances(scan, -1, np.append(margins, first)) <= DECISIVE
    near = first - min(margins[allowed], key=lambda margin: abs(margin - usual), default=usual)
    if zero_fits and 1.02 < first / step < _NEAR:
        notes.warn(
            f"took x = {length.show(near)} for the axis, but x = 0 fits as well: say which with "
            "--mirror-at"
        )
    return near


def check_axis(scan: Stretch, axis: float, alone: bool, length: Length, notes: Notes) -> None:
    """`alone` says that the other one is still to be guessed."""
    side = longer_side(scan, axis)
    if scan.asymmetry(axis) > 0.05 * np.ptp(scan.coarse_T) + 3 * local_noise(scan.coarse_T):
        notes.warn(f"the two sides of x = {length.show(axis)} do not mirror each other")
    other = _axis_inside(scan, side) if alone else None
    if other is not None and side * (other - axis) > 2 * scan.step:
        notes.warn(
            f"the scan is also symmetric about x = {length.show(other)}: if that is the other "
            "axis, crop it there with --x-range"
        )


def longer_side(scan: Stretch, axis: float) -> int:
    return 1 if scan.x[-1] - axis >= axis - scan.x[0] else -1


def mirrored_period(scan: Stretch, near: float, on_grid: bool) -> tuple[float, float]:
    """Twice the way to the far axis, and its rival: see `likeliest`."""
    side = longer_side(scan, near)
    reach, margins = abs(scan.x[-1 if side > 0 else 0] - near), scan.margins(side)
    offset = np.abs(scan.x - near).min() if scan.graded else reach
    like_near = int(abs(offset / scan.step_at(near) % 1 - 0.5) < 0.25)
    # Unlike the near axis, it must make the period rounder by two digits: 19 may be meant.
    digits = np.array([0 if on_grid else scan.digits(half) for half in reach + margins])
    usual = np.argmin(digits + 1.5 * (np.arange(3) != like_near))
    unusual = DECISIVE * (np.arange(3) != usual)
    if scan.graded and digits[usual] > 1 and not like_near:  # nothing says that it is complete
        unusual = unusual / 4
    return likeliest(2 * (reach + margins), _deviances(scan, side, margins) + unusual)


def _deviances(scan: Stretch, side: int, margins: Array) -> Array:
    """Of an axis so far beyond this end. At a cusp no even curve fits, and so none is ruled out."""
    x, T = (values[::-side][:_NEAR] for values in (scan.x, scan.T))
    misfits = []
    for margin in margins:
        powers = np.vander(((np.abs(x - x[0]) + margin) / scan.step_at(x[0])) ** 2, 3)
        misfits.append(np.sum((T - powers @ np.linalg.lstsq(powers, T)[0]) ** 2))
    variance = max(local_noise(scan.T[::-side][:500]) ** 2, min(misfits), 1e-24 * T[0] ** 2)
    return np.subtract(misfits, min(misfits)) / variance


def _axis_inside(scan: Stretch, side: int) -> float | None:
    """A hottest or coldest point, past which this end of the scan repeats what came before it."""
    x, T = scan.coarse_x, scan.coarse_T
    noise, end = local_noise(T), 0 if side < 0 else -1
    for peak in sorted((int(T.argmax()), int(T.argmin())), key=lambda peak: abs(x[peak] - x[end])):
        drop, reach = abs(T[peak] - T[end]), abs(x[peak] - x[end])
        if drop < max(8 * noise, 0.01 * np.ptp(T)) or reach > 0.55 * np.ptp(x):
            continue
        # An end that levels off is an axis itself.
        if abs(np.interp(x[end] - side * reach / 4, x, T) - T[end]) < 0.2 * drop:
            continue
        trials = np.linspace(-0.3, 0.3, 25) * reach + x[peak]
        misfits = [scan.asymmetry(axis) for axis in trials]
        axis = trials[np.argmin(misfits)]
        # A flat tail is symmetric about any of its points, but does not mirror the end.
        returns = abs(np.interp(2 * axis - x[end], x, T) - T[end]) < 0.9 * drop
        if returns and min(misfits) < 0.05 * drop + 2 * noise:
            return (
                0.0 if abs(axis) < 0.1 * reach else float(np.round(axis, 2 - int(np.log10(reach))))
            )
    return None
