"""Raise the resolution of the Kramers equation until the quantity asked for stops changing."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ratchetlib.dynamics.kramers.grading import Purpose
from ratchetlib.dynamics.kramers.resolutions import (
    ElementGrids,
    FourierGrids,
    Grids,
    Problem,
    Solution,
    suitable_grids,
)
from ratchetlib.support.arrays import Array
from ratchetlib.support.errors import ConvergenceError, warn
from ratchetlib.support.progress import count_solve, showing_progress
from ratchetlib.support.threads import single_threaded

SMOOTH_TOLERANCE, SHARP_TOLERANCE = 1e-7, 1e-4
_WORST_ACCEPTED = 1e-2  # with a warning, and only if no tolerance was given


class Reading(NamedTuple):
    """A quantity at one resolution, the absolute error that is of no account, and its curve."""

    value: Any
    floor: float = 0
    curve: Callable[[Array], Array] | None = None
    norm: Callable[[Array], Any] = np.max  # of the magnitudes in `value`


Measure: TypeAlias = Callable[[Solution], Reading]


class Refined(NamedTuple):
    """The errors in v and in x add up, so these three combine to what refining both would give."""

    readings: tuple[Reading, Reading, Reading]  # at `steps`, finer in v, and finer in x
    steps: tuple[int, int]
    error: float

    @property
    def value(self) -> Any:
        coarse, in_v, in_x = (reading.value for reading in self.readings)
        return in_v + in_x - coarse

    def curve(self, x: Array) -> Array:
        coarse, in_v, in_x = (reading.curve(x) for reading in self.readings if reading.curve)
        return in_v + in_x - coarse


def _refine(
    grids: Grids, steps: tuple[int, int], measure: Measure, purpose: Purpose, tolerance: float
) -> Refined | None:
    """The first result within the tolerance, or else the best one that fitted in memory."""

    @cache
    def read(in_v: int, in_x: int) -> Reading | None:
        if in_v == len(grids.in_v) or in_x == len(grids.in_x):
            return None
        count_solve()
        grid = grids.grid(in_v, in_x, purpose)
        return grid and measure(grid.solve(grid.force))

    def change(coarse: Reading, fine: Reading) -> float:
        size = fine.norm(np.abs(fine.value)) + fine.floor / tolerance + 1e-300
        difference = float(fine.norm(np.abs(fine.value - coarse.value)) / size)
        return min(1e9, difference)  # also for the nan of a resolution that is far too low

    # A series in v can creep, or pause by chance, so it is judged by its last two changes. Only
    # one that has become spectral needs no such doubt.
    look_back = isinstance(grids, ElementGrids) or tolerance > 1e-6
    (v, x), best, previous = steps, None, 0.0
    if look_back and (coarser := read(v - 1, x)) and (coarse := read(v, x)):
        previous = change(coarser, coarse)
    while (coarse := read(v, x)) and (finer_in_v := read(v + 1, x)):
        last, error_in_x = change(coarse, finer_in_v), 0.0
        ratio = min(last / previous, 0.9) if previous and last > tolerance / 100 else 0
        error_in_v = max(last * max(1, 2 * ratio / (1 - ratio)), look_back * previous / 20)
        # Too few points in x can keep the series in v from ever settling.
        if error_in_v <= tolerance or (v >= 5 and (error_in_v > 1e-4 or ratio > 0.5)):
            if not (finer_in_x := read(v, x + 1)):
                break
            error_in_x = change(coarse, finer_in_x)
            found = Refined((coarse, finer_in_v, finer_in_x), (v, x), error_in_v + error_in_x)
            best = found if not best or found.error < best.error else best
            hopeless = v >= 6 and error_in_x < last > 3 * max(tolerance, _WORST_ACCEPTED)
            if best.error <= tolerance or hopeless:
                break
        if error_in_x > error_in_v:
            x += 1
        else:
            v, previous = v + 1, last
    return best


class Refinement:
    def __init__(self, problem: Problem, tolerance: float | None) -> None:
        if problem.V.jumps.size:
            raise ValueError(
                f"the potential jumps, or has a peak of zero width, at x = {problem.V.jumps[0]:g}. "
                "With mass that is an infinite force: give it a width, or use inertial_optimum"
            )
        self._problem, self._promised = problem, tolerance is not None
        self.tolerance = tolerance or (SHARP_TOLERANCE if problem.is_sharp else SMOOTH_TOLERANCE)
        self.grids = suitable_grids(problem, self.tolerance)
        self.steps = self.grids.start  # where the next refinement begins

    def converge(self, measure: Measure, what: str, purpose: Purpose, slack: int = 10) -> Refined:
        """`slack` widens the default tolerance for smooth input."""
        tolerance = self.tolerance * (1 if self._promised or self._problem.is_sharp else slack)
        with single_threaded(), showing_progress(f"refining {what}"), np.errstate(all="ignore"):
            best = _refine(self.grids, self.steps, measure, purpose, tolerance)
            if isinstance(self.grids, FourierGrids) and not (best and best.error <= tolerance):
                self.grids = ElementGrids(self._problem, self.tolerance)
                self.steps = self.grids.start
                best = _refine(self.grids, self.steps, measure, purpose, tolerance)
        what = f"{what} at mass = {self._problem.mass:g}"
        if not best:
            raise ConvergenceError(
                f"{what} needs more cells than fit in memory: the input has too many kinks, or "
                "too steep a potential. Smooth it, or set a tiny mass to 0"
            )
        if best.error > tolerance:
            if self._promised or best.error > _WORST_ACCEPTED:
                raise ConvergenceError(
                    f"{what} is still uncertain by {best.error:.0e}. That happens at a barrier far "
                    f"narrower than the free path, {math.sqrt(self._problem.mass):.1g}, and for a "
                    "heavy particle under strong forces: soften them, give a larger tolerance, "
                    "or use simulate"
                )
            warn(f"{what} is good to about {best.error:.0e} only")
        return best
