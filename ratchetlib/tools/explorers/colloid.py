"""`explore_colloid`: Eqs. 36–38 as the particle and the period change."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ratchetlib.model import Colloid, Ramp, Sinusoidal
from ratchetlib.optimal import optimal_potential
from ratchetlib.tools.explorers.explorer import Explorer, Values
from ratchetlib.tools.explorers.frames import Frame, Panel
from ratchetlib.tools.explorers.scene import Solved
from ratchetlib.tools.explorers.show import show
from ratchetlib.tools.explorers.sliders import Slider
from ratchetlib.tools.explorers.stage import staged_frame

_GRADIENT = 1e5  # K/m: the paper's ΔT/L
_EPSILON = np.geomspace(5e-8, 5e-2, 13)
_FINEST = 8  # ε = 5e-4, the paper's finest lattice


def explore_colloid(radius: Slider, period: Slider, T0: float) -> None:
    """Show a colloid's velocity and Eq. 36, with sliders for its radius and the period.

    Parameters
    ----------
    radius, period : Slider
        In m; positive.
    T0 : float
        The mean temperature, in K.

    See Also
    --------
    Colloid : The same conversions as numbers.
    """
    show(colloid_explorer(radius, period, T0))


def _peak_height(epsilon: float) -> float:
    V = optimal_potential(Ramp(epsilon), -0.05).potential
    return V(0.5 - 0.99 * epsilon) - V(0.5 - 1.01 * epsilon)


def colloid_explorer(radius: Slider, period: Slider, T0: float) -> Explorer:
    peaks = np.array([_peak_height(epsilon) for epsilon in _EPSILON])
    radii = np.geomspace(*radius.range, 21)

    def compute(values: Values) -> Frame:
        colloid = Colloid(values["radius"], values["period"], T0)
        amplitude = _GRADIENT * colloid.period / T0
        if amplitude >= 1:
            raise ValueError(
                f"{_GRADIENT:g} K/m over {colloid.period:g} m would reach absolute zero: "
                "shorten the period"
            )
        T = Sinusoidal(amplitude)
        best = optimal_potential(T, 0)
        speed, ratios = 1e9 * colloid.velocity(best.current), colloid.mass * peaks / _EPSILON**2
        readout = (
            f"current j = {best.current:.4g},  velocity v = {speed:.4g} nm/s,  "
            f"mass m = {colloid.mass:.3g},  m U/ε² = {ratios[_FINEST]:.2g} at ε = 0.0005"
        )
        frame = staged_frame(Solved(T, best.potential, best), readout)
        speeds = speed * colloid.radius / radii
        curves = {"radius": radii, "speed": speeds, "epsilon": _EPSILON, "ratio": ratios}
        markers = {"speed": (colloid.radius, speed), "ratio": (_EPSILON[_FINEST], ratios[_FINEST])}
        arrays = {**frame.arrays, **curves}
        return replace(frame, arrays=arrays, markers=markers, levels={"ratio": 1.0})

    log = {"xscale": "log", "yscale": "log"}
    limit = "above this line inertia matters"
    panels = [
        Panel(
            "radius", "speed", "radius $R$ (m)", "velocity $v$ (nm/s) at 10⁵ K/m", "green", **log
        ),
        Panel(
            "epsilon",
            "ratio",
            "sharpness $ε$",
            "$mU/ε$² (Eq. 36)",
            "cold",
            level_label=limit,
            **log,
        ),
    ]
    sliders = {
        "radius": replace(radius, label=radius.label or "radius R (m)"),
        "period": replace(period, label=period.label or "period L (m)"),
    }
    return Explorer(panels, sliders, compute)
