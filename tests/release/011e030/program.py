"""Written against release 011e030: each name, argument and flag that it added.

Only add to this file. If it fails, the library has broken a promise.
"""

import io
import json
import math
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import ratchetlib as rl

out = Path(sys.argv[1])


def near(value, expected, rtol=1e-4):
    assert math.isclose(value, expected, rel_tol=rtol), (value, expected)


def cosine(x):
    return -np.cos(2 * np.pi * x) / 2


def gamma(x):
    return 1 - cosine(x)


T, step, x = rl.Sinusoidal(0.5), rl.Step(0.5), np.linspace(0, 1, 65)
near(rl.Interpolated(0.01).with_amplitude(A=0.3)(0.25), 1.3)
near(rl.Profile.from_samples(x=x, T=T(x))(0.1), T(0.1))
V = rl.Potential.from_samples(x=x, V=cosine(x))
a, b = V.fourier_coefficients(modes=2)
near(a[0], -0.5)
assert b.shape == (2,)

loads = [-0.05, -0.5]
for scan, first in (
    (rl.steady_state(T, V, f=loads), 0.67403),
    (rl.optimal_potential(T, loads), 0.95515),
):
    assert len(scan) == 2 and list(scan.f) == loads == [each.f for each in scan]
    near(scan.current[0], first)
    near(scan.power[1], scan[1].power)
    assert scan[1:].current.shape == (1,)
near(rl.steady_state(T, V, loads).diffusion[0], rl.steady_state(T, V, -0.05).diffusion)
near(rl.stall_load(T=step, V=rl.Sawtooth(2), mass=0, tolerance=None), -2)
assert rl.stall_load(T, V) < rl.stall_load(T, V, mass=0.01, tolerance=1e-4) < 0

best = rl.optimal_potential(T, -0.05, friction=gamma)
near(best.current, 1.283, 1e-3)
near(rl.steady_state(T, best.potential, -0.05, friction=gamma).current, best.current)
near(rl.maximum_power(T, friction=2).power, 0.51935 / 2)
near(rl.fourier_optimum(T, -0.05, 1, friction=2).fraction, 0.9846)
near(rl.first_passage_time(T=1, V=0, f=0, start=0, end=1, friction=2), 1)
run = rl.simulate(T, best.potential, -0.05, particles=100, duration=5, friction=gamma)
assert abs(run.current - best.current) < 5 * run.current_error
run = rl.simulate(T, V, -0.05, mass=0.01, particles=200, duration=5, dt=1e-3)
assert abs(run.heat_in - rl.steady_state(T, V, -0.05, mass=0.01).heat_in) < 5 * run.heat_in_error

heavy = rl.inertial_optimum(T=step, f=-0.05, mass=0.01)
near(heavy.current, 0.985, 2e-3)
near(heavy.power, -heavy.f * heavy.current)
assert heavy.mass == 0.01 and abs(heavy.potential(0)) < 1e-12 < heavy.density(0.3)

at = np.arange(40) / 2
rise = 10 * np.sin(2 * np.pi * at / 20)
rows = [f"{n};{a};{(r * n):.4f};0.1" for n in (1, 2) for a, r in zip(at, rise, strict=True)]
text = "\n".join(["run;x;rise;bar", *rows]).replace(".", ",").encode("utf-16")
of_text = {"separator": ";", "decimal": ",", "encoding": "utf-16"}
of_table = {"x_column": "x", "T_column": "rise", "error_column": "bar", "x_unit": "um"}
of_table |= {"T_unit": "K", "base": "300K", "x_range": (0, 19.5), "curve": 1, "spacing": None}
table = rl.read_table(source=io.BytesIO(text), **of_text)
assert isinstance(table, pd.DataFrame) and table.shape == (80, 4)
samples = rl.read_samples(source=io.BytesIO(text), **of_text, **of_table)
assert np.allclose([samples.x, samples.T, samples.error], [at, 300 + rise, 0.1 + 0 * at])
half = at[10:31], 300 + rise[10:31]
for scan in (
    rl.read_profile(source=io.BytesIO(text), **of_text, **of_table),
    rl.read_profile(table, **of_table),
    rl.read_profile(samples),
    rl.read_profile({"x (um)": at, "T (K)": 300 + rise}),
    rl.read_profile((at, 300 + rise, 0.1 + 0 * at), x_unit="um"),
    rl.read_profile(np.tile(300 + rise, (9, 1)), spacing="0.5um"),
    rl.read_profile(half, x_unit="um", mirror_at=5),
):
    near(scan.period, 20e-6)
    near(rl.optimal_potential(scan, 0).current, 0.065615, 1e-3)

trap = rl.design_trap(
    scan=rl.SAMPLE_SCAN,
    load="-0.01fN",
    max_power=False,
    modes=2,
    max_force=10,
    radius="250nm",
    viscosity="water",
    density=1e3,
    soret=None,
)
NUMBERS = """current current_error f power barrier largest_force modes fraction_of_optimum
    viscosity_Pa_s water_viscosity_Pa_s smoothing T0_K period_m load_N largest_force_N barrier_J
    velocity_m_per_s velocity_error_m_per_s power_W overdamped_ratio""".split()  # noqa: SIM905
OTHERS = "cos_coefficients sin_coefficients soret viscosity_follows_T overdamped notes warnings"
assert np.isfinite([getattr(trap, name) for name in NUMBERS]).all()
near(trap.load_N, -1e-17)
assert trap.viscosity_follows_T and trap.overdamped and trap.potential(0) == 0
assert trap.plot().axes
trap.save(folder=out)
summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
assert all(summary[name] == getattr(trap, name) for name in [*NUMBERS, *OTHERS.split()])

report = rl.Report("mine", out)
report.claim(statement="It is one", paper=1, ours=1.01, remark="Nearly.", within=0.1)
report.tolerate(deviation=1e-3)
report.numbers(current=1)
record = json.loads((out / "mine.json").read_text(encoding="utf-8"))
assert (record["claims"][0]["remark"], record["tolerance"]) == ("Agrees. Nearly.", 1e-3)

os.environ["RATCHET_DISPLAY"] = "still"
rl.explore(step, rl.lattice_optimum, N=rl.Slider(4, 2, 6, step=2), f=-0.05)
rl.explore(T, friction=gamma, f=rl.Slider(0, -1, 1))
rl.explore_engine(T, cosine, along="f", f=rl.Slider(-0.05, -0.5, -0.01))
