"""The laboratory's quantities that `design_trap` is given, checked and in the scan's units."""

from ratchetlib.model import Colloid
from ratchetlib.support.errors import require_number
from ratchetlib.support.options import spelt
from ratchetlib.support.quadrature import grid_for
from ratchetlib.tools.scans.measured import MeasuredProfile
from ratchetlib.tools.scans.si import parse_quantity
from ratchetlib.tools.trap.design import force_unit, lacking_units
from ratchetlib.tools.trap.water import LIQUID, viscosity_of_water


def require_liquid(scan: MeasuredProfile) -> float:
    """The viscosity of water at T₀."""
    if scan.T0 is None:
        raise ValueError(
            spelt("--viscosity=water needs temperatures in K, °C or °F: give --T-unit")
        )
    kelvins = scan.T0 * scan(grid_for(scan.panels))
    if kelvins.min() < LIQUID[0] or kelvins.max() > LIQUID[1]:
        raise ValueError(
            f"{spelt('--viscosity=water')} needs liquid water, from {LIQUID[0]} to {LIQUID[1]} K, "
            f"but the profile runs from {kelvins.min():.2f} to {kelvins.max():.2f} K: give a value "
            "in Pa s"
        )
    return float(viscosity_of_water(scan.T0))


def _named(flag: str) -> str:
    return spelt(flag).strip("`")


def read_force(scan: MeasuredProfile, name: str, force: float | str | None) -> float | None:
    if force is None:
        return None
    flag = f"--{name.replace('_', '-')}"
    value, has_unit = parse_quantity(_named(flag), force, "N", "0.05 or 0.01fN")
    if has_unit and not force_unit(scan):
        raise ValueError(
            spelt(f"{flag}={force} has a unit, and converting it needs {lacking_units(scan)}")
        )
    return value / (force_unit(scan) or 1) if has_unit else value


def read_colloid(
    scan: MeasuredProfile,
    radius: float | str | None,
    viscosity: float,
    density: float,
    doubts: list[str],
) -> Colloid | None:
    if radius is None:
        return None
    metres, has_unit = parse_quantity(_named("--radius"), radius, "m", "250nm")
    require_number("radius", metres, above=0)
    if not has_unit and metres > 1e-3:
        raise ValueError(spelt(f"--radius={radius} would be in metres: add a unit, like 250nm"))
    if not (scan.period and scan.T0):
        doubts.append(f"--radius is unused, since SI results need {lacking_units(scan)}")
        return None
    return Colloid(metres, scan.period, scan.T0, viscosity, density)


def bead_radius(
    scan: MeasuredProfile, colloid: Colloid | None, finite_size: bool, doubts: list[str]
) -> float | None:
    """In periods, if it is known and `for_bead` takes it."""
    if colloid is None:
        if finite_size:
            raise ValueError(spelt(f"--finite-size needs {lacking_units(scan)}"))
        return None
    radius = colloid.radius / colloid.period
    if finite_size and radius > 0.5:
        raise ValueError(
            spelt(f"--radius is {radius:.2g} periods, and --finite-size takes up to 0.5")
        )
    if radius > 0.1 and not finite_size:
        doubts.append("the particle is not small against the period, as the model assumes")
    return max(radius, 1e-10) if radius <= 0.5 else None


def read_soret(scan: MeasuredProfile, soret: float | str | None) -> float | None:
    if soret is None:
        return None
    value, has_unit = parse_quantity(_named("--soret"), soret, "1/K", "0.1/K")
    if has_unit and scan.T0 is None:
        raise ValueError(
            spelt(f"--soret={soret} has a unit, but the scan's temperatures have none")
        )
    return value * scan.T0 if has_unit and scan.T0 else value
