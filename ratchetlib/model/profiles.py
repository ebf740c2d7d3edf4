"""Temperature profiles, in the paper's units: period 1 and mean temperature 1."""

from __future__ import annotations

from copy import copy
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ratchetlib.model.bead import Sampled, sampled_waves
from ratchetlib.model.functions import FromFunction, Function, as_function
from ratchetlib.model.periodic import FourierSeries, Periodic, Polyline, Shifted
from ratchetlib.model.splines import Spline, spline_through
from ratchetlib.support.arrays import Array
from ratchetlib.support.errors import require_number, warn
from ratchetlib.support.quadrature import UNIFORM, Panels

_PLAUSIBLE_MEANS = 0.01, 15  # beyond them lie joules, and room temperature in °C or K
_NEAR_ZERO = 0.01  # of the largest value: below it, a zero could lie between two samples


class Profile(Periodic):
    """A positive temperature T(x) of period 1."""

    @staticmethod
    def from_function(func: Function, derivative: Function | None = None) -> Profile:
        """A profile from a function of x. Kinks, jumps and the slope are found from its values.

        Parameters
        ----------
        func : function
            T(x), in units of T₀: positive and of period 1, or written for 0 ≤ x ≤ 1 with ends that
            meet.
        derivative : function, optional
            Its slope, which is checked against the values.

        Returns
        -------
        Profile
            It can be reused without being analysed again.

        See Also
        --------
        Profile.from_samples : From a table.

        Examples
        --------
        >>> import ratchetlib as rl
        >>> tent = rl.Profile.from_function(lambda x: 0.5 + 2 * abs(x % 1 - 0.5))
        >>> round(tent.derivative(0.3), 9)
        -2.0
        """
        return _in_our_units(_FunctionProfile(func, derivative, "temperature"))

    @staticmethod
    def from_samples(x: ArrayLike, T: ArrayLike) -> Profile:
        """A smooth periodic curve through exact values.

        Parameters
        ----------
        x : array
            From 3 to 200,000 distinct positions, with 0 ≤ x ≤ 1.
        T : array
            The positive value at each, in units of T₀.

        Returns
        -------
        Profile
            A spline. It warns if the samples leave the curve in doubt.

        See Also
        --------
        Profile.from_function : For a curve with corners or jumps.
        read_profile : For values with noise.

        Examples
        --------
        >>> import numpy as np
        >>> import ratchetlib as rl
        >>> x = np.linspace(0, 1, 33)
        >>> round(rl.Profile.from_samples(x, 1 + np.sin(2 * np.pi * x) / 2)(0.1), 6)
        1.293893
        """
        profile = _SampledProfile(*spline_through(x, T, "T", _sizes))
        _require_positive("temperature", profile, profile.panels.x, profile(profile.panels.x))
        return _in_our_units(profile)

    def for_bead(self, radius: float) -> Profile:
        """The profile that a sphere of finite size samples, in place of that at its centre.

        It is the mean of T over the fluid, weighted by the dissipation of the sphere's Stokes flow.
        That assumes an unbounded fluid, and a T that the sphere does not disturb.

        Parameters
        ----------
        radius : float
            In periods, from 1e-10 to ½.

        Returns
        -------
        Profile
            It is continuous, and has the same mean.

        See Also
        --------
        design_trap : Its `finite_size` designs for this profile.

        Examples
        --------
        >>> import ratchetlib as rl
        >>> round(rl.optimal_potential(rl.Step(0.5).for_bead(0.02), f=-0.05).current, 4)
        1.1383
        """
        radius = require_number("radius", radius, at_least=1e-10, at_most=0.5)
        waves = sampled_waves(self, radius)
        return _BeadProfile(self, radius) if waves is None else SeriesProfile(waves)


ProfileLike: TypeAlias = Profile | Function | float
FrictionLike: TypeAlias = ProfileLike | None


class _FunctionProfile(FromFunction, Profile):
    def _check_values(self, x: Array, values: Array) -> None:
        _require_positive(self._name, self, x, values)


class SeriesProfile(FourierSeries, Profile):
    def __repr__(self) -> str:
        return "<temperature from a Fourier series>"


