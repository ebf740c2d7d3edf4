"""The density through time at one resolution, and its refinement until two resolutions agree."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ratchetlib.dynamics.driven.cells import (
    Elements,
    bisected,
    breaks_of,
    first_cells,
    functions_in,
)
from ratchetlib.dynamics.driven.legs import Step, Still, doubled
from ratchetlib.dynamics.driven.protocol import Protocol, Stretch, require_few_steps
from ratchetlib.model.periodic import Periodic
from ratchetlib.support.arrays import Array, Indices
from ratchetlib.support.errors import ConvergenceError
from ratchetlib.support.progress import count_solve, showing_progress
from ratchetlib.support.threads import single_threaded

_SMOOTH, _SHARP = 1e-6, 1e-4  # the default tolerances
_DEGREE, _STAGES, _MORE = 12, 8, 2  # of the coarser solution, and what the finer one has on top
_NODES = 160  # with many cells the degree is lowered, to start near this
_MOST_NODES, _MOST_ROUNDS = 1600, 14
_MOST_WORK = 2e7  # steps × nodes², for a solve of about a minute
_GROWTH = 3.0  # of the steps after a switch
_WORST = 0.03  # cells whose error is above this share of the largest are halved
# Densities are compared at these points of each cell, which also determine their series.
_POINTS = np.cos(np.linspace(0, np.pi, _DEGREE + _MORE))
_TO_VALUES = legendre.legvander(_POINTS, _POINTS.size - 1)

Start = float | Periodic | None  # a position, a density, or the periodic state


class Solution:
    def __init__(
        self, protocol: Protocol, start: Start, elements: Elements, steps: list[Array], stages: int
    ) -> None:
        count_solve()
        self.elements, self._protocol, self._legs = elements, protocol, list[Step | Still]()
        for stretch, edges in zip(protocol.stretches, steps, strict=True):
            own = [Step(elements, stretch, a, b, stages) for a, b in pairwise(edges.tolist())]
            self._legs += own or [Still(elements, stretch)]
        if protocol.repeats:
            self._cycle = self._legs[0].change()
            for change in (leg.change() for leg in self._legs[1:]):
                self._cycle += change + change @ self._cycle
        if start is None:
            self._first, self.current = self._periodic_state()
        else:
            self._first, self.origin = elements.state(partial(_cumulative, start))

    def _periodic_state(self) -> tuple[Array, float]:
        """A cycle changes nothing but the anchor. Its change takes the place of that unknown."""
        anchor, system = self.elements.anchor, self._cycle[:-1, :-1].copy()
        system[anchor, anchor] = self._protocol.span
        state = np.append(np.linalg.solve(system, -self._cycle[:-1, -1]), 1)
        return state[:, None], float(state[anchor])

    def states(self, times: Array) -> Array:
        """A column for each time."""
        states, span = self._first, self._protocol.span
        cycles = np.maximum(np.ceil(times / span) - 1, 0) * self._protocol.repeats
        times = np.clip(times - cycles * span, 0, span)
        if cycles.any():
            states, change = np.tile(states, times.size), self._cycle
            while cycles.any():
                cycles, odd = np.divmod(cycles, 2)
                states[:, odd == 1] += change @ states[:, odd == 1]
                change = doubled(change)
        found = np.array(np.broadcast_to(states, (len(states), times.size)))
        for leg in self._legs:
            if leg.start >= times.max():
                break
            if states.shape[1] > 1:  # each has its own start
                found = states = leg.advance(states, times.clip(leg.start, leg.end))
            else:
                within = (times > leg.start) & (times <= leg.end)
                reached = leg.advance(states, np.append(times[within], leg.end))
                found[:, within], states = reached[:, :-1], reached[:, -1:]
        return found


def _cumulative(start: float | Periodic, x: Array) -> Array:
    """The c of `cells.py`."""
    if isinstance(start, Periodic):
        integral = start.panels.interpolate(start(start.panels.x)).antiderivative()
        return integral(x % 1) / integral(np.ones(1)) - x % 1
    return (start - x) % 1


class Reading(NamedTuple):
    """What is asked for, by time along the last axis, and the size that its error is a share of."""

    value: Array
    size: Array | float
    states: Callable[[], Array]  # in which to look for the cause of an error


class Motion:
    """Each quantity is refined when it is asked for, from the finest cells so far."""

    def __init__(
        self,
        protocol: Protocol,
        friction: Periodic | None,
        tolerance: float | None,
        start: Start = None,
        soonest: float = math.inf,
    ) -> None:
        self._protocol, self._friction, self._start = protocol, friction, start
        temperatures, potentials = functions_in(protocol)
        breaks = breaks_of([*temperatures, *potentials, *filter(None, [friction])])
        self._tolerance = tolerance or (_SHARP if breaks.size else _SMOOTH)
        # A switch, or the start, leaves layers that spread like √t.
        several = len(protocol.stretches) > 1
        briefest = min(stretch.end - stretch.start for stretch in protocol.stretches)
        layers = [(breaks, math.sqrt(briefest) / 2)] if breaks.size else []
        if isinstance(start, float):
            layers.append((np.array([start]), math.sqrt(soonest)))
        others = [each for each in (friction, start) if isinstance(each, Periodic)]
        self._cells = first_cells(protocol, others, layers)
        self._degree = min(_DEGREE, max(3, _NODES // self._cells.left.size))
        self._steps = [
            _first_steps(stretch, soonest, after_a_switch=several or start is not None)
            for stretch in protocol.stretches
        ]
        require_few_steps(sum(map(len, self._steps)))
        self._pair: tuple[Solution, Solution] | None = None

    def _solve(self, finer_in_x: bool, finer_in_t: bool) -> Solution:
        elements = Elements(self._cells, self._degree + _MORE * finer_in_x, self._friction)
        return Solution(
            self._protocol, self._start, elements, self._steps, _STAGES + _MORE * finer_in_t
        )

    def converge(self, measure: Callable[[Solution], Reading], what: str) -> Reading:
        """The finer of two solutions that agree. Their difference is the coarser one's error."""
        earlier = math.inf
        with single_threaded(), showing_progress("refining"), np.errstate(all="ignore"):
            for _ in range(_MOST_ROUNDS):
                self._pair = self._pair or (self._solve(False, False), self._solve(True, True))
                coarse, fine = map(measure, self._pair)
                if (error := _difference(coarse, fine)) <= self._tolerance:
                    return fine
                in_x = error
                if any(edges.size for edges in self._steps):
                    between = measure(self._solve(False, True))
                    in_x = _difference(between, fine)
                    if _difference(coarse, between) > self._tolerance / 2:
                        self._steps = [np.union1d(t, (t[1:] + t[:-1]) / 2) for t in self._steps]
                if in_x > self._tolerance / 2:
                    self._refine_cells(fine.states(), everywhere=in_x > earlier / 2)
                earlier, self._pair = in_x, None
                if self._too_large():
                    break
        raise ConvergenceError(
            f"{what} has an error of {error:.1e}, above the tolerance {self._tolerance:g}, and "
            "finer cells or steps would be too many: raise the tolerance, or soften the input"
        )

    def _refine_cells(self, states: Array, everywhere: bool) -> None:
        """Where the density's series has not died out. If that did not help before, everywhere."""
        assert self._pair
        if self._degree < _DEGREE and not everywhere:  # a higher degree gains more
            self._degree = min(self._degree + 3, _DEGREE)
            return
        series = np.abs(self._pair[1].elements.density_series(states))
        tails = np.nan_to_num(
            (series[:, -2:].sum(axis=1) / series.max(axis=(0, 1))).max(axis=1), nan=1
        )
        self._cells = bisected(self._cells, tails >= _WORST * tails.max() * (not everywhere))

    def _too_large(self) -> bool:
        nodes = self._cells.left.size * (self._degree + _MORE)
        return nodes > _MOST_NODES or sum(map(len, self._steps)) * nodes**2 > _MOST_WORK

    def density(self, x: Array, times: Array, which: Indices) -> Array:
        """At each x, for the time that has the index `which`."""

        def measure(solution: Solution) -> Reading:
            series = solution.elements.density_series(states := solution.states(times))
            series = np.pad(series, [(0, 0), (0, _DEGREE + _MORE - series.shape[1]), (0, 0)])
            p = _TO_VALUES @ series
            return Reading(p, p.max(axis=(0, 1)), lambda: states)

        series = np.linalg.solve(_TO_VALUES, self.converge(measure, "the density").value)
        cells = self._cells
        x = (x - cells.left[0]) % 1 + cells.left[0]
        cell = np.searchsorted(cells.left, x, side="right") - 1
        local = 2 * (x - cells.left[cell]) / cells.width[cell] - 1
        return np.maximum(
            legendre.legval(local, np.moveaxis(series[cell, :, which], -1, 0), False), 0
        )


def _difference(coarse: Reading, fine: Reading) -> float:
    return float(
        np.nan_to_num(np.max(np.abs(coarse.value - fine.value) / np.abs(fine.size)), nan=math.inf)
    )


def _first_steps(stretch: Stretch, soonest: float, after_a_switch: bool) -> Array:
    """Their edges; none, if nothing changes within the stretch."""
    if not stretch.varying:
        return np.empty(0)
    edges = np.concatenate(
        [np.linspace(stretch.start, stretch.end, 3), *(y.steps for y in stretch.varying)]
    )
    margin = 1e-9 * (stretch.end - stretch.start)
    edges = np.unique(edges[(edges > stretch.start + margin) & (edges < stretch.end - margin)])
    edges = edges[np.diff(edges, append=stretch.end) > margin]
    if after_a_switch or not all(each.closes for each in stretch.varying):
        first = edges[0] - stretch.start
        shortest = min(first, 0.1, math.inf if stretch.start else soonest) / 100
        early = first / _GROWTH ** np.arange(1, math.log(first / shortest, _GROWTH))
        edges = np.append(stretch.start + early[::-1], edges)
    return np.concatenate([[stretch.start], edges, [stretch.end]])
