"""`explore_engine`: the heat, the efficiency and the Péclet number of a ratchet."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ratchetlib.optimal import optimal_potential
from ratchetlib.tools.explorers.explorer import Explorer, Values
from ratchetlib.tools.explorers.frames import Frame, Panel
from ratchetlib.tools.explorers.scene import Parameters, Scene, Solved
from ratchetlib.tools.explorers.show import show
from ratchetlib.tools.explorers.sliders import Slider
from ratchetlib.tools.explorers.stage import current_and_power, staged_frame


def explore_engine(
    profile: Callable[..., Any],
    potential: Callable[..., Any] = optimal_potential,
    /,
    *,
    along: str | None = None,
    **parameters: Slider | float | Callable[..., Any],
) -> None:
    """As `explore`, but with the heat h(x), and j, the efficiency and Pe against `along`."""
    show(engine_explorer(profile, potential, along, parameters))


def engine_explorer(
    profile: Callable[..., Any],
    potential: Callable[..., Any],
    along: str | None,
    parameters: Parameters,
) -> Explorer:
    scene = Scene(profile, potential, along, parameters)

    def compute(values: Values) -> Frame:
        solved = scene.solve(values)
        merits = _merits(solved)
        efficiency = f"{merits['efficiency']:.3g}".replace("nan", "none")
        readout = (
            f"{current_and_power(solved)},  efficiency η = {efficiency},  "
            f"Péclet number Pe = {merits['peclet']:.3g}"
        )
        frame = staged_frame(solved, readout)
        return replace(
            frame,
            arrays={**frame.arrays, "h": solved.state.heat_density(frame.arrays["x"])},
            markers={name: (values[scene.along], value) for name, value in merits.items()},
            levels={"peclet": 2.0},
        )

    def measure(values: Values) -> Values:
        return _merits(scene.solve_nearby(values))

    panels = [
        Panel("x", "h", "$x$", "heat from the bath $h$", "hot"),
        scene.curve_panel("current", "current $j$", "green"),
        scene.curve_panel("efficiency", "efficiency $η$", "ink"),
        scene.curve_panel("peclet", "Péclet number Pe", "cold", "single hops, all forwards"),
    ]
    return Explorer(panels, scene.sliders, compute, scene.along, measure)


def _merits(solved: Solved) -> Values:
    state = solved.state
    return {
        "current": solved.result.current,
        "efficiency": state.efficiency,
        "peclet": state.peclet,
    }
