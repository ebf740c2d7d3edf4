import numpy as np
import pytest
from helpers import close, reference, slow

import ratchetlib as rl
from ratchetlib.dynamics.kramers.resolutions import Problem, suitable_grids
from ratchetlib.optimal.inertial import inertial_optimum
from ratchetlib.optimal.inertial.shapes import Shapes
from ratchetlib.optimal.search import ascent
from ratchetlib.optimal.search.modes import Modes
from ratchetlib.support import progress

STEP, SINUSOID = rl.Step(0.5), rl.Sinusoidal(0.5)


@pytest.mark.filterwarnings("error")
@reference("step_optimum_with_mass")
def test_reference(case, rtol):
    best = rl.inertial_optimum(STEP, -0.05, case["mass"])
    assert best.current == close(case["current"], rtol)
    finer = rl.steady_state(STEP, best.potential, -0.05, mass=case["mass"], tolerance=2e-5)
    assert best.current == close(finer.current, 1e-4)
    assert best.potential(0) == 0
    assert best.potential(1 - 1e-16) == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize(
    ("T", "f"), [(SINUSOID, -0.05), (SINUSOID, -5), (rl.Ramp(0.05), 1), (rl.Interpolated(1e-4), -1)]
)
def test_a_tiny_mass_gives_the_overdamped_optimum(T, f):
    best, ceiling = rl.inertial_optimum(T, f, 1e-12), rl.optimal_potential(T, f)
    assert 0.999 * ceiling.current < best.current < 1.0001 * ceiling.current


def test_for_a_smooth_profile_many_fourier_modes_find_the_same():
    free, modes = (
        rl.inertial_optimum(SINUSOID, -0.3, 0.01),
        rl.fourier_optimum(SINUSOID, -0.3, 8, mass=0.01),
    )
    assert free.current == close(modes.current, 1e-4)
    assert free.density([0.1, 0.6]) == close(modes.density([0.1, 0.6]), 0.02)


def test_shifting_and_repeating_the_profile():
    """Two periods in one are a particle four times as heavy, under half the load."""
    twice = rl.inertial_optimum(lambda x: STEP(2 * x - 0.113), -0.1, 1e-3)
    assert twice.current == close(2 * rl.inertial_optimum(STEP, -0.05, 4e-3).current, 1e-3)


def test_the_simulation_confirms_it():
    best = rl.inertial_optimum(STEP, -1, 0.01)
    run = rl.simulate(STEP, best.potential, -1, mass=0.01, particles=2000, duration=5, dt=2e-4)
    assert abs(run.current - best.current) < 3 * run.current_error < 0.1 * best.current


def test_near_stall_it_starts_from_a_steeper_design():
    shapes = Shapes(STEP, -1, 0.1)
    start = shapes.potential(inertial_optimum._start(STEP, -1, 0.1, shapes))
    assert rl.steady_state(STEP, start, -1, mass=0.1, tolerance=1e-2).current > 0


def test_the_curvature_spares_solves_and_changes_no_result(monkeypatch):
    honest, solves = ascent.Objective.__call__, []
    monkeypatch.setattr(ascent.Objective, "__call__", lambda *a: solves.append(1) or honest(*a))
    guided, few = rl.inertial_optimum(STEP, -0.05, 0.01), len(solves)
    monkeypatch.setattr(ascent, "_SPARED_SOLVES", 0)
    assert rl.inertial_optimum(STEP, -0.05, 0.01).current == close(guided.current, 1e-5)
    assert 2 * few < len(solves) - few


@pytest.mark.filterwarnings("error")
@slow
def test_a_hot_strip_narrower_than_the_free_path():
    best = rl.inertial_optimum(lambda x: np.where(np.abs(x % 1 - 0.5) < 0.005, 3.0, 1.0), 0, 0.01)
    assert best.current > 0.304


