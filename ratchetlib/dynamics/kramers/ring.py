"""Linear systems on a ring of finite elements, with a block of unknowns at each node."""

from collections.abc import Iterable

import numpy as np
from scipy.linalg import lapack

from ratchetlib.support.arrays import Array


def matvec(matrices: Array, vectors: Array) -> Array:
    """NumPy has this only from version 2.2 on."""
    return (matrices @ vectors[..., None])[..., 0]


class Ring:
    """The sum of one matrix for each cell, whose last node is the first node of the next cell.

    Each cell's inner nodes are eliminated first, by LU: with an explicit inverse, rounding would
    lose more particles than flow. Numbering the shared nodes from both ends in turn makes their
    system banded.
    """

    def __init__(self, cells: Iterable[Array], block: int) -> None:
        inner, ends = slice(block, -block), np.r_[:block, -block:0]
        self._factors, to_ends, from_ends, condensed = [], [], [], []
        for batch in cells:
            solved = [lapack.dgesv(cell[inner, inner], cell[inner, ends]) for cell in batch]
            self._factors += [parts[:2] for parts in solved]
            from_ends.append(np.array([parts[2] for parts in solved]))
            to_ends.append(batch[:, ends, inner])
            condensed.append(batch[:, ends][..., ends] - to_ends[-1] @ from_ends[-1])
        self._to_ends, self._from_ends = np.concatenate(to_ends), np.concatenate(from_ends)

        count, self._band = len(self._factors), 3 * block - 1
        node = np.arange(count)
        place = np.where(2 * node < count, 2 * node, 2 * (count - node) - 1)
        self._unknowns = place[:, None] * block + np.arange(block)
        both = np.hstack([self._unknowns, np.roll(self._unknowns, -1, axis=0)])
        diagonals = 3 * self._band + 1  # LAPACK's storage, with room for pivoting
        stored_at = both[:, None, :] * (diagonals - 1) + both[:, :, None] + 2 * self._band
        entries = np.concatenate(condensed).ravel()
        banded = np.bincount(stored_at.ravel(), entries, count * block * diagonals)
        self._lu, self._pivots, _ = lapack.dgbtrf(
            banded.reshape(-1, diagonals).T, self._band, self._band, overwrite_ab=True
        )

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
        ends, shared = (
            sources[:, [0, -1]] - passed_on.reshape(count, 2, -1),
            np.empty(count * block),
        )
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
