"""The ramp in closed form (Eqs. 33 and 34), and the perturbation series for small ε (Eq. 35).

The paper sets ΔT = ½. Scaling T′ and f by 2ΔT scales j by the same factor, which gives the rest.
"""

import math

from scipy.special import wrightomega

from ratchetlib.dynamics.loads import require_one_load
from ratchetlib.optimal.optimum import NOT_FOR_EVERY_OPTIMISER
from ratchetlib.support.errors import ConvergenceError, require_integer, require_number
from ratchetlib.support.options import declining


@declining(NOT_FOR_EVERY_OPTIMISER)
def ramp_series(
    epsilon: float, f: float, order: int | None = None, *, delta_T: float = 0.5
) -> float:
    """The optimal current of a narrow ramp (Eq. 33), with λ from the iteration of Eq. 35.

    Parameters
    ----------
    epsilon : float
        The half-width of the ramp, in periods: above 0, and at most ¼.
    f : float
        The load, in k_B T₀/L. A negative one pulls to the left.
    order : int, optional
        The rounds of the iteration from λ = 1, from 0 to 10,000. By default λ is its fixed point,
        1/√λ = 2 W(exp((f − 1)/2)/(4ε)) with Lambert's W.
    delta_T : float, default 0.5
        Half the difference between hot and cold, in units of T₀; between 0 and 1.

    Returns
    -------
    float
        The current j.

    See Also
    --------
    optimal_potential : The exact value, given a `Ramp`.

    Examples
    --------
    >>> import ratchetlib as rl
    >>> round(rl.ramp_series(5e-4, f=-0.05), 3)
    7.607
    """
    epsilon = require_number("epsilon", epsilon, above=0, at_most=0.25)
    scale = 2 * require_number("delta_T", delta_T, above=0, below=1)
    load = require_one_load(f) / scale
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
