"""`design_trap`: from a measured profile to the potential to build, in the laboratory's units."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from ratchetlib.dynamics import stall_load, steady_state
from ratchetlib.model import BOLTZMANN, Colloid, Potential, Profile
from ratchetlib.optimal import Optimum, fourier_optimum, maximum_power, optimal_potential
from ratchetlib.support.errors import collecting_warnings, require_number, warn
from ratchetlib.support.options import declining, spelt
from ratchetlib.support.progress import showing_progress
from ratchetlib.support.quadrature import grid_for
from ratchetlib.tools.scans.measured import MeasuredProfile
from ratchetlib.tools.scans.options import OF_ANOTHER_STEP
from ratchetlib.tools.scans.read_profile import read_profile
from ratchetlib.tools.scans.si import parse_quantity
from ratchetlib.tools.trap.design import TrapDesign, force_unit
from ratchetlib.tools.trap.quantities import (
    bead_radius,
    read_colloid,
    read_force,
    read_soret,
    require_liquid,
)
from ratchetlib.tools.trap.thermophoresis import Corrected, stopping_shift
from ratchetlib.tools.trap.water import LIQUID, WaterFriction, viscosity_of_water

_CLEAR = 3  # standard deviations: a drift that counts as detected
_OVERDAMPED_BELOW = 0.01  # of mU/ε²; notebook 09 measures what inertia costs there
_AgainstThermophoresis = Corrected  # its name in older pickles


@declining(
    OF_ANOTHER_STEP
    | {
        "f": "here the load is called load, since it may have a unit",
        "mass": "it works that out from radius and density, to check that inertia is negligible",
        "friction": "it works that out from radius and viscosity",
        "tolerance": "the error is that of the scan's noise, which current_error gives",
        "convention": "a real particle has mass, and its small-mass limit is Itô's",
    }
)
def design_trap(
    scan: Any,
    *,
    load: float | str | None = None,
    max_power: bool = False,
    modes: int | None = None,
    max_force: float | str | None = None,
    radius: float | str | None = None,
    finite_size: bool = False,
    viscosity: float | str = 1e-3,
    density: float = 1e3,
    soret: float | str | None = None,
) -> TrapDesign:
    """The potential to build for a measured scan, with its results in SI.

    Parameters
    ----------
    scan : MeasuredProfile, or anything that `read_profile` reads
        The temperature.
    load : float or str, default 0
        In k_B T₀/L, or a force like "-0.01fN". A negative one pulls to the left.
    max_power : bool, default False
        Find the load that gives the most power, in place of `load`.
    modes : int, optional
        The Fourier modes that the trap can make, from 1 to 128. All results are then those of the
        limited potential.
    max_force : float or str, optional
        The trap's largest force, positive and in the units of `load`. It needs `modes`.
    radius : float or str, optional
        The particle's, in m or like "250nm". It gives velocities in SI, and checks Eq. 36.
    finite_size : bool, default False
        Design for the profile that a bead of this radius samples, and not for the paper's point. It
        needs `radius`, of at most half a period.
    viscosity : float or str, default 1e-3
        In Pa s, or "water" for that of water at the local temperature.
    density : float, default 1e3
        The particle's, in kg/m³.
    soret : float or str, optional
        The Soret coefficient S, in units of 1/T₀ or like "0.1/K". T − S T²/2 is added to the
        potential, on top of the trap's limits. With `finite_size` the first T is the bead's mean.

    Returns
    -------
    TrapDesign
        Its `potential`, `velocity_m_per_s`, `plot()`, `save(folder)` and more.

    See Also
    --------
    read_profile : Options for reading the scan.
    optimal_potential, fourier_optimum : What it calls.

    Examples
    --------
    >>> import ratchetlib as rl
    >>> trap = rl.design_trap(rl.SAMPLE_SCAN, radius="250nm", modes=4)
    >>> f"{trap.velocity_m_per_s * 1e9:.1f} nm/s"
    '2.5 nm/s'
    """
    if max_power and load is not None:
        raise ValueError(spelt("--max-power finds the load itself: leave out --load"))
    if max_force is not None and modes is None:
        raise ValueError(spelt("--max-force needs --modes, the number of Fourier modes"))
    if finite_size and radius is None:
        raise ValueError(spelt("--finite-size needs the particle's size, like --radius=250nm"))
    in_water = isinstance(viscosity, str) and viscosity.strip().lower() == "water"
    if not in_water:
        if isinstance(viscosity, str):  # as one word, which is all that a unit may be
            viscosity = re.sub(r"(m?)Pa[ .*·]?s$", lambda unit: "cP" if unit[1] else "", viscosity)
        number, _ = parse_quantity("viscosity", viscosity, "Pa*s", "0.001, 0.85mPa s or water")
        at_T0 = require_number("viscosity", number, above=0)
    require_number("density", density, above=0)
    scan = scan if isinstance(scan, MeasuredProfile) else read_profile(scan)
    if in_water:
        at_T0 = require_liquid(scan)

    def friction(T: Profile) -> Profile | None:
        return WaterFriction(T, scan.T0) if in_water else None

    doubts: list[str] = []
    colloid = read_colloid(scan, radius, at_T0, density, doubts)
    bead = bead_radius(scan, colloid, finite_size, doubts)
    S, limit = read_soret(scan, soret), read_force(scan, "max_force", max_force)
    f = None if max_power else read_force(scan, "load", load) or 0.0
    with collecting_warnings():  # said below, and once
        T = scan.for_bead(bead) if finite_size and bead else scan
        best = for_bead = _optimum(T, f, modes, limit, friction(T))
        if bead and not finite_size:
            T = scan.for_bead(bead)
            for_bead = _optimum(T, f, modes, limit, friction(T))
    if best.current < 0:
        doubts.append("--max-force is too weak for this load: the particle slips back")
    U = best.potential if S is None else Corrected(best.potential, scan, best.profile, S)
    if S is not None and modes:
        doubts.append(_beyond_the_limits(scan, U, limit))

    def acting(T: Profile, T_R: Profile) -> Potential:
        """What the trap's potential amounts to, if the true temperature is T and not the fit."""
        return U if S is None else Corrected(U, T, T_R, S, sign=-1)

    if for_bead is not best and best.current > 0:
        delivered = steady_state(T, acting(scan, T), best.f, friction=friction(T)).current
        if delivered < 0:
            doubts.append("a bead of this radius slips back in this potential: give --finite-size")
    fixed = acting if modes or S is not None else None
    with collecting_warnings() as said:
        error = scan.current_error_with(best.f, fixed, friction, bead if finite_size else None)
    doubts = [*map(spelt, doubts), *dict.fromkeys(said)]
    for doubt in doubts:
        warn(doubt)
    design = _design(scan, best, U, error, at_T0, S, colloid, [*scan.warnings, *doubts])
    return replace(design, finite_size=bool(finite_size), bead_current=bead and for_bead.current)


