"""`simulate`: follow many particles through the Langevin equation (Eqs. 1 and 4)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ratchetlib.dynamics.langevin.ensemble import Ensemble, require_affordable
from ratchetlib.dynamics.langevin.heat_intake import heat_intake
from ratchetlib.dynamics.langevin.inner_loops import BINS, BLOCK
from ratchetlib.dynamics.langevin.scheme import Scheme
from ratchetlib.dynamics.loads import require_one_load
from ratchetlib.dynamics.steady import ONLY_ITO, require_no_mass_with
from ratchetlib.model.periodic import on_circle
from ratchetlib.model.potentials import PotentialLike, as_potential
from ratchetlib.model.profiles import FrictionLike, ProfileLike, as_friction, as_profile
from ratchetlib.support.arrays import Array
from ratchetlib.support.errors import require_integer, require_number, warn
from ratchetlib.support.options import declining
from ratchetlib.support.results import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FRAMES = 400  # times in `trajectories`
_BIAS = 0.25  # of the error bar, at most
_HEAT_BIAS = 0.5  # relative, times (dt/m)²: measured on the sinusoid, and less at a step


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Result):
    """What was measured on the simulated particles."""

    current: float  #: Their mean velocity.
    current_error: float  #: One standard error of it.
    diffusion: float  #: The effective D.
    dt: float  #: The time step.
    times: Array  #: Those of the `trajectories`.
    trajectories: Array  #: One row of unwrapped positions for each of up to 64 particles.
    _histogram: Array
    _heat: tuple[float, float] | None

    _title = "Simulation"
    _shown = ("current", "current_error", "diffusion", "dt")

    def density(self, x: ArrayLike) -> Any:
        """The histogram of positions, interpolated between its 128 bins."""
        centres = (np.arange(BINS) + 0.5) / BINS
        return on_circle(lambda x: np.interp(x, centres, self._histogram, period=1), x)

    @property
    def heat_in(self) -> float:
        """∫ max(h, 0), from the kinetic energy that the bath adds. It needs a mass."""
        return self._require_heat()[0]

    @property
    def heat_in_error(self) -> float:
        """One standard error of it, widened by the bias of the time step."""
        return self._require_heat()[1]

    def plot(self) -> Figure:
        """A matplotlib figure of some paths, and the histogram of positions."""
        from ratchetlib.support.plots import simulation_figure

        title = f"$j$ = {self.current:.3g} ± {self.current_error:.2g}"
        return simulation_figure(
            self.times, self.trajectories, self._histogram, self.current, title
        )

    def _require_heat(self) -> tuple[float, float]:
        if self._heat is None:
            raise ValueError(
                "a simulation with mass = 0 cannot see the heat, most of which is carried as "
                "kinetic energy: give a mass, or use steady_state"
            )
        return self._heat


def _choose_step(
    scheme: Scheme, exposure: float, relaxation: float, rng: np.random.Generator
) -> float:
    """Measure the bias where it is large and cheap to see, and extrapolate by the scheme's order.

    `exposure` is particles × duration. Two pilot runs differ by three times the finer one's bias.
    """
    shortest = max(1, 20 * relaxation)
    particles = BLOCK * int(np.clip(exposure / 4 / shortest / BLOCK, 4, 64))
    duration = max(exposure / 4 / particles, 4 * relaxation, 0.1)

    def pilot(dt: float) -> tuple[float, float]:
        ensemble = Ensemble(scheme, particles, dt, rng, "choosing the time step")
        moved, times, _ = ensemble.run(5 * relaxation, duration, frames=1)
        return moved.mean() / times[-1], moved.std() / times[-1] / math.sqrt(particles)

    ratio, dt = 4 ** (1 / scheme.order), scheme.coarsest
    coarse, coarse_error = pilot(dt)
    while True:
        dt /= ratio
        fine, error = pilot(dt)
        bias = (abs(fine - coarse) + 2 * math.hypot(error, coarse_error)) / 3
        allowed = _BIAS * error * math.sqrt(particles * duration / exposure)
        if bias < 24 * allowed or dt < scheme.coarsest / 1e4:  # near enough to extrapolate
            return dt * min(1, allowed / bias) ** (1 / scheme.order)
        coarse, coarse_error = fine, error


@declining(
    {"tolerance": "its error is statistical. Raise particles or duration", "convention": ONLY_ITO}
)
def simulate(
    T: ProfileLike,
    V: PotentialLike,
    f: float,
    *,
    mass: float = 0,
    particles: int = 1000,
    duration: float = 20,
    seed: int = 0,
    dt: float | None = None,
    friction: FrictionLike = None,
) -> Simulation:
    """Follow independent particles through the Langevin equation (Eqs. 1 and 4).

    Parameters
    ----------
    T : Profile, function or float
        The temperature, positive and of period 1, in units of its mean T₀.
    V : Potential, function or float
        The potential, of period 1, in k_B T₀.
    f : float
        The load, in k_B T₀/L. A negative one pulls to the left.
    mass : float, default 0
        m k_B T₀/(γL)², as `Colloid.mass` gives it. 0 is the overdamped limit.
    particles : int, default 1000
        How many are followed, from 1 to 10⁷. The error falls as 1/√(particles × duration).
    duration : float, default 20
        How long they are watched after the transient, in γL²/k_B T₀; positive.
    seed : int, default 0
        Of the random numbers, from 0 to 2⁶⁴ − 1. It gives one result on any number of threads.
    dt : float, optional
        The time step, up to `duration`. By default pilot runs choose it, so that the bias is at
        most about a quarter of the error bar.
    friction : function or float, optional
        γ(x) > 0, of period 1, in units of a reference value. It needs mass = 0.

    Returns
    -------
    Simulation
        Its `current` and `current_error`, `trajectories`, `density(x)` and more.

    See Also
    --------
    steady_state : The same averages, without statistical error.

    Examples
    --------
    >>> import numpy as np
    >>> import ratchetlib as rl
    >>> run = rl.simulate(rl.Sinusoidal(0.5), lambda x: -np.cos(2 * np.pi * x) / 2, f=-0.05)
    >>> abs(run.current - 0.674) < 3 * run.current_error
    True
    """
    f, mass = require_one_load(f), require_number("mass", mass, at_least=0)
    particles = require_integer("particles", particles, 1, 10**7)
    duration = require_number("duration", duration, above=0)
    rng = np.random.default_rng(require_integer("seed", seed, 0, 2**64 - 1))
    require_no_mass_with(friction, mass)
    T = as_profile(T)
    scheme = Scheme(T, as_potential(V, T.jumps), f, mass, as_friction(friction))
    relaxation = scheme.relaxation_time()
    transient = relaxation * (5 + math.log(particles) / 2)
    if transient > 1000 + 100 * duration:
        raise ValueError(
            f"the particle takes a time of about {relaxation:.0e} to settle, between deep wells or "
            f"through its mass, far beyond duration = {duration:g}: use steady_state"
        )
    if dt is None:
        expected = scheme.coarsest / 4 ** (1 / scheme.order) / 3
        require_affordable(max(particles, BLOCK) * (transient + duration) / expected, expected)
        dt = _choose_step(scheme, particles * duration, relaxation, rng)
        dt = duration / (_FRAMES * math.ceil(duration / dt / _FRAMES))
    elif require_number("dt", dt, above=0, at_most=duration) > 4 * scheme.coarsest:
        raise ValueError(
            f"dt = {dt:g} would step over the features of this problem: "
            f"give dt ≤ {4 * scheme.coarsest:.2g}, or leave it out"
        )

    ensemble = Ensemble(scheme, particles, dt, rng, "simulating", scheme.heat_bins)
    moved, times, trajectories = ensemble.run(transient, duration, _FRAMES)
    if particles >= 16 or times.size <= 20:
        diffusion = moved.var(ddof=1) / (2 * times[-1]) if particles > 1 else math.nan
    else:  # too few to compare with each other: compare stretches of their paths
        stride = (times.size - 1) // 20
        diffusion = np.diff(trajectories[:, ::stride]).var(ddof=1) / (2 * times[stride])
    if (crossings := np.floor(np.abs(moved) + 0.5).sum()) < 10:
        warn(
            f"the particles advanced by only {crossings:.0f} periods in all, too few for a "
            "trustworthy error bar: raise particles or duration"
        )
    current, error = moved.mean() / times[-1], math.sqrt(2 * diffusion / (particles * times[-1]))
    heat = None
    if mass:
        intake, scatter = heat_intake(ensemble.heat / times[-1])
        heat = intake, math.hypot(scatter, _HEAT_BIAS * (dt / mass) ** 2 * intake)
    return Simulation(
        float(current), error, float(diffusion), dt, times, trajectories, ensemble.histogram, heat
    )
