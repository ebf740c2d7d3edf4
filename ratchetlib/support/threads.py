"""How many cores this process may fill, and BLAS on only one of them."""

import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any

_MEMBERSHIP, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# The files with the quota and its period, in version 2 and in version 1 of Linux's control groups.
_QUOTA_FILES = (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"])
_LIMITING = threading.Lock()


def core_count() -> int:
    """A container sees all the cores of its host, even if its quota pays for only one."""
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([visible or 1, *map(math.ceil, _quotas())])


def _quotas() -> Iterator[float]:
    """In cores, for our control group and each one above it. joblib reads only the topmost."""
    try:
        memberships = [line.split(":", 2) for line in _MEMBERSHIP.read_text("utf-8").splitlines()]
    except OSError:
        return
    for _, controllers, path in memberships:
        if controllers and "cpu" not in controllers.split(","):
            continue
        group = PurePosixPath(path.lstrip("/"))
        for level in (group, *group.parents):
            folder = _CGROUPS / ("cpu" if controllers else "") / level
            with suppress(OSError, ValueError):  # no such file, or the quota is "max"
                texts = [
                    (folder / name).read_text("ascii") for name in _QUOTA_FILES[bool(controllers)]
                ]
                quota, period = map(int, " ".join(texts).split())
                if quota > 0:
                    yield quota / period


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def single_threaded() -> Iterator[None]:
    """BLAS threads only slow matrices as small as ours, and badly so on a busy machine.

    The limit holds for the whole process, so only one caller at a time sets and lifts it. A second
    would take the first one's limit for the normal state, and restore that.
    """
    if not _LIMITING.acquire(blocking=False):
        yield
        return
    try:
        with _controller().limit(limits=1, user_api="blas"):
            yield
    finally:
        _LIMITING.release()
