"""From the values of the sliders to a frame, whoever asks and whatever goes wrong."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ratchetlib.support.errors import ConvergenceError, collecting_any_warnings
from ratchetlib.tools.explorers.frames import ALONG, Frame, Panel
from ratchetlib.tools.explorers.sliders import Slider, stops

Values: TypeAlias = Mapping[str, float]

_CURVE_STOPS = (33, 17, 9)  # each set holds the next
_DRAG_SECONDS = 0.008  # for the curve during a drag: a quarter of a picture at 30 a second
_PAUSE_SECONDS = 0.05  # for each further slice, so that a hand that moves on is hardly kept waiting


class Explorer:
    """`compute` gives the frame at one position.

    Panels whose x is `ALONG` show curves against the slider named `along`. `measure` gives their
    values at one position, by the panel's y, and costs less than a frame.
    """

    def __init__(
        self,
        panels: Sequence[Panel],
        sliders: Mapping[str, Slider],
        compute: Callable[[Values], Frame],
        along: str | None = None,
        measure: Callable[[Values], Values] = lambda _: {},
    ) -> None:
        self.panels, self.sliders, self.along = panels, sliders, along
        self._compute, self._measure = compute, measure
        self.start = {name: slider.value for name, slider in sliders.items()}
        self.home = {name: slider.home for name, slider in sliders.items()}
        from_paper = any(slider.paper is not None for slider in sliders.values())
        self.home_label = "the paper's case" if from_paper else "the start"
        self._held: Values | None = None  # the other sliders, for which `_curve` holds
        self._curve: dict[float, Values] = {}
        self._seconds_per_stop = math.inf
        self.quickest = math.inf  # the seconds of the quickest frame so far

    def point(self, values: Values, strict: bool = False) -> Frame:
        """The frame without its curves along a slider. Unless `strict`, an error becomes text."""
        started = time.perf_counter()
        with collecting_any_warnings() as caught:
            try:
                frame = self._compute(values)
            except Exception as error:  # a reader's own function may raise anything
                if strict:
                    raise
                expected = isinstance(error, ValueError | ConvergenceError)
                kind = "" if expected else f"{type(error).__name__}: "
                return Frame(f"No picture here: {kind}{error}")
        self.quickest = min(self.quickest, time.perf_counter() - started)
        return replace(frame, warning=" ".join(f"Warning: {t}." for t in dict.fromkeys(caught)))

    def complete(self, values: Values, strict: bool = False) -> Frame:
        return self._frame(values, _CURVE_STOPS[0], math.inf, strict)

    def while_dragging(self, values: Values) -> Frame:
        """With as fine a curve as there is time for, which may be none."""
        affordable = (n for n in _CURVE_STOPS if n * self._seconds_per_stop < _DRAG_SECONDS)
        return self._frame(values, next(affordable, 0), math.inf)

    def in_a_pause(self, values: Values) -> Frame:
        """With some more points of the curve at each call, until it is no draft any more."""
        return self._frame(values, _CURVE_STOPS[0], _PAUSE_SECONDS)

    def forget_the_curve(self) -> None:
        self._held = None

    def _frame(self, values: Values, count: int, seconds: float, strict: bool = False) -> Frame:
        frame = self.point(values, strict)
        if not (self.along and frame.arrays):
            return frame
        slider = self.sliders[self.along]
        held = {name: value for name, value in values.items() if name != self.along}
        if held != self._held:
            self._held, self._curve = held, {}
        self._extend_curve(self.along, held, stops(slider, count), seconds)
        known = [n for n in _CURVE_STOPS if self._curve.keys() >= set(stops(slider, n))]
        if not known:
            return replace(frame, draft=True)
        here = {values[self.along]: {name: y for name, (_, y) in frame.markers.items()}}
        along, rows = zip(*sorted((self._curve | here).items()), strict=True)
        curves = {name: np.array([row.get(name, np.nan) for row in rows]) for name in frame.markers}
        arrays = {**frame.arrays, ALONG: np.array(along, dtype=float), **curves}
        return replace(frame, arrays=arrays, draft=known[0] != _CURVE_STOPS[0])

    def _extend_curve(self, along: str, held: Values, at: Sequence[float], seconds: float) -> None:
        missing = [value for value in dict.fromkeys(at) if value not in self._curve]
        # Processor time, since a busy browser would otherwise make the solver look slow.
        started, done = time.thread_time(), 0
        with collecting_any_warnings():
            for value in missing:
                done += 1
                try:
                    self._curve[value] = self._measure({**held, along: value})
                except Exception:  # a gap in the curve; moving the slider there shows the reason
                    self._curve[value] = {}
                if time.thread_time() - started > seconds:
                    break
        if done and math.isinf(self._seconds_per_stop):  # once, so that a drag looks steady
            self._seconds_per_stop = (time.thread_time() - started) / done
