"""Tables, numbers, and input that is taken with a warning."""

import numpy as np
import pytest
from helpers import close, cosine, random_profile
from scipy.interpolate import PchipInterpolator

import ratchetlib as rl

pytestmark = pytest.mark.filterwarnings("error")

SINUSOID = rl.Sinusoidal(0.5)
EXACT = rl.steady_state(SINUSOID, cosine, -0.05)
FINE, X = np.linspace(0, 1, 1001), (np.arange(100) + 0.37) / 100
UNEVEN = np.random.default_rng(0).permutation(
    np.arange(60) / 60 + 0.004 * np.sin(np.arange(60)) + 0.01
)


@pytest.mark.parametrize("x", [FINE, FINE[:-1], FINE[::-20], UNEVEN])
def test_samples_give_what_their_curve_gives(x):
    T, V = rl.Profile.from_samples(x, SINUSOID(x)), rl.Potential.from_samples(x, cosine(x))
    state = rl.steady_state(T, V, -0.05)
    assert T(x) == close(SINUSOID(x), 1e-12)
    assert (state.current, state.heat_in) == close((EXACT.current, EXACT.heat_in), 1e-6)
    force, exact = (rl.optimal_potential(each, 0).potential.derivative(X) for each in (T, SINUSOID))
    assert force == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize(
    ("x", "T", "message"),
    [
        (FINE, FINE[1:], "one length"),
        ([0, 0.5], [1, 2], "2 samples"),
        (["a", "b", "c"], [1, 2, 3], "arrays of numbers"),
        ([0, 0.3, 0.6], [1, np.nan, 1], "T is nan at x = 0.3"),
        (50 * FINE, SINUSOID(FINE), "divide it by the period"),
        ([0, 0.5, 0.5, 0.8], [1, 1, 2, 2], "0.5 stands twice"),
        (FINE, 1 + FINE, "not periodic"),
        (FINE, cosine(FINE), "must be positive"),
    ],
)
def test_bad_samples_are_refused(x, T, message):
    with pytest.raises(ValueError, match=message):
        rl.Profile.from_samples(x, T)


@pytest.mark.parametrize(
    ("x", "T", "message"),
    [
        (FINE, SINUSOID(FINE).round(4), "noisy or rounded"),
        (FINE, rl.Sinusoidal(0.01)(FINE).round(6), "noisy or rounded"),
        (FINE[::5], rl.Sinusoidal(0.01)(FINE[::5]).round(5), "noisy or rounded"),
        (X, rl.Step(0.5)(X), "a jump as a function"),
        ([0, 0.2, 0.45, 0.5, 0.7, 0.95], [1.1] * 3 + [0.9] * 3, "a jump as a function"),
        (X / 2, 1 + cosine(X) / 100, "cover only"),
        (X, 300 * SINUSOID(X), "mean temperature is 300"),
    ],
)
def test_doubtful_samples_warn(x, T, message):
    with pytest.warns(UserWarning, match=message):
        rl.Profile.from_samples(x, T)


RANDOM = np.sort(np.random.default_rng(0).random(20))


@pytest.mark.parametrize(
    ("x", "T", "at_risk"),
    [
        (np.arange(256) / 256, rl.Ramp(0.25)(np.arange(256) / 256), "so the heat may"),
        (np.arange(101) / 101, SINUSOID(np.linspace(0, 1, 101)), "the heat may.*end x on 1"),
        (RANDOM, SINUSOID(RANDOM).round(2), "the optimal current.*more digits"),
    ],
)
def test_the_warning_names_what_is_at_risk(x, T, at_risk):
    with pytest.warns(UserWarning, match=at_risk):
        rl.Profile.from_samples(x, T)


def test_a_last_sample_that_belongs_at_one_shows_where_the_curve_is_flat():
    bump = 1 + np.exp(5 * np.cos(2 * np.pi * (np.linspace(0, 1, 64) - 0.3)) - 5)
    with pytest.warns(UserWarning, match="end on their first value"):
        rl.Profile.from_samples(np.arange(64) / 64, bump)


