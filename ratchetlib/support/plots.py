"""What the results' `plot` methods draw. Only they import this, and with it matplotlib."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import pyplot

from ratchetlib.support import style
from ratchetlib.support.arrays import Array
from ratchetlib.support.display import limit_display

_MOST_PATHS = 20
_FEW_DOTS = 25  # up to here each value gets a dot
_FEW_TIMES = 6  # and up to here each time a curve of its own
_ACROSS = (np.arange(300) + 0.5) / 300
_SPIKE = 50  # a density this far above its mean would flatten the rest of its curve


class Figure(mpl.figure.Figure):
    """It gives Jupyter its description, as the picture's alternative text."""

    def _repr_mimebundle_(self, **_: object) -> tuple[dict[str, Any], dict[str, Any]]:
        return {}, {"image/png": {"alt": self.get_gid()}}


@contextmanager
def styled_figure(size: tuple[float, float], description: str) -> Iterator[Figure]:
    """What is drawn inside has our style, and the user's settings stay as they are."""
    # Made first, since the first figure loads the backend, whose settings must last.
    figure: Any = pyplot.figure(FigureClass=Figure, figsize=size, dpi=style.SETTINGS["figure.dpi"])
    figure.set(layout_engine="constrained", gid=description)
    limit_display(figure)
    with mpl.rc_context(style.SETTINGS):
        yield figure
        for ax in figure.axes:  # ticks take the style only if they exist while it applies
            ax.get_xticklabels(), ax.get_yticklabels()


def _points(function: Any) -> Array:
    """For a `Periodic`. Its panels' edges crowd where there is detail to show."""
    breaks = np.concatenate([function.jumps, function.kinks, [1]])
    detail = np.concatenate([function.panels.edges, breaks - 1e-9, breaks, breaks + 1e-9])
    x = np.union1d(np.linspace(0, 1, 601), detail)
    return x[(x >= 0) & (x < 1)]


def curve_figure(function: Any, name: str, ax: Any) -> Any:
    """In the user's own axes the curve takes their next colour, and their labels stay."""
    if ax is None:
        about = f"The {name.replace('$', '')} over one period."
        with styled_figure(style.SETTINGS["figure.figsize"], about) as figure:
            return curve_figure(function, name, figure.add_subplot(xmargin=0.01))
    x = np.append(_points(function), 1)
    ax.plot(x, function(x), label=name)
    ax.set(xlabel=ax.get_xlabel() or "position $x$", ylabel=ax.get_ylabel() or name)
    limit_display(whole := ax.figure.figure)  # the axes may be in a subfigure
    return whole


def state_figure(T: Any, V: Any, density: Callable[[Array], Array], title: str) -> Figure:
    x = np.union1d(_points(T), _points(V))
    curves = {"temperature $T$": T(x), "potential $V$": V(x), "density $p$": (p := density(x))}
    about = f"The temperature, the potential and the density over one period. {title}"
    with styled_figure((4.2, 4.2), about.replace("$", "")) as figure:
        axes = figure.subplots(3, sharex=True)
        colours = style.HOT, style.INK, style.COLD
        for ax, (name, values), colour in zip(axes, curves.items(), colours, strict=True):
            if np.ptp(T(x)) > 1e-12:
                style.shade(ax, T, 0, 1 - 1e-12)
            ax.plot(x, values, color=colour)
            ax.set(ylabel=name, ymargin=0.1)
        if p.max() > _SPIKE:
            axes[2].set_yscale("symlog", linthresh=1)
        axes[2].set(xlabel="position $x$", xlim=(-0.01, 1.01), ylim=(0, 1.1 * np.nanmax(p)))
        axes[0].set_title(title.replace(" -", " −"))
        figure.align_ylabels()
    return figure


def loads_figure(f: Array, current: Array) -> Figure:
    order = np.argsort(f, axis=None)
    f, current = f.ravel()[order], current.ravel()[order]
    curves = ("current $j$", current, style.COLD), ("power $P$", -f * current, style.HOT)
    with styled_figure(style.WIDE, "The current and the power against the load.") as figure:
        for ax, (name, values, colour) in zip(figure.subplots(1, 2), curves, strict=True):
            ax.plot(f, values, color=colour, marker="o" if f.size <= _FEW_DOTS else "")
            ax.axhline(0, color=style.FAINT, lw=0.6, zorder=0)
            ax.set(xlabel="load $f$", ylabel=name, xmargin=0.03)
    return figure


def simulation_figure(times: Array, paths: Array, histogram: Array, j: float, title: str) -> Figure:
    about = f"Simulated paths, and the histogram of their positions in one period. {title}"
    with styled_figure(style.WIDE, about.replace("$", "")) as figure:
        left, right = figure.subplots(1, 2)
        left.plot(times, paths[:_MOST_PATHS].T, color=style.FAINT, lw=0.4)
        typical = paths[np.argsort(paths[:, -1])[len(paths) // 2]]
        left.plot(times, typical, color=style.COLD, lw=0.9, label="a typical particle")
        left.plot(times, paths[:, 0].mean() + j * times, "--", color=style.HOT, label="mean")
        left.set(xlabel="time $t$", ylabel="position $x$ (periods)", title=title)
        left.legend()
        edges = np.linspace(0, 1, histogram.size + 1)
        right.stairs(histogram, edges, fill=True, color=style.COLD, alpha=0.6)
        right.set(xlabel="position $x$ within a period", ylabel="density $p$")
    return figure


def _draw_density(ax: Any, x: Array, t: Array, p: Array) -> None:
    """The scale ends below the highest values, since a start from one point is infinite."""
    top = np.quantile(p[np.isfinite(p)], 0.995)
    look = {"cmap": "Blues", "vmin": 0, "vmax": top, "rasterized": True}
    mesh = ax.pcolormesh(t, x, np.minimum(p, 2 * top).T, **look)
    ax.figure.colorbar(mesh, ax=ax, label="density $p$", extend="max")
    ax.set(xlabel="time $t$", ylabel="position $x$", ylim=(0, 1))


def cycle_figure(density: Callable[[Array, Array], Array], period: float, title: str) -> Figure:
    t = period * (np.arange(120) + 0.5) / 120
    p, about = density(_ACROSS, t[:, None]), "The density over one period and one cycle."
    with styled_figure((4.2, 2.8), about) as figure:
        _draw_density(ax := figure.subplots(), _ACROSS, t, p)
        ax.set_title(title.replace(" -", " −"))
    return figure


def evolution_figure(times: Array, density: Callable[[Array], Array], moved: Array) -> Figure:
    t, first = np.unique(times, return_index=True)
    p, about = density(_ACROSS)[first], "The density, and the mean displacement, through time."
    with styled_figure(style.WIDE, about) as figure:
        left, right = figure.subplots(1, 2)
        if t.size > _FEW_TIMES:
            _draw_density(left, _ACROSS, t, p)
            left.set_xlim(t[0], t[-1])
        else:
            for index, (time, row) in enumerate(zip(t, p, strict=True)):
                if row.any():  # a start from one point falls between the samples
                    left.plot(_ACROSS, row, label=f"$t$ = {time:.3g}", **style.family(index))
            left.set(xlabel="position $x$", ylabel="density $p$", xlim=(0, 1))
            if left.lines:
                left.legend()
        right.plot(t, moved[first], color=style.HOT, marker="o" if t.size <= _FEW_DOTS else "")
        right.set(xlabel="time $t$", ylabel="mean displacement (periods)", xmargin=0.03)
    return figure
