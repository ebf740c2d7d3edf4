"""`explore_colloid`: Eqs. 36–38 as the particle and the period change."""

from collections.abc import Mapping

import numpy as np

from ratchetlib.display import style
from ratchetlib.display.canvas import Frame, Panel
from ratchetlib.display.sliders import Explorer, Slider
from ratchetlib.model.profiles import Ramp, Sinusoidal
from ratchetlib.model.units import Colloid
from ratchetlib.optimal.variational import optimal_potential

_GRADIENT = 1e5  # K/m: the paper's ΔT/L
_EPSILON = np.geomspace(5e-8, 5e-2, 13)
_FINEST = 8  # ε = 5e-4, the paper's finest lattice


def explore_colloid(radius: Slider, period: Slider, T0: float) -> None:
    """Show sliders for the radius and the period, in m, with the velocity and Eq. 36."""
    colloid_explorer(radius, period, T0).show()


def _peak_height(epsilon: float) -> float:
    V = optimal_potential(Ramp(epsilon), -0.05).potential
    return V(0.5 - 0.99 * epsilon) - V(0.5 - 1.01 * epsilon)


def colloid_explorer(radius: Slider, period: Slider, T0: float) -> Explorer:
    peaks = np.array([_peak_height(epsilon) for epsilon in _EPSILON])
    radii = np.geomspace(*radius.range, 2)

    def compute(values: Mapping[str, float]) -> Frame:
        colloid = Colloid(values["radius"], values["period"], T0)
        amplitude = _GRADIENT * colloid.period / T0
        if amplitude >= 1:
            raise ValueError(
                f"{_GRADIENT:g} K/m over {colloid.period:g} m would reach absolute zero: "
                "shorten the period"
            )
        current = optimal_potential(Sinusoidal(amplitude), 0).current
        speed, ratios = 1e9 * colloid.velocity(current), colloid.mass * peaks / _EPSILON**2
        readout = (
            f"current j = {current:.4g},  velocity v = {speed:.4g} nm/s,  "
            f"mass m = {colloid.mass:.3g},  m U/ε² = {ratios[_FINEST]:.2g} at ε = 0.0005"
        )
        curves = [(radii, speed * colloid.radius / radii), (_EPSILON, ratios)]
        markers = {0: (colloid.radius, speed), 1: (_EPSILON[_FINEST], ratios[_FINEST])}
        return Frame(curves, readout, markers, {1: 1.0})

    panels = [
        Panel("radius $R$ (m)", "velocity in nm/s, at $10^5$ K/m", style.GREEN, "log", "log"),
        Panel(
            r"sharpness $\epsilon$",
            r"$mU/\epsilon^2$ (Eq. 36)",
            style.COLD,
            "log",
            "log",
            level_label="above this line inertia matters",
        ),
    ]
    return Explorer(panels, compute, {"radius": radius, "period": period})
