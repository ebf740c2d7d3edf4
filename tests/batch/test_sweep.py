import contextlib
import signal
import socket
import sys
import time

import pandas as pd
import psutil
import pytest
from click.testing import CliRunner
from support import DATA, RATCHET, close, ratchet, write_notebook

import ratchetlib as rl
from ratchetlib.batch.catalogue import select
from ratchetlib.batch.cli import main
from ratchetlib.batch.grid import parse_grid
from ratchetlib.batch.runner import Run

# Notes each start with the kernel's process id, waits while told to, and reports A·N.
TOY = """
import json, os, pathlib, time
here = pathlib.Path({folder!r})
with (here / "starts").open("a") as log:
    print(A, os.getpid(), file=log)
while (here / f"hold-{{A}}").exists():
    time.sleep(0.05)
if A < 0:
    raise ValueError("A is negative")
results = json.dumps(dict(results=dict(current=A * N)))
_ = pathlib.Path(output_dir, "00_model.json").write_text(results)
"""
SWEEP = ("sweep", "00", "-p", "A", "1:3:3", "--out", "runs")


@pytest.fixture
def toy(tmp_path):
    write_notebook(tmp_path, "00_model", TOY.format(folder=str(tmp_path)))
    (tmp_path / "starts").touch()
    return tmp_path


def starts(folder):
    lines = (folder / "starts").read_text().splitlines()
    return [(float(A), int(pid)) for A, pid in map(str.split, lines)]


def summary(folder):
    return pd.read_csv(folder / "runs" / "summary.csv")


def eventually(condition):
    for _ in range(1200):
        if found := condition():
            return found
        time.sleep(0.1)
    pytest.fail("waited two minutes in vain")


def kernel_at(folder, A):
    return psutil.Process(eventually(lambda: dict(starts(folder)).get(A)))


def has_ended(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_grids():
    (book,) = select(["03"])
    grid = parse_grid(book, [("f", "-0.3:0.3:7"), ("d", "log:1e-4:1:3"), ("f", "-1"), ("f", "0.1")])
    assert grid == {"f": [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3, -1], "d": [1e-4, 0.01, 1]}
    assert repr(parse_grid(*select(["04"]), [("N", "10:30:3")])) == "{'N': [10, 20, 30]}"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-p A 0:1:1e12", "limit is 10,000"),
        ("-p A 0.1:0.9:1000 -p f -1:0:1000", "1,000,000 points"),
        ("-p A 0.1:0.9", "no range"),
        ("-p A 0.1:0.9:2.5", "no range"),
        ("-p f log:-1:1:3", "cross 0"),
        ("-p A 0,5", "not a number"),
        ("-p B 1", "choose from A, f"),
    ],
)
def test_bad_grids_are_refused_at_once(arguments, message, tmp_path):
    out = tmp_path / "runs"
    result = CliRunner().invoke(main, ["sweep", "01", *arguments.split(), "--out", str(out)])
    assert (result.exit_code, out.exists()) == (1, False)
    assert message in result.output


def test_a_real_sweep_has_full_precision_and_survives_a_bad_point(tmp_path):
    grid = ("-p", "A", "1.5", "-p", "A", "0.3", "-p", "f", "-1")
    result = ratchet("sweep", "sinusoidal", *grid, "--out", "runs", cwd=tmp_path)
    assert result.returncode == 1
    assert "1 of 2 points failed" in result.stderr
    bad, good = summary(tmp_path).itertuples()
    assert (bad.status, good.status) == ("failed", "ok")
    assert "A = 1.5 is not allowed" in bad.reason
    assert good.current == close(rl.optimal_potential(rl.Sinusoidal(0.3), -1).current, 1e-15)
    for name in ("01_sinusoidal.ipynb", "fig2a.png", "../summary.png"):
        assert (tmp_path / "runs" / good.folder / name).stat().st_size > 10_000


def test_running_again_redoes_only_what_is_missing_or_outdated(toy):
    assert ratchet(*SWEEP, cwd=toy).returncode == 0
    (toy / "runs" / "A=2.0" / "00_model.json").write_text("{")
    assert ratchet(*SWEEP, "-p", "A", "0.5", cwd=toy).returncode == 0
    assert sorted(A for A, _ in starts(toy)) == [0.5, 1, 2, 2, 3]
    assert list(summary(toy).current) == [2, 4, 6, 1]

    write_notebook(toy, "00_model", "N = 10", TOY.format(folder=str(toy)))
    assert ratchet("sweep", "00", "-p", "A", "1", "--out", "runs", cwd=toy).returncode == 0
    assert list(summary(toy).current) == [10]


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_an_interrupted_sweep_leaves_no_kernel_and_resumes(name, toy, start):
    (toy / "hold-2.0").touch()
    sweep = start(*RATCHET, *SWEEP, "--jobs", 1, cwd=toy, preexec_fn=hear_interrupts)
    kernel = kernel_at(toy, 2)
    sweep.send_signal(getattr(signal, name))
    assert sweep.wait(60) != 0
    eventually(lambda: has_ended(kernel))
    assert list(summary(toy).status[1:]) == ["pending", "pending"]

    (toy / "hold-2.0").unlink()
    assert ratchet(*SWEEP, cwd=toy).returncode == 0
    assert sorted(A for A, _ in starts(toy)) == [1, 2, 2, 3]


def hear_interrupts():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job inherits "ignore"


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


def test_a_cluster_survives_the_loss_of_a_worker_and_stops_for_a_client_that_left(toy, start):
    distributed = pytest.importorskip("distributed")
    address, dask, elsewhere = free_address(), (sys.executable, "-m", "dask"), toy / "elsewhere"
    elsewhere.mkdir()
    private = ("--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    start(*dask, "scheduler", "--host", address, *private, cwd=elsewhere)
    options = ("--host", "127.0.0.1", "--nthreads", 1, "--no-nanny", *private)
    for _ in range(2):
        start(*dask, "worker", address, *options, cwd=elsewhere)
    with distributed.Client(address, timeout=120) as client:
        client.wait_for_workers(2, timeout=120)

    (toy / "hold-2.0").touch()
    sweep = start(*RATCHET, *SWEEP, "-p", "A", "-1", "--scheduler", address, cwd=toy)
    kernel = kernel_at(toy, 2)
    kernel.parent().kill()
    eventually(lambda: has_ended(kernel))
    (toy / "hold-2.0").unlink()
    assert sweep.wait(120) == 1
    assert list(summary(toy).status) == ["ok", "ok", "ok", "failed"]
    assert list(summary(toy).current[:3]) == [2, 4, 6]
    assert [A for A, _ in starts(toy)].count(2) == 2

    (toy / "hold-7.0").touch()
    sweep = start(*RATCHET, *SWEEP, "-p", "A", "7", "--scheduler", address, cwd=toy)
    kernel = kernel_at(toy, 7)
    sweep.terminate()
    eventually(lambda: has_ended(kernel))


def test_a_scan_travels_with_its_run(tmp_path):
    scan = DATA / "scans" / "clean.csv"
    run = Run.of(*select(["07"]), {"profile_file": str(scan)}, timeout=1)
    assert run.inputs[run.parameters["profile_file"]] == scan.read_bytes()
