"""`explore`: T, V, p and the current, for any profile and any way of choosing the potential."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ratchetlib.optimal import optimal_potential
from ratchetlib.support.errors import ConvergenceError, NoOptimumError
from ratchetlib.tools.explorers.explorer import Explorer, Values
from ratchetlib.tools.explorers.frames import Frame, Panel
from ratchetlib.tools.explorers.scene import Parameters, Scene, Solved
from ratchetlib.tools.explorers.show import show
from ratchetlib.tools.explorers.sliders import Slider
from ratchetlib.tools.explorers.stage import current_and_power, staged_frame


def explore(
    profile: Callable[..., Any],
    potential: Callable[..., Any] = optimal_potential,
    /,
    *,
    along: str | None = None,
    **parameters: Slider | float | Callable[..., Any],
) -> None:
    """Show sliders, the moving particles, T(x), V(x), p(x), and j against the slider `along`.

    `profile` is a profile, a function that makes one (`Sinusoidal`), or a formula such as
    `def T(x, width)`. `potential` is the same for a potential, or an optimiser. Each receives the
    `parameters` that it names; a `Slider` can be moved, and a number stays fixed.
    `friction` may be a formula too, and is then drawn in place of T.
    """
    show(ratchet_explorer(profile, potential, along, parameters))


def ratchet_explorer(
    profile: Callable[..., Any],
    potential: Callable[..., Any],
    along: str | None,
    parameters: Parameters,
) -> Explorer:
    scene = Scene(profile, potential, along, parameters)
    rival = "the overdamped optimum" if "mass" in parameters else "the best possible"
    if potential is optimal_potential or _starts_at_a_step(scene):
        rival = ""

    def compute(values: Values) -> Frame:
        solved = scene.solve(values)
        current, readout, levels = solved.result.current, current_and_power(solved), {}
        if rival and (best := _best_current(solved)):
            readout, levels = f"{readout},  {current / best:.2%} of {rival}", {"current": best}
        markers = {"current": (values[scene.along], current)}
        return replace(staged_frame(solved, readout), markers=markers, levels=levels)

    def measure(values: Values) -> Values:
        return {"current": scene.solve_nearby(values).result.current}

    panels = [
        Panel("x", "friction", "$x$", "friction $γ$", "ink")
        if scene.friction
        else Panel("x", "T", "$x$", "temperature $T$", "hot"),
        Panel("x", "V", "$x$", "potential $V$", "ink"),
        Panel("x", "p", "$x$", "density $p$", "cold"),
        scene.curve_panel("current", "current $j$", "green", rival),
    ]
    return Explorer(panels, scene.sliders, compute, scene.along, measure)


def _starts_at_a_step(scene: Scene) -> bool:
    try:
        return bool(scene.profile(scene.start).jumps.size)
    except Exception:  # the first frame says why
        return False


def _best_current(solved: Solved) -> float | None:
    try:
        return optimal_potential(solved.T, solved.result.f, friction=solved.friction).current
    except (NoOptimumError, ConvergenceError):
        return None
