"""A reader's profile and potential, solved at the values of the sliders."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ratchetlib.dynamics import SteadyState, steady_state
from ratchetlib.model import (
    Periodic,
    Potential,
    Profile,
    as_friction,
    as_function,
    as_potential,
    as_profile,
)
from ratchetlib.optimal import OPTIMISERS, Optimum, lattice_optimum, optimal_potential
from ratchetlib.support.errors import collecting_any_warnings, require_choice, require_number
from ratchetlib.tools.explorers.explorer import Values
from ratchetlib.tools.explorers.frames import ALONG, Panel
from ratchetlib.tools.explorers.sliders import Slider, stops, symbol


class Solved(NamedTuple):
    T: Profile
    V: Potential
    result: Optimum | SteadyState
    friction: Profile | None = None

    @property
    def state(self) -> SteadyState:
        return self.result.state if isinstance(self.result, Optimum) else self.result


class Scene:
    """The arguments of `explore`, checked."""

    def __init__(
        self,
        profile: Callable[..., Any],
        potential: Callable[..., Any],
        along: str | None,
        parameters: Mapping[str, Slider | float | Callable[..., Any]],
    ) -> None:
        self._profile, self._potential = _Recipe(profile), _Recipe(potential)
        self.friction = self._friction_recipe(parameters.get("friction"))
        parameters = {k: v for k, v in parameters.items() if not (k == "friction" and callable(v))}
        sliders = {name: value for name, value in parameters.items() if isinstance(value, Slider)}
        if not sliders:
            raise ValueError(
                "there is nothing to move: give a parameter as Slider(value, low, high)"
            )
        self.along = along or ("f" if "f" in sliders else next(iter(sliders)))
        require_choice("along", self.along, sliders)
        fixed = {k: require_number(k, v) for k, v in parameters.items() if k not in sliders}
        self._fixed = {"f": 0.0, **fixed}
        recipes = filter(None, (self._profile, self._potential, self.friction))
        names = dict.fromkeys([*(name for each in recipes for name in each.names), "f", "mass"])
        for name in parameters:
            require_choice("parameter", name, names)
        self.has_mass, self.shows_the_optimum = "mass" in parameters, potential is optimal_potential
        if self.has_mass and potential in (optimal_potential, lattice_optimum):
            raise ValueError("this optimiser is overdamped: with a mass, explore fourier_optimum")
        self._latest: tuple[object, Profile] | None = None
        self.start = {name: slider.value for name, slider in sliders.items()}
        self.sliders = {name: self._with_step(name, sliders) for name in sliders}

    def _friction_recipe(self, given: object) -> "_Recipe | None":
        """A number or slider of that name belongs to the reader's formula, if one names it."""
        if callable(given):
            recipe = _Recipe(given)
        else:
            own = (each for each in (self._profile, self._potential) if not each.is_optimiser)
            if given is None or any("friction" in each.names for each in own):
                return None
            recipe = _Recipe(lambda friction: friction)
        if self._potential.is_optimiser and "friction" not in self._potential.names:
            raise ValueError("this optimiser takes no friction: explore fourier_optimum")
        return recipe

    def profile(self, sliders: Values, nearby: bool = False) -> Profile:
        """If `nearby`, keeps the latest profile if it can, since analysing a formula takes time."""
        values = {**self._fixed, **sliders}
        arguments = self._profile.arguments(values)
        if not (nearby and self._latest and self._latest[0] == arguments):
            self._latest = arguments, as_profile(self._profile(values))
        return self._latest[1]

    def solve(self, sliders: Values, nearby: bool = False) -> Solved:
        T, values = self.profile(sliders, nearby), {**self._fixed, **sliders}
        friction = as_friction(self.friction(values)) if self.friction else None
        arguments = {**values, "T": T}
        if friction:
            arguments["friction"] = friction
        elif self._potential.is_optimiser:
            arguments.pop("friction", None)
        if isinstance(made := self._potential(arguments), Optimum):
            if friction and not made.friction:
                raise ValueError(
                    "the potential was optimised without the friction: give your function an "
                    "argument `friction`, and pass that on"
                )
            return Solved(T, made.potential, made, made.friction)
        V = as_potential(made, T.jumps)
        state = steady_state(T, V, values["f"], mass=values.get("mass", 0), friction=friction)
        return Solved(T, V, state, friction)

    def curve_panel(self, quantity: str, title: str, colour: str, level_label: str = "") -> Panel:
        xscale = "log" if self.sliders[self.along].log else "linear"
        label = symbol(self.along, self.sliders[self.along])
        label = f"${label}$" if len(label) == 1 else label
        return Panel(ALONG, quantity, label, title, colour, xscale, level_label=level_label)

    def _with_step(self, name: str, sliders: Mapping[str, Slider]) -> Slider:
        """Give the slider a step if it names none, but its function takes only whole numbers."""
        slider = sliders[name]
        low, high = slider.range
        if slider.step or slider.value % 1 or high - low < 1:
            return slider
        start = int(slider.value)
        inwards = 1 if high - start >= start - low else -1

        def works(others: Values, offset: float) -> bool:
            try:
                with collecting_any_warnings():
                    self.solve({**others, name: start + inwards * offset})
            except Exception:
                return False
            return True

        # The start may have no result for reasons of its own, so try the others elsewhere too.
        elsewhere = ({k: stops(s, 5)[place] for k, s in sliders.items()} for place in (1, 2, 3))
        for others in (self.start, *elsewhere):
            # No round fractions, at which sin(2πNx) may be periodic by chance.
            if works(others, 0.37) or works(others, 0.83):
                break
            for step in (1, 2):
                if start % step == 0 and works(others, step):
                    paper = slider.paper and step * round(slider.paper / step)
                    return replace(slider, step=step, paper=paper)
        return slider


class _Recipe:
    """Calls a reader's function with the values that it names."""

    def __init__(self, function: Callable[..., Any]) -> None:
        if not callable(function := as_function(function, "constant")):
            raise ValueError(f"{function!r} is neither a profile, a potential nor a function")
        bare = inspect.unwrap(getattr(function, "func", function))
        self.is_optimiser = any(bare is inspect.unwrap(each) for each in OPTIMISERS)
        self._function: Callable[..., Any] = function
        self.names = list(inspect.signature(function).parameters)
        self._is_formula = self.names[:1] == ["x"]
        self.names = self.names[self._is_formula :]

    def arguments(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: values[name] for name in self.names if name in values}

    def __call__(self, values: Mapping[str, Any]) -> Any:
        if isinstance(self._function, Periodic):
            return self._function
        bound = partial(self._function, **self.arguments(values))
        return bound if self._is_formula else bound()
