import numpy as np
import pytest
from helpers import close, reference

import ratchetlib as rl
from ratchetlib.optimal.lattice import lattice_optimum
from ratchetlib.optimal.lattice.inverse_current import inverse_current

STEP = rl.Step(0.5)
each_rule = pytest.mark.parametrize("rule", ["trapezoid", "exact"])


@each_rule
@reference("lattice_optimum")
def test_reference(case, rtol, rule):
    assert rl.lattice_optimum(STEP, -0.05, case["N"], rule=rule).current == close(case[rule], rtol)


@each_rule
def test_gradient_matches_finite_differences(rule):
    rng = np.random.default_rng(1)
    phi, temperatures = np.array([0, 0.01, -3, 2, 2.09, -1, 0.7]), rng.uniform(0.5, 2, 6)

    def log(phi):
        return inverse_current(phi, temperatures, rule).log

    differences = [(log(phi + step) - log(phi - step)) / 2e-6 for step in 1e-6 * np.eye(7)]
    assert inverse_current(phi, temperatures, rule).gradient == pytest.approx(differences, abs=1e-8)


@pytest.mark.parametrize("N", [2, 200])
@pytest.mark.parametrize("f", [-20, 0, 30])
@pytest.mark.parametrize("delta_T", [0.05, 0.5, 0.999])
def test_the_exact_rule_is_the_true_current_of_its_potential(delta_T, f, N):
    T = rl.Step(delta_T)
    best = rl.lattice_optimum(T, f, N, rule="exact")
    assert best.potential(0) == 0
    assert rl.steady_state(T, best.potential, f).current == close(best.current, 1e-8)


@each_rule
@pytest.mark.parametrize("f", [-3, -0.05, 2])
def test_a_smooth_profile_converges_to_the_variational_optimum(rule, f):
    T, x = rl.Sinusoidal(0.5), np.linspace(0, 1, 11)
    best, exact = rl.lattice_optimum(T, f, 4000, rule=rule), rl.optimal_potential(T, f)
    assert best.current == close(exact.current, 1e-5)
    assert best.potential(x) == pytest.approx(exact.potential(x), abs=2e-3)
    assert best.density(x) == close(exact.density(x), 5e-3)


def test_nelder_mead_is_right_on_a_small_lattice():
    simplex = rl.lattice_optimum(STEP, -0.05, 10, method="nelder-mead")
    assert simplex.converged
    assert simplex.current == close(rl.lattice_optimum(STEP, -0.05, 10).current, 1e-8)


def test_nelder_mead_admits_falling_short(monkeypatch):
    monkeypatch.setattr(lattice_optimum, "_SIMPLEX_EVALUATIONS", 2000)
    with pytest.warns(RuntimeWarning, match="not converged"):
        simplex = rl.lattice_optimum(STEP, -0.05, 100, method="nelder-mead")
    assert not simplex.converged
    assert 0 < simplex.current < rl.lattice_optimum(STEP, -0.05, 100).current


@pytest.mark.parametrize("N", [7, 0, -4, 2.5, 10**12, float("nan"), "10", True])
def test_odd_or_absurd_sizes(N):
    with pytest.raises(ValueError, match="N = "):
        rl.lattice_optimum(STEP, -0.05, N)


def test_a_constant_temperature():
    assert rl.lattice_optimum(lambda x: 1, 2, 10, rule="exact").current == close(2, 1e-12)
    with pytest.raises(rl.NoOptimumError):
        rl.lattice_optimum(lambda x: 1, -1, 10)
