"""The notebooks that plan the experiment, against reference values and second routes."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from cell_rules import cells_of
from helpers import ROOT, close, reference
from rerun import Session
from test_from_scratch import run

import ratchetlib as rl

plain = cache(run)


@reference("lab_plan")
def test_the_soonest_period(case, rtol):
    found = run("17", radius=case["radius"], contrast=case["contrast"])
    expected = [case[name] for name in ("period", "current", "detection_time")]
    assert [found["period"], found["j"], found["seconds"]] == close(expected, rtol)


@reference("force_limit")
def test_the_best_potential_with_a_largest_force(case, rtol):
    found = plain("17")
    slope = found["fastest_within"](case["max_force"], T := found["sinusoid"](0.5), -0.05)
    assert found["motion"](slope, T, -0.05).j == close(case["current"], rtol)
    assert np.abs(slope).max() <= case["max_force"] * (1 + 1e-12) and abs(slope.mean()) < 1e-9


def test_the_heaviest_load_of_a_weak_trap():
    def sawtooth(x):
        return 2 * np.minimum(x, 1 - x)

    assert rl.stall_load(rl.Sinusoidal(0.5), sawtooth) == close(-4 / np.pi * np.arcsin(0.5), 1e-6)


@pytest.mark.parametrize("soret", [0.45, -2])
def test_the_shift_that_stops_the_drift(soret):
    found = run("17", soret=soret)
    assert found["stop"] == close(np.sign(soret) * found["estimate"], 0.01)
    x, period = found["x"], found["period"]
    scan = rl.read_profile((x * period, 300 + 10 * np.sin(2 * np.pi * x)), x_unit="m", T_unit="K")
    trap = rl.design_trap(scan, radius=1e-7, finite_size=True, soret=f"{soret}/K")
    assert abs(found["stop"]) * period == close(trap.alignment_m, 1e-3)


@reference("feedback_trap")
def test_the_current_of_the_loop(case, rtol):
    found = plain("18", delay=case["delay"])
    expected = [case[name] for name in ("current", "velocity", "control_current")]
    assert [found["real"].j, found["velocity"], found["spurious"].j] == close(expected, rtol)
    assert [found["real"].D, found["seconds"]] == close(
        [case["diffusion"], case["detection_time"]], 1e-3
    )


def test_a_quick_loop_is_the_papers_model():
    found, state = plain("18", delay=1), rl.optimal_potential(rl.Sinusoidal(0.5), -0.05).state
    slow, quick = (found["exact"](found["loop"]._replace(dt=dt, sigma=0)) for dt in (2e-4, 1e-4))
    assert 2 * quick.j - slow.j == close(state.current, 2e-4)
    assert close(state.diffusion, 2e-4) == 2 * quick.D - slow.D


@cache
def filmed(delay, A=0.3, beads=40, frames=6000):
    """A laboratory's track, in SI, with the notebook's default force but another contrast."""
    rng, kT0, gamma = np.random.default_rng(delay), 1.380649e-23 * 600, 6e-3 * np.pi * 0.75e-6
    V, grid = rl.optimal_potential(rl.Sinusoidal(0.5), -0.05).potential, np.arange(2000) / 2000
    forces, x, seen = (-0.05 - V.derivative(grid)) * kT0 / 2.5e-6, np.zeros(beads), []
    for _ in range(frames):
        seen.append(x + rng.normal(0, 40e-9, beads))
        phase = seen[max(len(seen) - 1 - delay, 0)] / 2.5e-6
        x = x + forces[np.rint(phase * 2000).astype(int) % 2000] * 0.01 / gamma
        x += rng.normal(0, np.sqrt(2 * kT0 * (1 + A * np.sin(2 * np.pi * phase)) * 0.01 / gamma))
    frame, particle = np.indices((frames, beads)).reshape(2, -1)
    table = {"y": 7.5, "x": np.ravel(seen) / 1.1e-7, "frame": frame + 100, "particle": particle}
    return pd.DataFrame(table)


def analysed(path, delay=1):
    """The variables and the words of the cells that read a track."""
    cells = cells_of(ROOT / "notebooks" / "18_feedback_trap.ipynb")
    session = Session(cells, track_file=str(path), pixel=1.1e-7, delay=delay)
    for cell in cells[:3]:
        session.run(cell)
    session.variables = plain("18", delay=min(delay, 1)) | session.variables
    session.variables["loop"] = session.variables["loop"]._replace(delay=delay)
    reading = [cell for cell in cells if "track_in(" in cell.source or "too_hot" in cell.source]
    return session.variables, "".join(map(session.run, reading))


@pytest.mark.parametrize("delay", [0, 1, 3])
def test_a_shuffled_track_with_gaps_gives_its_own_contrast(delay, faults):
    table = filmed(delay).sample(frac=0.9, random_state=0)
    table.to_csv("track.csv")
    found, said = analysed("track.csv", delay)
    reading, naive = found["reading"], found["naive"]
    assert abs(reading.wave.A - 0.3) < 3 * reading.wave.A_error < 0.05
    assert reading.wave.hottest == pytest.approx(0.25, abs=0.02)
    assert reading.sigma == close(0.016, 0.04)
    misses = (reading.F - found["ideal"].F(reading.x)) / reading.F_error
    assert 0.5 < np.sqrt(np.mean(misses**2)) < 1.5
    assert [reading.T.mean(), naive.T.mean()] == close([1, 1 + 0.016**2 / found["loop"].dt], 0.03)
    ends = table.sort_values("frame").groupby("particle")[["x", "frame"]]
    way, frames = (ends.last() - ends.first()).sum()
    assert found["measured"].j * found["speed"] == close(way * 110 / (frames * 0.01), 1e-9)
    assert "The naive T" in said


def test_the_error_bars_are_the_scatter():
    found = plain("18", delay=1)
    loop, frames = found["loop"], np.arange(30_000)
    films = found["film"](loop, frames.size, 200, np.random.default_rng(0)).T
    tracks = [found["Track"](0 * frames, frames, y) for y in films]
    _, A, errors, _ = np.transpose([found["analyse"](t, loop.dt, 1).wave for t in tracks[:100]])
    assert A.mean() == close(0.5, 0.03)
    assert 0.9 < errors.mean() / A.std() < 1.4  # the camera's errors cancel a little
    j, errors = np.transpose([found["drift"](track, loop.dt) for track in tracks])
    assert errors.mean() == close(j.std(), 0.12)
    assert 0.6 < np.mean(np.abs(j - found["real"].j) < errors) < 0.76


def test_the_blur_of_an_exposure_does_not_flatten_the_temperature(faults):
    table = filmed(1)
    blurred = 0.75 * table.x + 0.25 * table.groupby("particle").x.shift()
    table.assign(x=blurred).to_csv("track.csv")
    found, _ = analysed("track.csv")
    assert [found["wave"].A, found["wave"].mean] == close([0.3, 1], 0.1)
    assert found["naive"].wave.mean < 0.8


@pytest.mark.parametrize(
    ("change", "cause"),
    [(lambda x: x % (2.5e-6 / 1.1e-7), "is it wrapped"), (lambda x: 1.1e-7 * x, "hardly moves")],
)
def test_positions_that_no_bead_has(change, cause, faults):
    one = filmed(1).query("particle == 0").drop(columns="particle")
    one.assign(x=change(one.x)).to_csv("track.csv")
    with pytest.raises(ValueError, match=cause):
        analysed("track.csv")


def test_a_mislinked_point_is_found(faults):
    one = filmed(1).query("particle == 0")
    one.assign(x=one.x + 20 * (one.frame >= 500)).to_csv("track.csv")
    with pytest.raises(ValueError, match=r"jumps 1 time.* after frame 499: .*mislinked"):
        analysed("track.csv")


def test_a_track_without_three_frames_in_a_row_gives_a_velocity(faults):
    filmed(1).query("frame % 3 > 0").to_csv("track.csv")
    found, said = analysed("track.csv")
    assert "too few steps" in said and found["measured"].j > 5 * found["measured"].error


def test_a_short_track_gives_a_velocity_and_no_amplitude(faults):
    filmed(1).query("particle == 0")[:200].to_csv("track.csv")
    found, said = analysed("track.csv")
    assert np.isnan(found["wave"].A) and "too few steps" in said
    assert abs(found["measured"].j - found["real"].j) < 3 * found["measured"].error


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "No such file"),
        (b"", "No columns"),
        (bytes(range(256)), "fails"),
        (b"frame;x\n1;2\n", "lacks frame and x"),
        (b"time,x\n1,2\n", "lacks frame"),
        (b"frame,x\n", "fewer than 100"),
        (b"frame,x\n1,2\n2,3\n", "fewer than 100"),
        (b"frame,x\n" + b"".join(b"%d,1\n" % (2 * n) for n in range(900)), "fewer than 100"),
        (b"frame,x\n1,left\n", "could not convert"),
        (b"frame,x\n0.01,2\n", "no whole number"),
        (b"frame,x\n1,inf\n", "infinite"),
        (b"frame,x\n1,2\n1,3\n", "twice in one frame"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_track_gets_one_message(content, cause, faults, tmp_path):
    if content is not None:
        (tmp_path / "bad.csv").write_bytes(content)
    with pytest.raises(ValueError, match=rf"^track_file = 'bad.csv'.*frame, x.*particle.*{cause}"):
        analysed("bad.csv")