def _largest_force(scan: MeasuredProfile, V: Potential) -> float:
    return float(np.abs(V.derivative(grid_for(scan.panels))).max())


def _beyond_the_limits(scan: MeasuredProfile, U: Potential, limit: float | None) -> str:
    needed, newtons = _largest_force(scan, U), force_unit(scan)
    if limit is None or needed <= limit:
        return "the Soret correction comes on top of --modes, and may need finer detail"
    allowed, taken = (
        f"{1e15 * newtons * force:.3g} fN" if newtons else f"{force:.3g} kT0/L"
        for force in (limit, needed)
    )
    return (
        f"the Soret correction comes on top of --modes and --max-force, and raises the largest "
        f"force from {allowed} to {taken}: a trap limited to {allowed} cannot make this potential"
    )


def _optimum(
    T: Profile,
    f: float | None,
    modes: int | None,
    limit: float | None,
    friction: Profile | None,
) -> Optimum:
    """At the load `f`, or without one at the load that gives the most power."""
    if modes is None:
        if f is None:
            return maximum_power(T, friction=friction)
        return optimal_potential(T, f, friction=friction)
    optimum = partial(fourier_optimum, T, modes=modes, max_force=limit, friction=friction)
    if f is not None:
        return optimum(f)
    free = maximum_power(T, friction=friction)
    heaviest = 2 * free.f if limit is None else -4 * optimum(0).current
    with showing_progress("optimising"):
        found = minimize_scalar(
            lambda f: -optimum(f).power, bounds=(heaviest, 0), options={"xatol": -1e-5 * heaviest}
        )
    return optimum(float(found.x))


