"""The part of a frame that shows the ratchet itself: T, V, p, and the particles' rates."""

import math

import numpy as np

from ratchetlib.dynamics import SITE_EDGES, SteadyState, hopping, landscape
from ratchetlib.optimal import VariationalOptimum, closed_forms
from ratchetlib.support.arrays import Array
from ratchetlib.support.quadrature import Panels
from ratchetlib.tools.explorers.frames import Frame, Stage
from ratchetlib.tools.explorers.scene import Solved

_EVEN_POINTS = np.linspace(0, 1, 201)
_MOST_DETAILS = 2000  # several for each pixel
_ROUNDING = 1e-12  # of j against D, with a wide margin
_SPIKE = 6  # a density this far above its mean would flatten the rest of its curve


def staged_frame(solved: Solved, readout: str) -> Frame:
    T, V, result, friction = solved
    land, current, note = None, result.current, ""
    if isinstance(result, VariationalOptimum) and not friction:
        x = _plotting_points(solved, result.panels)
        energy, p, land = closed_forms(result, x, SITE_EDGES)
    else:
        x, state = _plotting_points(solved, V.panels), solved.state
        energy, p, current = V(x), state.density(x), state.current
        if state.mass:
            note = "No particles are shown with mass: their hops have no inertia."
        else:
            land = landscape(state.profile, V, result.f, cuts=SITE_EDGES, friction=friction)
        if not math.isclose(current, result.current, rel_tol=1e-6):
            note = "That is exact for this potential; the j above is by the trapezoid rule."
    arrays = {"x": x, "T": T(x), "V": energy, "p": p, **(hopping(land)._asdict() if land else {})}
    if friction:
        arrays["friction"] = friction(x)
    scales = {"p": "asinh"} if p.max() > _SPIKE else {}
    return Frame(
        readout,
        arrays,
        Stage(result.f, current if shown_current(solved) else 0.0, note),
        scales=scales,
    )


def shown_current(solved: Solved) -> float:
    """0 where the hops to either side cancel, and rounding alone is left of them."""
    result = solved.result
    tiny = isinstance(result, SteadyState) and abs(result.current) < _ROUNDING
    return (
        0.0 if tiny and abs(result.current) < _ROUNDING * solved.state.diffusion else result.current
    )


def current_and_power(solved: Solved) -> str:
    result = solved.result
    if result.current == 0 and isinstance(result, VariationalOptimum):
        return f"current j = 0 to all digits shown: it is exp({result.log_current:.5g})"
    current, power = (result.current, result.power) if shown_current(solved) else (0, 0)
    return f"current j = {current:.5g},  power P = {power + 0.0:.5g}"


def _plotting_points(solved: Solved, panels: Panels) -> Array:
    """An even grid, plus the places where the solver found detail."""
    T, V, *_ = solved
    jumps, detail = np.append(T.jumps, V.jumps), np.append(T.panels.edges, panels.edges)
    detail = detail[:: detail.size // _MOST_DETAILS + 1]
    points = [_EVEN_POINTS, detail, jumps - 1e-9, jumps, jumps + 1e-9]
    return np.unique(np.concatenate(points).clip(0, 1 - 1e-12))