def results(T):
    state = rl.steady_state(T, cosine, -0.05)
    return np.array([state.current, rl.optimal_potential(T, -0.05).current, state.heat_in])


@pytest.mark.parametrize("seed", range(90))
def test_a_table_gives_the_right_results_or_warns(seed):
    rng = np.random.default_rng(seed)
    count, fault = int(10 ** rng.uniform(1.2, 2.7)), seed % 6
    even = np.arange(count) / count
    x = [even, even + rng.uniform(0, 0.6, count) / count, np.sort(rng.random(count))][seed // 6 % 3]
    T = rl.Ramp(rng.uniform(0.03, 0.25)) if fault == 1 else random_profile(seed, 0.6, modes=2)
    size = 10 ** rng.uniform(-6, -2)
    values = [
        T(x),
        T(x),
        T(x).round(rng.integers(2, 7)),
        T(x) + size * rng.normal(size=count),
        T(x) + size * (-1) ** np.arange(count),
        T(x * count / (count - 1)),
    ][fault]
    try:
        found, truth = results(rl.Profile.from_samples(x, values)), results(T)
    except (UserWarning, ValueError):
        assert fault, "an exact table of a smooth curve must stay quiet"
    else:  # a current may be small by chance, so it is measured by the optimal one
        assert np.all(np.abs(found - truth) < 0.03 * truth[[1, 1, 2]])


@pytest.mark.parametrize("count", range(4, 14))
def test_a_few_exact_points_of_the_sinusoid_stay_quiet(count):
    x = (np.arange(count) + 0.3) / count
    assert results(rl.Profile.from_samples(x, SINUSOID(x))) == close(results(SINUSOID), 0.06)


@pytest.mark.parametrize(
    "T",
    [
        lambda x: 1 + np.sin(2 * np.pi * x + 1),
        lambda x: 1 - 1e-9 + np.sin(6 * np.pi * x + 1),
        lambda x: 1.6 * np.abs(np.sin(np.pi * x + 1)),
    ],
)
def test_a_zero_between_the_samples_is_refused(T):
    with pytest.raises(ValueError, match=r"temperature is (0|-1e-09) at x = .*must be positive"):
        rl.steady_state(T, cosine, 0)
    assert rl.Profile.from_function(lambda x: T(x) + 1e-6)(0) > 0


def test_a_rounded_potential_does_no_harm():
    V = rl.Potential.from_samples(FINE, cosine(FINE).round(5))
    assert rl.steady_state(SINUSOID, V, -0.05).heat_in == close(EXACT.heat_in, 1e-3)


def test_a_number_is_a_constant():
    free = rl.steady_state(np.float32(0.5), np.array(7), 3)
    assert (free.current, free.diffusion) == close((3, 0.5), 1e-12)
    for T, message in (
        (0, "positive"),
        (np.nan, "T = nan"),
        (True, "T = True"),
        (FINE, "from_samples"),
    ):
        with pytest.raises(ValueError, match=message):
            rl.steady_state(T, 0, 0)


def test_fourier_coefficients_rebuild_the_potential():
    best = rl.fourier_optimum(SINUSOID, -1, 3)
    a, b = best.potential.fourier_coefficients(5)
    angles = 2 * np.pi * np.outer(X, np.arange(1, 6))
    assert np.cos(angles) @ a + np.sin(angles) @ b - a.sum() == pytest.approx(
        best.potential(X), abs=1e-12
    )
    by_quadrature = rl.Potential.from_function(lambda x: best.potential(x)).fourier_coefficients(5)
    assert np.array(by_quadrature) == pytest.approx(np.array([a, b]), abs=1e-12)
    a, b = rl.Sawtooth(1).fourier_coefficients(100)
    k = np.arange(1, 101)
    assert a == pytest.approx(-4 / (np.pi * k) ** 2 * (k % 2), abs=1e-13)


@pytest.mark.parametrize(
    ("T", "message"),
    [
        (lambda x: np.where(x % (2 * np.pi) < np.pi, 1.5, 0.5), "constant for 0 ≤ x ≤ 1.*Scale x"),
        (lambda x: 1.5 if x % 50 < 25 else 0.5, "constant for 0 ≤ x ≤ 1"),
        (lambda x: 1 + (np.abs(x % 10 - 0.5) < 0.2), "repeats after 10"),
        (lambda x: 300 * SINUSOID(x), "mean temperature is 300.*Divide"),
        (lambda x: 4.1e-21 * SINUSOID(x), "mean temperature is 4.1e-21"),
        (25, "mean temperature is 25"),
    ],
)
def test_a_profile_in_other_units_warns_at_the_callers_line(T, message):
    with pytest.warns(UserWarning, match=message) as caught:
        rl.steady_state(T, cosine, [-0.05, 0])
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    "T",
    [
        lambda x: 1 + np.exp(-((np.sin(np.pi * x) / 0.5) ** 2)),
        lambda x: 3 * SINUSOID(x),
        lambda x: 1 + (np.abs(x - 0.5) < 0.2),
        lambda x: 1 + x * (1 - x),
        lambda x: 1,
    ],
)
def test_honest_profiles_do_not_warn(T):
    assert np.isfinite(rl.steady_state(T, lambda x: 8 * (x - 0.5) ** 2, -0.05).current)


