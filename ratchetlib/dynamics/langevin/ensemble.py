"""Many particles that advance together, on all the cores."""

import math
from concurrent.futures import Executor, ThreadPoolExecutor
from itertools import pairwise
from typing import Any

import numba
import numpy as np

from ratchetlib.dynamics.langevin.inner_loops import BINS, BLOCK, HEAT_QUANTUM
from ratchetlib.dynamics.langevin.scheme import Scheme
from ratchetlib.support.arrays import Array
from ratchetlib.support.progress import progress_bar
from ratchetlib.support.threads import core_count

_KEPT = 64  # particles in `trajectories`
_STEPS_PER_CALL = 5e7  # particle steps between two chances to interrupt
_MOST_STEPS = 1e13


def _numba_threads() -> int:
    """The user's limit. Asking outright would start numba's pool, which a fork breaks."""
    try:
        numba.threading_layer()  # type: ignore[attr-defined]
    except ValueError:
        return numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
    return numba.get_num_threads()


class Ensemble:
    """Particles that have forgotten their start. The last block is filled up with spare ones."""

    def __init__(
        self,
        scheme: Scheme,
        particles: int,
        dt: float,
        rng: np.random.Generator,
        label: str,
        heat_bins: int = 0,
    ) -> None:
        self._particles, self.dt, self._label = particles, dt, label
        self._cells, self._run = scheme.stepper(dt)
        shape = (-(-particles // BLOCK), BLOCK)
        self._x, self._v = rng.random(shape) * self._cells, np.zeros(shape)
        self._streams = rng.integers(2**64, size=shape, dtype=np.uint64)
        self._counts = np.zeros((shape[0], BINS), dtype=np.int64)
        threads = min(core_count(), _numba_threads(), shape[0])
        bounds = np.linspace(0, shape[0], threads + 1).astype(int)
        self._shares = [slice(*ends) for ends in pairwise(bounds)]
        self._heat = np.zeros((threads, heat_bins, BLOCK), dtype=np.int64)

    def _positions(self) -> Array:
        return self._x.ravel()[: self._particles] / self._cells

    def _advance(self, legs: Any, pool: Executor, progress: Any) -> Array:
        """Take each leg's number of steps. Returns the kept positions after each leg."""
        most = max(6, int(_STEPS_PER_CALL / self._x.size))
        path = np.empty((len(legs), min(_KEPT // BLOCK, len(self._x)), BLOCK))
        together = max(1, most // max(legs))
        for first in range(0, len(legs), together):
            part = slice(first, first + together)
            for done in range(0, max(legs[part]), most):  # more than once only for one long leg
                now = np.minimum(np.array(legs[part]) - done, most)
                self._run_on_threads(now, path[part], pool)
                progress.update(int(now.sum()))
        return path.reshape(len(legs), -1)[:, : self._particles] / self._cells

    def _run_on_threads(self, legs: Any, path: Array, pool: Executor) -> None:
        def run_share(share: slice, heat: Any) -> None:
            kept = np.empty_like(path[:, share], order="C")  # another layout would compile anew
            state = (self._x, self._v, self._streams, self._counts)
            self._run(*(array[share] for array in state), legs, kept, heat)
            path[:, share] = kept

        list(pool.map(run_share, self._shares, self._heat))

    def run(self, transient: float, duration: float, frames: int) -> tuple[Array, Array, Array]:
        """Each particle's displacement, the times of the frames, and the kept trajectories."""
        discarded, steps = math.ceil(transient / self.dt), max(1, round(duration / self.dt))
        require_affordable((discarded + steps) * self._x.size, self.dt)
        marks = np.unique(np.linspace(0, steps, frames + 1).round().astype(int))
        # The threads end with the run, since a later fork would inherit them dead.
        with (
            ThreadPoolExecutor(len(self._shares)) as pool,
            progress_bar(discarded + steps, self._label, "step") as progress,
        ):
            self._advance([discarded], pool, progress)
            self._x %= self._cells
            self._counts[:] = self._heat[:] = 0
            start = self._positions()
            path = np.vstack(
                [start[:_KEPT], self._advance(np.diff(marks).tolist(), pool, progress)]
            )
        return self._positions() - start, marks * self.dt, path.T

    @property
    def histogram(self) -> Array:
        counts = self._counts.sum(axis=0)
        return counts / counts.mean()

    @property
    def heat(self) -> Array:
        """Taken in during the run by one particle, in each bin: a row for each lane's particles."""
        return self._heat.sum(axis=0).T * (HEAT_QUANTUM / len(self._x))


def require_affordable(steps: float, dt: float) -> None:
    if steps > _MOST_STEPS:
        raise ValueError(
            f"this would take {steps:.0e} particle steps of dt = {dt:.1e}, and the limit is "
            f"{_MOST_STEPS:.0e}: lower particles or duration, soften the potential, or set a tiny "
            "mass to 0"
        )
