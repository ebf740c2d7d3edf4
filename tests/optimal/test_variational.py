import dataclasses
import math

import numpy as np
import pytest
from helpers import close, random_profile, random_wave, reference, seeds
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import ratchetlib as rl

POINTS = [0.1, 0.25, 0.5, 0.75]


def assert_matches(best, case, rtol):
    assert best.current == close(case["current"], rtol)
    assert best.multiplier == close(case["multiplier"], rtol)
    assert best.potential(0) == 0
    assert abs(best.duality_gap) < 1e-9
    if "potential" in case:
        assert best.potential(POINTS) == close(case["potential"], rtol)
        assert best.density(POINTS) == close(case["density"], rtol)


@reference("sinusoidal_optimum")
def test_sinusoid(case, rtol):
    assert_matches(rl.optimal_potential(rl.Sinusoidal(case["A"]), case["f"]), case, rtol)


@reference("interpolated_optimum")
def test_interpolated(case, rtol):
    assert_matches(rl.optimal_potential(rl.Interpolated(case["d"]), case["f"]), case, rtol)


@reference("ramp_optimum")
def test_ramp(case, rtol):
    assert_matches(rl.optimal_potential(rl.Ramp(case["epsilon"]), case["f"]), case, rtol)


@reference("maximum_power")
def test_maximum_power(case, rtol):
    best = rl.maximum_power(rl.Sinusoidal(case["A"]))
    assert (best.f, best.power) == close((case["f"], case["power"]), 1e-10)
    assert abs(best.duality_gap) < 1e-10


@pytest.mark.parametrize("T", [rl.Interpolated(1e-4), rl.Interpolated(1e-8), rl.Ramp(0.005)])
@pytest.mark.parametrize("f", [-3, -0.05])
def test_a_shifted_plain_function_gives_the_same_current(T, f):
    best = rl.optimal_potential(lambda x: T(x - 0.1234567), f)
    assert best.current == close(rl.optimal_potential(T, f).current, 1e-8)
    assert abs(best.duality_gap) < 1e-8


def test_a_table_with_many_kinks_matches_the_sum_over_its_segments():
    knots = np.sort(np.append(np.random.default_rng(0).random(200), [0, 1]))
    values = random_profile(3)(knots)
    width, slope = np.diff(knots), np.diff(values) / np.diff(knots)
    root = brentq(
        lambda r: width @ (np.hypot(1 / r, slope / 2) - slope * np.arcsinh(r * slope / 2)), 0.01, 99
    )
    best = rl.optimal_potential(lambda x: np.interp(x, knots, values), 0)
    assert 1 / best.current == close(root * width @ np.hypot(1, root * slope / 2), 1e-9)
    assert abs(best.duality_gap) < 1e-8


@pytest.mark.parametrize(
    "T",
    [rl.Sinusoidal(0.001), rl.Sinusoidal(0.999), rl.Interpolated(1e-8), rl.Ramp(0.01, 0.9)],
    ids=repr,
)
@pytest.mark.parametrize("f", [-50, -2, 0, 1e-6, 100])
def test_the_certificate_holds_at_the_edges(T, f):
    best = rl.optimal_potential(T, f)
    assert abs(best.duality_gap) < 1e-7
    assert best.potential(1 - 1e-15) == pytest.approx(0, abs=1e-7)


def test_an_underflowing_current_keeps_its_logarithm():
    logs = [rl.optimal_potential(rl.Sinusoidal(0.001), f) for f in (-5, -6)]
    assert logs[0].current == 0
    assert logs[1].log_current - logs[0].log_current == close(-1 / (2 * 0.001), 1e-10)


def test_the_gap_notices_a_potential_that_is_not_optimal():
    T = rl.Sinusoidal(0.5)
    best = rl.optimal_potential(T, -0.05)
    worse = rl.Potential.from_function(lambda x: 0.9 * best.potential(x))
    loss = 1 - rl.steady_state(T, worse, -0.05).current / best.current
    assert loss > 1e-3
    assert dataclasses.replace(best, potential=worse).duality_gap == close(loss, 1e-8)


@given(seeds, st.floats(-3, 3), st.floats(-3, 1), st.booleans())
def test_no_potential_beats_the_optimum(seed, f, log_size, near_optimum):
    T = rl.Profile.from_function(random_profile(seed))
    best, wave = rl.optimal_potential(T, f), random_wave(seed + 1, 10**log_size)
    rival = rl.steady_state(T, lambda x: near_optimum * best.potential(x) + wave(x), f)
    assert rival.current < best.current


@given(seeds, st.floats(0.001, 0.999))
def test_without_load_the_current_is_proportional_to_the_amplitude(seed, A):
    currents = [rl.optimal_potential(random_profile(seed, size), 0).current for size in (A, 0.5)]
    assert currents[0] / A == close(currents[1] / 0.5, 1e-10)


def test_a_constant_temperature_needs_no_potential_downhill():
    best = rl.optimal_potential(lambda x: 1, 2)
    assert best.current == close(2, 1e-13)
    assert best.potential(POINTS) == pytest.approx(0, abs=1e-13)


@pytest.mark.parametrize(
    ("T", "f", "message"),
    [
        (rl.Step(0.5), -0.05, "unbounded.*lattice_optimum"),
        (lambda x: 1 + x % 1, -0.05, "jumps at x = 0"),
        (lambda x: 1, -0.05, "constant"),
        (lambda x: np.sin(2 * np.pi * x) ** 2 + np.cos(2 * np.pi * x) ** 2, 0, "constant"),
    ],
)
def test_no_optimum(T, f, message):
    with pytest.raises(rl.NoOptimumError, match=message):
        rl.optimal_potential(T, f)


@pytest.mark.parametrize("delta_T", [0.2, 0.5])
def test_the_series_approaches_the_exact_ramp(delta_T):
    limit = rl.ramp_series(1e-7, -0.05, delta_T=delta_T)
    assert rl.ramp_series(1e-7, -0.05, 40, delta_T=delta_T) == close(limit, 1e-12)
    assert limit == close(rl.optimal_potential(rl.Ramp(1e-7, delta_T), -0.05).current, 1e-6)


def test_the_second_round_is_equation_53():
    eps, f = 5e-4, -0.05
    first = 2 * math.log(2 * eps) + 1 - f
    lam = (2 * math.log(abs(first)) + first) ** -2
    inverse = math.sqrt(lam**2 + 16 * lam * eps**2) + math.sqrt(lam) * (1 - 4 * eps)
    assert rl.ramp_series(eps, f, 2) == close(1 / inverse, 1e-13)


def test_the_iteration_says_when_it_breaks_down():
    with pytest.raises(rl.ConvergenceError, match="breaks down"):
        rl.ramp_series(1 / 8, -0.05, 50)


@pytest.mark.parametrize("phase", [0, 1])
def test_a_triangle_wave_that_loses_digits_at_its_corners(phase):
    best = rl.optimal_potential(lambda x: 1 + np.arcsin(np.sin(2 * np.pi * x + phase)) / np.pi, -1)
    assert best.current == close(rl.optimal_potential(rl.Ramp(0.25), -1).current, 1e-8)


@reference("speed_limit")
def test_the_zigzag_reaches_the_speed_limit(case, rtol):
    zigzag = rl.Ramp(0.25, delta_T=case["rms_slope"] / 4)
    assert rl.optimal_potential(zigzag, case["f"]).current == close(case["current"], rtol)
