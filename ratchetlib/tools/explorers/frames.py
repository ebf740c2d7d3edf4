"""Frames: all that an explorer shows at one position of its sliders, as plain numbers."""

import base64
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np

from ratchetlib.support.arrays import Array

ALONG = "along"  # the array of a slider's own values


@dataclass(frozen=True)
class Panel:
    """The array named `y` against the one named `x`. In labels, $ marks a symbol."""

    x: str
    y: str
    xlabel: str
    title: str
    colour: str  # "hot", "cold", "green" or "ink"
    xscale: str = "linear"
    yscale: str = "linear"
    level_label: str = ""


@dataclass(frozen=True)
class Stage:
    """What the stage needs besides the arrays x, T, V, p, and those of `Hopping` if any."""

    load: float
    current: float  # of the particles, which a lattice's rule only approximates
    note: str


@dataclass(frozen=True)
class Frame:
    """Markers, levels and scales go by a panel's `y`. Without arrays, `readout` says why."""

    readout: str
    arrays: Mapping[str, Array] = field(default_factory=dict)
    stage: Stage | None = None
    markers: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    levels: Mapping[str, float] = field(default_factory=dict)
    scales: Mapping[str, str] = field(default_factory=dict)
    warning: str = ""
    draft: bool = False  # a curve along a slider still lacks points


def as_json(frame: Frame) -> dict[str, Any]:
    """The frame for the browser, with arrays as base64 of doubles, since JSON has no nan."""
    return {each.name: getattr(frame, each.name) for each in fields(frame)} | {
        "arrays": {
            name: base64.b64encode(np.asarray(values, "<f8").tobytes()).decode()
            for name, values in frame.arrays.items()
        },
        "stage": frame.stage and asdict(frame.stage),
        "markers": {name: at for name, at in frame.markers.items() if math.isfinite(at[1])},
    }
