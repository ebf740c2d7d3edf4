import math
import subprocess
import sys

import numpy as np
import pytest
from helpers import close, cosine

import ratchetlib as rl

SHAPES = [
    rl.Sinusoidal(0.3),
    rl.Interpolated(0.01),
    rl.Interpolated(0.1).with_amplitude(0.9),
    rl.Step(0.4),
    rl.Ramp(0.1),
    rl.Sawtooth(2, 3, 0.2),
    rl.Profile.from_function(lambda x: math.exp(math.sin(2 * math.pi * x))),
    rl.Potential.from_function(lambda x: abs(math.sin(math.pi * (x - 0.3)))),
    rl.optimal_potential(rl.Interpolated(0.1), -0.5).potential,
    rl.lattice_optimum(rl.Step(0.5), -0.05, 10).potential,
]


@pytest.mark.parametrize("shape", SHAPES, ids=repr)
def test_shapes_are_periodic_and_know_their_slope(shape):
    x = np.array([[0.013, 0.27], [0.451, 0.83]])
    assert shape(x - 3) == pytest.approx(shape(x), abs=1e-12)
    difference = (shape(x + 1e-6) - shape(x - 1e-6)) / 2e-6
    assert shape.derivative(x) == pytest.approx(difference, rel=1e-6, abs=1e-7)
    assert isinstance(shape(0.27), float)
    assert shape.derivative(0.27) == pytest.approx(shape.derivative(x)[0, 1])


def test_interpolated_has_the_sinusoid_and_the_step_as_limits():
    x = np.array([0.1, 0.3, 0.6, 0.9])
    assert rl.Interpolated(1e12)(x) == close(rl.Sinusoidal(0.5)(x), 1e-11)
    assert rl.Interpolated(1e-12)(x) == close(rl.Step(0.5)(x), 1e-11)
    assert rl.Interpolated(1e12).with_amplitude(0.2)(x) == close(rl.Sinusoidal(0.2)(x), 1e-11)


def test_jumps_and_kinks_of_a_plain_function_are_located():
    T = rl.Profile.from_function(lambda x: 2 + abs(x % 1 - 1 / 3) if x % 1 < 0.7 else 1.0)
    assert T.jumps == pytest.approx([0, 0.7], abs=1e-15)
    assert T.kinks == pytest.approx([0, 1 / 3, 0.7], abs=1e-11)


def test_one_period_is_enough_if_its_ends_meet():
    assert rl.Profile.from_function(lambda x: 1 + x * (1 - x))(1.5) == 1.25


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: rl.Sinusoidal(1), "A = 1 .*A > 0 and A < 1"),
        (lambda: rl.Sinusoidal(0), "A = 0"),
        (lambda: rl.Sinusoidal(math.nan), "A = nan"),
        (lambda: rl.Sinusoidal("0,5"), "A = '0,5'"),
        (lambda: rl.Interpolated(0), "d = 0 .*d > 0"),
        (lambda: rl.Interpolated(1e-40), "use Step"),
        (lambda: rl.Step(1.2), "delta_T"),
        (lambda: rl.Ramp(0.3), "epsilon"),
        (lambda: rl.Sawtooth(1, 1, -0.1), "peak_width"),
        (lambda: rl.Colloid(-1e-6, 5e-5, 300), "radius"),
        (lambda: rl.Profile.from_function(cosine), "must be positive"),
        (lambda: rl.Profile.from_function(lambda x: 1 + x), "not periodic"),
        (lambda: rl.Profile.from_function(lambda x: 2 + np.sin(np.pi * x)), "only after 2"),
        (lambda: rl.Profile.from_function(lambda x: np.where(x > 0.5, np.nan, 1)), "nan at x"),
        (lambda: rl.Profile.from_function(1.0), "function of x"),
        (lambda: rl.Potential.from_function(lambda x: -x), "potential is not periodic"),
        (lambda: rl.Potential.from_function(lambda x: 1j + 0 * x), "real number"),
        (lambda: rl.Potential.from_function(cosine, cosine), "derivative does not match"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_noisy_function_is_refused():
    with pytest.raises(rl.ConvergenceError, match="too rough"):
        rl.Potential.from_function(lambda x: cosine(x % 1).astype(np.float32))


def test_colloid_gives_equations_37_and_38():
    colloid = rl.Colloid(radius=1e-6, period=50e-6, T0=300)
    assert colloid.mass == close(1.95e-11, 3e-3)
    assert colloid.force(1) == close(8.284e-17, 1e-4)
    amplitude = 1e5 * colloid.period / colloid.T0
    assert colloid.velocity(2 * amplitude) == close(1.380649e-18 / (3 * math.pi * 1e-9), 1e-12)


def test_import_loads_only_numpy_and_scipy():
    heavy = ["matplotlib", "ipywidgets", "numba", "pandas", "dask", "pint", "IPython", "click"]
    code = f"import sys, ratchetlib; print([name for name in {heavy} if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_every_public_name_exists():
    assert all(getattr(rl, name) for name in rl.__all__)
