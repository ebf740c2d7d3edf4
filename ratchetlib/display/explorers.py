"""`explore`: T, V, p and the current, for any profile and any way of choosing the potential."""

import inspect
import math
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from ratchetlib.display import style
from ratchetlib.display.canvas import Frame, Panel
from ratchetlib.display.sliders import Explorer, Slider, stops, symbol
from ratchetlib.dynamics.steady import SteadyState, steady_state
from ratchetlib.errors import ConvergenceError, NoOptimumError, require_choice, require_number
from ratchetlib.model.periodic import Periodic
from ratchetlib.model.potentials import Potential, as_potential
from ratchetlib.model.profiles import Profile, as_profile
from ratchetlib.optimal.lattice import lattice_optimum
from ratchetlib.optimal.optimum import Optimum
from ratchetlib.optimal.variational import optimal_potential
from ratchetlib.quadrature import Array

_Solved: TypeAlias = tuple[Profile, Potential, Optimum | SteadyState]

_PATIENCE = 0.004  # seconds that one update may spend on that curve


def explore(
    profile: Callable[..., Any],
    potential: Callable[..., Any] = optimal_potential,
    /,
    *,
    along: str | None = None,
    **parameters: Slider | float,
) -> None:
    """Show sliders, with T(x), V(x), p(x), and the current against the slider named `along`.

    `profile` is a profile, a function that makes one (`Sinusoidal`), or a formula such as
    `def T(x, width)`. `potential` is the same for a potential, or an optimiser. Each receives the
    `parameters` that it names; a `Slider` can be moved, and a number stays fixed.
    """
    ratchet_explorer(profile, potential, along, parameters).show()


def ratchet_explorer(
    profile: Callable[..., Any],
    potential: Callable[..., Any],
    along: str | None,
    parameters: Mapping[str, Slider | float],
) -> Explorer:
    sliders = {name: value for name, value in parameters.items() if isinstance(value, Slider)}
    if not sliders:
        raise ValueError("there is nothing to move: give a parameter as Slider(value, low, high)")
    along = along or ("f" if "f" in sliders else next(iter(sliders)))
    require_choice("along", along, sliders)
    fixed = {k: require_number(k, v) for k, v in parameters.items() if k not in sliders}
    scene = _Scene(_Recipe(profile), _Recipe(potential), {"f": 0.0, **fixed}, along, sliders[along])
    for name in parameters:
        require_choice("parameter", name, scene.names)
    if "mass" in parameters and potential in (optimal_potential, lattice_optimum):
        raise ValueError("this optimiser is overdamped: with a mass, explore fourier_optimum")
    chosen = potential is not optimal_potential
    has_best = chosen and not scene.starts_at_a_step({k: s.value for k, s in sliders.items()})
    spiky = bool({"d", "N", "epsilon"} & sliders.keys())  # these grow spikes in p
    best = "the overdamped optimum" if "mass" in parameters else "the best possible"
    panels = [
        Panel("$x$", "temperature $T$", style.HOT),
        Panel("$x$", "potential $V$", style.INK),
        Panel("$x$", "density $p$", style.COLD, yscale="asinh" if spiky else "linear"),
        Panel(
            symbol(along),
            "current $j$",
            style.GREEN,
            xscale="log" if sliders[along].log else "linear",
            level_label=best if has_best else "",
        ),
    ]
    explorer = Explorer(panels, partial(scene.frame, compare=best if has_best else ""), sliders)
    scene.hurry()
    return explorer


class _Recipe:
    """Calls a reader's function with the values that it names."""

    def __init__(self, function: Callable[..., Any]) -> None:
        if not callable(function):
            raise ValueError(f"{function!r} is neither a profile, a potential nor a function")
        self._function = function
        self.names = list(inspect.signature(function).parameters)
        self._is_formula = self.names[:1] == ["x"]
        self.names = self.names[self._is_formula :]

    def __call__(self, values: Mapping[str, Any]) -> Any:
        if isinstance(self._function, Periodic):
            return self._function
        bound = partial(self._function, **{k: values[k] for k in self.names if k in values})
        return bound if self._is_formula else bound()


