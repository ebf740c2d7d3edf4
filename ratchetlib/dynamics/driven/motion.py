"""Refine the solution until the quantity asked for is within the tolerance.

1. Solve twice, the second time with a higher degree in x and in t. The difference is the error of
   the coarser solution, and so bounds that of the finer.
2. If it is too large, halve the steps, the cells, or both: whichever is to blame.
3. Rounding acts like a small false flux, which no refinement removes. Where that could exceed the
   tolerance, two solutions may agree by chance, so a third must agree too. If refining then stops
   helping, the floor is reached.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import legendre

from ratchetlib.dynamics.driven.cells import (
    Elements,
    bisected,
    breaks_of,
    first_cells,
    functions_in,
)
from ratchetlib.dynamics.driven.protocol import Protocol, Stretch, require_few_steps
from ratchetlib.dynamics.driven.solution import Solution, Start
from ratchetlib.model.periodic import Periodic
from ratchetlib.model.profiles import Profile
from ratchetlib.support.arrays import Array, Indices
from ratchetlib.support.errors import ConvergenceError, warn
from ratchetlib.support.progress import showing_progress
from ratchetlib.support.quadrature import Panels
from ratchetlib.support.threads import single_threaded

SMOOTH_TOLERANCE, _SHARP_TOLERANCE = 1e-6, 1e-4
_WORST_ACCEPTED = 1e-2  # at the floor: with a warning, and only if no tolerance was given
_DEGREE, _STAGES = 12, 8  # of the coarser solution, in x and in t
# What each solution adds to those two.
_COARSE, _FINE, _FINE_IN_T, _THIRD = (0, 0), (2, 2), (0, 2), (1, 2)
_NODES = 160  # with many cells the degree is lowered, to start near this
_MOST_NODES, _MOST_ROUNDS = 1600, 14
_MOST_WORK = 2e7  # steps × nodes², for a solve of about a minute
_GROWTH = 3.0  # of the steps after a switch
_WORST = 0.03  # cells whose error is above this share of the largest are halved
# Densities are compared at these points of each cell, which also determine their series.
_POINTS = np.cos(np.linspace(0, np.pi, _DEGREE + _FINE[0]))
_TO_VALUES = legendre.legvander(_POINTS, _POINTS.size - 1)


class Reading(NamedTuple):
    """What is asked for, by time along the last axis."""

    value: Array
    size: Array | float  # that its error is a share of
    per_flux: Array | float  # how far a false flux of 1 can move it
    states: Callable[[], Array]  # in which to look for the cause of an error


Measure: TypeAlias = Callable[[Solution], Reading]


class _Attempt(NamedTuple):
    error: float
    value: Array
    cells: Panels
    degree: int
    steps: list[Array]


class Motion:
    """Each quantity is refined when it is asked for, from the finest cells so far."""

    def __init__(
        self,
        protocol: Protocol,
        friction: Profile | None,
        tolerance: float | None,
        start: Start = None,
        soonest: float = math.inf,
    ) -> None:
        self._protocol, self._friction, self._start = protocol, friction, start
        temperatures, potentials = functions_in(protocol)
        breaks = breaks_of([*temperatures, *potentials, *filter(None, [friction])])
        self._promised = tolerance is not None
        self._tolerance = tolerance or (_SHARP_TOLERANCE if breaks.size else SMOOTH_TOLERANCE)
        self._hottest = max(float(T(T.panels.x).max()) for T in temperatures)

        # A switch, or the start, leaves layers that spread like √t.
        briefest = min(stretch.end - stretch.start for stretch in protocol.stretches)
        layers = [(breaks, math.sqrt(briefest) / 2)] if breaks.size else []
        if isinstance(start, float):
            layers.append((np.array([start]), math.sqrt(soonest)))
        others = [each for each in (friction, start) if isinstance(each, Periodic)]
        self._cells = first_cells(protocol, others, layers)
        self._degree = min(_DEGREE, max(3, _NODES // self._cells.left.size))

        sudden = len(protocol.stretches) > 1 or start is not None
        self._steps = [_first_steps(stretch, soonest, sudden) for stretch in protocol.stretches]
        require_few_steps(sum(map(len, self._steps)))
        self._solutions: dict[tuple[int, int], Solution] = {}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The solutions in a pickle may be of an earlier release."""
        vars(self).update({"_hottest": 1.0, "_promised": True} | state, _solutions={})

    def _solution(self, more: tuple[int, int]) -> Solution:
        if more not in self._solutions:
            elements = Elements(self._cells, self._degree + more[0], self._friction)
            stages = _STAGES + more[1]
            self._solutions[more] = Solution(
                self._protocol, self._start, elements, self._steps, stages
            )
        return self._solutions[more]

    def converge(self, measure: Measure, what: str) -> Array:
        """The value of the finer solution, on the cells that are current afterwards."""
        best: _Attempt | None = None
        everywhere = False
        with single_threaded(), showing_progress("refining"), np.errstate(all="ignore"):
            for _ in range(_MOST_ROUNDS):
                coarse, fine = measure(self._solution(_COARSE)), measure(self._solution(_FINE))
                error, floor = _difference(coarse, fine), self._floor(fine)
                if error <= self._tolerance < floor:
                    error = max(error, _difference(measure(self._solution(_THIRD)), fine))
                if error <= self._tolerance:
                    return fine.value
                if best is None or error < best.error / 2:
                    best = _Attempt(error, fine.value, self._cells, self._degree, self._steps)
                    everywhere = False
                elif error <= floor and (everywhere or error >= 2 * best.error):
                    return self._settle_for(best, what)
                else:  # the last refinement may have been in the wrong cells
                    everywhere = True
                self._refine(measure, coarse, fine, everywhere)
                if self._too_large():
                    break
        if best and everywhere and error <= floor:
            return self._settle_for(best, what)
        raise ConvergenceError(
            f"{what} has an error of {error:.1e}, above the tolerance {self._tolerance:g}, and "
            "finer cells or steps would be too many: raise the tolerance, or soften the input"
        )

    def _floor(self, reading: Reading) -> float:
        """An estimate, on the safe side, of what rounding does to it."""
        stiffness = (self._degree + _FINE[0]) ** 2 * np.sum(1 / self._cells.width)
        false_flux = np.finfo(float).eps * self._hottest * stiffness
        return _share(false_flux * reading.per_flux, reading.size)

    def _settle_for(self, best: _Attempt, what: str) -> Array:
        """Finer cells have only added rounding, so they are given up."""
        self._cells, self._degree, self._steps = best.cells, best.degree, best.steps
        self._solutions = {}
        reached = f"rounding leaves {what} uncertain by {best.error:.0e}"
        if self._promised or best.error > _WORST_ACCEPTED:
            raise ConvergenceError(
                f"{reached}, above the tolerance {self._tolerance:g}. That happens between deep "
                "wells, and after very long times: raise the tolerance, or use steady_state if "
                "nothing changes"
            )
        warn(reached)
        return best.value

    def _refine(self, measure: Measure, coarse: Reading, fine: Reading, everywhere: bool) -> None:
        if not any(edges.size for edges in self._steps):
            self._refine_cells(fine.states(), everywhere)
        else:
            between = measure(self._solution(_FINE_IN_T))
            in_t = _difference(coarse, between) > self._tolerance / 2
            if not in_t or _difference(between, fine) > self._tolerance / 2:
                self._refine_cells(fine.states(), everywhere)
            if in_t:
                self._steps = [np.union1d(t, (t[1:] + t[:-1]) / 2) for t in self._steps]
        self._solutions = {}

    def _refine_cells(self, states: Array, everywhere: bool) -> None:
        if everywhere:
            self._cells = bisected(self._cells, np.ones(self._cells.left.size, bool))
        elif self._degree < _DEGREE:  # a higher degree gains more
            self._degree = min(self._degree + 3, _DEGREE)
        else:  # where the density's series has not died out
            series = np.abs(self._solution(_FINE).elements.density_series(states))
            last_terms = series[:, -2:].sum(axis=1) / series.max(axis=(0, 1))
            tails = np.nan_to_num(last_terms.max(axis=1), nan=1)
            self._cells = bisected(self._cells, tails >= _WORST * tails.max())

    def _too_large(self) -> bool:
        nodes = self._cells.left.size * (self._degree + _FINE[0])
        return nodes > _MOST_NODES or sum(map(len, self._steps)) * nodes**2 > _MOST_WORK

    def density(self, x: Array, times: Array, which: Indices) -> Array:
        """At each x, for the time that has the index `which`."""
        self._protocol.recall()

        def measure(solution: Solution) -> Reading:
            states = solution.states(times)
            series = solution.elements.density_series(states)
            p = _TO_VALUES[:, : series.shape[1]] @ series
            elapsed = math.inf if self._start is None else times
            peak = p.max(axis=(0, 1))
            return Reading(p, peak, peak * np.minimum(elapsed, solution.memory), lambda: states)

        series = np.linalg.solve(_TO_VALUES, self.converge(measure, "the density"))
        cells = self._cells
        x = (x - cells.left[0]) % 1 + cells.left[0]
        cell = np.searchsorted(cells.left, x, side="right") - 1
        local = 2 * (x - cells.left[cell]) / cells.width[cell] - 1
        terms = np.moveaxis(series[cell, :, which], -1, 0)
        return np.maximum(legendre.legval(local, terms, tensor=False), 0)


