"""Reading long scans."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from timing import Rows, best_times, duration, peak_megabytes

import ratchetlib as rl


def _write(path: Path, rows: int, decimal_comma: bool) -> Path:
    x = (np.arange(rows) + 0.5) / rows
    T = 300 + 10 * np.sin(2 * np.pi * x) + np.random.default_rng(0).normal(0, 0.2, rows)
    np.savetxt(path, np.c_[50 * x, T], "%.6f", ";", header="x (um);T (K)", comments="")
    if decimal_comma:
        path.write_text(path.read_text().replace(".", ","))
    return path


def reading() -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        for form, comma in (("decimal points", False), ("decimal commas", True)):
            paths = [_write(Path(folder, f"{rows}.csv"), rows, comma) for rows in (10**6, 10**5)]
            tasks = [partial(rl.read_profile, path) for path in paths]
            (long, short), (large, small) = best_times(*tasks, rounds=1), map(peak_megabytes, tasks)
            yield (
                f"`read_profile`, {form}, a million rows against a tenth of that",
                f"{duration(long)}, {large:.0f} MB",
                f"{long / short:.1f}× the time, {large / small:.1f}× the memory",
            )
