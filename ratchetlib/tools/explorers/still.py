"""One frame, drawn by matplotlib for places where nothing can move."""

import io

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ratchetlib.support import style
from ratchetlib.tools.explorers.explorer import Explorer
from ratchetlib.tools.explorers.frames import Frame, Panel

SIZE, DPI = (8.6, 3.9), 120
_PERIODS, _PARTICLES = 3, 36
_COLOURS = {"hot": style.HOT, "cold": style.COLD, "green": style.GREEN, "ink": style.INK}


def png(explorer: Explorer, frame: Frame, faint: Frame) -> bytes:
    figure, encoded = Figure(SIZE, constrained_layout=False), io.BytesIO()
    draw(figure, explorer, frame, faint)
    figure.savefig(encoded, format="png", dpi=DPI, metadata={"Software": None})
    return encoded.getvalue()


def draw(figure: Figure, explorer: Explorer, frame: Frame, faint: Frame) -> None:
    # Fixed margins, since a layout engine takes longer than the drawing.
    margins = {"left": 0.06, "right": 0.985, "bottom": 0.16, "top": 0.94}
    with mpl.rc_context(style.SETTINGS):
        grid = figure.add_gridspec(2, len(explorer.panels), wspace=0.3, hspace=0.25, **margins)
        _draw_stage(figure.add_subplot(grid[0, :]), frame)
        keys: dict[str, Artist] = {}
        for column, panel in enumerate(explorer.panels):
            ax = figure.add_subplot(grid[1, column])
            if faint.arrays and faint is not frame:
                curve = faint.arrays[panel.x], faint.arrays[panel.y]
                (keys[explorer.home_label],) = ax.plot(*curve, color=style.FAINT, lw=1)
            if panel.y in frame.levels:
                level = frame.levels[panel.y]
                keys[panel.level_label] = ax.axhline(level, ls="--", color=style.INK, lw=0.8)
            _draw_curve(ax, panel, frame, {**faint.scales, **frame.scales})
        if keys:
            figure.legend(keys.values(), keys, loc="lower left", ncols=2, borderaxespad=0.1)
        for ax in figure.axes:  # ticks take the style only if they exist while it applies
            ax.get_xticklabels(), ax.get_yticklabels()


def _draw_curve(ax: Axes, panel: Panel, frame: Frame, scales: dict[str, str]) -> None:
    ax.plot(frame.arrays[panel.x], frame.arrays[panel.y], color=_COLOURS[panel.colour], lw=1.7)
    if panel.y in frame.markers:
        ax.plot(*frame.markers[panel.y], "o", color=style.INK, ms=6, clip_on=False)
    yscale = scales.get(panel.y, panel.yscale)
    ax.set(xlabel=panel.xlabel, title=panel.title, xscale=panel.xscale, yscale=yscale, ymargin=0.1)
    if yscale == "asinh":
        top = ax.get_ylim()[1]
        ticks = [0, 1, 3, 10, 30] if top < 100 else [0, *10.0 ** np.arange(np.log10(top))]
        ax.set(yticks=ticks, ylim=(-0.1, top))
        ax.yaxis.set_major_formatter("{x:g}")
    ax.minorticks_off()


def _draw_stage(ax: Axes, frame: Frame) -> None:
    assert frame.stage is not None
    x, T, V = (frame.arrays[name] for name in "xTV")
    across = (np.arange(_PERIODS)[:, None] + x).ravel()
    height = np.tile(V, _PERIODS) - frame.stage.load * across
    room = 0.15 * np.hypot(np.ptp(height), 2)
    floor = height.min() - room
    style.shade(ax, lambda at: np.interp(at % 1, x, T), 0, _PERIODS)
    ax.fill_between(across, floor, height, color=style.INK, alpha=0.07, lw=0)
    ax.plot(across, height, color=style.INK)
    if "occupancy" in frame.arrays:
        weights = np.tile(frame.arrays["occupancy"], _PERIODS) / _PERIODS
        rng = np.random.default_rng(0)
        sites = rng.choice(weights.size, _PARTICLES, p=weights) + rng.uniform(0, 0.5, _PARTICLES)
        at = _PERIODS * sites / weights.size
        dots = {"color": style.GREEN, "ms": 6, "mec": "white", "mew": 0.6}
        ax.plot(at, np.interp(at, across, height) + 0.25 * room, "o", **dots)  # type: ignore[arg-type]
    title = "the landscape $V - fx$, tinted orange where it is hot and blue where it is cold"
    ax.set(title=title, xticks=[], ylim=(floor, height.max() + room))