def test_a_passage_beyond_the_formula_warns():
    def well(x):
        return 8 * (x - 0.5) ** 2

    with pytest.warns(UserWarning, match="potential is repeated.*rescale x"):
        wrapped = rl.first_passage_time(1, well, 0, 0.5, 1.5)
    assert wrapped == close(rl.first_passage_time(1, lambda x: well(x % 1), 0, 0.5, 1.5), 1e-10)
    assert 4 * rl.first_passage_time(1, lambda x: 4 * well(x), 0, 0.5, 1) == close(63.01, 1e-4)


def test_the_heat_of_an_interpolated_table_warns():
    T = rl.Profile.from_function(lambda x: np.interp(x, FINE, SINUSOID(FINE)))
    state = rl.steady_state(T, cosine, -0.05)
    assert state.entropy_production == close(EXACT.entropy_production, 1e-4)
    for ask in (lambda: state.heat_in, lambda: state.efficiency, lambda: state.heat_density(0.3)):
        with pytest.warns(UserWarning, match="kinks.*from_samples"):
            ask()
    blurred = rl.steady_state(T, cosine, -0.05, mass=1e-3)
    assert blurred.heat_in == close(3.82617, 1e-4)
    assert rl.steady_state(rl.Ramp(0.1), cosine, -0.05).heat_in > 0


def test_a_jump_of_the_curvature_does_not_hide_beside_a_panels_edge():
    curve = PchipInterpolator([0, 0.3, 0.301, 0.7, 1], [1, 1.5, 0.5, 0.6, 1])
    T = rl.Profile.from_function(lambda x: curve(x % 1))
    assert T.panels.integral(T.derivative(T.panels.x)) == pytest.approx(0, abs=1e-9)
    assert T.kinks.tolist() == [0]  # where its ends meet; the steep segment has none


@pytest.mark.parametrize("seed", range(30))
def test_a_curve_with_a_continuous_slope_has_no_kinks(seed):
    rng = np.random.default_rng(seed)
    x = [0, 0.1, *np.sort(rng.uniform(0.12, 0.88, 5)), 0.9, 1]
    curve = PchipInterpolator(x, [1, 1, *rng.uniform(0.5, 2, 5), 1, 1])
    assert rl.Profile.from_function(curve).kinks.size == 0
