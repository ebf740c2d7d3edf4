"""Linear systems on a ring of finite elements, with a block of unknowns at each node."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg import lapack

from ratchetlib.support.arrays import Array

_BATCH_NUMBERS = 2**17  # in the cell matrices built at once, so that they stay in the cache


def matvec(matrices: Array, vectors: Array) -> Array:
    """NumPy has this only from version 2.2 on."""
    return (matrices @ vectors[..., None])[..., 0]


def _matrices(blocks: Array) -> Array:
    """Joins each cell's blocks, column by column as LAPACK stores them."""
    count, columns, _, block, _ = blocks.shape
    return blocks.swapaxes(2, 3).reshape(count, columns * block, -1).mT


class Ring:
    """The sum of one matrix for each cell, whose last node is the first node of the next cell.

    Each cell's inner nodes are eliminated first, by LU: with an explicit inverse, rounding would
    lose more particles than flow. Numbering the shared nodes from both ends in turn makes their
    system banded.

    `blocks(cells)` is indexed by cell, column's node, row's node, column's and row's unknown.
    Copying costs as much as the arithmetic here, so all is built in the order and in the place
    where LAPACK works on it.
    """

    def __init__(
        self, blocks: Callable[[slice], Array], count: int, nodes: int, block: int
    ) -> None:
        inner, ends, size = slice(1, -1), slice(None, None, nodes - 1), (nodes - 2) * block
        node = np.arange(count)
        place = np.where(2 * node < count, 2 * node, 2 * (count - node) - 1)
        self._unknowns = place[:, None] * block + np.arange(block)
        self._band = band = 3 * block - 1
        banded = np.zeros((count * block, 3 * band + 1))  # with room for pivoting
        by_row, by_column = banded.itemsize, 3 * band * banded.itemsize
        strides = block * by_column, by_column, block * by_row, by_row
        shared = as_strided(banded[0, 2 * band :], (count, block, count, block), strides)
        places = np.array([place, np.roll(place, -1)])

        factors = np.empty((count, size, size)).mT
        self._to_ends = np.empty((count, size, 2 * block)).mT
        self._from_ends = np.empty((count, 2 * block, size)).mT
        self._factors: list[tuple[Array, Array]] = []
        batch = max(1, _BATCH_NUMBERS // (nodes * block) ** 2)
        for cells in (slice(first, first + batch) for first in range(0, count, batch)):
            built = blocks(cells)
            factors[cells] = _matrices(built[:, inner, inner])
            self._to_ends[cells] = _matrices(built[:, inner, ends])
            self._from_ends[cells] = _matrices(built[:, ends, inner])
            for pair in zip(factors[cells], self._from_ends[cells], strict=True):
                self._factors.append(lapack.dgesv(*pair, overwrite_a=True, overwrite_b=True)[:2])
            passed_on = self._from_ends[cells].mT @ self._to_ends[cells].mT
            passed_on = passed_on.reshape(-1, 2, block, 2, block).swapaxes(2, 3)
            condensed = built[:, ends, ends] - passed_on
            for column, row in np.ndindex(2, 2):
                shared[places[column, cells], :, places[row, cells]] += condensed[:, column, row]
        self._lu, self._pivots, _ = lapack.dgbtrf(banded.T, band, band, overwrite_ab=True)

    def _solve_inner(self, sources: Array, transposed: bool) -> Array:
        pairs = zip(self._factors, sources, strict=True)
        return np.array([lapack.dgetrs(*lu, source, transposed)[0] for lu, source in pairs])

    def solve(self, sources: Array, *, transposed: bool = False) -> Array:
        """Both are indexed by cell, node and unknown. Sources at a shared node add up."""
        count, _, block = sources.shape
        inner = sources[:, 1:-1].reshape(count, -1)
        if transposed:
            passed_on = matvec(self._from_ends.mT, inner)
        else:
            inner = self._solve_inner(inner, transposed)
            passed_on = matvec(self._to_ends, inner)
        ends = sources[:, [0, -1]] - passed_on.reshape(count, 2, -1)
        shared = np.empty(count * block)
        shared[self._unknowns] = ends[:, 0] + np.roll(ends[:, 1], 1, axis=0)
        band = self._band
        shared, _ = lapack.dgbtrs(self._lu, band, band, shared, self._pivots, trans=transposed)
        first = shared[self._unknowns]
        last = np.roll(first, -1, axis=0)
        both = np.hstack([first, last])
        if transposed:
            inner = self._solve_inner(inner - matvec(self._to_ends.mT, both), transposed)
        else:
            inner -= matvec(self._from_ends, both)
        return np.hstack([first, inner, last]).reshape(sources.shape)
