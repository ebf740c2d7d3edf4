"""The periodic state in weak noise, as a double Fourier series.

With p = Σ pₖₙ exp(2πi(kx + nt/period)), Eq. 5 becomes

    (n/period) pₖₙ + k [(Fp)ₖₙ − 2πik (Tp)ₖₙ] = 0,    and    p₀₀ = 1,    j = (Fp)₀₀.

If T and F have only a few harmonics, the products couple only neighbours, and the system is sparse.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import fft, sparse
from scipy.sparse.linalg import splu

from ratchetlib.dynamics.driven.motion import SMOOTH_TOLERANCE, Motion
from ratchetlib.dynamics.driven.protocol import Protocol, Stretch, Varying
from ratchetlib.model.periodic import Periodic
from ratchetlib.support.arrays import Array, Indices
from ratchetlib.support.progress import count_solve, showing_progress
from ratchetlib.support.threads import single_threaded

Table: TypeAlias = NDArray[np.complex128]  # by k and n, with the constant term in the middle

_WEAK = 100  # |F|/T, from which on cells are the slower way
_REACH = 5  # the highest harmonic of the input; beyond it the factors are hardly sparse
_SAMPLES = 37
_MODES = 16, 24, 36, 54, 81, 121, 181, 271, 406, 609  # on each side of zero
_MOST_UNKNOWNS = 140_000  # whose factors take about 1 GB
_TO_BLAME = 1e-3  # a direction whose last terms are this share of the other's gets more modes


class _Series(NamedTuple):
    p: Table
    current: float
    rounding: float  # of the density


def _orders(size: int) -> Array:
    return np.arange(size, dtype=float) - size // 2


def _waves(at: Array, size: int) -> Table:
    return np.exp(2j * np.pi * np.outer(at, _orders(size)))


def _sum(table: Table, x: Array, phases: Array) -> Array:
    """With a row for each x, and a column for each t/period."""
    return (_waves(x, len(table)) @ (table @ _waves(phases, table.shape[1]).T)).real


def _table(field: Periodic | Varying | float, stretch: Stretch) -> Table | None:
    """Its harmonics, if a few give it at all places and times that it is known to need."""

    def values(x: Array, phases: Array) -> Array:
        if isinstance(field, Varying):
            return np.transpose([field(x, t) for t in (phases * stretch.end).tolist()])
        return np.outer(field(x) if isinstance(field, Periodic) else field + 0 * x, 1 + 0 * phases)

    grid, middle = np.arange(_SAMPLES) / _SAMPLES, slice(_SAMPLES // 2 - _REACH, None)
    table = fft.fftshift(fft.fft2(values(grid, grid), norm="forward"))[middle, middle]
    table = table[: 2 * _REACH + 1, : 2 * _REACH + 1]
    table[np.abs(table) < 1e-14 * np.abs(table).max()] = 0
    shapes = [field] if isinstance(field, Periodic) else getattr(field, "snapshots", [])
    x = np.unique(np.concatenate([grid, *(each.panels.x.ravel() for each in shapes)]))
    edges = np.unique(np.concatenate([each.steps for each in stretch.varying])) / stretch.end
    phases = (edges[:-1] + np.outer([0.13, 0.41, 0.78], np.diff(edges))).ravel()
    missed = np.abs(_sum(table, x, phases) - values(x, phases)).max()
    return table if missed <= 1e-12 * np.abs(table).sum() else None


def _times(table: Table, shape: tuple[int, int]) -> sparse.csr_array:
    """The matrix that multiplies a series of this shape by that of `table`."""
    total = sparse.csr_array((shape[0] * shape[1],) * 2, dtype=complex)
    for k, n in np.argwhere(table):
        shifts = (
            sparse.eye_array(size, k=_REACH - i) for size, i in zip(shape, (k, n), strict=True)
        )
        total += table[k, n] * sparse.kron(*shifts, format="csr")
    return total


class Harmonics:
    """Each quantity is refined when it is asked for. Where that fails, cells take over."""

    def __init__(self, T: Table, F: Table, protocol: Protocol, tolerance: float | None) -> None:
        self._T, self._F, self._protocol, self._given = T, F, protocol, tolerance
        self._period, self._tolerance = protocol.span, tolerance or SMOOTH_TOLERANCE
        self._levels = np.zeros(2, int)  # of `_MODES`, in x and in t
        self._latest: list[_Series] = []

    def _solve(self, shape: tuple[int, int]) -> _Series:
        count_solve()
        k, n = (each.ravel() for each in np.meshgrid(*map(_orders, shape), indexing="ij"))
        by_F, constant = _times(self._F, shape), (k == 0) & (n == 0)
        flux = by_F - sparse.diags_array(2j * np.pi * k) @ _times(self._T, shape)
        system = sparse.diags_array(n / self._period + constant) + sparse.diags_array(k) @ flux
        factors = splu(system.tocsc(), diag_pivot_thresh=0.1)  # stricter pivoting doubles the time
        p = factors.solve(constant + 0j)
        # What the rounding of each equation does to the solution: much, between deep wells.
        phases = np.exp(2j * np.pi * np.random.default_rng(0).random(p.size))
        shaken = factors.solve(np.finfo(float).eps * (abs(system) @ np.abs(p)) * phases)
        return _Series(p.reshape(shape), (by_F @ p)[constant][0].real, np.abs(shaken).sum())

    def _grow(self) -> bool:
        if self._latest:
            p = np.abs(self._latest[-1].p)
            tails = np.array([p[:_REACH].max(), p[:, :_REACH].max()])
            self._levels += ~(tails < _TO_BLAME * tails.max())
        if self._levels.max() >= len(_MODES):
            return False
        rows, columns = (2 * _MODES[level] + 1 for level in self._levels)
        if rows * columns > _MOST_UNKNOWNS:
            return False
        self._latest = [*self._latest[-1:], self._solve((rows, columns))]
        return True

    def _settled(self, error: Callable[[_Series, _Series], float]) -> _Series | None:
        with single_threaded(), showing_progress("refining"):
            while len(self._latest) < 2 or not error(*self._latest) <= self._tolerance:
                if not self._grow():
                    return None
        return self._latest[-1]

    def current(self, near_zero: float) -> float | None:
        fine = self._settled(
            lambda a, b: abs(a.current - b.current) / max(abs(b.current), near_zero)
        )
        return None if fine is None else float(fine.current)

    @cached_property
    def _on_cells(self) -> Motion:
        return Motion(self._protocol, None, self._given)

    def density(self, x: Array, times: Array, which: Indices) -> Array:
        """At each x, for the time that has the index `which`."""
        phases = times / self._period

        def error(coarse: _Series, fine: _Series) -> float:
            everywhere = np.linspace(0, 1, 2 * len(fine.p))
            before, after = (_sum(each.p, everywhere, phases) for each in (coarse, fine))
            change = np.abs(after - before).max(axis=0) + 10 * fine.rounding
            return float(np.max(change / after.max(axis=0)))

        if (fine := self._settled(error)) is None:
            self._protocol.recall()
            return self._on_cells.density(x, times, which)
        in_x, p = fine.p @ _waves(phases, fine.p.shape[1]).T, np.zeros(x.shape, complex)
        for terms in in_x[: len(in_x) // 2 : -1]:  # Horner's rule, over k > 0
            p = (p + terms[which]) * np.exp(2j * np.pi * x)
        return np.maximum(1 + 2 * p.real, 0)


def harmonics_of(protocol: Protocol, tolerance: float | None) -> Harmonics | None:
    """If the noise is weak, and the input has few harmonics in x and in t."""
    stretch, *others = protocol.stretches
    if others or not stretch.varying:
        return None
    T, V, f = (_table(field, stretch) for field in (stretch.T, stretch.V, stretch.f))
    if T is None or V is None or f is None:
        return None
    F, grid = f - 2j * np.pi * _orders(len(V))[:, None] * V, np.arange(_SAMPLES) / _SAMPLES
    weak = np.abs(_sum(F, grid, grid) / _sum(T, grid, grid)).max() > _WEAK
    return Harmonics(T, F, protocol, tolerance) if weak else None
