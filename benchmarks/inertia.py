"""The Kramers solver and the simulation."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
from numba import njit
from timing import LOAD, SINUSOID, Rows, best_times, cosine, peak_megabytes, versus

import ratchetlib as rl
from ratchetlib.dynamics.kramers import hermite, refinement
from ratchetlib.dynamics.kramers.resolutions import ElementGrids
from ratchetlib.support.threads import core_count

STEP = rl.Step(0.5)
EXACT = rl.steady_state(SINUSOID, cosine, LOAD)
ERROR = 0.005 * EXACT.current
EXPOSURE = 2 * EXACT.diffusion / ERROR**2  # particles × duration for a standard error of 0.5%
PARTICLES = 4096
EULER_DT = ERROR / 4 / 19  # Euler's bias is about −19 dt; allow it what `simulate` allows itself


def kramers() -> Rows:
    solvers = [partial(rl.steady_state, SINUSOID, cosine, LOAD, mass=m) for m in (0.01, 0)]
    # Each repetition would otherwise find the solutions of the one before.
    forgetful = patch.object(hermite, "_MOST_REMEMBERED", 0)
    with forgetful:
        heavy, light = best_times(*solvers)
    task = "`steady_state` with mass 0.01 against mass 0"
    yield task, versus(heavy, light), f"{heavy / light:.0f}× the time"

    def on_elements(mass: float) -> None:
        with patch.object(refinement, "suitable_grids", ElementGrids):
            rl.steady_state(SINUSOID, cosine, LOAD, mass=mass)

    with forgetful:
        elements, fourier = best_times(partial(on_elements, 0.01), solvers[0])
    task = "The same on finite elements, against Fourier modes"
    yield task, versus(elements, fourier), f"{elements / fourier:.1f}× the time"

    sawtooth = partial(rl.steady_state, STEP, rl.Sawtooth(2), LOAD, tolerance=1e-3)
    masses = 1e-2, 1e-4, 1e-8, 1e-12
    first, *lighter = best_times(*(partial(sawtooth, mass=m) for m in masses))
    for mass, seconds in zip(masses[1:], lighter, strict=True):
        task = f"The sawtooth on the step to 1e-3, mass {mass:g} against 0.01"
        yield task, versus(seconds, first), f"{seconds / first:.1f}× the time"

    optimisers = [partial(rl.inertial_optimum, STEP, LOAD, m) for m in (2e-11, 1e-3)]
    colloid, heavy = best_times(*optimisers, rounds=2)
    task = "`inertial_optimum` on the step, mass 2e-11 against 0.001"
    yield task, versus(colloid, heavy), f"{colloid / heavy:.1f}× the time"

    T = rl.Interpolated(0.01)
    optimisers = [partial(rl.fourier_optimum, T, LOAD, modes, mass=1e-3) for modes in (24, 4)]
    many, few = best_times(*optimisers, rounds=1)
    task = "`fourier_optimum`, d = 0.01, mass 0.001, 24 modes against 4"
    yield task, versus(many, few), f"{many / few:.1f}× the time"


def slow_corners() -> Rows:
    plain = partial(rl.steady_state, STEP, rl.Sawtooth(2), LOAD, mass=0.1)
    stall, well = rl.stall_load(STEP, rl.Sawtooth(2), mass=0.1), lambda x: 30 * cosine(x)
    optimum = partial(rl.inertial_optimum, mass=0.01)
    cases: dict[str, Callable[[], object]] = {
        "The sawtooth on the step at stall, mass 0.1": partial(
            rl.steady_state, STEP, rl.Sawtooth(2), stall, mass=0.1
        ),
        "A well of 30 T, mass 0.01": partial(rl.steady_state, SINUSOID, well, LOAD, mass=0.01),
        "Its `stall_load`": partial(rl.stall_load, SINUSOID, well, mass=0.01),
        "`inertial_optimum`, step shifted by 1e-7": partial(
            optimum, lambda x: STEP(x - 1e-7), LOAD
        ),
        "`inertial_optimum`, T = 3 on a strip 0.01 wide": partial(
            optimum, lambda x: np.where(np.abs(x % 1 - 0.5) < 0.005, 3.0, 1.0), 0
        ),
    }
    for task, case in cases.items():
        with patch.object(hermite, "_MOST_REMEMBERED", 0):
            seconds, baseline = best_times(case, plain, rounds=1 if "strip" in task else 3)
        yield task, versus(seconds, baseline), f"{seconds / baseline:,.0f}× the time"


@njit(nogil=True, fastmath=True)
def _euler(x: Any, drift: Any, spread: Any, steps: int, rng: Any) -> None:
    for _ in range(steps):
        for lane in range(x.size):
            cell = np.int64(np.floor(x[lane] * 1024)) & 1023
            x[lane] += drift[cell] + spread[cell] * rng.standard_normal()


def euler_seconds(share: float = 0.25) -> float:
    """The time for 0.5%, scaled up from a share of the steps. It uses NumPy's fastest generator."""
    centres, threads = (np.arange(1024) + 0.5) / 1024, core_count()
    drift = (LOAD - np.pi * np.sin(2 * np.pi * centres)) * EULER_DT
    spread, span = np.sqrt(2 * SINUSOID(centres) * EULER_DT), share * EXPOSURE / PARTICLES
    groups = [np.zeros(PARTICLES // threads) for _ in range(threads)]
    generators = [np.random.Generator(np.random.SFC64(seed)) for seed in range(threads)]

    def run(span: float) -> float:
        steps = round(span / EULER_DT)
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda x, rng: _euler(x, drift, spread, steps, rng), groups, generators))
        return float(np.mean(groups))

    before, start = run(0.15), time.perf_counter()  # compiles, and discards the transient
    assert abs((run(span) - before) / span - EXACT.current) < 4 * ERROR / math.sqrt(share)
    return (time.perf_counter() - start) / share


def simulate_to_half_a_percent() -> None:
    run = rl.simulate(SINUSOID, cosine, LOAD, particles=PARTICLES, duration=EXPOSURE / PARTICLES)
    assert abs(run.current - EXACT.current) < 3 * ERROR
    assert run.current_error < 1.05 * ERROR


def simulation() -> Rows:
    baseline = euler_seconds()
    (ours,) = best_times(simulate_to_half_a_percent, rounds=10)
    task = f"`simulate` to 0.5% against tabulated numba Euler–Maruyama, {core_count()} threads"
    yield task, versus(ours, baseline), f"{baseline / ours:.0f}× faster"

    runs = [partial(rl.simulate, SINUSOID, cosine, LOAD, duration=t, dt=0.01) for t in (1000, 10)]
    long, short = map(peak_megabytes, runs)
    measured = f"{long:.1f} MB against {short:.1f} MB"
    yield (
        "Memory of `simulate`, 100 times the duration",
        measured,
        f"{long / short:.1f}×",
    )
