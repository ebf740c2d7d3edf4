"""The ramp in closed form (Eqs. 33 and 34), and the perturbation series for small ε (Eq. 35).

The paper sets ΔT = ½. Scaling T′ and f by 2ΔT scales j by the same factor, which gives the rest.
"""

import math

from scipy.special import wrightomega

from ratchetlib.support.errors import ConvergenceError, require_integer, require_number


def ramp_series(
    epsilon: float, f: float, order: int | None = None, *, delta_T: float = 0.5
) -> float:
    """The ramp's current (Eq. 33) with λ from `order` rounds of Eq. 35, started at λ = 1.

    Without an order, λ is the iteration's fixed point, 1/√λ = 2 W(exp((f − 1)/2)/(4ε)) with
    Lambert's W. `optimal_potential(Ramp(epsilon), f)` gives the exact value to compare.

    >>> round(ramp_series(5e-4, f=-0.05), 3)
    7.607
    """
    epsilon = require_number("epsilon", epsilon, above=0, at_most=0.25)
    scale = 2 * require_number("delta_T", delta_T, above=0, below=1)
    load = require_number("f", f) / scale
    if order is None:
        inverse_root = 2 * float(wrightomega((load - 1) / 2 - math.log(4 * epsilon)).real)
    else:
        inverse_root = 1.0
        for step in range(require_integer("order", order, 0, 10_000)):
            inverse_root = load - 1 - 2 * math.log(2 * epsilon * inverse_root)
            if inverse_root <= 0:  # Eq. 35 would square the sign away
                raise ConvergenceError(
                    f"Eq. 35 breaks down in round {step + 1} at epsilon = {epsilon:g}, f = {f:g}: "
                    "it needs a narrower ramp or a lighter load"
                )
    stretch = math.hypot(1, 4 * epsilon * inverse_root) + inverse_root * (1 - 4 * epsilon)
    return scale * inverse_root**2 / stretch