class _Scene:
    def __init__(
        self,
        profile: _Recipe,
        potential: _Recipe,
        fixed: Mapping[str, float],
        along: str,
        slider: Slider,
    ) -> None:
        self._profile, self._potential, self._fixed = profile, potential, fixed
        self._along, self._stops = along, stops(along, slider)
        self.names = dict.fromkeys([*profile.names, *potential.names, "f", "mass"])
        self._curve_key: object = None
        self._curve: dict[float, _Solved | None] = {}
        self._patience = math.inf

    def _complete(self, sliders: Mapping[str, float]) -> dict[str, float]:
        return {**self._fixed, **sliders}

    def starts_at_a_step(self, sliders: Mapping[str, float]) -> bool:
        try:
            return bool(as_profile(self._profile(self._complete(sliders))).jumps.size)
        except ValueError:
            return False

    def hurry(self) -> None:
        """The first curves are complete; from now on the hand must not wait for one."""
        self._patience = _PATIENCE

    def _solve(self, values: Mapping[str, float], T: Profile | None) -> _Solved:
        T = T or as_profile(self._profile(values))
        made = self._potential({**values, "T": T})
        if isinstance(made, Optimum):
            return T, made.potential, made
        V = as_potential(made)
        return T, V, steady_state(T, V, values["f"], mass=values.get("mass", 0))

    def _extend_curve(self, values: Mapping[str, float], T: Profile | None) -> bool:
        """Solve at more stops of the slider, as time allows. Returns whether some are left."""
        deadline = time.perf_counter() + self._patience
        same_profile = None if self._along in self._profile.names else T
        for at in self._stops:
            if at in self._curve:
                continue
            if len(self._curve) >= 3 and time.perf_counter() > deadline:
                return True
            try:
                self._curve[at] = self._solve({**values, self._along: at}, same_profile)
            except Exception:  # a gap in the curve; moving the slider there shows the reason
                self._curve[at] = None
        return False

    def frame(self, sliders: Mapping[str, float], compare: str) -> Frame:
        values = self._complete(sliders)
        key = {name: value for name, value in values.items() if name != self._along}
        if key != self._curve_key:
            self._curve_key, self._curve = key, {}
        here = values[self._along]
        T, V, result = self._curve.get(here) or self._solve(values, None)
        draft = self._extend_curve(values, T)
        known = {
            at: solved[2].current if solved else math.nan for at, solved in self._curve.items()
        }
        along, currents = np.array(sorted({**known, here: result.current}.items())).T
        x = _plotting_points(T, V)
        readout, levels = f"current j = {result.current:.5g},  power P = {result.power:.5g}", {}
        if result.current == 0 and hasattr(result, "log_current"):
            readout = f"current j = exp({result.log_current:.5g}), too small to show"
        if compare and (best := _best_current(T, values["f"])):
            readout += f",  {result.current / best:.2%} of {compare}"
            levels = {3: best}
        curves = [(x, T(x)), (x, V(x)), (x, result.density(x)), (along, currents)]
        return Frame(curves, readout, {3: (here, result.current)}, levels, draft)


def _best_current(T: Profile, f: float) -> float | None:
    try:
        return optimal_potential(T, f).current
    except (NoOptimumError, ConvergenceError):
        return None


def _plotting_points(T: Profile, V: Potential) -> Array:
    """An even grid, plus the places where the solver found detail."""
    jumps = np.concatenate([T.jumps, V.jumps])
    detail = [T.panels.edges, V.panels.edges, jumps - 1e-9, jumps + 1e-9]
    return np.unique(np.concatenate([np.linspace(0, 1, 241), *detail]).clip(0, 1 - 1e-12))
