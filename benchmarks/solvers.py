"""The deterministic solvers against the code that one would write first."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq
from timing import LOAD, SINUSOID, Rows, best_times, cosine, duration, peak_megabytes, versus

import ratchetlib as rl
from ratchetlib.tools.explorers.explore import scene_explorer
from ratchetlib.tools.explorers.scene import Scene


def optimum_by_quad(A: float, f: float) -> float:
    """Eqs. 21 and 22 as printed, to 1e-10."""

    def slope(x: float) -> float:
        return 2 * math.pi * A * math.cos(2 * math.pi * x)

    def root(x: float, lam: float) -> float:
        return math.sqrt(4 * lam + (lam * slope(x)) ** 2)

    def constraint(x: float, lam: float) -> float:
        twice_q = lam * slope(x) + root(x, lam)
        return slope(x) * math.log(twice_q) - 2 / twice_q + f

    integral = partial(quad, a=0, b=1, epsabs=1e-10, epsrel=1e-10)
    log_lam = brentq(lambda log: integral(constraint, args=(math.exp(log),))[0], -5, 5, xtol=1e-10)
    return 2 / integral(root, args=(math.exp(log_lam),))[0]


def current_by_fft(points: int = 128) -> float:
    """Eq. 11 for the test problem, with no checks and no error control."""
    x, k = np.arange(points) / points, 2j * np.pi * np.arange(points // 2 + 1)
    T = 1 + 0.5 * np.sin(2 * np.pi * x)
    rate = np.fft.rfft((LOAD - np.pi * np.sin(2 * np.pi * x)) / T)
    drive = rate[0].real / points
    periodic = np.fft.irfft(np.append(0, rate[1:] / k[1:]))
    ahead = np.fft.irfft(np.fft.rfft(np.exp(-periodic)) / (drive - k))
    return 1 / np.mean(np.exp(periodic) * ahead / T)


def overdamped() -> Rows:
    def optimum() -> float:
        return rl.optimal_potential(rl.Sinusoidal(0.5), LOAD).current

    assert math.isclose(optimum(), optimum_by_quad(0.5, LOAD), rel_tol=1e-9)
    ours, baseline = best_times(optimum, lambda: optimum_by_quad(0.5, LOAD), rounds=20)
    ratio = f"{baseline / ours:.0f}× faster"
    yield "`optimal_potential` against `quad` + `brentq`", versus(ours, baseline), ratio

    for kind, V in (
        ("`Potential`", rl.Potential.from_function(cosine)),
        ("plain function", cosine),
    ):
        solve = partial(rl.steady_state, SINUSOID, V, LOAD)
        assert math.isclose(solve().current, current_by_fft(), rel_tol=1e-11)
        ours, baseline = best_times(solve, current_by_fft, rounds=20)
        task = f"`steady_state`, V a {kind}, against a bare 128-point FFT"
        yield task, versus(ours, baseline), f"{ours / baseline:.1f}× the time"


def loads() -> Rows:
    scan, V = np.linspace(-5, 0, 1000), rl.Potential.from_function(cosine)
    for solve in partial(rl.steady_state, SINUSOID, V), partial(rl.optimal_potential, SINUSOID):

        def loop(solve: Callable[..., Any] = solve) -> list[float]:
            return [solve(f).current for f in scan]

        assert np.allclose(solve(scan).current, loop(), rtol=1e-11, atol=0)
        ours, baseline = best_times(partial(solve, scan), loop)
        task = f"`{solve.func.__name__}`, an array of 1,000 loads from −5 to 0, against a loop"
        yield task, versus(ours, baseline), f"{baseline / ours:.0f}× faster"


def lattice() -> Rows:
    tasks = [partial(rl.lattice_optimum, rl.Step(0.5), LOAD, 10**power) for power in (3, 4, 5)]
    times, memory = best_times(*tasks, rounds=3), [peak_megabytes(task) for task in tasks]
    for index, N in ((1, "10,000"), (2, "100,000")):
        yield (
            f"Lattice, N = {N} against a tenth of that",
            f"{duration(times[index])}, {memory[index]:.0f} MB",
            f"{times[index] / times[index - 1]:.1f}× the time, "
            f"{memory[index] / memory[index - 1]:.1f}× the memory",
        )


def fourier() -> Rows:
    cases = {"sinusoid": (SINUSOID, None), "step": (rl.Step(0.5), None), "force ≤ 3": (SINUSOID, 3)}
    for name, (T, limit) in cases.items():
        tasks = [partial(rl.fourier_optimum, T, LOAD, modes, max_force=limit) for modes in (32, 4)]
        many, few = best_times(*tasks, rounds=2)
        task = f"`fourier_optimum`, {name}, 32 modes against 4"
        yield task, versus(many, few), f"{many / few:.0f}× the time"


def peclet() -> Rows:
    ours, fastest = best_times(
        partial(rl.peclet_optimum, SINUSOID, LOAD, 4, 0.5),
        partial(rl.fourier_optimum, SINUSOID, LOAD, 4),
        rounds=3,
    )
    task = "`peclet_optimum` against `fourier_optimum`, 4 modes"
    yield task, versus(ours, fastest), f"{ours / fastest:.0f}× the time"


def bead() -> Rows:
    step = rl.Step(0.5)

    def optimum(radius: float) -> None:
        rl.optimal_potential(step.for_bead(radius), LOAD)

    usual, *others = best_times(*(partial(optimum, radius) for radius in (0.02, 0.3, 1e-4, 1e-6)))
    yield (
        "A bead's optimum on the step, radii 0.3, 1e-4, 1e-6 against 0.02",
        f"{', '.join(map(duration, others))} against {duration(usual)}",
        f"{', '.join(f'{seconds / usual:.1f}' for seconds in others)}× the time",
    )
    sliders = {"radius": rl.Slider(0.02, 1e-6, 0.3, log=True), "f": LOAD}
    explorer = scene_explorer(Scene(step.for_bead, rl.optimal_potential, None, sliders))
    small, large = best_times(*(partial(explorer.point, {"radius": R}, True) for R in (1e-6, 0.02)))
    yield (
        "An explorer's frame of it, 1e-6 against 0.02",
        versus(small, large),
        f"{small / large:.1f}× the time",
    )
