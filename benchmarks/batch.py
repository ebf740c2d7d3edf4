"""The `ratchet` commands, timed from outside."""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil
from timing import RELEASE, Rows, duration, files_of, versus


class Usage(NamedTuple):
    seconds: float
    own_megabytes: float
    kernel_megabytes: float


def ratchet(*arguments: str) -> Usage:
    with tempfile.TemporaryDirectory() as folder:
        start, own, kernel = time.perf_counter(), 0, 0
        process = psutil.Popen(
            [sys.executable, "-m", "ratchetlib", *arguments, "--out", folder],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                own = max(own, process.memory_info().rss)
                kernel = max([kernel, *(child.memory_info().rss for child in process.children())])
            time.sleep(0.2)
        assert process.returncode == 0, arguments
        return Usage(time.perf_counter() - start, own / 1e6, kernel / 1e6)


def _make_figures(folder: Path) -> float:
    start = time.perf_counter()
    subprocess.run(["make", "figures"], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def figures() -> Rows:
    """The last commit against the release, each with an environment of its own."""
    with files_of("HEAD") as ours, files_of(RELEASE) as theirs:
        first = [_make_figures(folder) for folder in (ours, theirs)]
        task = f"`make figures` in a fresh clone, against {RELEASE}"
        yield task, versus(*first), f"{first[0] / first[1]:.2f}× the time"

        turns = [_make_figures(folder) for folder in (ours, theirs, theirs, ours)]
        again = (turns[0] + turns[3]) / 2, (turns[1] + turns[2]) / 2
        yield "The same again", versus(*again), f"{again[0] / again[1]:.2f}× the time"

        now, then = (
            sum(path.lstat().st_size for path in (folder / ".venv").rglob("*")) / 1e6
            for folder in (ours, theirs)
        )
        yield "Its `.venv`", f"{now:,.0f} MB against {then:,.0f} MB", f"{now / then:.2f}× the size"


def notebooks() -> Rows:
    paper = [f"0{number}" for number in range(7)]
    two, one = (ratchet("figures", *paper, "--jobs", jobs) for jobs in "21")
    yield (
        "Notebooks 00–06, two jobs against one",
        f"{versus(two.seconds, one.seconds)}; largest kernel {two.kernel_megabytes:.0f} MB",
        f"{one.seconds / two.seconds:.1f}× faster",
    )


def sweeps() -> Rows:
    def sweep(points: int, jobs: int) -> Usage:
        return ratchet("sweep", "01", "-p", "A", f"0.1:0.9:{points}", "--jobs", str(jobs))

    alone, paired, few, many = sweep(10, 1), sweep(10, 2), sweep(4, 2), sweep(40, 2)
    yield (
        "Sweep of notebook 01, 10 points, two jobs against one",
        versus(paired.seconds, alone.seconds),
        f"{alone.seconds / paired.seconds:.2f}× faster",
    )
    yield (
        "Sweep, 40 points against 4",
        f"{duration(many.seconds)}, {many.own_megabytes:.0f} MB",
        f"{many.seconds / few.seconds:.1f}× the time, "
        f"{many.own_megabytes / few.own_megabytes:.2f}× the memory",
    )
