"""Advancing states in time: exactly while nothing changes, and otherwise by collocation.

Both kinds of leg give the *change* of a state, which keeps its digits however brief the leg is.
"""

import math
from functools import cache, cached_property, partial
from typing import cast

import numpy as np
from numpy.polynomial import legendre
from scipy.special import roots_jacobi

from ratchetlib.dynamics.driven.cells import Elements
from ratchetlib.dynamics.driven.protocol import Stretch
from ratchetlib.dynamics.overdamped.current import Overdamped
from ratchetlib.dynamics.overdamped.landscape import landscape
from ratchetlib.model.potentials import Potential
from ratchetlib.model.profiles import Profile
from ratchetlib.support.arrays import Array, Indices

# Squaring starts from a series at this norm. The modes that the cells resolve are far slower than
# the norm, so these terms give their exponential to rounding. The others have only to decay.
_SMALL, _TERMS = 1.0, 7
_FORGOTTEN = 1e-8  # of the start after some time, so that twice that time leaves only rounding
_SOONEST = 0.2  # a time before which it is seldom worth a look
_SLOW = 1e-4  # a drift of which the matrices still give eight digits


def doubled(change: Array) -> Array:
    """From M − 1 to M² − 1."""
    twice = change @ change
    twice += 2 * change
    return twice


def _taylor(generator: Array, times: Array | float, states: Array) -> Array:
    total = states
    for term in range(_TERMS, 1, -1):
        total = states + generator @ total * (times / term)
    return generator @ total * times


class Still:
    """A stretch in which nothing changes: the matrix exponential, by repeated squaring."""

    def __init__(self, elements: Elements, stretch: Stretch) -> None:
        self.start, self.end, self._anchor = stretch.start, stretch.end, elements.anchor
        self._generator = elements.generator(stretch, stretch.start)
        self._stretch, self._friction = stretch, elements.friction

    @cached_property
    def _drift(self) -> float:
        """By Eq. 11, which keeps its digits in any well. The matrices have only absolute ones."""
        T, V, f = cast(tuple[Profile, Potential, float], self._stretch[2:])
        return Overdamped(landscape(T, V, f, friction=self._friction)).current

    def _ladder(self) -> tuple[list[tuple[float, Array]], float]:
        """The changes over times that double, until the end or until the start is forgotten.

        After that only the anchor moves, at the rate that is returned too.
        """
        duration, identity = self.end - self.start, np.eye(len(self._generator))
        norm = np.abs(self._generator).sum(axis=1).max()
        time = math.ldexp(duration, -max(0, math.ceil(math.log2(norm * duration / _SMALL))))
        rungs = [(time, change := _taylor(self._generator, time, identity))]
        while time < duration:
            twice = doubled(change)
            if time > _SOONEST and self._forgets(rungs[-2:][0][1] + identity):
                rate = (twice - change)[self._anchor, -1] / time
                return rungs, rate if abs(rate) > _SLOW else -self._drift
            rungs.append((time := 2 * time, change := twice))
        return rungs, 0.0

    def _forgets(self, propagator: Array) -> bool:
        return np.abs(np.delete(propagator[:-1, :-1], self._anchor, axis=0)).max() < _FORGOTTEN

    def change(self) -> Array:
        rungs, rate = self._ladder()
        time, change = rungs[-1]
        change[self._anchor, -1] += rate * (self.end - self.start - time)
        return change

    def advance(self, states: Array, times: Array) -> Array:
        """Each column to its own time; one column serves for all."""
        rungs, rate = self._ladder()
        states = np.array(np.broadcast_to(states, (len(states), times.size)))
        left = np.minimum(times - self.start, rungs[-1][0])
        states[self._anchor] += rate * (times - self.start - left)
        for time, change in reversed(rungs):
            if (due := left >= time).any():
                states[:, due] += change @ states[:, due]
                left[due] -= time
        return states + _taylor(self._generator, left, states)


