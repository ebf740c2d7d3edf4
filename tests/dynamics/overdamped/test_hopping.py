"""The walk behind the explorers' particles, against Eq. 11."""

import numpy as np
import pytest
from helpers import close, cosine, master_equation, random_profile, random_wave, seeds
from hypothesis import given
from hypothesis import strategies as st

import ratchetlib as rl
from ratchetlib.dynamics.overdamped.hopping import SITE_EDGES, SITES, hopping
from ratchetlib.dynamics.overdamped.landscape import landscape
from ratchetlib.model.potentials import as_potential
from ratchetlib.model.profiles import as_profile
from ratchetlib.optimal.variational.closed_forms import closed_forms


def walk(T, V, f):
    return hopping(landscape(as_profile(T), as_potential(V), f, cuts=SITE_EDGES))


@pytest.mark.parametrize(
    ("T", "V", "f"),
    [
        (rl.Sinusoidal(0.5), cosine, -0.05),
        (rl.Sinusoidal(0.5), cosine, -3),
        (rl.Step(0.5), rl.Sawtooth(2, peak=5), -0.05),
        (rl.Step(0.5), rl.Sawtooth(0, peak=8, peak_width=1e-6), -0.05),
        (lambda x: 1.5 if (x - 0.123) % 1 < 0.4 else 0.5, lambda x: 3.0 * (x % 1 > 0.7), 0.5),
    ],
)
def test_the_mean_velocity_is_the_current(T, V, f):
    hops = walk(T, V, f)
    occupancy, velocity = master_equation(*hops[:2])
    assert velocity == close(rl.steady_state(T, V, f).current, 1e-8)
    assert hops.occupancy == close(occupancy, 1e-8)


@given(seeds, st.floats(-3, 3))
def test_random_ratchets(seed, f):
    T, V = random_profile(seed), random_wave(seed + 1, 2)
    state, hops = rl.steady_state(T, V, f), walk(T, V, f)
    assert master_equation(*hops[:2])[1] == pytest.approx(state.current, abs=1e-9)
    assert SITES * hops.occupancy == close(state.density(SITE_EDGES[:-1]), 0.1)


def test_a_free_particle_hops_at_the_rate_of_diffusion():
    hops = walk(lambda x: 2 + 0 * x, lambda x: 0 * x, 0)
    assert np.exp([hops.log_forward, hops.log_backward]) == close(2 * SITES**2, 1e-12)


@pytest.mark.parametrize("f", [-3, -0.05, 1])
@pytest.mark.parametrize(
    "T", [rl.Sinusoidal(0.5), rl.Interpolated(1e-6), rl.Ramp(1e-3), random_profile(3)]
)
def test_the_closed_forms_of_the_optimum(T, f):
    best, x = rl.optimal_potential(T, f), np.arange(101) / 101
    V, p, land = closed_forms(best, x, SITE_EDGES)
    hops = hopping(land)
    assert master_equation(*hops[:2])[1] == close(best.current, 1e-7)
    assert np.allclose(hops, walk(T, best.potential, f), rtol=0, atol=1e-6)
    assert p == close(best.density(x), 1e-7)
    assert np.allclose(V, best.potential(x), rtol=0, atol=1e-9)


def test_a_well_too_deep_for_floating_point_still_has_rates():
    best = rl.optimal_potential(rl.Sinusoidal(0.002), -5)
    assert best.current == 0
    hops = hopping(closed_forms(best, SITE_EDGES, SITE_EDGES)[2])
    assert np.isfinite(hops).all()
    # The particles sit where T rises, with a density in proportion to the slope.
    slope = np.maximum(np.cos(2 * np.pi * SITE_EDGES[:-1]), 0)
    assert hops.occupancy == pytest.approx(slope / slope.sum(), abs=1e-3)