def _share(part: Array | float, size: Array | float) -> float:
    """The largest over all times. A solution that has overflowed is infinitely far off."""
    return float(
        np.nan_to_num(np.max(np.abs(np.divide(part, size))), nan=math.inf, posinf=math.inf)
    )


def _difference(coarse: Reading, fine: Reading) -> float:
    return _share(coarse.value - fine.value, fine.size)


def _first_steps(stretch: Stretch, soonest: float, sudden: bool) -> Array:
    """Their edges; none, if nothing changes within the stretch."""
    if not stretch.varying:
        return np.empty(0)
    start, end = stretch.start, stretch.end
    wanted = np.unique(np.concatenate([[(start + end) / 2], *(y.steps for y in stretch.varying)]))
    margin = 1e-9 * (end - start)  # closer edges differ only by rounding
    inner = wanted[(wanted > start + margin) & (wanted < end - margin)]
    inner = inner[np.diff(inner, append=end) > margin]
    if sudden or not all(each.closes for each in stretch.varying):
        # The density first changes fast, so the first step is cut into some that grow.
        first = inner[0] - start
        shortest = min(first, 0.1, soonest if start == 0 else math.inf) / 100
        early = first / _GROWTH ** np.arange(1, math.log(first / shortest, _GROWTH))
        inner = np.append(start + early[::-1], inner)
    return np.concatenate([[start], inner, [end]])
