"""The paper's quantitative claims, each beside the value that the library computes."""

from collections.abc import Iterator

import numpy as np

import ratchetlib as rl

_LOAD = -0.05


def _compare(
    claim: str, paper: float, ours: float, within: float, remark: str = ""
) -> tuple[str, str, str, str]:
    """`within` is the relative precision to which the paper states its number."""
    excess = ours / paper - 1
    verdict = "Agrees." if abs(excess) <= within else f"**Differs** by {excess:+.0%}."
    return claim, f"{paper:g}", f"{ours:.4g}", f"{verdict} {remark}".strip()


def claims() -> Iterator[tuple[str, str, str, str]]:
    """Rows of claim, the paper's value, ours, and a remark."""
    sinusoid, step = rl.Sinusoidal(0.5), rl.Step(0.5)
    strongest = rl.maximum_power(sinusoid)
    yield _compare("Maximum power at A = ½ (Fig. 2d)", 0.52, strongest.power, 0.01)
    yield _compare("Load at maximum power (Fig. 2d)", -1.27, strongest.f, 0.01, "Rounds to −1.28.")
    weak, strong = (rl.optimal_potential(rl.Sinusoidal(A), 0).current / A for A in (0.01, 0.99))
    yield _compare("j ∝ A without load: j/A at A = 0.99 over j/A at 0.01", 1, strong / weak, 1e-9)
    yield _compare("j/A without load (before Eq. 38)", 2, strong, 0.05)
    gap = abs(rl.optimal_potential(sinusoid, _LOAD).duality_gap)
    yield (
        "The solution with c = 0 is the global optimum",
        "suggested",
        f"duality gap {'below 1e-10' if gap < 1e-10 else format(gap, '.0e')}",
        "Proved in notebook 00.",
    )
    sharp = (rl.optimal_potential(rl.Interpolated(d), _LOAD).current for d in (1e-2, 1e-4, 1e-8))
    yield (
        "j diverges as d → 0 (Fig. 3b)",
        "diverges",
        ", ".join(f"{current:.3g}" for current in sharp) + " at d = 1e-2, 1e-4, 1e-8",
        "The growth is logarithmic.",
    )
    lattice = rl.lattice_optimum(step, _LOAD, 1000)
    yield (
        "Lattice and perturbation theory at N = 1000 (Fig. 3d)",
        "good agreement",
        f"{lattice.current:.3f} and {rl.ramp_series(5e-4, _LOAD):.3f}",
        "With the trapezoid rule. Integrating exactly gives "
        f"{rl.lattice_optimum(step, _LOAD, 1000, rule='exact').current:.3f}.",
    )
    for name, start, end, paper in (("Forward", 0, 1, "falls"), ("Backward", 1, 0, "exponential")):
        times = (rl.first_passage_time(step, rl.Sawtooth(0, U), 0, start, end) for U in (0, 2, 4))
        ours = ", ".join(f"{time:.3g}" for time in times) + " at U = 0, 2, 4"
        yield f"{name} passage time against the peak height", paper, ours, "Flat potential, f = 0."
    colloid = rl.Colloid(1e-6, 50e-6, 300)
    yield _compare("Dimensionless mass of the colloid (Eq. 37)", 2e-11, colloid.mass, 0.25)
    peak = float(np.abs(np.diff(lattice.potential(np.arange(1001) / 1000))).max())
    yield _compare(
        "ε²/U at ε = 5e-4 (after Eq. 37)",
        3e-8,
        5e-4**2 / peak,
        0.17,
        f"U = {peak:.2f} is the largest change of V across one cell.",
    )
    yield _compare("Width 2εL of the interface, in nm", 50, 1e-3 * colloid.period * 1e9, 0.1)
    # Eq. 38 takes j = 2A, with A = ΔT/T₀ and ΔT/L = 1e5 K/m.
    nanometre = rl.Colloid(1e-9, colloid.period, colloid.T0)
    amplitude = 1e5 * colloid.period / colloid.T0
    speed = nanometre.velocity(2 * amplitude) * 1e9
    yield _compare(
        "Velocity in nm/s for R = 1 nm (Eq. 38)",
        100,
        speed,
        0.05,
        f"The paper gives the order of magnitude. With the true j/A it is "
        f"{speed * strong / 2:.0f}.",
    )
