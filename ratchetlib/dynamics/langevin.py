"""`simulate`: follow many particles through the Langevin equation (Eqs. 1 and 4)."""

import math
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numba
import numpy as np
from numpy.typing import ArrayLike

from ratchetlib.arrays import Array
from ratchetlib.dynamics.langevin_kernels import BINS, BLOCK
from ratchetlib.dynamics.langevin_scheme import Scheme
from ratchetlib.errors import require_integer, require_number
from ratchetlib.interactive import progress_bar
from ratchetlib.model.functions import Function
from ratchetlib.model.periodic import on_circle
from ratchetlib.model.potentials import Potential, as_potential
from ratchetlib.model.profiles import Profile, as_profile
from ratchetlib.results import Result
from ratchetlib.threads import core_count

_FRAMES, _KEPT = 400, 64  # times and particles in `trajectories`
_STEPS_PER_CALL = 5e7  # particle steps between two chances to interrupt
_MOST_STEPS = 1e13
_BIAS = 0.25  # of the error bar, at most


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Result):
    """What was measured on the simulated particles."""

    current: float  #: Their mean velocity.
    current_error: float  #: One standard error of it.
    diffusion: float  #: The effective D.
    dt: float  #: The time step.
    times: Array  #: Those of the `trajectories`.
    trajectories: Array  #: One row of unwrapped positions for each of up to 64 particles.
    _histogram: Array

    _shown = ("current", "current_error", "diffusion", "dt")

    def density(self, x: ArrayLike) -> Any:
        """The histogram of positions, interpolated between its 128 bins."""
        centres = (np.arange(BINS) + 0.5) / BINS
        return on_circle(lambda x: np.interp(x, centres, self._histogram, period=1), x)


def _numba_threads() -> int:
    """The user's limit. Asking outright would start numba's pool, which a fork breaks."""
    try:
        numba.threading_layer()  # type: ignore[attr-defined]
    except ValueError:
        return numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
    return numba.get_num_threads()


