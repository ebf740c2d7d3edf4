"""What every optimiser returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from numpy.typing import ArrayLike

from ratchetlib.dynamics.steady import SteadyState, steady_state
from ratchetlib.model.potentials import Potential
from ratchetlib.model.profiles import Profile
from ratchetlib.support.errors import NoOptimumError
from ratchetlib.support.results import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# For `declining`: why an optimiser lacks an option that another has.
NOT_FOR_EVERY_OPTIMISER = {
    "mass": "it is for the overdamped particle. With mass, use inertial_optimum or fourier_optimum",
    "friction": "its method needs a uniform one. Use optimal_potential or fourier_optimum",
    "tolerance": "without mass it is always solved to nearly all digits",
    "convention": "its potential is Itô's. Without mass, add T/2 to it for the same current under "
    "Stratonovich's rule, or T under anti-Itô. With mass the rules do not differ",
    "modes": "its potential may have any shape. To limit that, use fourier_optimum",
    "max_force": "only fourier_optimum can limit the force",
}


@dataclass(frozen=True, repr=False, eq=False)
class Optimum(Result):
    """The best potential at the load f, with V(0) = 0, and the current that it drives."""

    f: float  #: The load.
    current: float  #: j, which is also the mean velocity.
    potential: Potential  #: V(x).
    profile: Profile  # as the optimiser saw it: a lattice gives each cell one temperature
    friction: Profile | None = field(default=None, kw_only=True)
    _solved: SteadyState | None = field(default=None, kw_only=True)

    _title = "Best potential"
    _shown: ClassVar[tuple[str, ...]] = ("f", "current", "power")

    @property
    def power(self) -> float:
        """P = −f j (Eq. 27)."""
        return 0.0 - self.f * self.current

    def density(self, x: ArrayLike) -> Any:
        """The steady p(x) in this potential."""
        return self.state.density(x)

    @cached_property
    def state(self) -> SteadyState:
        """The `SteadyState` in this potential, with its mass and friction."""
        return self._solved or steady_state(
            self.profile, self.potential, self.f, friction=self.friction
        )

    def plot(self) -> "Figure":
        """A matplotlib figure of T, V and p over one period."""
        from ratchetlib.support.plots import state_figure

        title = f"best potential: $j$ = {self.current:.4g} at $f$ = {self.f:.4g}"
        return state_figure(self.profile, self.potential, self.density, title)


def constant_temperature_error(f: float) -> NoOptimumError:
    return NoOptimumError(
        f"the temperature is constant, so no potential drives a forward current at f = {f:g}. "
        "Give a profile that varies, or f > 0"
    )