class _BeadProfile(Sampled, Profile):
    def __repr__(self) -> str:
        return "<temperature that a bead samples>"


class ShiftedProfile(Shifted, Profile):
    pass


class _SampledProfile(Spline, Profile):
    def __repr__(self) -> str:
        return "<temperature from samples>"


def _sizes(x: Array, T: Array, slope: Array) -> dict[str, Any]:
    return {
        "the current": T - T.mean(),
        "the optimal current": np.sqrt(np.trapezoid(slope**2, x)),
        "the heat": np.abs(np.diff(slope)).sum(),
    }


def _lowest(function: Periodic, x: Array, values: Array) -> tuple[float, float]:
    """Where it is least, and its value there. It may touch zero between the points x."""
    if 0 < values.min() < _NEAR_ZERO * values.max():
        x, first = np.unique(x, return_index=True)
        values = values.ravel()[first]
        dips = (values <= np.roll(values, 1)) & (values < np.roll(values, -1))
        gaps = np.diff(x, prepend=x[-1] - 1, append=x[0] + 1)
        at, reach = x[dips], np.maximum(gaps[:-1], gaps[1:])[dips]
        for _ in range(16 * dips.any()):  # each round narrows the search eightfold
            x = at[:, None] + np.outer(reach, np.linspace(-1, 1, 17))
            values = function(x)
            at, reach = x[np.arange(at.size), values.argmin(axis=1)], reach / 8
    return float(x.flat[values.argmin()] % 1), float(values.min())


def _require_positive(name: str, function: Periodic, x: Array, values: Array) -> None:
    at, least = _lowest(function, x, values)
    if least <= (rounding := 1e-14 * np.abs(values).max()):
        advice = ". Give the absolute temperature divided by its mean" * (name == "temperature")
        raise ValueError(
            f"the {name} is {least if least < -rounding else 0:.6g} at x = {at:.6g}: it must be "
            f"positive everywhere{advice}"
        )


def _in_our_units(T: Profile) -> Profile:
    mean = T.panels.integral(T(T.panels.x))
    if not _PLAUSIBLE_MEANS[0] < mean < _PLAUSIBLE_MEANS[1]:
        warn(
            f"the mean temperature is {mean:.4g}, but T and V are counted in units of the mean T₀. "
            "Divide the absolute temperature by its mean, or give a scan in K to read_profile. "
            "A friction may have any mean"
        )
    return T


def as_profile(T: ProfileLike) -> Profile:
    if isinstance(T, int | float) and T > 0:  # spared the analysis of a function
        return _in_our_units(SeriesProfile(np.array([require_number("T", T) + 0j])))
    return T if isinstance(T, Profile) else Profile.from_function(as_function(T, "T"))


def as_friction(friction: FrictionLike) -> Profile | None:
    """Like a temperature, it is a positive function of period 1."""
    if friction is None or isinstance(friction, Profile):
        return friction
    return _FunctionProfile(as_function(friction, "friction"), None, "friction")


class Sinusoidal(Profile):
    """The profile T = 1 + A sin 2πx (Eq. 24).

    Parameters
    ----------
    A : float
        The amplitude, in units of T₀; between 0 and 1.

    See Also
    --------
    Interpolated : With sharper borders.
    """

    def __init__(self, A: float) -> None:
        self.A = require_number("A", A, above=0, below=1)

    def __repr__(self) -> str:
        return f"Sinusoidal(A={self.A:g})"

    def _value(self, x: Array) -> Array:
        return 1 + self.A * np.sin(2 * np.pi * x)

    def _slope(self, x: Array) -> Array:
        return 2 * np.pi * self.A * np.cos(2 * np.pi * x)


