"""One look for every figure: a journal column wide, safe for colour-blind readers, no LaTeX."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.image import AxesImage
from matplotlib.rcsetup import cycler
from matplotlib_inline.config import InlineBackend

__all__ = ["COLD", "FAINT", "GREEN", "HOT", "INK", "WIDE", "family", "inset", "shade", "use"]

Function: TypeAlias = Callable[[Any], Any]

# From the palette of Okabe and Ito.
HOT, COLD, GREEN = "#D55E00", "#0072B2", "#009E73"
INK, FAINT = "#1A1A1A", "#A6A6A6"
WIDE = (7.0, 2.7)  # inches: two columns

_COLOURS = [COLD, HOT, GREEN, INK, "#CC79A7", "#E69F00"]
_DASHES = ["-", (0, (5, 1.5)), (0, (4, 1.2, 1, 1.2)), (0, (1, 1)), (0, (8, 1.5)), (0, (2.5, 1.5))]

SETTINGS: dict[Any, Any] = {
    "figure.figsize": (3.4, 2.8),
    "figure.dpi": 140,
    "figure.constrained_layout.use": True,
    "savefig.dpi": 250,
    "pdf.fonttype": 42,  # TrueType
    "ps.fonttype": 42,
    "font.family": "DejaVu Sans",
    "font.size": 8.5,
    "mathtext.fontset": "dejavusans",
    "text.usetex": False,
    "axes.prop_cycle": cycler(color=_COLOURS),
    "axes.linewidth": 0.7,
    "axes.titlesize": 8.5,
    "axes.xmargin": 0,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "legend.labelspacing": 0.3,
    "legend.columnspacing": 1.2,
}


def use() -> None:
    """Apply the style to all figures made from now on.

    See Also
    --------
    style.family, style.inset, style.shade : Parts of a figure in this style.
    """
    mpl.rcParams.update(SETTINGS)
    # The layout leaves no margin to crop, and cropping would draw each figure twice.
    uncropped: dict[str, Any] = {"bbox_inches": None}
    InlineBackend.instance().print_figure_kwargs = uncropped


def family(index: int) -> dict[str, Any]:
    """Colour and dashes for one curve of several, so that they also differ in greyscale.

    Parameters
    ----------
    index : int
        The curve's number, from 0. The looks repeat after six.

    Returns
    -------
    dict
        Keyword arguments for `plot`.

    See Also
    --------
    style.use : It sets the same colours as the default.
    """
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def inset(ax: Axes, bounds: tuple[float, float, float, float], xlabel: str, ylabel: str) -> Axes:
    """Small axes within others.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The large ones.
    bounds : tuple
        Left, bottom, width and height, in fractions of `ax`.
    xlabel, ylabel : str
        Of the small ones.

    Returns
    -------
    matplotlib.axes.Axes
        The small ones.

    See Also
    --------
    style.use : The style that its type is sized for.
    """
    small = ax.inset_axes(bounds)
    small.tick_params(labelsize=6.5, length=2, pad=1.5)
    small.tick_params(which="minor", length=0)
    small.set_xlabel(xlabel, fontsize=7.5, labelpad=0)
    small.set_ylabel(ylabel, fontsize=7.5, labelpad=1)
    return small


def shade(ax: Axes, T: Function, start: float = 0, end: float = 1) -> None:
    """Tint the background warm where T is high and cool where it is low.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw.
    T : Profile or function
        The temperature, in any unit.
    start, end : float, default 0 and 1
        The range of x, in periods. It becomes that of `ax`.

    See Also
    --------
    style.use : The style that its tints go with.
    """
    x = np.linspace(start, end, 800)
    tints = LinearSegmentedColormap.from_list("temperature", ["#E2EFF8", "white", "#FCEBDD"])
    backdrop = AxesImage(
        ax, cmap=tints, interpolation="nearest", extent=(start, end, 0, 1), zorder=0
    )
    backdrop.set(data=[T(x)], transform=ax.get_xaxis_transform(), clip_path=ax.patch)
    backdrop.sticky_edges.y.clear()
    ax.add_image(backdrop)
    ax.set_xlim(start, end)
