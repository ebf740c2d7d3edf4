"""The frames along one slider, in a few hundred bytes each. `js/unpack.js` is the way back.

A line is gzip of a JSON header, a newline, and whole numbers in variable-length bytes. These are
each tabulated array of each frame, counted in its `unit`, and differenced twice along x and once
from frame to frame.
"""

import base64
import gzip
import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ratchetlib.support.arrays import Array
from ratchetlib.tools.explorers.frames import Frame, Panel

_LEVELS = 400  # across a curve, at least: a fraction of a pixel each
_BEND = 0.004  # of a curve's height: more than this between two points calls for a third
_MOST_POINTS = 400
_EVEN_POINTS = np.linspace(0, 1, 101)
_RATES = ("log_forward", "log_backward")
_RATE_UNIT = 2.0**-9  # shifts the drift by about 0.001, which takes hours of watching to see
_OCCUPANCY_UNIT = 1e-4  # it only places the particles at the start
_SLOWEST = -20  # ln of a rate at which no particle hops in a lifetime


def pack(frames: Sequence[Frame], panels: Sequence[Panel]) -> str:
    """The frames come to share one array x."""
    curves = list(dict.fromkeys(["T", "V", "p", *(panel.y for panel in panels if panel.x == "x")]))
    drawn = [frame for frame in frames if frame.arrays]
    x, computed = _shared_points(drawn, curves) if drawn else (np.empty(0), np.empty(0, bool))
    headers = [_header(frame) for frame in frames]
    tables: dict[str, list[NDArray[np.int64]]] = {}
    for frame, header in zip(frames, headers, strict=True):
        for name, values in frame.arrays.items():
            if name in curves:
                values = np.interp(x, frame.arrays["x"], values)
            if name in (*curves, *_RATES, "occupancy") and np.isfinite(values).all():
                unit, counts = _count(name, values)
                header["tabulated"][name] = unit, counts.size
                tables.setdefault(name, []).append(counts)
            elif name != "x":
                header["listed"][name] = [_short(value) for value in values]
    line = {
        "x": np.round(x, 12).tolist(),
        "interpolated": np.flatnonzero(~computed).tolist(),
        "order": list(tables),  # array by array, so that gzip finds the like of each close by
        "frames": headers,
    }
    numbers = [_differences(np.array(rows)) for rows in tables.values()]
    text = json.dumps(line, separators=(",", ":"), allow_nan=False).encode()
    data = text + b"\n" + (_varints(np.concatenate(numbers)) if numbers else b"")
    return base64.b64encode(gzip.compress(data, 6, mtime=0)).decode()


def _short(value: float) -> float | None:
    return float(f"{value:.6g}") if math.isfinite(value) else None


def _header(frame: Frame) -> dict[str, Any]:
    return {
        "readout": frame.readout,
        "warning": frame.warning,
        "stage": frame.stage and asdict(frame.stage) | {"current": _short(frame.stage.current)},
        "markers": {
            k: [*map(_short, at)] for k, at in frame.markers.items() if math.isfinite(at[1])
        },
        "levels": {name: _short(level) for name, level in frame.levels.items()},
        "scales": frame.scales,
        "tabulated": {},
        "listed": {},
    }


def _shared_points(
    frames: Sequence[Frame], curves: Sequence[str]
) -> tuple[Array, NDArray[np.bool_]]:
    """Enough of the frames' points to draw all their curves, and which of them every frame has."""
    x, having = np.unique(np.concatenate([f.arrays["x"] for f in frames]), return_counts=True)
    rows = np.array([np.interp(x, f.arrays["x"], f.arrays[c]) for f in frames for c in curves])
    rows = np.nan_to_num(rows, posinf=0, neginf=0)
    # A spike counts by its logarithm, or it would hide all that lies beside it.
    rows -= np.median(rows, axis=1, keepdims=True)
    rows = np.arcsinh(rows / (3 * _spread(rows)[:, None]))
    rows /= np.maximum(np.ptp(rows, axis=1, keepdims=True), 1e-300)
    kept = np.unique(np.searchsorted(x, _EVEN_POINTS - 1e-11))
    while kept.size < _MOST_POINTS:
        gap = np.searchsorted(kept, np.arange(x.size), side="right").clip(1, kept.size - 1)
        left, right = kept[gap - 1], kept[gap]
        share = (x - x[left]) / (x[right] - x[left])
        miss = np.abs(rows - rows[:, left] * (1 - share) - rows[:, right] * share).max(axis=0)
        worst = (miss > _BEND) & (miss == np.maximum.reduceat(miss, kept[:-1])[gap - 1])
        if not worst.any():
            break
        kept = np.union1d(kept, np.flatnonzero(worst))
    return x[kept], having[kept] == len(frames)


def _spread(values: Array) -> Array:
    """The height of each curve without its spikes; never zero."""
    ordered = np.sort(values, axis=-1)
    margin = values.shape[-1] // 8
    bulk, whole = ordered[..., -1 - margin] - ordered[..., margin], np.ptp(ordered, axis=-1)
    return np.maximum(np.maximum(bulk, whole / 300), 1e-9)


def _count(name: str, values: Array) -> tuple[float, NDArray[np.int64]]:
    if name in _RATES:
        # Rounding the running sum keeps the errors from adding up around the ring.
        sums = np.rint(np.cumsum(np.maximum(values, _SLOWEST)) / _RATE_UNIT)
        return _RATE_UNIT, np.diff(sums, prepend=0).astype(np.int64)
    if name == "occupancy":
        return _OCCUPANCY_UNIT, np.rint(values / _OCCUPANCY_UNIT).astype(np.int64)
    # A power of ten, so that what hovering shows is the library's value, rounded.
    unit = max(float(_spread(values)) / _LEVELS, 1e-12 * np.abs(values).max())
    unit = float(f"1e{math.floor(math.log10(unit) + 1e-9)}")
    return unit, np.rint(values / unit).astype(np.int64)


def _differences(table: NDArray[np.int64]) -> NDArray[np.int64]:
    bends: NDArray[Any] = np.diff(np.pad(table, ((1, 0), (2, 0))), 2)
    return (bends[1:] - bends[:-1]).ravel()


def _varints(numbers: NDArray[np.int64]) -> bytes:
    """Seven bits in each byte, lowest first, with the sign in the lowest bit of all."""
    folded = np.where(numbers < 0, -2 * numbers - 1, 2 * numbers)
    rest = folded[:, None] >> np.arange(0, int(folded.max()).bit_length() + 1, 7)
    used = rest > 0
    used[:, 0] = True
    return ((rest & 127) | (rest > 127) << 7)[used].astype(np.uint8).tobytes()