@cache
def _radau(stages: int) -> tuple[Array, Array, Array]:
    """The nodes in −1…1, the series through values there, and d/dt for what starts at zero."""
    nodes = np.append(roots_jacobi(stages - 1, 1, 0)[0], 1)
    to_series = np.linalg.inv(legendre.legvander(nodes, stages - 1))
    integrals = legendre.legval(nodes, legendre.legint(to_series, lbnd=-1)).T / 2
    return nodes, to_series, np.linalg.inv(integrals)


def _block(generators: Array, derivative: Array, rows: Indices, columns: Indices) -> Array:
    """The part of the collocation's matrix between these nodes; with rows by cell, one for each.

    Between node a at stage i and node b at stage j it is δ_ab derivativeᵢⱼ − δᵢⱼ generatorᵢ[a, b].
    """
    a, b, stages = rows[..., :, None], columns[..., None, :], len(derivative)
    entries = (a == b)[..., :, None, :, None] * derivative[:, None, :]  # by a, i, b and j
    for i, generator in enumerate(generators):
        entries[..., i, :, i] -= generator[a, b]
    return entries.reshape(*rows.shape[:-1], rows.shape[-1] * stages, -1)


class Step:
    """One step of Radau's collocation, which may be far longer than the particle's relaxation."""

    def __init__(
        self, elements: Elements, stretch: Stretch, start: float, end: float, stages: int
    ) -> None:
        self.start, self.end, self._stages = start, end, stages
        self._elements, self._stretch = elements, stretch
        self._solved_from: Array = np.empty(0)  # kept, as densities are asked for time by time

    def _changes(self, states: Array) -> Array:
        """At each stage i, d(change)/dt = generatorᵢ @ (states + changeᵢ).

        That is one linear system M x = r. Split x into u, at the nodes inside the cells, and s, at
        the shared ones. No cell feels another's inner nodes, so Mᵤᵤ is inverted cell by cell:

            (Mₛₛ − Mₛᵤ Mᵤᵤ⁻¹ Mᵤₛ) s = rₛ − Mₛᵤ Mᵤᵤ⁻¹ rᵤ        (the Schur complement)
            u = Mᵤᵤ⁻¹ rᵤ − Mᵤᵤ⁻¹ Mᵤₛ s
        """
        nodes, _, derivative = _radau(self._stages)
        duration, columns = self.end - self.start, states.shape[1]
        times = self.start + duration * (nodes + 1) / 2
        # The last node is the end, where a function of t % period has already jumped.
        times = np.minimum(times, self._stretch.end * (1 - 1e-14))
        generators = np.array([self._elements.generator(self._stretch, t) for t in times.tolist()])
        M = partial(_block, generators, derivative / duration)
        r = (generators @ states).swapaxes(0, 1)  # by node, stage and column
        u, s = self._elements.inner_and_shared  # u has a row for each cell
        r_u, r_s = r[u].reshape(len(u), -1, columns), r[s].reshape(-1, columns)

        # Mᵤᵤ⁻¹ rᵤ and Mᵤᵤ⁻¹ Mᵤₛ by one solve, and then the cells' rows below each other.
        solved = np.vstack(list(np.linalg.solve(M(u, u), np.dstack([r_u, M(u, s)]))))
        u_alone, u_per_s = np.hsplit(solved, [columns])
        M_su = M(s, u.ravel())
        at_s = np.linalg.solve(M(s, s) - M_su @ u_per_s, r_s - M_su @ u_alone)
        at_u = u_alone - u_per_s @ at_s

        changes = np.zeros_like(r)
        changes[np.append(s, u)] = np.vstack([at_s, at_u]).reshape(-1, self._stages, columns)
        return changes.swapaxes(0, 1)

    def change(self) -> Array:
        return self._changes(np.eye(self._elements.size + 1))[-1].copy()

    def advance(self, states: Array, times: Array) -> Array:
        """One column to each of the times."""
        local = 2 * (times - self.start) / (self.end - self.start) - 1
        if not np.array_equal(states, self._solved_from):
            self._series = _radau(self._stages)[1] @ self._changes(states)[..., 0]
            self._solved_from = states
        return states + legendre.legval(local, self._series)
