"""The inner loops of the simulation, compiled with numba.

Positions are counted in table cells. Each particle owns a SplitMix64 stream, so the result cannot
depend on which thread runs it. A block of particles advances in lockstep: their steps are
independent, which hides the latency of the table look-ups.

One call takes `legs[0]` steps, then `legs[1]`, and so on, and after each leg notes the first
blocks' positions in `path`. The loops release the GIL, and each thread is given its own blocks.
"""

from typing import Any

import numpy as np
from numba import njit
from scipy.optimize import brentq
from scipy.special import ndtri

from ratchetlib.arrays import Array

BLOCK = 32
BINS = 128
_BITS = 10
_STEPS_PER_DRAW = 6  # of 64 bits
_DRAWS_PER_COUNT = 4  # of the histogram


def _kicks() -> Array:
    """Equally likely values with a Gaussian's first five moments: all that weak order 2 needs."""
    quantiles = ndtri((np.arange(2**_BITS) + 0.5) / 2**_BITS)

    def stretched(amount: float) -> Array:
        values = quantiles + amount * quantiles**3
        return values / np.sqrt(np.mean(values**2))

    return stretched(brentq(lambda amount: np.mean(stretched(amount) ** 4) - 3, 0, 0.1, xtol=1e-15))


KICKS = _kicks()


@njit(inline="always")
def _draw(streams: Any, bits: Any) -> None:
    for lane in range(BLOCK):
        streams[lane] += np.uint64(0x9E3779B97F4A7C15)
        z = streams[lane]
        z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        bits[lane] = z ^ (z >> np.uint64(31))


@njit(inline="always")
def _cell(position: float, cells: int) -> Any:
    return np.uint64(np.int64(np.floor(position)) & (cells - 1))


@njit(cache=True, nogil=True, fastmath={"contract"})
def advance(
    x: Any,
    v: Any,
    streams: Any,
    counts: Any,
    legs: Any,
    path: Any,
    table: Any,
    kicks: Any,
    damping: float,
) -> None:
    """Overdamped if `damping` is nan: each row of the table is a polynomial in the kick.

    Otherwise BAOAB, with rows of (half impulse, kick size), and v as the distance per half step.
    """
    cells = table.shape[0]
    for block in range(x.shape[0]):
        here, speed, bits = x[block].copy(), v[block].copy(), np.empty(BLOCK, np.uint64)
        for leg in range(legs.size):
            for step in range(legs[leg]):
                if step % _STEPS_PER_DRAW == 0:
                    _draw(streams[block], bits)
                if step % (_STEPS_PER_DRAW * _DRAWS_PER_COUNT) == 0:
                    for lane in range(BLOCK):
                        counts[block, _cell(here[lane] * (BINS / cells), BINS)] += 1
                shift, mask = np.uint64(_BITS * (step % _STEPS_PER_DRAW)), np.uint64(2**_BITS - 1)
                if np.isnan(damping):
                    for lane in range(BLOCK):
                        kick, cell = kicks[(bits[lane] >> shift) & mask], _cell(here[lane], cells)
                        here[lane] += table[cell, 0] + kick * (
                            table[cell, 1] + kick * table[cell, 2]
                        )
                else:
                    for lane in range(BLOCK):
                        kick = kicks[(bits[lane] >> shift) & mask]
                        before = speed[lane] + table[_cell(here[lane], cells), 0]
                        middle = here[lane] + before
                        after = damping * before + kick * table[_cell(middle, cells), 1]
                        here[lane] = middle + after
                        speed[lane] = after + table[_cell(here[lane], cells), 0]
            if block < path.shape[1]:
                path[leg, block] = here
        x[block], v[block] = here, speed


@njit(cache=True, nogil=True)
def hop(x: Any, _v: Any, streams: Any, counts: Any, legs: Any, path: Any, chances: Any) -> None:
    """A walk between sites, for kinks and jumps. Rows hold the chances to go right and left."""
    sites = chances.shape[0]
    for block in range(x.shape[0]):
        reached, bits = np.floor(x[block]).astype(np.int64), np.empty(BLOCK, np.uint64)
        site = reached % sites
        for leg in range(legs.size):
            for step in range(legs[leg]):
                _draw(streams[block], bits)
                if step % (_STEPS_PER_DRAW * _DRAWS_PER_COUNT) == 0:
                    for lane in range(BLOCK):  # somewhere in its cell, by the bits left over
                        inside = np.int64(bits[lane] & np.uint64(BINS - 1))
                        counts[block, (site[lane] * BINS + inside) // sites] += 1
                for lane in range(BLOCK):
                    at, uniform = site[lane], np.int64(bits[lane] >> np.uint64(11)) * 2.0**-53
                    move = np.int64(uniform < chances[at, 0]) - np.int64(
                        1 - uniform <= chances[at, 1]
                    )
                    reached[lane] += move
                    at += move
                    site[lane] = at + sites * (np.int64(at < 0) - np.int64(at == sites))
            if block < path.shape[1]:
                path[leg, block] = reached + 0.5
        x[block] = reached + 0.5
