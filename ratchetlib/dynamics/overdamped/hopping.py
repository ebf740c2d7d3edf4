"""A walk on a ring of sites whose mean velocity is exactly the overdamped current.

Let R_i = ∫ exp(−φ) from site i to site i + 1. In the steady state u = p T exp(−φ) falls by j R_i
across that gap, linearly in ∫ exp(−φ). With hats h_i that are linear in the same variable,
p = Σ u_i h_i exp(φ)/T, so site i holds the probability u_i M_i, where M_i = ∫ h_i exp(φ)/T.
The rates 1/(M_i R_i) forwards and 1/(M_i R_(i−1)) back then carry the flux (u_i − u_(i+1))/R_i = j,
however few the sites and however sharp the peaks between them. A friction γ multiplies exp(−φ).
"""

from typing import NamedTuple

import numpy as np

from ratchetlib.dynamics.overdamped.landscape import Landscape, log_sums_after, log_sums_before
from ratchetlib.support.arrays import Array

SITES = 64  # a few pixels apart on the screen, and some 8,000 hops per unit of time
SITE_EDGES = np.linspace(0, 1, SITES + 1)


class Hopping(NamedTuple):
    """For the sites x = i/SITES: the logarithms of the rates, and the steady probabilities."""

    log_forward: Array
    log_backward: Array
    occupancy: Array


def hopping(land: Landscape) -> Hopping:
    """The walk in a landscape whose panels have `SITE_EDGES` among their edges."""
    log_R, log_to_right, log_to_left = _gap_integrals(land)
    log_R_behind = np.append(log_R[-1] + land.drive, log_R[:-1])
    log_M = np.logaddexp(np.roll(log_to_right, 1) - log_R_behind, log_to_left - log_R)
    log_u = np.logaddexp(
        np.logaddexp(log_R, log_sums_after(log_R)), log_sums_before(log_R) - land.drive
    )
    weights = np.exp(log_u + log_M - (log_u + log_M).max())
    return Hopping(-log_M - log_R, -log_M - log_R_behind, weights / weights.sum())


def _gap_integrals(land: Landscape) -> tuple[Array, Array, Array]:
    """For each gap: ln R, and ln of R times what it adds to M on its right and on its left."""
    panels, log_wells = land.panels, land.phi - np.log(land.T)
    barrier_top, well_top = land.log_resistance.max(axis=1), log_wells.max(axis=1)
    barriers = np.exp(land.log_resistance - barrier_top[:, None])
    wells = np.exp(log_wells - well_top[:, None])

    # One row for each gap, with its panels side by side and −inf to fill it up.
    gap = ((panels.left + panels.right) * (SITES / 2)).astype(int)
    place = np.arange(gap.size) - np.searchsorted(gap, gap)

    def by_gap(values: Array, top: Array) -> Array:
        table = np.full((SITES, place.max() + 1), -np.inf)
        table[gap, place] = top + np.log(np.maximum(panels.totals(values), 1e-300))
        return table

    log_barriers, log_wells = by_gap(barriers, barrier_top), by_gap(wells, well_top)

    def nested(within_panel: Array, order: slice) -> Array:
        """ln ∬ exp(φ(x) − φ(y))/T(x) over those y of the gap that come before x in this order."""
        terms = by_gap(wells * within_panel, barrier_top + well_top)[:, order]
        passed = np.logaddexp.accumulate(log_barriers[:, order], axis=1)
        crossing = log_wells[:, order][:, 1:] + passed[:, :-1]
        return np.logaddexp.reduce(np.hstack([terms, crossing]), axis=1)

    return (
        np.logaddexp.reduce(log_barriers, axis=1),
        nested(panels.running(barriers), slice(None)),
        nested(panels.remaining(barriers), slice(None, None, -1)),
    )
