"""Pictures of a measured profile and of the potential to build for it."""

from collections.abc import Mapping
from typing import Any, Protocol

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from ratchetlib.support import style
from ratchetlib.support.arrays import Array

TRAP_SIZE = (7.0, 4.4)


class Scan(Protocol):
    T0: float | None
    period: float | None
    x: Array
    readings: Array
    points: int
    noise: float

    def __call__(self, x: Any) -> Any: ...


def length_unit(period: float | None) -> tuple[float, str]:
    """The period in a convenient unit, and that unit's name."""
    if period is None:
        return 1.0, "periods"
    metres, name = (
        (1e-9, "nm") if period < 1e-6 else (1e-6, "um") if period < 1e-3 else (1e-3, "mm")
    )
    return period / metres, name


def _draw_fit(top: Any, bottom: Any, scan: Scan) -> None:
    (length, unit), kelvin = length_unit(scan.period), scan.T0 or 1
    degrees = "K" if scan.T0 else "$T_0$"
    shown = slice(None, None, scan.points // 4000 + 1)
    x, readings, fine = scan.x[shown], scan.readings[shown], np.linspace(0, 1, 1001)
    dots = {"color": style.COLD, "ms": 2.5, "mew": 0, "alpha": 0.7}
    top.plot(length * x, kelvin * readings, "o", label="data", **dots)
    top.plot(length * fine, kelvin * scan(fine), color=style.HOT, lw=1.1, label="fit")
    top.set(ylabel=f"$T$ ({degrees})")
    top.ticklabel_format(axis="y", useOffset=False)
    top.legend()
    bottom.axhspan(-kelvin * scan.noise, kelvin * scan.noise, color="0.9")
    bottom.plot(length * x, kelvin * (readings - scan(x)), "o", **dots)
    bottom.set(xlabel=f"$x$ ({unit.replace('um', 'µm')})", ylabel=f"residual ({degrees})")


def scan_figure(scan: Scan) -> Figure:
    from matplotlib import pyplot

    with mpl.rc_context(style.SETTINGS):
        figure, (top, bottom) = pyplot.subplots(2, sharex=True, height_ratios=[2.2, 1])
        _draw_fit(top, bottom, scan)
    return figure


def draw_trap(figure: Figure, scan: Scan, columns: Mapping[str, Array], title: str) -> None:
    """The fit beside V, force and density; `columns` are those of the CSV, in its order."""
    x, _, *curves = columns.items()
    halves = figure.add_gridspec(1, 2)
    left, right = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    top, bottom = left.subplots(2, sharex=True, height_ratios=[2.2, 1])
    _draw_fit(top, bottom, scan)
    axes = right.subplots(3, sharex=True)
    colours = (style.INK, style.GREEN, style.COLD)
    for ax, (name, values), colour in zip(axes, curves[:3], colours, strict=True):
        ax.plot(x[1], values, color=colour)
        ax.set_ylabel(_typeset(name))
    axes[-1].set_xlabel(_typeset(x[0]))
    right.align_ylabels()
    figure.suptitle(title, fontsize=9)


def _typeset(heading: str) -> str:
    for plain, pretty in (("um", "µm"), ("kT0", "$k_BT_0$"), ("V ", "$V$ "), ("x ", "$x$ ")):
        heading = heading.replace(plain, pretty)
    return heading
