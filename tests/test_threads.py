"""CPU quotas, in made-up trees of control groups."""

import subprocess
import sys
import threading

import pytest
from support import cosine

import ratchetlib as rl
from ratchetlib import threads
from ratchetlib.dynamics import langevin, langevin_scheme


@pytest.fixture
def container(tmp_path, monkeypatch):
    def enter(membership, files):
        for name, text in {"membership": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text + "\n")
        monkeypatch.setattr(threads, "_MEMBERSHIP", tmp_path / "membership")
        monkeypatch.setattr(threads, "_CGROUPS", tmp_path)
        monkeypatch.setattr(threads.os, "sched_getaffinity", lambda _: range(64), raising=False)

    return enter


def version_1(quota):
    return {"cpu/cpu.cfs_quota_us": quota, "cpu/cpu.cfs_period_us": "100000"}


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {}, 64),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "9900000 100000"}, 64),
        ("0::/a/b", {"a/cpu.max": "100000 50000", "a/b/cpu.max": "800000 100000"}, 2),
        ("3:cpuset:/\n2:cpu,cpuacct:/docker/f00d", version_1("400000"), 4),
        ("2:cpu,cpuacct:/", version_1("-1"), 64),
    ],
)
def test_the_tightest_quota_counts(membership, files, cores, container):
    container(membership, files)
    assert threads.core_count() == cores


def test_a_limit_set_in_numba_counts():
    code = """import numba
from ratchetlib.dynamics import langevin
numba.set_num_threads(1)
assert langevin._numba_threads() == 1"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_simulation_keeps_to_the_quota(container, monkeypatch):
    container("0::/", {"cpu.max": "300000 100000"})
    monkeypatch.setattr(langevin.numba.config, "NUMBA_NUM_THREADS", 64)
    together, shares = threading.Barrier(3), []
    advance = langevin_scheme.advance

    def noting(x, *arguments, **options):
        together.wait(60)
        shares.append(len(x))
        advance(x, *arguments, **options)

    monkeypatch.setattr(langevin_scheme, "advance", noting)
    rl.simulate(rl.Sinusoidal(0.5), cosine, 0, particles=30 * 32, duration=1, dt=0.01)
    assert set(shares) == {10}