def _design(
    scan: MeasuredProfile,
    best: Optimum,
    V: Potential,
    error: float,
    viscosity: float,
    S: float | None,
    colloid: Colloid | None,
    doubts: list[str],
) -> TrapDesign:
    barrier, strongest = float(np.ptp(V(grid_for(scan.panels)))), _largest_force(scan, V)
    shift = None if S is None else stopping_shift(V, scan, best.profile, S, best.f)
    newtons, modes = force_unit(scan), getattr(best, "modes", None)
    a, b = (
        (part.tolist() for part in best.potential.fourier_coefficients(modes))
        if modes
        else (None, None)
    )
    liquid = scan.T0 and LIQUID[0] <= scan.T0 <= LIQUID[1]
    return TrapDesign(
        potential=V,
        _scan=scan,
        _optimum=best,
        current=best.current,
        current_error=error,
        f=best.f,
        power=best.power,
        barrier=barrier,
        largest_force=strongest,
        modes=modes,
        cos_coefficients=a,
        sin_coefficients=b,
        fraction_of_optimum=getattr(best, "fraction", None),
        soret=S,
        alignment_m=shift * scan.period if scan.period and shift and shift < 1 else None,
        _alignment=shift,
        viscosity_Pa_s=viscosity,
        viscosity_follows_T=best.friction is not None,
        water_viscosity_Pa_s=float(viscosity_of_water(scan.T0)) if liquid else None,
        smoothing=scan.smoothing,
        T0_K=scan.T0,
        period_m=scan.period,
        load_N=newtons and best.f * newtons,
        largest_force_N=newtons and strongest * newtons,
        barrier_J=scan.T0 and barrier * BOLTZMANN * scan.T0,
        notes=list(scan.notes),
        warnings=doubts,
        **(_with_particle(best, error, colloid) if colloid else {}),
    )


def _with_particle(best: Optimum, error: float, colloid: Colloid) -> dict[str, Any]:
    # Eq. 36 for the steepest flank: the barrier U climbed at the largest force has ε = U/force.
    grid = grid_for(best.profile.panels)
    force, barrier = np.abs(best.potential.derivative(grid)).max(), np.ptp(best.potential(grid))
    least_friction = best.friction(grid).min() if best.friction else 1
    ratio = float(colloid.mass * (force / least_friction) ** 2 / (barrier or 1))
    return {
        "radius_m": colloid.radius,
        "detection_time_s": _detection_time(best, colloid),
        "stall_load_N": colloid.force(stall_load(best.profile, best.potential)),
        "velocity_m_per_s": colloid.velocity(best.current),
        "velocity_error_m_per_s": colloid.velocity(error),
        "power_W": colloid.force(best.power) * colloid.velocity(1),
        "overdamped_ratio": ratio,
        "overdamped": ratio < _OVERDAMPED_BELOW,
    }


def _detection_time(best: Optimum, colloid: Colloid) -> float | None:
    """The t at which jt is so many times √(2Dt), in s. None if the particle as good as stands."""
    if abs(best.current) < 1e-100:
        return None
    unit = colloid.period / colloid.velocity(1)
    return 2 * _CLEAR**2 * best.state.diffusion / best.current**2 * unit
