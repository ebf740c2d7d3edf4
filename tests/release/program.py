"""Written against release 27e3dc8: each public name, with its arguments by keyword.

Only add to this file. If it fails, the library has broken a promise.
"""

import math
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import ratchetlib as rl

out = Path(sys.argv[1])


def near(value, expected, rtol=1e-4):
    assert math.isclose(value, expected, rel_tol=rtol), (value, expected)


def finite(result, names):
    assert np.isfinite([getattr(result, name) for name in names.split()]).all()


def cosine(x):
    return -np.cos(2 * np.pi * x) / 2


T, step = rl.Sinusoidal(A=0.5), rl.Step(delta_T=0.5)
V = rl.Potential.from_function(func=cosine, derivative=lambda x: np.pi * np.sin(2 * np.pi * x))
own = rl.Profile.from_function(func=lambda x: 1 + np.sin(2 * np.pi * x) / 2, derivative=None)
tooth = rl.Sawtooth(height=2, peak=5, peak_width=0)
for profile in (T, step, own, rl.Interpolated(d=0.01), rl.Ramp(epsilon=0.1, delta_T=0.5)):
    near(np.mean(profile((np.arange(100) + 0.5) / 100)), 1)
near(own.derivative(0), math.pi)
near(tooth.derivative(0.25), 4)

state = rl.steady_state(T=T, V=V, f=-0.05, mass=0, convention="ito", tolerance=None)
near(state.current, 0.674, 1e-3)
finite(state, "power diffusion peclet heat_in efficiency entropy_production")
assert state.density(0.5) > 0 != state.heat_density(0.3)
for convention in ("stratonovich", "anti-ito"):
    assert rl.steady_state(T, V, -0.05, convention=convention).current > 0
assert 0 < rl.steady_state(T, cosine, -0.05, mass=0.01, tolerance=1e-4).current < state.current
near(rl.steady_state(step, tooth, -0.05).current, 2.015807667)
near(rl.first_passage_time(T=step, V=rl.Sawtooth(0), f=0, start=0, end=1), 0.5)

run = rl.simulate(T=T, V=V, f=-0.05, mass=0, particles=100, duration=5, seed=1, dt=0.005)
assert abs(run.current - state.current) < 5 * run.current_error
assert run.trajectories.shape == (64, run.times.size)
assert run.dt == 0.005 and run.diffusion > 0 and run.density(0.5) > 0

best = rl.optimal_potential(T=T, f=-0.05)
near(best.current, 0.95515)
finite(best, "log_current multiplier duality_gap")
near(rl.maximum_power(T=T).power, 0.51935)
lattice = rl.lattice_optimum(T=step, f=-0.05, N=4, rule="trapezoid", method="l-bfgs")
near(rl.lattice_optimum(step, -0.05, 4, method="nelder-mead").current, lattice.current)
assert lattice.N == 4 and lattice.converged
assert rl.lattice_optimum(step, -0.05, 4, rule="exact").current > 0
few = rl.fourier_optimum(T=T, f=-0.05, modes=1, mass=0, max_force=100, tolerance=None)
near(few.fraction, 0.9846)
assert 0 < rl.fourier_optimum(T, -0.05, 1, mass=0.01).current < few.current
steady = rl.peclet_optimum(T=T, f=-0.05, modes=1, min_current=0.8)
near(steady.peclet, 1.982)
assert few.modes == steady.modes == 1
for optimum in (best, lattice, few, steady):
    near(optimum.power, -optimum.f * optimum.current)
    assert abs(optimum.potential(0)) < 1e-12 < optimum.density(0.3)
near(rl.ramp_series(epsilon=5e-4, f=-0.05, order=None, delta_T=0.5), 7.607)

bead = rl.Colloid(radius=1e-6, period=50e-6, T0=300, viscosity=1e-3, density=1e3)
near(bead.mass, 1.953e-11, 1e-3)
near(bead.force(f=1) / bead.velocity(j=1), 6e-9 * math.pi)

options = dict.fromkeys(["x_column", "T_column", "x_unit", "T_unit", "period", "smoothing"])
scan = rl.read_profile(path=rl.SAMPLE_SCAN, mirror=False, **options)
near(scan.period, 20e-6)
finite(scan, "T0 noise smoothing")
assert scan.x.size == scan.readings.size == scan.points and scan.notes and not scan.warnings
assert 0 < scan.current_error(f=0, potential=None) < 0.1 * rl.optimal_potential(scan, 0).current
assert scan.plot().axes

for error, call in [
    (rl.NoOptimumError, lambda: rl.optimal_potential(step, 0)),
    (rl.ProfileFileError, lambda: rl.read_profile(out / "missing.csv")),
]:
    try:
        call()
    except ValueError as raised:
        assert isinstance(raised, error)
    else:
        raise AssertionError(error)
assert issubclass(rl.ConvergenceError, Exception)

style = rl.style
style.use()
figure, ax = plt.subplots(figsize=style.WIDE)
ax.plot([0, 1], [0, 1], **style.family(1))
for colour in (style.HOT, style.COLD, style.GREEN, style.INK, style.FAINT):
    style.inset(ax, (0.1, 0.1, 0.3, 0.3), "x", "y").axhline(color=colour)
style.shade(ax, T)
report = rl.Report("mine", out, A=0.5)
report.figure(name="line", figure=figure, caption="A line.", columns={"x": [0, 1]})
report.numbers(current=best.current)
assert {"line.png", "line.pdf", "line.csv", "mine.json"} <= {path.name for path in out.iterdir()}

amplitude = rl.Slider(value=0.5, low=0.1, high=0.9, log=False, paper=0.5)
rl.explore(rl.Sinusoidal, rl.optimal_potential, along="A", A=amplitude, f=-0.05)
size = rl.Slider(1e-6, 1e-7, 1e-5, log=True)
rl.explore_colloid(radius=size, period=size, T0=300)
