"""The part of a frame that shows the ratchet itself: T, V, p, and the particles' rates."""

import math

import numpy as np

from ratchetlib.dynamics.kramers.quantities import Kramers
from ratchetlib.dynamics.overdamped.hopping import SITE_EDGES, hopping
from ratchetlib.dynamics.overdamped.landscape import Landscape, landscape
from ratchetlib.optimal.optimum import Optimum
from ratchetlib.optimal.variational.closed_forms import closed_forms
from ratchetlib.optimal.variational.optimal_potential import VariationalOptimum
from ratchetlib.support.arrays import Array
from ratchetlib.support.quadrature import Panels
from ratchetlib.tools.explorers.frames import Frame, Stage
from ratchetlib.tools.explorers.scene import Solved

_EVEN_POINTS = np.linspace(0, 1, 201)
_MOST_DETAILS = 2000  # several for each pixel
_SPIKE = 6  # a density this far above its mean would flatten the rest of its curve


def staged_frame(solved: Solved, readout: str) -> Frame:
    T, V, result, friction = solved
    land: Landscape | None = None
    current, remark = result.current, ""
    if isinstance(result, VariationalOptimum) and not friction:
        x = _plotting_points(solved, result._panels)
        energy, p, land = closed_forms(result, x, SITE_EDGES)
    else:
        x = _plotting_points(solved, V.panels)
        energy, p, current = V(x), result.density(x), solved.state.current
        if isinstance(solved.state._solution, Kramers):
            remark = "No particles are shown with mass: their hops have no inertia."
        else:
            # A lattice gives each of its cells one temperature.
            seen = result._profile if isinstance(result, Optimum) else T
            land = landscape(seen, V, result.f, cuts=SITE_EDGES, friction=friction)
        if not math.isclose(current, result.current, rel_tol=1e-6):
            remark = "That is exact for this potential; the j above is by the trapezoid rule."
    arrays = {"x": x, "T": T(x), "V": energy, "p": p, **(hopping(land)._asdict() if land else {})}
    if friction:
        arrays["friction"] = friction(x)
    scales = {"p": "asinh"} if p.max() > _SPIKE else {}
    return Frame(readout, arrays, Stage(result.f, current, remark), scales=scales)


def current_and_power(solved: Solved) -> str:
    result = solved.result
    if result.current == 0 and isinstance(result, VariationalOptimum):
        return f"current j = 0 to all digits shown: it is exp({result.log_current:.5g})"
    return f"current j = {result.current:.5g},  power P = {result.power:.5g}"


def _plotting_points(solved: Solved, panels: Panels) -> Array:
    """An even grid, plus the places where the solver found detail."""
    T, V, *_ = solved
    jumps, detail = np.append(T.jumps, V.jumps), np.append(T.panels.edges, panels.edges)
    detail = detail[:: detail.size // _MOST_DETAILS + 1]
    points = [_EVEN_POINTS, detail, jumps - 1e-9, jumps, jumps + 1e-9]
    return np.unique(np.concatenate(points).clip(0, 1 - 1e-12))
