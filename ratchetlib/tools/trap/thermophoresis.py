"""Cancelling thermophoresis, and how well the trap must then be aligned with the temperature.

With a constant Soret coefficient S, a bead in the potential U moves as it would in U − T_R + S T²/2
without thermophoresis. T_R sets its noise: the mean that it samples, or T itself for a point. The
drift along the gradient comes from its surface, and so follows T.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ratchetlib.model import Potential, Profile
from ratchetlib.support.arrays import Array
from ratchetlib.support.quadrature import Panels

# In periods. The first root lies between two of these, which are at most 1/32 apart.
_SHIFTS = np.union1d(np.geomspace(1e-5, 1 / 32, 13), np.linspace(0, 0.5, 17))


class Corrected(Potential):
    """V + T_R − S T²/2, which gives the motion that V gives without thermophoresis.

    With `sign` = −1 it is the reverse: what a bead makes of the potential V.
    """

    def __init__(self, V: Potential, T: Profile, T_R: Profile, S: float, sign: int = 1) -> None:
        self._V, self._T, self._T_R, self._S, self._sign = V, T, T_R, S, sign
        self.panels = Panels.between(V.panels.edges, T.panels.edges, T_R.panels.edges)
        self._at_origin = self._correction(np.zeros(1))[0]

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Older pickles have one temperature."""
        T, sign = state["_T"], state.get("_sign", 1)
        Corrected.__init__(self, state["_V"], T, state.get("_T_R", T), state["_S"], sign)

    def _correction(self, x: Array) -> Array:
        return self._T_R(x) - self._S * self._T(x) ** 2 / 2

    def _value(self, x: Array) -> Array:
        return self._V(x) + self._sign * (self._correction(x) - self._at_origin)

    def _slope(self, x: Array) -> Array:
        correction = self._T_R.derivative(x) - self._S * self._T(x) * self._T.derivative(x)
        return self._V.derivative(x) + self._sign * correction


def stopping_shift(U: Potential, T: Profile, T_R: Profile, S: float, f: float) -> float:
    """The least shift of U, either way and in periods, that stops the drift; inf if none does."""

    def drive(shift: float) -> float:
        """φ(1) of Eq. 10. The force T_R′ adds nothing to it."""
        panels = Panels.between(U.panels.edges, (U.panels.edges + shift) % 1)
        x = panels.x
        force = f - U.derivative(x - shift) - S * T(x) * T.derivative(x)
        return panels.integral(force / T_R(x))

    aligned = drive(0)
    for near, far in pairwise(_SHIFTS):
        if sides := [side for side in (-1, 1) if drive(side * far) * aligned <= 0]:
            return min(abs(float(brentq(drive, side * near, side * far))) for side in sides)
    return np.inf
