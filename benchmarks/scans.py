"""Reading long scans."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
from timing import Rows, best_times, duration, peak_megabytes

import ratchetlib as rl

MILLION = 10**6
ENOUGH_FOR_THE_SMOOTHER = 5000  # rows; from here on its cost is fixed


def _scan(rows: int) -> np.ndarray:
    x = (np.arange(rows) + 0.5) / rows
    T = 300 + 10 * np.sin(2 * np.pi * x) + np.random.default_rng(0).normal(0, 0.2, rows)
    return np.c_[50 * x, T]


def _write(folder: str, rows: int, decimal: str) -> Path:
    path = Path(folder, f"{rows}.csv")
    np.savetxt(path, _scan(rows), "%.6f", ";", header="x (um);T (K)", comments="")
    path.write_text(path.read_text().replace(".", decimal))
    return path


def reading() -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        for form, decimal in (("decimal points", "."), ("decimal commas", ",")):
            long, short = (_write(folder, n, decimal) for n in (MILLION, ENOUGH_FOR_THE_SMOOTHER))
            ours, fixed, bare = best_times(
                partial(rl.read_profile, long),
                partial(rl.read_profile, short),
                partial(pd.read_csv, long, sep=";", decimal=decimal),
            )
            yield (
                f"`read_profile`, a million rows, {form}, against `pandas.read_csv`",
                f"{duration(ours)}, of which {duration(fixed)} is fixed, against {duration(bare)}",
                f"{(ours - fixed) / bare:.1f}× the time, beyond the fixed cost",
            )
        large, small = (
            peak_megabytes(partial(rl.read_profile, _write(folder, rows, ".")))
            for rows in (4 * MILLION, MILLION)
        )
        measured = f"{large:.0f} MB against {small:.0f} MB"
        yield "Its memory, four million rows against one", measured, f"{large / small:.1f}×"

        book, path = openpyxl.Workbook(write_only=True), Path(folder, "scan.xlsx")
        sheet = book.create_sheet()
        for row in [["x (um)", "T (K)"], *_scan(MILLION).round(6).tolist()]:
            sheet.append(row)
        book.save(path)
        ours, bare = best_times(
            partial(rl.read_profile, path),
            partial(pd.read_excel, path, engine="openpyxl"),
            rounds=1,
        )
        task = "`read_profile`, a workbook of a million rows, against `pandas.read_excel`"
        yield task, f"{duration(ours)} against {duration(bare)}", f"{bare / ours:.1f}× faster"
