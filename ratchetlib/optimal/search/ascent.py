"""The search for a particle with mass, by adjoint gradients. It is not known to be convex.

A search on a fixed grid finds that grid's errors, which can be far larger than the true current.
So each round has a limited reach, and counts only if a converged solution confirms it.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

import numpy as np

from ratchetlib.dynamics.kramers.quantities import Kramers
from ratchetlib.dynamics.kramers.resolutions import ElementGrids, Grid, Problem
from ratchetlib.model.potentials import Potential
from ratchetlib.model.profiles import Profile
from ratchetlib.optimal.search.maximise import Maximum, WithGradient, remembering
from ratchetlib.support.arrays import Array
from ratchetlib.support.errors import ConvergenceError

# An error δ in the grid misplaces the optimum by δ, which costs only δ² of current.
_GRID_TOLERANCE = 1e-3
_MOST_ROUNDS, _SHORTEST_REACH, _LONGEST_REACH = 25, 1 / 20, 2
_TRUSTED_GAIN = 0.75  # of what a round claimed, which earns a longer reach: usual in trust regions
_FEWEST_IN_V = 2  # steps, on the elements: searches were seen to exploit fewer
# The curvature only sets a search's axes. From 14 functions of v it did no better than from 7.
_ROUGH_STEPS, _DIFFERENCE = (1, 0), 1e-3
_SPARED_SOLVES = 20  # by knowing the curvature: from 15 on the step to 30 on narrow hot strips


class Family(Protocol):
    """Potentials that are linear in their coefficients, and smooth between the knots."""

    knots: Array

    def potential(self, coefficients: Array) -> Potential: ...

    def slopes(self, x: Array) -> Array: ...


def _search_grid(checked: Kramers, free_form: bool) -> Grid:
    """The coarsest grid that has passed, or a finer one where searches were seen to exploit it."""
    (in_v, in_x), grids = checked.steps, checked.grids
    on_elements = isinstance(grids, ElementGrids)
    finer = (
        grids.grid(max(in_v, _FEWEST_IN_V), in_x + free_form, "transport") if on_elements else None
    )
    grid = finer or grids.grid(in_v, in_x, "transport")
    assert grid
    return grid


def current_on_grid(grid: Grid, family: Family, f: float) -> WithGradient:
    """With the grid fixed, the current is smooth in the coefficients."""
    slopes = family.slopes(grid.x)

    @remembering  # a round asks for its start and its result as well
    def current(coefficients: Array) -> tuple[float, Array]:
        with np.errstate(all="ignore"):
            solution = grid.solve(f - slopes @ coefficients)
            return solution.current, -np.tensordot(solution.response, slopes, grid.x.ndim)

    return current


class Objective:
    """The current on the grid of one round, in units of its size at the `start`."""

    def __init__(
        self, checked: Kramers, family: Family, f: float, start: Array, free_form: bool
    ) -> None:
        self._checked, self._family, self._f, self._start = checked, family, f, start
        self.current = current_on_grid(_search_grid(checked, free_form), family, f)
        first, gradient = self.current(start)
        self._size = max(abs(first), float(np.linalg.norm(gradient))) or 1.0

    def __call__(self, coefficients: Array) -> tuple[float, Array]:
        value, gradient = self.current(coefficients)
        return value / self._size, gradient / self._size

    def curvature(self, units: Array) -> Array | None:
        """Roughly the Hessian at the start, or None if that costs more than it would spare."""
        grids, in_v = self._checked.grids, max(self._checked.steps[0], _FEWEST_IN_V)
        dearer = (grids.in_v[in_v] / grids.in_v[_ROUGH_STEPS[0]]) ** 2
        if units.size > _SPARED_SOLVES * dearer:
            return None
        grid = grids.grid(*_ROUGH_STEPS, "transport")
        assert grid
        rough = current_on_grid(grid, self._family, self._f)
        gradient = rough(self._start)[1]
        changes = [rough(self._start + step)[1] - gradient for step in np.diag(_DIFFERENCE * units)]
        hessian = np.array(changes) * units / (_DIFFERENCE * self._size)
        return (hessian + hessian.T) / 2


def ascend(
    T: Profile,
    f: float,
    mass: float,
    family: Family,
    best: Array,
    search: Callable[[Objective, Array, float], Maximum],
    *,
    free_form: bool = False,
) -> Array:
    """The coefficients that rounds of `search(objective, start, reach)` lead to from `best`."""
    tolerance, reach = _GRID_TOLERANCE, 1.0

    def check(coefficients: Array) -> Kramers:
        return Kramers(Problem(T, family.potential(coefficients), f, mass, family.knots), tolerance)

    first = checked = check(best)
    for _ in range(_MOST_ROUNDS):
        objective = Objective(checked, family, f, best, free_form)
        truth = None
        with suppress(ConvergenceError):  # the search went where the grid is useless
            found, within_reach = search(objective, best, reach)
            truth, claimed = check(found), objective.current(found)[0]
            faithful = math.isclose(truth.current, claimed, rel_tol=2 * _GRID_TOLERANCE)
            if faithful and within_reach:
                return found
        if truth and truth.current > checked.current:
            if truth.current - checked.current > _TRUSTED_GAIN * (claimed - checked.current):
                reach = min(2 * reach, _LONGEST_REACH)
            best, checked = found, truth
            if _only_deepens(first, checked):
                return best
        else:
            if (reach := reach / 2) < _SHORTEST_REACH:
                break
            tolerance /= 3
            checked = check(best)
    raise ConvergenceError(f"the search did not settle at mass = {mass:g} and f = {f:g}")


def _only_deepens(first: Kramers, last: Kramers) -> bool:
    """If the load cannot be held, ever deeper wells slip ever more slowly, but just as surely."""
    slower = first.current / 30 < last.current < 0
    return slower and last.peclet > 0.5 * first.peclet
