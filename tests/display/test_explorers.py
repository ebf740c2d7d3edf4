import numpy as np
import pytest
from support import close

import ratchetlib as rl
from ratchetlib.display.colloid import colloid_explorer
from ratchetlib.display.explorers import ratchet_explorer
from ratchetlib.display.sliders import controls


def make(profile, potential=rl.optimal_potential, along=None, **parameters):
    return ratchet_explorer(profile, potential, along, parameters)


def widgets(explorer):
    row, readout, picture = controls(explorer).children
    return *row.children, readout, picture


def sinusoid(A=0.5):
    return make(rl.Sinusoidal, A=rl.Slider(A, 0.01, 0.99, paper=0.5), f=rl.Slider(-0.05, -5, 2))


def test_the_frame_holds_the_librarys_numbers():
    explorer = sinusoid()
    while (frame := explorer.compute({"A": 0.3, "f": -1.0})).draft:
        pass
    best = rl.optimal_potential(rl.Sinusoidal(0.3), -1)
    (x, T), (_, V), (_, p), (loads, currents) = frame.curves
    assert np.allclose([T, V, p], [rl.Sinusoidal(0.3)(x), best.potential(x), best.density(x)])
    assert len(loads) == 34
    assert frame.markers == {3: (-1.0, best.current)}
    assert currents == close(
        [rl.optimal_potential(rl.Sinusoidal(0.3), f).current for f in loads], 1e-12
    )


def test_axes_hold_still_until_the_curve_leaves_them():
    explorer = sinusoid()
    first, _ = explorer.draw(explorer.start)
    limits = [ax.get_ylim() for ax in explorer.canvas.axes]
    assert explorer.draw({"A": 0.5, "f": -0.2})[0] != first
    assert [ax.get_ylim() for ax in explorer.canvas.axes] == limits
    assert explorer.draw(explorer.start)[0] == first  # nothing of the last frame stays behind
    explorer.draw({"A": 0.5, "f": -5})
    assert explorer.canvas.axes[1].get_ylim()[1] > 6.6


def test_sliders_start_from_the_parameters_and_the_button_returns_to_the_paper():
    A, _, button, readout, _ = widgets(sinusoid(A=0.999))
    assert (A.description, A.value) == ("A", 0.999)
    button.click()
    assert A.value == 0.5
    assert "j = 0.95515" in readout.value


@pytest.mark.parametrize(
    ("value", "reason"),
    [(0, "temperature is constant"), (2, "must be positive"), (-1, "ZeroDivisionError")],
)
def test_a_position_without_a_picture_says_why_and_recovers(value, reason):
    def mine(x, size):
        return 1 + size * np.sin(2 * np.pi * x) + 0 / (size + 1)

    size, _, readout, picture = widgets(make(mine, size=rl.Slider(0.5, -1, 2), f=-0.05))
    size.value = value
    assert reason in readout.value
    assert picture.layout.visibility == "hidden"
    size.value = 0.5
    assert "j = 0.95515" in readout.value
    assert picture.layout.visibility == "visible"


@pytest.mark.parametrize(
    "build",
    [
        sinusoid,
        lambda: make(rl.Interpolated, d=rl.Slider(1, 1e-6, 100, log=True), f=rl.Slider(0, -5, 2)),
        lambda: make(rl.Step(0.5), rl.lattice_optimum, N=rl.Slider(10, 4, 1000, log=True), f=-1),
        lambda: make(
            rl.Step(0.5), rl.Sawtooth, peak=rl.Slider(0, 0, 10), height=rl.Slider(0, -2, 10)
        ),
        lambda: colloid_explorer(
            rl.Slider(1e-6, 1e-9, 1e-4, log=True), rl.Slider(5e-5, 1e-7, 1e-3, log=True), 300
        ),
    ],
)
def test_every_corner_of_the_sliders_has_a_picture(build):
    explorer = build()
    *handles, _, readout, picture = widgets(explorer)
    for end in (0, 1):
        for handle, slider in zip(handles, explorer.sliders.values(), strict=True):
            handle.value = slider.range[end]
            assert picture.layout.visibility == "visible", readout.value


def test_a_chosen_potential_is_compared_with_the_optimum():
    def cosine(x, height):
        return -height * np.cos(2 * np.pi * x) / 2

    explorer = make(rl.Sinusoidal, cosine, A=0.5, f=-0.05, height=rl.Slider(1, 0, 5))
    assert f"{0.67402932 / 0.95515287:.2%} of the best" in explorer.draw(explorer.start)[1]


def test_mistakes_in_the_call_are_refused():
    with pytest.raises(ValueError, match=r"'amplitude'.*choose from 'A'"):
        make(rl.Sinusoidal, amplitude=rl.Slider(0.5, 0, 1))
    with pytest.raises(ValueError, match="nothing to move"):
        make(rl.Sinusoidal, A=0.5)
    with pytest.raises(ValueError, match="low = 0"):
        rl.Slider(1, 0, 2, log=True)