class _Ensemble:
    """Particles that have forgotten their start. The last block is filled up with spare ones."""

    def __init__(
        self, scheme: Scheme, particles: int, dt: float, rng: np.random.Generator, label: str
    ) -> None:
        self._particles, self.dt, self._label = particles, dt, label
        self._cells, self._run = scheme.stepper(dt)
        shape = (-(-particles // BLOCK), BLOCK)
        self._x, self._v = rng.random(shape) * self._cells, np.zeros(shape)
        self._streams = rng.integers(2**64, size=shape, dtype=np.uint64)
        self._counts = np.zeros((shape[0], BINS), dtype=np.int64)

    def _positions(self) -> Array:
        return self._x.ravel()[: self._particles] / self._cells

    def _advance(self, legs: Any, progress: Any) -> Array:
        """Take each leg's number of steps. Returns the kept positions after each leg."""
        most = max(6, int(_STEPS_PER_CALL / self._x.size))
        path = np.empty((len(legs), min(_KEPT // BLOCK, len(self._x)), BLOCK))
        together = max(1, most // max(legs))
        for first in range(0, len(legs), together):
            part = slice(first, first + together)
            for done in range(0, max(legs[part]), most):  # more than once only for one long leg
                now = np.minimum(np.array(legs[part]) - done, most)
                self._run_on_threads(now, path[part])
                progress.update(int(now.sum()))
        return path.reshape(len(legs), -1)[:, : self._particles] / self._cells

    def _run_on_threads(self, legs: Any, path: Array) -> None:
        threads = min(core_count(), _numba_threads(), len(self._x))
        bounds = np.linspace(0, len(self._x), threads + 1).astype(int)

        def run_share(share: slice) -> None:
            kept = np.empty_like(path[:, share], order="C")  # another layout would compile anew
            state = (self._x, self._v, self._streams, self._counts)
            self._run(*(array[share] for array in state), legs, kept)
            path[:, share] = kept

        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(run_share, (slice(*ends) for ends in pairwise(bounds))))

    def run(self, transient: float, duration: float, frames: int) -> tuple[Array, Array, Array]:
        """Each particle's displacement, the times of the frames, and the kept trajectories."""
        discarded, steps = math.ceil(transient / self.dt), max(1, round(duration / self.dt))
        _require_affordable((discarded + steps) * self._x.size, self.dt)
        marks = np.unique(np.linspace(0, steps, frames + 1).round().astype(int))
        with progress_bar(discarded + steps, self._label, "step") as progress:
            self._advance([discarded], progress)
            self._x %= self._cells
            self._counts[:] = 0
            start = self._positions()
            path = np.vstack([start[:_KEPT], self._advance(np.diff(marks).tolist(), progress)])
        return self._positions() - start, marks * self.dt, path.T

    @property
    def histogram(self) -> Array:
        counts = self._counts.sum(axis=0)
        return counts / counts.mean()


def _require_affordable(steps: float, dt: float) -> None:
    if steps > _MOST_STEPS:
        raise ValueError(
            f"this would take {steps:.0e} particle steps of dt = {dt:.1e}, and the limit is "
            f"{_MOST_STEPS:.0e}: lower particles or duration, soften the potential, or set a tiny "
            "mass to 0"
        )


def _choose_step(
    scheme: Scheme, exposure: float, relaxation: float, rng: np.random.Generator
) -> float:
    """Measure the bias where it is large and cheap to see, and extrapolate by the scheme's order.

    `exposure` is particles × duration. Two pilot runs differ by three times the finer one's bias.
    """
    shortest = max(1, 20 * relaxation)
    particles = BLOCK * int(np.clip(exposure / 4 / shortest / BLOCK, 4, 64))
    duration = max(exposure / 4 / particles, 4 * relaxation, 0.1)

    def pilot(dt: float) -> tuple[float, float]:
        ensemble = _Ensemble(scheme, particles, dt, rng, "choosing the time step")
        moved, times, _ = ensemble.run(5 * relaxation, duration, frames=1)
        return moved.mean() / times[-1], moved.std() / times[-1] / math.sqrt(particles)

    ratio, dt = 4 ** (1 / scheme.order), scheme.coarsest
    coarse, coarse_error = pilot(dt)
    while True:
        dt /= ratio
        fine, error = pilot(dt)
        bias = (abs(fine - coarse) + 2 * math.hypot(error, coarse_error)) / 3
        allowed = _BIAS * error * math.sqrt(particles * duration / exposure)
        if bias < 24 * allowed or dt < scheme.coarsest / 1e4:  # near enough to extrapolate
            return dt * min(1, allowed / bias) ** (1 / scheme.order)
        coarse, coarse_error = fine, error


def simulate(
    T: Profile | Function,
    V: Potential | Function,
    f: float,
    *,
    mass: float = 0,
    particles: int = 1000,
    duration: float = 20,
    seed: int = 0,
    dt: float | None = None,
) -> Simulation:
    """Simulate independent particles for `duration`, after discarding the transient.

    Unless `dt` is given, pilot runs choose it so that the bias is at most about a quarter of
    `current_error`, which is one standard error. A seed gives one result on any number of threads.

    >>> from ratchetlib import Sinusoidal
    >>> run = simulate(Sinusoidal(0.5), lambda x: -np.cos(2 * np.pi * x) / 2, f=-0.05)
    >>> abs(run.current - 0.674) < 3 * run.current_error
    True
    """
    f, mass = require_number("f", f), require_number("mass", mass, at_least=0)
    particles = require_integer("particles", particles, 1, 10**7)
    duration = require_number("duration", duration, above=0)
    rng = np.random.default_rng(require_integer("seed", seed, 0, 2**64 - 1))
    scheme = Scheme(as_profile(T), as_potential(V), f, mass)
    relaxation = scheme.relaxation_time()
    transient = relaxation * (5 + math.log(particles) / 2)
    if transient > 1000 + 100 * duration:
        raise ValueError(
            f"the particle takes a time of about {relaxation:.0e} to settle, between deep wells or "
            f"through its mass, far beyond duration = {duration:g}: use steady_state"
        )
    if dt is None:
        expected = scheme.coarsest / 4 ** (1 / scheme.order) / 3
        _require_affordable(max(particles, BLOCK) * (transient + duration) / expected, expected)
        dt = _choose_step(scheme, particles * duration, relaxation, rng)
        dt = duration / (_FRAMES * math.ceil(duration / dt / _FRAMES))
    elif require_number("dt", dt, above=0, at_most=duration) > 4 * scheme.coarsest:
        raise ValueError(
            f"dt = {dt:g} would step over the features of this problem: "
            f"give dt ≤ {4 * scheme.coarsest:.2g}, or leave it out"
        )

    ensemble = _Ensemble(scheme, particles, dt, rng, "simulating")
    moved, times, trajectories = ensemble.run(transient, duration, _FRAMES)
    if particles >= 16 or times.size <= 20:
        diffusion = moved.var(ddof=1) / (2 * times[-1]) if particles > 1 else math.nan
    else:  # too few to compare with each other: compare stretches of their paths
        stride = (times.size - 1) // 20
        diffusion = np.diff(trajectories[:, ::stride]).var(ddof=1) / (2 * times[stride])
    if (crossings := np.floor(np.abs(moved) + 0.5).sum()) < 10:
        warnings.warn(
            f"the particles advanced by only {crossings:.0f} periods in all, too few for a "
            "trustworthy error bar: raise particles or duration",
            stacklevel=2,
        )
    current, error = moved.mean() / times[-1], math.sqrt(2 * diffusion / (particles * times[-1]))
    return Simulation(
        float(current), error, float(diffusion), dt, times, trajectories, ensemble.histogram
    )
