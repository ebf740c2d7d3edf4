"""The `ratchet` commands, timed from outside."""

import contextlib
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

import psutil
from timing import Rows, versus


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


def notebooks() -> Rows:
    paper = [f"0{number}" for number in range(7)]
    two, one = (ratchet("figures", *paper, "--jobs", jobs) for jobs in "21")
    yield (
        "Notebooks 00–06, two jobs against one",
        f"{versus(two.seconds, one.seconds)}; largest kernel {two.kernel_megabytes:.0f} MB",
        f"{one.seconds / two.seconds:.1f}× faster",
        "about 30 s, < 500 MB",
    )
