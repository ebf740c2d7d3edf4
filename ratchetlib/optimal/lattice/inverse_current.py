"""Eq. 11 on a lattice, with its gradient, in O(N).

Both rules have one structure. With δ the rise of φ across a cell of width h, the cell adds
h exp(φ) E(δ) to ∫exp(φ), and h² K(δ) to the double integral where both variables lie inside it.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ratchetlib.dynamics.overdamped.landscape import log_sums_after, log_sums_before
from ratchetlib.support.arrays import Array

LogAndSlope = Callable[[Array], tuple[Array, Array]]


def _trapezoid_mean(rise: Array) -> tuple[Array, Array]:
    """E = (1 + exp δ)/2."""
    return np.logaddexp(0, rise) - math.log(2), expit(rise)


def _trapezoid_inside(rise: Array) -> tuple[Array, Array]:
    """K = (1 + exp −δ)/4."""
    return np.logaddexp(0, -rise) - math.log(4), -expit(-rise)


def _remainder(z: Array, order: int) -> tuple[Array, Array]:
    """ln R and R′/R for R(z) = Σ zⁿ/(n + order)!: exp z less its first terms, over z^order."""
    series = np.array([1 / math.factorial(n + order) for n in range(10, -1, -1)])
    near = np.clip(z, -0.1, 0.1)
    value = np.polyval(series, near)
    log, slope = np.log(value), np.polyval(np.polyder(series), near) / value
    far = np.flatnonzero(near != z)
    z = z[far]
    top = np.maximum(z, 0)  # factored out against overflow
    exp_z, one = np.exp(z - top), np.exp(-top)
    rest, rest_slope = (exp_z - one, exp_z) if order == 1 else (exp_z - one * (1 + z), exp_z - one)
    log[far], slope[far] = top + np.log(rest / z**order), rest_slope / rest - order / z
    return log, slope


def _exact_mean(rise: Array) -> tuple[Array, Array]:
    """E = (exp δ − 1)/δ."""
    return _remainder(rise, 1)


def _exact_inside(rise: Array) -> tuple[Array, Array]:
    """K = (exp −δ − 1 + δ)/δ²."""
    log, slope = _remainder(-rise, 2)
    return log, -slope


RULES: dict[str, tuple[LogAndSlope, LogAndSlope]] = {
    "trapezoid": (_trapezoid_mean, _trapezoid_inside),
    "exact": (_exact_mean, _exact_inside),
}


class InverseCurrent(NamedTuple):
    log: float  # ln(1/j)
    gradient: Array  # with respect to φ₀ … φ_N
    stiffness: Array  # roughly the Hessian's diagonal, for φ₀ … φ_(N−1)


def inverse_current(phi: Array, temperatures: Array, rule: str) -> InverseCurrent:
    """ln(1/j) for φ at the N + 1 sites. It needs φ_N > φ₀, which means j > 0."""
    mean, inside = RULES[rule]
    rise, drive, log_T = np.diff(phi), float(phi[-1] - phi[0]), np.log(temperatures)
    log_mean, lean = mean(rise)
    wells = phi[:-1] + log_mean - log_T
    barriers = log_mean - phi[1:]
    (log_ahead, ahead_slope), (log_behind, behind_slope) = inside(rise), inside(-rise)

    # Each well pairs with every barrier in the period ahead of it, which may wrap around.
    terms = np.array(
        [
            wells + log_sums_after(barriers),
            wells + log_sums_before(barriers) - drive,
            log_ahead - log_T,
            log_behind - log_T - drive,
        ]
    )
    largest = terms.max()  # by hand, since scipy's logsumexp took as long as all the rest
    log_sum = float(largest + np.log(np.exp(terms - largest).sum()))
    direct, wrapped, ahead, behind = np.exp(terms - log_sum)
    as_well = direct + wrapped
    as_barrier = np.exp(barriers + log_sums_before(wells) - log_sum) + np.exp(
        barriers + log_sums_after(wells) - drive - log_sum
    )

    by_rise = (as_well + as_barrier) * lean + ahead * ahead_slope - behind * behind_slope
    by_drive = -float(wrapped.sum() + behind.sum()) + math.exp(-drive) / math.expm1(-drive)
    gradient = np.append(as_well - by_rise, by_drive)
    gradient[1:] += by_rise - as_barrier
    gradient[0] -= by_drive
    stiffness = as_well * (1 - lean) + as_barrier * lean
    stiffness += np.roll(as_well * lean + as_barrier * (1 - lean), 1)
    log = log_sum - 2 * math.log(temperatures.size) - math.log(-math.expm1(-drive))
    return InverseCurrent(log, gradient, stiffness)
