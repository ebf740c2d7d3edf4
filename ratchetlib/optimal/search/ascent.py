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
_MOST_ROUNDS, _SHORTEST_REACH = 25, 1 / 20


class Family(Protocol):
    """Potentials that are linear in their coefficients, and smooth between the knots."""

    knots: Array

    def potential(self, coefficients: Array) -> Potential: ...

    def slopes(self, x: Array) -> Array: ...


def _search_grid(checked: Kramers, free_form: bool) -> Grid:
    """The coarsest grid that has passed, or a finer one where searches were seen to exploit it."""
    (in_v, in_x), grids = checked.steps, checked.grids
    on_elements = isinstance(grids, ElementGrids)
    finer = grids.grid(max(in_v, 2), in_x + free_form, "transport") if on_elements else None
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


def ascend(
    T: Profile,
    f: float,
    mass: float,
    family: Family,
    best: Array,
    search: Callable[[WithGradient, Array, float], Maximum],
    *,
    free_form: bool = False,
) -> Array:
    """The coefficients that rounds of `search(objective, start, reach)` lead to from `best`."""
    tolerance, reach = _GRID_TOLERANCE, 1.0

    def check(coefficients: Array) -> Kramers:
        return Kramers(Problem(T, family.potential(coefficients), f, mass, family.knots), tolerance)

    first = checked = check(best)
    for _ in range(_MOST_ROUNDS):
        current = current_on_grid(_search_grid(checked, free_form), family, f)
        truth = None
        with suppress(ConvergenceError):  # the search went where the grid is useless
            found, within_reach = search(_relative(current, best), best, reach)
            truth = check(found)
            faithful = math.isclose(truth.current, current(found)[0], rel_tol=2 * _GRID_TOLERANCE)
            if faithful and within_reach:
                return found
        if truth and truth.current > checked.current:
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


def _relative(current: WithGradient, start: Array) -> WithGradient:
    first, gradient = current(start)
    size = max(abs(first), float(np.linalg.norm(gradient))) or 1.0

    def relative(coefficients: Array) -> tuple[float, Array]:
        value, gradient = current(coefficients)
        return value / size, gradient / size

    return relative
