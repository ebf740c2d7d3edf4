"""Maximise a function of a potential's coefficients."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from scipy.optimize import LinearConstraint, minimize

from ratchetlib.support.arrays import Array
from ratchetlib.support.errors import ConvergenceError
from ratchetlib.support.progress import count_solve

WithGradient: TypeAlias = Callable[[Array], tuple[float, Array]]
Value = TypeVar("Value")


class Maximum(NamedTuple):
    coefficients: Array
    within_reach: bool = True  # if not, the search ended on a bound and would have gone further


def remembering(function: Callable[[Array], Value]) -> Callable[[Array], Value]:
    """The function, but solved only once if it is asked for the same coefficients in a row."""
    cached = lru_cache(1)(lambda key: function(np.frombuffer(key)))
    return lambda coefficients: cached(coefficients.tobytes())


def maximise(
    objective: WithGradient,
    start: Array,
    scale: Array | float = 1.0,
    *,
    positive: Sequence[WithGradient] = (),
    reach: Array | None = None,
    tolerance: float = 1e-12,
) -> Maximum:
    """By SLSQP, the best coefficients near `start` that keep each of `positive` at or above 0.

    `scale` is how far each coefficient must move to change the objective by about 1, and `reach`
    how far it may. If `scale` is a matrix, each of its columns is one such move.
    """
    axes = np.diag(scale * np.ones(start.size)) if np.ndim(scale) < 2 else np.asarray(scale)

    def scaled(function: WithGradient, sign: float) -> WithGradient:
        def wrapped(steps: Array) -> tuple[float, Array]:
            count_solve()
            value, gradient = function(start + axes @ steps)
            return sign * value, sign * gradient @ axes

        return wrapped

    def inequality(function: WithGradient) -> dict[str, Any]:
        return {"type": "ineq", "fun": lambda s: function(s)[0], "jac": lambda s: function(s)[1]}

    limits = [] if reach is None else [LinearConstraint(axes / reach[:, None], -1, 1)]
    found = minimize(
        scaled(objective, -1),
        np.zeros(start.size),
        jac=True,
        method="SLSQP",
        constraints=[inequality(scaled(function, 1)) for function in positive] + limits,
        options={"ftol": tolerance, "maxiter": 1000},
    )
    if not found.success:
        raise ConvergenceError(f"the search for the best potential failed: {found.message}")
    moved = axes @ found.x
    return Maximum(start + moved, reach is None or bool(np.all(np.abs(moved) < 0.999 * reach)))
