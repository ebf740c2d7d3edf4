"""Other packages on the test problem, at equal accuracy. Needs: pip install -e '.[peers]'

Compilation is left out of every time, theirs and ours.
"""

import math
import time
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from inertia import ERROR, EXACT, EXPOSURE, PARTICLES, simulate_to_half_a_percent
from scipy.integrate import solve_ivp
from timing import LOAD, SINUSOID, Rows, best_times, cosine, versus

import ratchetlib as rl

TRANSIENT = 0.15


def _py_pde() -> Callable[[], float]:
    """Relax the Fokker–Planck equation with py-pde's compiled right-hand side and a stiff solver.

    Its differences are of second order, so 1e-8 would need some 30,000 cells. Extrapolating from
    three small grids is far kinder to it.
    """
    import pde

    def on_grid(cells: int) -> Callable[[], float]:
        grid = pde.CartesianGrid([[0, 1]], cells, periodic=True)
        T = pde.ScalarField.from_expression(grid, "1 + sin(2 * pi * x) / 2")
        F = pde.ScalarField.from_expression(grid, f"{LOAD} - pi * sin(2 * pi * x)")
        equation = pde.PDE({"p": "laplace(T * p) - d_dx(F * p)"}, consts={"T": T, "F": F})
        rate = equation.make_pde_rhs(pde.ScalarField(grid, 1), backend="numba")

        def current() -> float:
            options = {"method": "LSODA", "rtol": 1e-8, "atol": 1e-10, "t_eval": [1]}
            density = solve_ivp(lambda t, p: rate(p, t), (0, 1), np.ones(cells), **options).y[:, -1]
            return float(np.mean(F.data * density))

        return current

    grids = [on_grid(cells) for cells in (32, 64, 128)]
    return lambda: float(np.dot([1, -20, 64], [current() for current in grids]) / 45)


def _diffrax(solver: str, dt: float, span: float) -> Callable[[], float]:
    """The mean velocity, with the fast settings of diffrax's manual: jit, vmap, no stored path."""
    import diffrax
    import jax
    import jax.numpy as jnp

    def drift(_: Any, x: Any, __: Any) -> Any:
        angle = 2 * jnp.pi * x
        ito = LOAD - jnp.pi * jnp.sin(angle)
        return ito if solver == "Euler" else ito - jnp.pi / 2 * jnp.cos(angle)  # Stratonovich

    def one_particle(key: Any) -> Any:
        area = diffrax.SpaceTimeLevyArea if solver == "GeneralShARK" else diffrax.BrownianIncrement
        path = diffrax.UnsafeBrownianPath((), key, area)
        noise = diffrax.ControlTerm(lambda _, x, __: jnp.sqrt(2 + jnp.sin(2 * jnp.pi * x)), path)
        terms = diffrax.MultiTerm(diffrax.ODETerm(drift), noise)
        options = {"adjoint": diffrax.ForwardMode(), "max_steps": None}
        solve = partial(diffrax.diffeqsolve, terms, getattr(diffrax, solver)(), **options)
        start = solve(0, TRANSIENT, dt, 0.0).ys[0]
        return solve(TRANSIENT, TRANSIENT + span, dt, start).ys[0] - start

    keys, run = jax.random.split(jax.random.key(0), PARTICLES), jax.jit(jax.vmap(one_particle))
    compiled = run.lower(keys).compile()
    return lambda: float(compiled(keys).mean()) / span


def _diffrax_seconds(solver: str, order: int, coarse: float) -> float:
    """Measure the bias at a coarse step, and scale the time to the bias that `simulate` allows."""
    run = _diffrax(solver, coarse, EXPOSURE / PARTICLES)
    start = time.perf_counter()
    bias = abs(run() - EXACT.current)
    assert bias > 4 * ERROR, "the bias is not resolved: take a coarser step"
    return (time.perf_counter() - start) * (bias / (ERROR / 4)) ** (1 / order)


def peers() -> Rows:
    if not all(map(find_spec, ["pde", "diffrax"])):
        yield "Peers", "skipped: pip install -e '.[peers]'", ""
        return
    relax = _py_pde()
    assert math.isclose(relax(), EXACT.current, rel_tol=1e-8), relax()
    V = rl.Potential.from_function(cosine)
    ours, theirs = best_times(partial(rl.steady_state, SINUSOID, V, LOAD), relax)
    ratio = f"{theirs / ours:,.0f}× faster"
    yield "`steady_state` against py-pde, to 1e-8", versus(ours, theirs), ratio

    (ours,) = best_times(simulate_to_half_a_percent, rounds=10)
    for solver, order, coarse in (
        ("Euler", 1, 4e-3),
        ("Heun", 2, 0.016),
        ("GeneralShARK", 2, 0.03),
    ):
        theirs = _diffrax_seconds(solver, order, coarse)
        task = f"`simulate` against diffrax's {solver}, to 0.5%"
        yield task, versus(ours, theirs), f"{theirs / ours:,.0f}× faster"
