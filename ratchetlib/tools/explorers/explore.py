"""`explore` and `explore_engine`: sliders for any profile and any way of choosing the potential."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from ratchetlib.optimal import optimal_potential
from ratchetlib.support.errors import ConvergenceError, NoOptimumError
from ratchetlib.tools.explorers.explorer import Explorer, Values
from ratchetlib.tools.explorers.frames import Frame, Panel
from ratchetlib.tools.explorers.scene import Scene, Solved
from ratchetlib.tools.explorers.show import show
from ratchetlib.tools.explorers.sliders import Slider
from ratchetlib.tools.explorers.stage import current_and_power, shown_current, staged_frame

Recipe: TypeAlias = Callable[..., Any]
Parameter: TypeAlias = Slider | float | Recipe


def explore(
    profile: Recipe,
    potential: Recipe = optimal_potential,
    /,
    *,
    along: str | None = None,
    **parameters: Parameter,
) -> None:
    """Show sliders, the moving particles, T(x), V(x), p(x), and j against one slider.

    Parameters
    ----------
    profile : Profile or function
        A profile, a function that makes one (`Sinusoidal`), or a formula such as `def T(x, width)`.
    potential : Potential or function, default `optimal_potential`
        The same for the potential, or an optimiser.
    along : str, optional
        The slider that j is drawn against. By default it is `f`, or else the first.
    **parameters : Slider or float
        Each function receives those that it names, and `f` and `mass` always apply. A number stays
        fixed. `friction` may be a formula too, and is then drawn in place of T.

    See Also
    --------
    Slider : The range of a parameter.
    explore_engine : With heat and efficiency.
    """
    show(scene_explorer(Scene(profile, potential, along, parameters)))


def explore_engine(
    profile: Recipe,
    potential: Recipe = optimal_potential,
    /,
    *,
    along: str | None = None,
    second_law: bool = False,
    **parameters: Parameter,
) -> None:
    """Show sliders, the heat h(x), and j, the efficiency and Pe against one slider.

    The line of numbers also gives the second law's efficiency, η₂ = P/(P + T_min σ).

    Parameters
    ----------
    profile, potential : function, Profile or Potential
        Each is given, made by a function, or a formula in x, as in `explore`.
    along : str, optional
        The slider that the three are drawn against. By default it is `f`, or else the first.
    second_law : bool, default False
        Draw and read out η₂ in place of η.
    **parameters : Slider or float
        Each function receives those that it names. A number stays fixed.

    See Also
    --------
    explore : With T, V and p.
    """
    show(scene_explorer(Scene(profile, potential, along, parameters), True, second_law))


def scene_explorer(scene: Scene, engine: bool = False, second_law: bool = False) -> Explorer:
    rival, eta = "" if engine else _rival(scene), "η₂" if second_law else "η"

    def merits(solved: Solved) -> Values:
        """What is drawn against the slider `along`."""
        found = {"current": shown_current(solved)}
        if engine:
            found |= {"efficiency": solved.state.efficiency, "peclet": solved.state.peclet}
            if second_law and not np.isnan(found["efficiency"]):
                found["efficiency"] = _second_law_efficiency(solved)
        return found

    def compute(values: Values) -> Frame:
        solved = scene.solve(values)
        found, readout, levels = merits(solved), current_and_power(solved), {}
        if engine:
            efficiency = f"{found['efficiency']:.3g}".replace("nan", "none")
            if efficiency != "none" and not second_law:
                efficiency += f",  η₂ = {_second_law_efficiency(solved):.3g}"
            readout += (
                f",  efficiency {eta} = {efficiency},  Péclet number Pe = {found['peclet']:.3g}"
            )
            levels["peclet"] = 2.0
        elif rival and (best := _best_current(solved)):
            if found["current"] >= 0 and best > 0:  # a particle that slips back has no share
                readout += f",  {found['current'] / best:.2%} of {rival}"
            levels["current"] = best
        frame = staged_frame(solved, readout)
        heat = {"h": solved.state.heat_density(frame.arrays["x"])} if engine else {}
        markers = {name: (values[scene.along], value) for name, value in found.items()}
        return replace(frame, arrays={**frame.arrays, **heat}, markers=markers, levels=levels)

    def measure(values: Values) -> Values:
        return merits(scene.solve(values, nearby=True))

    panels = _panels(scene, eta if engine else "", rival)
    return Explorer(panels, scene.sliders, compute, scene.along, measure)


def _second_law_efficiency(solved: Solved) -> float:
    T, state = solved.T, solved.state
    coldest = T(np.append(T.panels.x, T.panels.edges)).min()
    return state.power / (state.power + coldest * state.entropy_production)


def _panels(scene: Scene, eta: str, rival: str) -> list[Panel]:
    current = scene.curve_panel("current", "current $j$", "green", rival)
    if eta:
        return [
            Panel("x", "h", "$x$", "heat from the bath $h$", "hot"),
            current,
            scene.curve_panel("efficiency", f"efficiency ${eta[0]}${eta[1:]}", "ink"),
            scene.curve_panel("peclet", "Péclet number Pe", "cold", "single hops, all forwards"),
        ]
    return [
        Panel("x", "friction", "$x$", "friction $γ$", "ink")
        if scene.friction
        else Panel("x", "T", "$x$", "temperature $T$", "hot"),
        Panel("x", "V", "$x$", "potential $V$", "ink"),
        Panel("x", "p", "$x$", "density $p$", "cold"),
        current,
    ]


def _rival(scene: Scene) -> str:
    """The name of the optimum to compare with, if there is one and it is not what is shown."""
    with suppress(Exception):  # the first frame says why
        if scene.shows_the_optimum or scene.profile(scene.start).jumps.size:
            return ""
    return "the overdamped optimum" if scene.has_mass else "the best possible"


def _best_current(solved: Solved) -> float | None:
    try:
        return optimal_potential(solved.T, solved.result.f, friction=solved.friction).current
    except (NoOptimumError, ConvergenceError):
        return None
