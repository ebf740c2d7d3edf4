"""All that an explorer shows of the paper's optimum, straight from q = p/j.

Going back through the potential and Eq. 10 gives the same, but under heavy load it takes ten
times as long, and the book needs 30,000 such frames.
"""

import numpy as np

from ratchetlib.dynamics.overdamped.landscape import Landscape
from ratchetlib.optimal.variational.euler_lagrange import stationary_terms
from ratchetlib.optimal.variational.optimal_potential import VariationalOptimum
from ratchetlib.support.arrays import Array
from ratchetlib.support.quadrature import Panels


def closed_forms(best: VariationalOptimum, x: Array, cuts: Array) -> tuple[Array, Array, Landscape]:
    """V and p at x, which starts at 0, and the landscape on panels that have `cuts` as edges."""
    profile, log_root = best.profile, best._log_root
    panels = Panels.between(best.panels.edges, cuts)
    T, half_slope = profile(panels.x), profile.derivative(panels.x) / 2
    radius, angle = stationary_terms(log_root, half_slope)

    # By Eq. 8, φ = ln(T q) + ∫ 1/(T q).
    log_Tq = np.log(T) + log_root + angle
    rate = np.exp(-log_Tq)
    reached = np.append(0, np.cumsum(panels.totals(rate)))
    phi = log_Tq + panels.running(rate) + reached[:-1, None]

    # Eq. 23, as in `euler_lagrange.OptimalPotential`.
    integral = panels.interpolate(best.f + half_slope * (2 * angle + 1) - radius).antiderivative()
    angle_at_x = stationary_terms(log_root, profile.derivative(x) / 2)[1]
    V = integral(x) - profile(x) * (angle_at_x + 1)
    p = np.exp(best.log_current + log_root + angle_at_x)
    return V - V[0], p, Landscape(panels, T, phi, float(reached[-1]))
