"""`steady_state`: what a given potential achieves."""

import math
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ratchetlib.dynamics.heat import InertialHeat, OverdampedHeat
from ratchetlib.dynamics.kramers import Kramers
from ratchetlib.dynamics.landscape import landscape
from ratchetlib.dynamics.overdamped import Overdamped
from ratchetlib.dynamics.resolutions import Problem
from ratchetlib.errors import require_choice, require_number
from ratchetlib.model.functions import Function
from ratchetlib.model.periodic import on_circle
from ratchetlib.model.potentials import Potential, as_potential
from ratchetlib.model.profiles import Profile, as_profile
from ratchetlib.results import Result

# Under each convention, V moves the particle as V − αT does under Itô's.
_ALPHA = {"ito": 0.0, "stratonovich": 0.5, "anti-ito": 1.0}


@dataclass(frozen=True, repr=False, eq=False)
class SteadyState(Result):
    """The long-time state of the particle. All but the current is computed on first use."""

    f: float  #: The load.
    current: float  #: j, which is also the mean velocity.
    _solution: Overdamped | Kramers
    _heat: OverdampedHeat | InertialHeat

    _shown = ("f", "current", "power")

    @property
    def power(self) -> float:
        """P = −f j (Eq. 27)."""
        return 0.0 - self.f * self.current

    def density(self, x: ArrayLike) -> Any:
        """p(x), normalised over one period."""
        return on_circle(self._solution.density, x)

    @property
    def diffusion(self) -> float:
        """The effective D: the variance of the position grows as 2Dt."""
        return self._solution.diffusion

    @property
    def peclet(self) -> float:
        """|j|/D: large where transport is reliable."""
        return self._solution.peclet

    def _heat_diverges(self) -> bool:
        if self._heat.diverges:
            warnings.warn(
                "the heat diverges where the temperature jumps, since a massless particle crosses "
                "there infinitely often: give a mass, or a continuous profile",
                stacklevel=3,
            )
        return self._heat.diverges

    def heat_density(self, x: ArrayLike) -> Any:
        """h(x), the heat taken from the bath per length. It leaves out what enters at one point."""
        self._heat_diverges()
        return on_circle(self._heat.density, x)

    @property
    def heat_in(self) -> float:
        """∫ max(h, 0), with the heat carried as kinetic energy, also at mass 0. inf at a step."""
        return math.inf if self._heat_diverges() else self._heat.intake

    @property
    def entropy_production(self) -> float:
        """−∫ h/T. inf at a step."""
        return math.inf if self._heat_diverges() else self._heat.entropy_production

    @property
    def efficiency(self) -> float:
        """P/`heat_in`; nan, with a warning, where there is no engine or the heat diverges.

        With no two baths to tell apart, counting all heat that enters as the cost is a choice.
        """
        if self._heat_diverges():
            return math.nan
        if self.f * self.current > 0 or self.heat_in < 1e-10:
            warnings.warn(
                "this is no engine, so it has no efficiency: "
                + ("the load drives the particle" if self.power < 0 else "no heat flows"),
                stacklevel=2,
            )
            return math.nan
        return self.power / self.heat_in


def require_tolerance(tolerance: float | None) -> float | None:
    if tolerance is None:
        return None
    return require_number("tolerance", tolerance, at_least=1e-12, at_most=0.1)


def steady_state(
    T: Profile | Function,
    V: Potential | Function,
    f: float,
    *,
    mass: float = 0,
    convention: str = "ito",
    tolerance: float | None = None,
) -> SteadyState:
    """The steady state in the potential V under the load f: Eqs. 9–11, or Kramers' with mass.

    `convention` is "ito", "stratonovich" or "anti-ito", and needs mass = 0.
    `tolerance` is the relative accuracy of each quantity with mass: a miss is an error.
    By default it is 1e-7 for smooth input and 1e-4 for sharp, and a miss of up to 1e-2 only warns.

    >>> from ratchetlib import Sawtooth, Step
    >>> steady_state(Step(0.5), Sawtooth(height=2), f=-0.05)
    SteadyState(f=-0.05, current=1.32373, power=0.0661863)
    """
    f, mass = require_number("f", f), require_number("mass", mass, at_least=0)
    tolerance = require_tolerance(tolerance)
    require_choice("convention", convention, _ALPHA)
    T, V = as_profile(T), as_potential(V)
    if mass:
        if convention != "ito":
            raise ValueError(
                f"convention = {convention!r} needs mass = 0: with mass the noise is unambiguous, "
                "and its limit is Itô's"
            )
        kramers = Kramers(Problem(T, V, f, mass), tolerance)
        return SteadyState(f, kramers.current, kramers, InertialHeat(kramers, f, mass))
    land = landscape(T, V, f)
    if alpha := _ALPHA[convention]:
        land = replace(land, phi=land.phi + alpha * np.log(land.T))
    solution = Overdamped(land)
    return SteadyState(f, solution.current, solution, OverdampedHeat(T, V, f, alpha, solution))
