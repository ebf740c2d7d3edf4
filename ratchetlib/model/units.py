"""Between the paper's units (Eq. 7) and SI."""

import math
from dataclasses import dataclass, fields

from ratchetlib.support.errors import require_number

BOLTZMANN = 1.380649e-23  # J/K, exact in SI


@dataclass(frozen=True)
class Colloid:
    """A sphere with Stokes friction, which converts the paper's units (Eq. 7) to SI.

    Parameters
    ----------
    radius : float
        Of the sphere, in m. Like all of these it must be positive.
    period : float
        Of the profile, in m.
    T0 : float
        The mean temperature, in K.
    viscosity : float, default 1e-3
        Of the fluid, in Pa s.
    density : float, default 1e3
        Of the sphere, in kg/m³.

    See Also
    --------
    design_trap : All results in SI, for a measured profile.

    Examples
    --------
    >>> import ratchetlib as rl
    >>> f"{rl.Colloid(radius=1e-6, period=50e-6, T0=300).mass:.2e}"
    '1.95e-11'
    """

    radius: float
    period: float
    T0: float
    viscosity: float = 1e-3
    density: float = 1e3

    def __post_init__(self) -> None:
        for field in fields(self):
            require_number(field.name, getattr(self, field.name), above=0)

    @property
    def _friction(self) -> float:
        return 6 * math.pi * self.viscosity * self.radius

    @property
    def mass(self) -> float:
        """The dimensionless mass m k_B T₀/(γL)² of Eq. 37."""
        kilograms = 4 / 3 * math.pi * self.density * self.radius**3
        return kilograms * BOLTZMANN * self.T0 / (self._friction * self.period) ** 2

    def velocity(self, j: float) -> float:
        """The mean velocity in m/s at the dimensionless current `j`."""
        return self.force(j) / self._friction

    def force(self, f: float) -> float:
        """The dimensionless force `f` in N."""
        return f * BOLTZMANN * self.T0 / self.period
