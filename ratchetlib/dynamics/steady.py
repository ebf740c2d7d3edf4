"""`steady_state`: what a given potential achieves."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from ratchetlib.dynamics.heat import InertialHeat, OverdampedHeat
from ratchetlib.dynamics.kramers.quantities import Kramers
from ratchetlib.dynamics.kramers.resolutions import Problem
from ratchetlib.dynamics.loads import ByLoad, Loads, LoadScan, as_loads, each_load, smooth_in_load
from ratchetlib.dynamics.overdamped.current import Overdamped, current_and_log
from ratchetlib.dynamics.overdamped.landscape import landscape
from ratchetlib.model.periodic import on_circle
from ratchetlib.model.potentials import Potential, PotentialLike, as_potential
from ratchetlib.model.profiles import FrictionLike, Profile, ProfileLike, as_friction, as_profile
from ratchetlib.support.errors import require_choice, require_number, warn
from ratchetlib.support.results import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Under each convention, V moves the particle as V − αT does under Itô's.
_ALPHA = {"ito": 0.0, "stratonovich": 0.5, "anti-ito": 1.0}
ONLY_ITO = "it uses Itô's. Pass V − T/2 for Stratonovich's, or V − T for anti-Itô"
_TABLE_KINKS = 16  # more than anyone draws on purpose


@dataclass(frozen=True, repr=False, eq=False)
class SteadyState(Result):
    """The long-time state of the particle. All but the current is computed on first use."""

    f: float  #: The load.
    current: float  #: j, which is also the mean velocity.
    _solution: Overdamped | Kramers
    _heat: OverdampedHeat | InertialHeat
    profile: Profile
    potential: Potential
    mass: float

    _title = "Steady state"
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
            warn(
                "the heat diverges where the temperature jumps, since a massless particle crosses "
                "there infinitely often: give a mass, or a continuous profile"
            )
        return self._heat.diverges

    def _doubt_the_kinks(self) -> None:
        kinks = self.profile.kinks.size
        if kinks >= _TABLE_KINKS and kinks * math.sqrt(self.mass) < 1:  # or inertia blurs them
            warn(
                f"the temperature has {kinks:,} kinks, and each exchanges heat. If it is a table "
                "of a smooth curve, that inflates the result: use Profile.from_samples instead"
            )

    def heat_density(self, x: ArrayLike) -> Any:
        """h(x), the heat taken from the bath per length. It leaves out what enters at one point."""
        if not self._heat_diverges():
            self._doubt_the_kinks()
        return on_circle(self._heat.density, x)

    @property
    def heat_in(self) -> float:
        """∫ max(h, 0), with the heat carried as kinetic energy, also at mass 0. inf at a step."""
        if self._heat_diverges():
            return math.inf
        self._doubt_the_kinks()
        return self._heat.intake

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
        if self.f * self.current > 0 or self._heat.intake < 1e-10:
            warn(
                "this is no engine, so it has no efficiency: "
                + ("the load drives the particle" if self.power < 0 else "no heat flows")
            )
            return math.nan
        return self.power / self.heat_in

    def plot(self) -> Figure:
        """A matplotlib figure of T, V and p over one period."""
        from ratchetlib.support.plots import state_figure

        title = f"$j$ = {self.current:.4g} at $f$ = {self.f:.4g}"
        return state_figure(self.profile, self.potential, self.density, title)


def require_no_mass_with(friction: object, mass: float) -> None:
    if mass and friction is not None:
        raise ValueError(
            f"friction needs mass = 0, not mass = {mass:g}: the solvers with mass take it to be 1"
        )


def require_tolerance(tolerance: float | None) -> float | None:
    if tolerance is None:
        return None
    return require_number("tolerance", tolerance, at_least=1e-12, at_most=0.1)


@overload
def steady_state(T: ProfileLike, V: PotentialLike, f: float, **options: Any) -> SteadyState: ...
@overload
def steady_state(
    T: ProfileLike, V: PotentialLike, f: Loads, **options: Any
) -> LoadScan[SteadyState]: ...
def steady_state(  # type: ignore[misc]
    T: ProfileLike,
    V: PotentialLike,
    f: float | Loads,
    *,
    mass: float = 0,
    convention: str = "ito",
    tolerance: float | None = None,
    friction: FrictionLike = None,
) -> SteadyState | LoadScan[SteadyState]:
    """The long-time motion in a given potential: Eqs. 9–11, or Kramers' equation with mass.

    Parameters
    ----------
    T : Profile, function or float
        The temperature, positive and of period 1, in units of its mean T₀.
    V : Potential, function or float
        The potential, of period 1, in k_B T₀.
    f : float or array
        The load, in k_B T₀/L. A negative one pulls to the left.
    mass : float, default 0
        m k_B T₀/(γL)², as `Colloid.mass` gives it. 0 is the overdamped limit.
    convention : {"ito", "stratonovich", "anti-ito"}, default "ito"
        Where in a step the noise is evaluated. The last two go with neither mass nor friction.
    tolerance : float, optional
        The relative accuracy of each quantity with mass, from 1e-12 to 0.1: a miss is an error. By
        default it is 1e-7 for smooth input and 1e-4 for sharp, and a miss of up to 1e-2 only warns.
        Near stall, where |j| < D/10, the current's error is at most `tolerance` × D/10 instead.
    friction : function or float, optional
        γ(x) > 0, of period 1, in units of a reference value. It needs mass = 0.

    Returns
    -------
    SteadyState or LoadScan
        Its `current`, `density(x)`, `diffusion`, `efficiency` and more; one for each of an array of
        loads.

    See Also
    --------
    stall_load : The load at which the current vanishes.
    simulate : The same motion, particle by particle.
    optimal_potential : The V that gives the largest current.

    Examples
    --------
    >>> import ratchetlib as rl
    >>> rl.steady_state(rl.Step(0.5), rl.Sawtooth(height=2), f=-0.05)
    SteadyState(f=-0.05, current=1.32373, power=0.0661863)
    """
    loads = as_loads(f)
    f = require_number("f", f) if loads is None else 0.0
    mass, tolerance = require_number("mass", mass, at_least=0), require_tolerance(tolerance)
    require_choice("convention", convention, _ALPHA)
    require_no_mass_with(friction, mass)
    if convention != "ito" and (mass or friction is not None):
        raise ValueError(
            f"convention = {convention!r} needs mass = 0 and no friction: with mass the noise is "
            "unambiguous, and the other results are its limit"
        )
    T = as_profile(T)
    V = as_potential(V, T.jumps)
    solve = partial(_solve, T, V, mass, _ALPHA[convention], tolerance, as_friction(friction))
    if loads is None:
        return solve(f)
    states = ByLoad(solve)
    if mass:
        return LoadScan(loads, each_load(lambda f: states[f].current, loads), states)
    # φ(1) is linear in f, so with ln Z alone interpolated j keeps its digits at stall.
    land = landscape(T, V, 0)
    log_Z = smooth_in_load(lambda f: cast(Overdamped, states[f]._solution).log_Z, loads)
    currents, _ = current_and_log(land.drive + loads * land.drive_per_load, log_Z)
    return LoadScan(loads, currents, states)


def _solve(
    T: Profile,
    V: Potential,
    mass: float,
    alpha: float,
    tolerance: float | None,
    friction: Profile | None,
    f: float,
) -> SteadyState:
    if mass:
        kramers = Kramers(Problem(T, V, f, mass), tolerance)
        return SteadyState(f, kramers.current, kramers, InertialHeat(kramers, f, mass), T, V, mass)
    land = landscape(T, V, f, friction=friction)
    solution = Overdamped(replace(land, phi=land.phi + alpha * np.log(land.T)) if alpha else land)
    heat = OverdampedHeat(T, V, f, alpha, solution)
    return SteadyState(f, solution.current, solution, heat, T, V, mass)
