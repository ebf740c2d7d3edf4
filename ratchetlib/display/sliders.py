"""Sliders wired to a canvas; a still picture where nobody can move them."""

import html
import math
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from IPython.display import display

from ratchetlib.display.canvas import DPI, SIZE, Canvas, Frame, Panel, drawing
from ratchetlib.errors import ConvergenceError, require_number
from ratchetlib.interactive import in_live_notebook

_SYMBOLS = {
    "delta_T": "ΔT",
    "epsilon": "ε",
    "peak": "peak U",
    "mass": "mass m",
    "radius": "radius R (m)",
    "period": "period L (m)",
}
_WHOLE_STEPS = {"N": 2, "modes": 1}


@dataclass(frozen=True)
class Slider:
    """A parameter that starts at `value`. The range stretches to hold `value` and `paper`.

    `paper` is the value for the faint curve and the button; without it they use `value`.
    """

    value: float
    low: float
    high: float
    _: KW_ONLY
    log: bool = False
    paper: float | None = None

    def __post_init__(self) -> None:
        floor = 0 if self.log else -math.inf
        require_number("value", self.value, above=floor)
        require_number("high", self.high, above=require_number("low", self.low, above=floor))
        require_number("paper", self.home, above=floor)

    @property
    def home(self) -> float:
        return self.value if self.paper is None else self.paper

    @property
    def range(self) -> tuple[float, float]:
        return min(self.low, self.value, self.home), max(self.high, self.value, self.home)


def symbol(name: str) -> str:
    return _SYMBOLS.get(name, name)


def stops(name: str, slider: Slider) -> list[float]:
    """Values across the slider, ordered from coarse to fine. N is even and modes are whole."""
    values = (np.geomspace if slider.log else np.linspace)(*slider.range, 33)
    ordered = values[sorted(range(33), key=lambda index: -math.gcd(index, 32))].tolist()
    step = _WHOLE_STEPS.get(name)
    return list(dict.fromkeys(step * round(value / step) if step else value for value in ordered))


class Explorer:
    """Turns slider values into a picture and a line of numbers."""

    def __init__(
        self,
        panels: Sequence[Panel],
        compute: Callable[[Mapping[str, float]], Frame],
        sliders: Mapping[str, Slider],
    ) -> None:
        self.compute, self.sliders = compute, sliders
        self.start = {name: slider.value for name, slider in sliders.items()}
        self.home = {name: slider.home for name, slider in sliders.items()}
        from_paper = any(slider.paper is not None for slider in sliders.values())
        self.home_label = "the paper's case" if from_paper else "the start"
        self.canvas = Canvas(panels, self._attempt(self.home), self.home_label)
        if self.start != self.home:
            self._attempt(self.start)  # fills the caches while nobody is waiting
        self.draft = False

    def _attempt(self, values: Mapping[str, float]) -> Frame | None:
        try:
            return self.compute(values)
        except (ValueError, ConvergenceError):  # the sliders will say why, when they get there
            return None

    def draw(self, values: Mapping[str, float], kind: str = "jpeg") -> tuple[bytes, str]:
        self.draft = False
        frame = self.compute(values)
        self.draft = frame.draft
        return self.canvas.render(frame, kind), frame.readout

    def show(self) -> None:
        if in_live_notebook():
            display(controls(self))
            return
        png, readout = self.draw(self.start, "png")
        settings = ", ".join(f"{symbol(name)} = {value:g}" for name, value in self.start.items())
        note = f"{readout}\n\n*A still picture at {settings}. In JupyterLab this cell has sliders.*"
        display({"image/png": png, "text/plain": "<explorer>"}, raw=True)
        display({"text/markdown": note, "text/plain": readout}, raw=True)


def _handle(name: str, slider: Slider) -> Any:
    import ipywidgets

    low, high = slider.range
    common = {
        "value": slider.value,
        "description": symbol(name),
        "style": {"description_width": "7em"},
        "layout": {"width": "26em"},
    }
    if name in _WHOLE_STEPS:
        options = {slider.value, slider.home, *stops(name, slider)}
        return ipywidgets.SelectionSlider(options=sorted(options), **common)
    if slider.log:
        logs = map(math.log10, (low, high, slider.value, slider.home))
        return ipywidgets.FloatLogSlider(**_grid(0.05, *logs), readout_format=".3g", **common)
    digits = -math.floor(math.log10((high - low) / 80))
    grid = _grid(10.0**-digits, low, high, slider.value, slider.home)
    return ipywidgets.FloatSlider(**grid, readout_format=f".{max(digits + 1, 0)}f", **common)


def _grid(step: float, low: float, high: float, start: float, home: float) -> dict[str, float]:
    """Steps through both values, since the browser moves any value to the nearest step."""
    if distance := abs(start - home):
        step = distance / math.ceil(distance / step * (1 - 1e-9))
    first = start - step * math.floor((start - low) / step + 1e-9)
    return {"min": min(round(first, 12), start, home), "max": high, "step": float(f"{step:.12g}")}


def controls(explorer: Explorer) -> Any:
    """The widgets. The browser sends a slider's next value only once the kernel has answered the
    last, and drops those in between, so drawing inside the callback builds no backlog."""
    import ipywidgets

    handles = {name: _handle(name, slider) for name, slider in explorer.sliders.items()}
    shape = {"width": "100%", "max_width": f"{SIZE[0] * DPI:.0f}px"}
    picture, readout = ipywidgets.Image(format="jpeg", layout=shape), ipywidgets.HTML()
    button = ipywidgets.Button(
        description=f"Back to {explorer.home_label}", layout={"width": "auto"}
    )
    picture.add_class("ratchet-picture")
    readout.add_class("ratchet-readout")
    resetting, polish = False, None

    def update(_: object = None) -> None:
        nonlocal polish
        with drawing:
            if polish:
                polish.cancel()
            if not resetting:
                repaint()
            if explorer.draft:  # add the missing detail once the hand rests
                polish = threading.Timer(0.2, update)
                polish.daemon = True
                polish.start()

    def repaint() -> None:
        try:
            picture.value, text = explorer.draw({name: h.value for name, h in handles.items()})
        except Exception as error:  # widgets swallow exceptions, a reader's own included
            expected = isinstance(error, ValueError | ConvergenceError)
            reason = str(error) if expected else f"{type(error).__name__}: {error}"
            picture.layout.visibility = "hidden"
            readout.value = f"<b>No picture here:</b> {html.escape(reason)}"
        else:
            picture.layout.visibility = "visible"
            readout.value = html.escape(text)

    def go_home(_: object) -> None:
        nonlocal resetting
        resetting = True
        for name, handle in handles.items():
            handle.value = explorer.home[name]
        resetting = False
        with drawing:
            explorer.canvas.forget_limits()
            update()

    for handle in handles.values():
        handle.observe(update, "value")
    button.on_click(go_home)
    update()
    row = ipywidgets.HBox([*handles.values(), button], layout={"flex_flow": "row wrap"})
    return ipywidgets.VBox([row, readout, picture]).add_class("ratchet-explorer")
