"""A user's program that takes up what this release added."""

import numpy as np
from matplotlib import pyplot

import ratchetlib as rl

V = rl.Potential.from_force(lambda x: np.cos(2 * np.pi * x))
assert round(rl.steady_state(0.1, V, f=0.5).current, 5) == 0.23007

figure, ax = pyplot.subplots()
scan = rl.read_profile(rl.SAMPLE_SCAN)
for curve in (rl.Sinusoidal(0.5), V, scan):
    assert curve.plot(ax) is curve.plot(ax=ax) is figure
    assert curve.plot() is not figure
assert len(ax.lines) == 6
assert round(rl.optimal_potential(scan.for_bead(0.0125), 0).current, 4) == 0.0443

T = rl.Sinusoidal(0.5)
T.A = 0.25
assert rl.optimal_potential(T, 0).current == rl.optimal_potential(rl.Sinusoidal(0.25), 0).current
rl.explore_engine(T, rl.maximum_power(T).potential, f=rl.Slider(-0.5, -1, 0))
