"""The viscosity of liquid water, and the friction that it gives along a temperature profile."""

from typing import Any

import numpy as np

from ratchetlib.model import Profile
from ratchetlib.support.arrays import Array

LIQUID = 273.15, 373.15  # K, at atmospheric pressure

# η = Σ a (T/300 K)^b at 0.1 MPa: Pátek, Hrubý, Klomfar, Součková and Harvey, J. Phys. Chem. Ref.
# Data 38, 21 (2009), which is also Eq. 7 of the IAPWS release SR6-08.
_FACTORS = np.array([280.68, 511.45, 61.131, 0.45903]) * 1e-6  # Pa s
_POWERS = np.array([-1.9, -7.7, -19.6, -40.0])


def viscosity_of_water(kelvins: Any) -> Any:
    """In Pa s."""
    return np.power.outer(kelvins / 300, _POWERS) @ _FACTORS


class WaterFriction(Profile):
    """γ(x), in units of its value at T₀."""

    def __init__(self, T: Profile, T0: float) -> None:
        self._T, self.panels = T, T.panels
        self._factors = _FACTORS * (T0 / 300) ** _POWERS / viscosity_of_water(T0)

    def _value(self, x: Array) -> Array:
        return np.power.outer(self._T(x), _POWERS) @ self._factors

    def _slope(self, x: Array) -> Array:
        by_T = np.power.outer(self._T(x), _POWERS - 1) @ (self._factors * _POWERS)
        return by_T * self._T.derivative(x)