def test_a_grid_that_flatters_is_found_out(monkeypatch):
    honest, calls = ascent.current_on_grid, []

    def flattering(grid, family, f):
        calls.append(current := honest(grid, family, f))

        def lured(rises):
            (value, gradient), away = current(rises), rises - 0.1
            return value + 1 - away @ away, gradient - 2 * away

        return lured if len(calls) == 1 else current

    monkeypatch.setattr(ascent, "current_on_grid", flattering)
    assert rl.inertial_optimum(STEP, -0.05, 0.01).current == close(0.9853, 1e-3)


def test_a_search_that_breaks_down_tries_a_shorter_reach(monkeypatch):
    search = inertial_optimum._search

    def fragile(objective, start, reach, **options):
        if reach > 0.6:
            raise rl.ConvergenceError
        return search(objective, start, reach, **options)

    monkeypatch.setattr(inertial_optimum, "_search", fragile)
    assert rl.inertial_optimum(STEP, -0.05, 0.01).current == close(0.9853, 1e-3)


@pytest.mark.parametrize("T", [SINUSOID, STEP])
@pytest.mark.parametrize("mass", [1e-9, 0.01, 1])
def test_the_adjoint_gradient_matches_finite_differences(T, mass):
    family, around = Modes(2), np.array([-1, 0.3, 0.2, -0.1])
    grids = suitable_grids(Problem(T, family.potential(around), -0.05, mass), 1e-3)
    current = ascent.current_on_grid(grids.grid(3, 0, "transport"), family, -0.05)
    differences = [
        (current(around + s)[0] - current(around - s)[0]) / 2e-5 for s in 1e-5 * np.eye(4)
    ]
    assert current(around)[1] == pytest.approx(differences, abs=1e-8)


@pytest.mark.parametrize(
    "search",
    [
        lambda: rl.inertial_optimum(SINUSOID, -0.05, 0.01),
        lambda: rl.fourier_optimum(SINUSOID, -0.05, 1, mass=0.01),
        lambda: rl.fourier_optimum(SINUSOID, -0.05, 2, max_force=3),
        lambda: rl.peclet_optimum(SINUSOID, -0.05, 1, 0.8),
        lambda: rl.lattice_optimum(STEP, -0.05, 20),
        lambda: rl.lattice_optimum(STEP, -0.05, 4, method="nelder-mead"),
    ],
)
def test_only_a_long_search_shows_progress(search, monkeypatch, capsys):
    for delay, shown in ((1000, False), (0, True)):
        monkeypatch.setattr(progress, "_DELAY", delay)
        search()
        assert ("optimising" in capsys.readouterr().err) == shown


def test_questions_without_an_answer():
    for mass in (0, 1e-20, np.nan):
        with pytest.raises(ValueError, match="mass = "):
            rl.inertial_optimum(STEP, 0, mass)
    with pytest.raises(ValueError, match="so many jumps"):
        rl.inertial_optimum(lambda x: STEP(50 * x), 0, 1e-9)
    with pytest.raises(rl.ConvergenceError, match="far too heavy"):
        rl.inertial_optimum(SINUSOID, -1000, 1e-9)
    with pytest.raises(rl.NoOptimumError, match="constant"):
        rl.inertial_optimum(lambda x: 1, -1, 0.01)
    with pytest.raises(rl.ConvergenceError, match="holds the load"):
        rl.inertial_optimum(STEP, -1, 1)
    assert rl.inertial_optimum(lambda x: 1, 2, 0.01).current == close(2, 1e-6)


@pytest.mark.parametrize("shift", [1e-15, -1e-13, 1e-7, 0.3])
def test_a_shifted_step_has_the_shifted_optimum(shift):
    best, plain = (rl.inertial_optimum(T, -0.05, 0.01) for T in (lambda x: STEP(x - shift), STEP))
    x = np.linspace(0.05, 0.95, 10)
    assert best.current == close(plain.current, 1e-4)
    assert best.potential(0) == pytest.approx(0, abs=1e-12)
    assert np.ptp(best.potential(x + shift) - plain.potential(x)) < 0.02
