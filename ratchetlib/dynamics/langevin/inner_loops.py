"""The inner loops of the simulation, compiled with numba.

Positions are counted in table cells. Each particle owns a SplitMix64 stream, so the result cannot
depend on which thread runs it. A block of particles advances in lockstep: their steps are
independent, which hides the latency of the table look-ups.

One call takes `legs[0]` steps, then `legs[1]`, and so on, and after each leg notes the first
blocks' positions in `path`. The loops release the GIL, and each thread is given its own blocks.

`diffuse` and `baoab` are two kernels although their outer loops are alike. The overdamped step is
so short that its speed rests on those loops being written out: with a helper that both shared,
`simulate` was 71 to 75 times faster than Euler's scheme, against 121 times.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numba import njit
from scipy.optimize import brentq
from scipy.special import ndtri

from ratchetlib.support.arrays import Array

BLOCK = 32
BINS = 128
HEAT_QUANTUM = 2.0**-24  # in k_B T₀
_BITS = 10
_STEPS_PER_DRAW = 6  # of 64 bits
_STEPS_PER_COUNT = 24  # of the histogram


def _kicks() -> Array:
    """Equally likely values with a Gaussian's first five moments: all that weak order 2 needs."""
    quantiles = ndtri((np.arange(2**_BITS) + 0.5) / 2**_BITS)

    def stretched(amount: float) -> Array:
        values = quantiles + amount * quantiles**3
        return values / np.sqrt(np.mean(values**2))

    return stretched(brentq(lambda amount: np.mean(stretched(amount) ** 4) - 3, 0, 0.1, xtol=1e-15))


_KICKS, _KICK_MASK = _kicks(), np.uint64(2**_BITS - 1)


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


@njit(inline="always")
def _count(here: Any, counts: Any, cells: int) -> None:
    for lane in range(BLOCK):
        counts[_cell(here[lane] * (BINS / cells), BINS)] += 1


def _compiled(kernel: Callable[..., None]) -> Callable[..., None]:
    compile_with = partial(njit, nogil=True, fastmath={"contract"})
    try:
        return compile_with(cache=True)(kernel)
    except RuntimeError:  # neither the installation nor the home can hold numba's cache
        return compile_with()(kernel)


@_compiled
def diffuse(
    x: Any, _v: Any, streams: Any, counts: Any, legs: Any, path: Any, _heat: Any, table: Any
) -> None:
    """The overdamped step: each row of the table is a polynomial in the kick.

    The look-ups have a loop of their own, so that the rest is done in vector instructions. That
    needs fresh arrays, which the compiler knows not to overlap.
    """
    cells, terms = table.shape[0], table.ravel()
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)
    for block in range(x.shape[0]):
        here, own_streams, moves = x[block].copy(), streams[block].copy(), np.empty(BLOCK)
        bits, rows = np.empty(BLOCK, np.uint64), np.empty(BLOCK, np.uint64)
        for lane in range(BLOCK):
            rows[lane] = _cell(here[lane], cells) * three
        for leg in range(legs.size):
            for step in range(legs[leg]):
                if step % _STEPS_PER_DRAW == 0:
                    _draw(own_streams, bits)
                if step % _STEPS_PER_COUNT == 0:
                    _count(here, counts[block], cells)
                shift = np.uint64(_BITS * (step % _STEPS_PER_DRAW))
                for lane in range(BLOCK):
                    kick, row = _KICKS[(bits[lane] >> shift) & _KICK_MASK], rows[lane]
                    moves[lane] = terms[row] + kick * (terms[row + one] + kick * terms[row + two])
                for lane in range(BLOCK):
                    here[lane] += moves[lane]
                    rows[lane] = _cell(here[lane], cells) * three
            if block < path.shape[1]:
                path[leg, block] = here
        x[block], streams[block] = here, own_streams


@_compiled
def baoab(
    x: Any,
    v: Any,
    streams: Any,
    counts: Any,
    legs: Any,
    path: Any,
    heat: Any,
    table: Any,
    damping: float,
    energy: float,
) -> None:
    """The step with mass. Rows hold (half impulse, kick size), and v is the distance per half step.

    `heat` gains what the bath adds to the kinetic `energy` · v², by cell and lane. It holds whole
    numbers, whose sum does not depend on how the blocks are shared out.
    """
    cells, bins = table.shape[0], heat.shape[0]
    for block in range(x.shape[0]):
        here, speed, own_streams = x[block].copy(), v[block].copy(), streams[block].copy()
        bits, impulse, before = np.empty(BLOCK, np.uint64), np.empty(BLOCK), np.empty(BLOCK)
        cell, gain = np.empty(BLOCK, np.uint64), np.empty(BLOCK, np.int64)
        for lane in range(BLOCK):
            impulse[lane] = table[_cell(here[lane], cells), 0]
        for leg in range(legs.size):
            for step in range(legs[leg]):
                if step % _STEPS_PER_DRAW == 0:
                    _draw(own_streams, bits)
                if step % _STEPS_PER_COUNT == 0:
                    _count(here, counts[block], cells)
                shift = np.uint64(_BITS * (step % _STEPS_PER_DRAW))
                for lane in range(BLOCK):
                    before[lane] = speed[lane] + impulse[lane]
                    here[lane] += before[lane]
                    cell[lane] = _cell(here[lane], cells)
                for lane in range(BLOCK):
                    kick = _KICKS[(bits[lane] >> shift) & _KICK_MASK]
                    speed[lane] = damping * before[lane] + kick * table[cell[lane], 1]
                if bins:
                    for lane in range(BLOCK):
                        gain[lane] = np.int64(energy * (speed[lane] ** 2 - before[lane] ** 2))
                        cell[lane] = _cell(here[lane] * (bins / cells), bins)
                    for lane in range(BLOCK):
                        heat[cell[lane], lane] += gain[lane]
                for lane in range(BLOCK):
                    here[lane] += speed[lane]
                    cell[lane] = _cell(here[lane], cells)
                for lane in range(BLOCK):
                    impulse[lane] = table[cell[lane], 0]
                    speed[lane] += impulse[lane]
            if block < path.shape[1]:
                path[leg, block] = here
        x[block], v[block], streams[block] = here, speed, own_streams


@_compiled
def hop(
    x: Any, _v: Any, streams: Any, counts: Any, legs: Any, path: Any, _heat: Any, chances: Any
) -> None:
    """A walk between sites, for kinks and jumps. Rows hold the chances to go right and left."""
    sites = chances.shape[0]
    for block in range(x.shape[0]):
        reached, bits = np.floor(x[block]).astype(np.int64), np.empty(BLOCK, np.uint64)
        site = reached % sites
        for leg in range(legs.size):
            for step in range(legs[leg]):
                _draw(streams[block], bits)
                if step % _STEPS_PER_COUNT == 0:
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