class Interpolated(Profile):
    """A profile between the sinusoid and the step, from T = ½ to 3/2 (Eq. 29).

    Parameters
    ----------
    d : float
        The smoothness, at least 1e-16. Large d gives the sinusoid, and d → 0 the step.

    See Also
    --------
    Sinusoidal, Step : Its two limits.
    """

    def __init__(self, d: float) -> None:
        self.d, self._A = require_number("d", d, above=0), 0.5
        if self.d < 1e-16:
            raise ValueError(
                f"d = {d!r} is sharper than floating point resolves: give d ≥ 1e-16, or use Step"
            )
        # Panels that double in width away from the two interfaces.
        offsets = np.sqrt(self.d) / (4 * np.pi) * 2.0 ** np.arange(30)
        offsets = offsets[offsets < 0.05]
        self.panels = Panels.between(
            UNIFORM.edges, offsets, 0.5 - offsets, 0.5 + offsets, 1 - offsets
        )

    def __repr__(self) -> str:
        scaled = "" if self._A == 0.5 else f".with_amplitude({self._A:g})"
        return f"Interpolated(d={self.d:g}){scaled}"

    def with_amplitude(self, A: float) -> Interpolated:
        """The same shape, between 1 − A and 1 + A.

        Parameters
        ----------
        A : float
            The amplitude, in units of T₀; between 0 and 1.

        Returns
        -------
        Interpolated
            A new profile.

        See Also
        --------
        Sinusoidal : Its limit for large d.
        """
        scaled = copy(self)
        scaled._A = require_number("A", A, above=0, below=1)
        return scaled

    @staticmethod
    def _sine(x: Array) -> Array:
        """sin 2πx, measured from the nearest zero so that it keeps its digits there."""
        half_turns = np.rint(2 * x)
        return np.sin(np.pi * (2 * x - half_turns)) * np.where(half_turns == 1, -1.0, 1.0)

    def _value(self, x: Array) -> Array:
        sine = self._sine(x)
        return 1 + sine * self._A * np.sqrt((1 + self.d) / (sine**2 + self.d))

    def _slope(self, x: Array) -> Array:
        square = self._sine(x) ** 2 + self.d
        sinusoid = 2 * np.pi * self._A * np.cos(2 * np.pi * x)
        return sinusoid * (self.d / square) * np.sqrt((1 + self.d) / square)


class Staircase(Profile):
    """One temperature in each of several equal cells."""

    def __init__(self, temperatures: Array) -> None:
        changes = np.flatnonzero(temperatures != np.roll(temperatures, 1))
        self.jumps = changes / temperatures.size
        first_cells = np.union1d(changes, [0])
        self._starts, self._levels = first_cells / temperatures.size, temperatures[first_cells]
        self.panels = Panels.between(self._starts, np.ones(1))

    def _value(self, x: Array) -> Array:
        return self._levels[np.searchsorted(self._starts[1:], x, side="right")]

    def _slope(self, x: Array) -> Array:
        return np.zeros_like(x)


class Step(Staircase):
    """The profile that is hot, 1 + ΔT, for 0 ≤ x < ½ and cold, 1 − ΔT, elsewhere (Eq. 28).

    Parameters
    ----------
    delta_T : float
        Half the difference between hot and cold, in units of T₀; between 0 and 1.

    See Also
    --------
    Ramp, Interpolated : Continuous profiles that come close to it.
    """

    def __init__(self, delta_T: float) -> None:
        self.delta_T = require_number("delta_T", delta_T, above=0, below=1)
        super().__init__(np.array([1 + self.delta_T, 1 - self.delta_T]))

    def __repr__(self) -> str:
        return f"Step(delta_T={self.delta_T:g})"


class Ramp(Polyline, Profile):
    """The step with each jump spread linearly over a width 2ε (Fig. 4).

    Parameters
    ----------
    epsilon : float
        The half-width, in periods, from 1e-12 to ¼.
    delta_T : float, default 0.5
        Half the difference between hot and cold, in units of T₀; between 0 and 1.

    See Also
    --------
    ramp_series : The paper's series for its optimal current.
    """

    def __init__(self, epsilon: float, delta_T: float = 0.5) -> None:
        self.epsilon = eps = require_number("epsilon", epsilon, at_least=1e-12, at_most=0.25)
        self.delta_T = require_number("delta_T", delta_T, above=0, below=1)
        hot, cold = 1 + self.delta_T, 1 - self.delta_T
        super().__init__([0, eps, 0.5 - eps, 0.5 + eps, 1 - eps, 1], [1, hot, hot, cold, cold, 1])
        self.kinks = self._knots[1:-1]

    def __repr__(self) -> str:
        return f"Ramp(epsilon={self.epsilon:g}, delta_T={self.delta_T:g})"
