"""Seeded scans whose period, walls or gaps are hard to read, with the truth from their formulas."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import ratchetlib as rl


class Case(NamedTuple):
    table: pd.DataFrame
    options: dict
    period: float  # in µm
    current: float
    missing: float = 0  # the share of the period that lies in gaps


def _case(rng, T, phase, period, noise, options=(), missing=0):
    """`T` is in K against the phase, and `noise` is a share of its swing."""
    fine = T((np.arange(20_000) + 0.5) / 20_000)
    readings = T(phase) + noise * np.ptp(fine) * rng.standard_normal(phase.size)
    table = pd.DataFrame({"x (um)": (period * phase).round(5), "T (K)": readings.round(3)})
    current = rl.optimal_potential(lambda x: T(x) / fine.mean(), 0).current
    return Case(table, dict(options), period, current, missing)


def _hot_zone(rng, centre):
    """A sinusoid, or a spot with a flat tail."""
    sharpness = rng.choice([0.01, 1, 3])
    return lambda x: (
        280
        + 40
        * np.expm1(sharpness * (1 + np.cos(2 * np.pi * (x - centre))))
        / np.expm1(2 * sharpness)
    )


def slabs(seed, noise, start=0.0, counted=False):
    """Centres of slabs in a box from `start`, in periods. It is hottest at its edge or anywhere."""
    rng = np.random.default_rng(seed)
    count, width = rng.choice([9, 11, 12, 15, 20, 21, 25, 31, 40, 41]), rng.choice([0.5, 1, 2, 2.5])
    T = _hot_zone(rng, start + rng.choice([0, 0.5, rng.random()]))
    case = _case(rng, T, start + (np.arange(count) + 0.5) / count, count * width, noise)
    return (
        case._replace(table=case.table.assign(Chunk=np.arange(count) + 1, Ncount=100))
        if counted
        else case
    )


def even(seed, noise, both_ends, start=0.0, periods=(10, 20, 50, 64, 100)):
    rng = np.random.default_rng(seed)
    count = rng.choice([20, 24, 25, 30, 32, 40, 50, 64, 100])
    T = _hot_zone(rng, rng.choice([0, 0.5, rng.random()]))
    return _case(rng, T, start + np.arange(count + both_ends) / count, rng.choice(periods), noise)


def graded(seed, noise, points, mirror=False):
    """`points` are the mesh's "centres", all its "nodes", or all "but the last"."""
    rng = np.random.default_rng(seed)
    even, growth = np.linspace(0, 1, rng.integers(12, 40)), rng.uniform(2, 3.5)
    half = [np.sinh(growth * even), np.expm1(growth * even), even + 6 * even**3][rng.integers(3)]
    half = half / half[-1] / 2
    nodes = half if mirror else np.append(-half[:0:-1], half)
    if not mirror and rng.random() < 0.3:  # growing from one end to the other
        nodes = 2 * half
    phase = {"nodes": nodes, "but the last": nodes[:-1], "centres": (nodes[1:] + nodes[:-1]) / 2}
    T = _hot_zone(rng, 0 if mirror else rng.choice([0, rng.random()]))
    return _case(rng, T, phase[points], rng.choice([50, 44, 37.3]), noise, {"mirror": mirror})


def cold_wall(seed, noise, mesh, mirror=True):
    """Hot between two walls. A "graded" mesh resolves only the first, and an "even" one neither."""
    rng = np.random.default_rng(seed)
    first, second = rng.uniform(0.02, 0.04), rng.choice([0.05, 0.08, 0.12, 0.2])
    drop, half = rng.uniform(300, 800), np.linspace(0, 1, rng.integers(30, 80))
    if mesh == "graded":
        half = np.r_[
            np.arange(30) / 500, 0.06, 0.075, 0.095, np.linspace(0.125, 1, rng.integers(12, 30))
        ]
    else:
        first = second

    def T(x):
        s = 2 * np.abs(x - np.round(x))
        return 1250 - 900 * np.exp(-s / first) - drop * np.exp((s - 1) / second)

    phase = half / 2 if mirror else np.append(half / 2, 1 - half[-2::-1] / 2)
    return _case(rng, T, phase, 32, noise, {"mirror_at": 0} if mirror else {})


def gaps(seed, noise, count, period):
    """The `period` is "given", "guessed", "repeated" or "mirrored"."""
    rng = np.random.default_rng(seed)
    points = rng.choice([120, 200, 400])
    kept = np.ones(points, bool)
    width = int(points / count * rng.uniform(0.15, 0.3 if count == 1 else 0.65))
    for middle in (np.arange(count) + rng.uniform(0.45, 0.55, count)) / count:
        kept[int(middle * points) - width // 2 :][:width] = False
    phase = np.flatnonzero(kept) / points
    phase = {
        "repeated": np.r_[phase, phase + 1, phase + 2],
        "mirrored": np.append(phase, 1) / 2,
    }.get(period, phase)
    options = {"given": {"period": "50um"}, "mirrored": {"mirror": True}}.get(period, {})
    T = _hot_zone(rng, 0 if period == "mirrored" else rng.random())
    return _case(rng, T, phase, 50, noise, options, count * (width + 1) / points)
