"""A row of panels that is drawn once and then only has its curves repainted."""

import io
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ratchetlib.display import style
from ratchetlib.quadrature import Array

SIZE, DPI = (8.6, 2.35), 120

# JupyterLab may deliver slider events on another thread, and matplotlib is not thread-safe.
drawing = threading.RLock()


@dataclass(frozen=True)
class Panel:
    xlabel: str
    title: str
    colour: str
    xscale: str = "linear"
    yscale: str = "linear"
    level_label: str = ""


@dataclass(frozen=True)
class Frame:
    """One curve for each panel; markers and horizontal levels by the panel's index."""

    curves: Sequence[tuple[Array, Array]]
    readout: str
    markers: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    levels: Mapping[int, float] = field(default_factory=dict)
    draft: bool = False  # computing it again would add detail


class Canvas:
    def __init__(self, panels: Sequence[Panel], faint: Frame | None, faint_label: str) -> None:
        self._faint = faint
        self._background: Any = None
        with drawing, mpl.rc_context(style.SETTINGS):
            # Fixed margins: a layout engine would move the axes whenever a tick label changes.
            self.figure = Figure(SIZE, DPI, constrained_layout=False)
            self._agg = FigureCanvasAgg(self.figure)
            margins = {"left": 0.06, "right": 0.985, "bottom": 0.27, "top": 0.9, "wspace": 0.3}
            self.axes = self.figure.subplots(1, len(panels), gridspec_kw=margins)
            self._artists, keys = [], {}
            for index, (ax, panel) in enumerate(zip(self.axes, panels, strict=True)):
                ax.set(xlabel=panel.xlabel, title=panel.title)
                ax.set(xscale=panel.xscale, yscale=panel.yscale)
                if panel.yscale == "asinh":
                    ax.set_yticks([0, 1, 3, 10, 30, 100, 300, 1000, 10_000])
                    ax.yaxis.set_major_formatter("{x:g}")
                ax.minorticks_off()
                if faint:
                    (keys[faint_label],) = ax.plot(*faint.curves[index], color=style.FAINT, lw=1)
                (level,) = ax.plot([], [], "--", color=style.INK, lw=0.8)
                (curve,) = ax.plot([], [], color=panel.colour, lw=1.7)
                (marker,) = ax.plot([], [], "o", color=style.INK, ms=6, clip_on=False)
                self._artists.append((level, curve, marker))
                if panel.level_label:
                    keys[panel.level_label] = level
            self.figure.legend(keys.values(), keys, loc="lower left", ncols=2, borderaxespad=0.1)

    def forget_limits(self) -> None:
        self._background = None

    def render(self, frame: Frame, kind: str) -> bytes:
        """The frame as "png" or, five times sooner, as "jpeg".

        An axis moves only when its curve no longer fits.
        """
        with drawing:
            fresh = self._background is None
            moved = [self._fit(index, frame, fresh) for index in range(len(self.axes))]
            if any(moved):
                for artists in self._artists:
                    for artist in artists:
                        artist.set_data([], [])
                with mpl.rc_context(style.SETTINGS):
                    self._agg.draw()
                self._background = self._agg.copy_from_bbox(self.figure.bbox)
            self._agg.restore_region(self._background)
            for index, (ax, artists) in enumerate(zip(self.axes, self._artists, strict=True)):
                level, curve, marker = artists
                level.set_data(ax.get_xlim(), [frame.levels.get(index, np.nan)] * 2)
                curve.set_data(*frame.curves[index])
                marker.set_data(*np.reshape(frame.markers.get(index, (np.nan, np.nan)), (2, 1)))
                for artist in artists:
                    ax.draw_artist(artist)
            picture, encoded = Image.fromarray(np.asarray(self._agg.buffer_rgba())), io.BytesIO()
            picture.convert("RGB").save(encoded, kind, quality=95, subsampling=0)
            return encoded.getvalue()

    def _fit(self, index: int, frame: Frame, fresh: bool) -> bool:
        ax, frames = self.axes[index], [frame, self._faint] if self._faint else [frame]
        x = np.concatenate([each.curves[index][0] for each in frames])
        y = np.concatenate([each.curves[index][1] for each in frames])
        y = np.append(y, frame.levels.get(index, np.nan))
        to_axis = ax.yaxis.get_transform()
        y = to_axis.transform(y[np.isfinite(y)])
        low, high = y.min(), y.max()
        bottom, top = (low, high) if fresh else to_axis.transform(ax.get_ylim())
        if not fresh and bottom <= low and high <= top:
            return False
        # Room to spare, so that a drag does not move the axis at every step.
        room = (0.15 if fresh else 0.4) * (max(high, top) - min(low, bottom)) or 0.5
        if fresh or low < bottom:
            bottom = (
                max(low - room, -0.1 * room)
                if low >= 0 and ax.get_yscale() != "log"
                else low - room
            )
        if fresh or high > top:
            top = high + room
        ax.set(xlim=(x.min(), x.max()), ylim=to_axis.inverted().transform([bottom, top]))
        return True
