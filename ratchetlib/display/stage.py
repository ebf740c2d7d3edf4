"""The part of a frame that shows the ratchet itself: T, V, p, and the particles' rates."""

import math

import numpy as np

from ratchetlib.display.frames import Frame, Stage
from ratchetlib.display.scene import Solved
from ratchetlib.dynamics.hopping import SITE_EDGES, hopping
from ratchetlib.dynamics.kramers import Kramers
from ratchetlib.dynamics.landscape import landscape
from ratchetlib.optimal.lattice import LatticeOptimum
from ratchetlib.optimal.variational import (
    VariationalOptimum,
    closed_form_density,
    closed_form_landscape,
)
from ratchetlib.quadrature import Array

_EVEN_POINTS = np.linspace(0, 1, 201)
_MOST_DETAILS = 2000  # several for each pixel
_SPIKE = 6  # a density this far above its mean would flatten the rest of its curve


def staged_frame(solved: Solved, readout: str) -> Frame:
    (T, V, result), x = solved, _plotting_points(solved)
    current, remark, land = result.current, "", None
    if isinstance(result, VariationalOptimum):
        p, land = closed_form_density(result, x), closed_form_landscape(result, SITE_EDGES)
    elif isinstance(solved.state._solution, Kramers):
        p, remark = (
            result.density(x),
            "No particles are shown with mass: their hops have no inertia.",
        )
    elif isinstance(result, LatticeOptimum):
        p, land = result.density(x), landscape(result._profile, V, result.f, cuts=SITE_EDGES)
        current = solved.state.current
        if not math.isclose(current, result.current, rel_tol=1e-6):
            remark = "That is exact for this potential; the j above is by the trapezoid rule."
    else:
        p, land = result.density(x), landscape(T, V, result.f, cuts=SITE_EDGES)
    arrays = {"x": x, "T": T(x), "V": V(x), "p": p, **(hopping(land)._asdict() if land else {})}
    scales = {"p": "asinh"} if p.max() > _SPIKE else {}
    return Frame(readout, arrays, Stage(result.f, current, remark), scales=scales)


def current_and_power(solved: Solved) -> str:
    result = solved.result
    if result.current == 0 and isinstance(result, VariationalOptimum):
        return f"current j = 0 to all digits shown: it is exp({result.log_current:.5g})"
    return f"current j = {result.current:.5g},  power P = {result.power:.5g}"


def _plotting_points(solved: Solved) -> Array:
    """An even grid, plus the places where the solver found detail."""
    T, V, _ = solved
    jumps, detail = np.append(T.jumps, V.jumps), np.append(T.panels.edges, V.panels.edges)
    detail = detail[:: detail.size // _MOST_DETAILS + 1]
    points = [_EVEN_POINTS, detail, jumps - 1e-9, jumps, jumps + 1e-9]
    return np.unique(np.concatenate(points).clip(0, 1 - 1e-12))
