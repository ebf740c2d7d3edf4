"""`ratchet optimize`: from a measured profile to the potential to build, in numbers and files."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from ratchetlib.errors import require_number
from ratchetlib.files import replace_files, require_writable
from ratchetlib.measured.quantities import parse_quantity
from ratchetlib.measured.scan import MeasuredProfile
from ratchetlib.model.units import BOLTZMANN, Colloid
from ratchetlib.optimal.fourier import fourier_optimum
from ratchetlib.optimal.optimum import Optimum
from ratchetlib.optimal.variational import maximum_power, optimal_potential
from ratchetlib.quadrature import Array

_X = np.linspace(0, 1, 1001)
_FILES = ("potential.csv", "potential.png", "potential.pdf", "summary.json")
_OVERDAMPED_BELOW = 0.01


@dataclass(frozen=True)
class Request:
    """The options as typed."""

    load: str | None
    max_power: bool
    modes: int | None
    max_force: str | None
    radius: str | None
    viscosity: float
    density: float
    soret: str | None

    def __post_init__(self) -> None:
        if self.max_power and self.load is not None:
            raise ValueError("--max-power finds the load itself: leave out --load")
        if self.max_force is not None and self.modes is None:
            raise ValueError("--max-force needs --modes, the number of Fourier modes to use")


class Design:
    def __init__(self, scan: MeasuredProfile, request: Request) -> None:
        self.scan, self.modes, self.warnings = scan, request.modes, list(scan.warnings)
        self.newtons = scan.T0 and scan.period and BOLTZMANN * scan.T0 / scan.period
        self.colloid = self._colloid(request)
        self.soret = self._soret(request.soret)
        self.max_force = self._force("--max-force", request.max_force)
        f = self._force("--load", request.load) or 0.0
        self.best = self._strongest() if request.max_power else self._optimum(f)
        if self.best.current < 0:
            self.warnings.append("--max-force is too weak for this load: the particle slips back")
        if self.soret is not None and self.modes:
            self.warnings.append("the Soret correction comes on top of --modes and --max-force")

    def _lacking(self) -> str:
        """What the file would need for SI units."""
        needs = {
            "--x-unit or --period": self.scan.period,
            "temperatures in K, °C or °F": self.scan.T0,
        }
        return " and ".join(name for name, value in needs.items() if value is None)

    def _force(self, option: str, text: str | None) -> float | None:
        if text is None:
            return None
        value, has_unit = parse_quantity(option, text, "N", "0.05 or 0.01fN")
        if not has_unit:
            return value
        if not self.newtons:
            raise ValueError(
                f"{option} {text} has a unit, and converting it needs {self._lacking()}"
            )
        return value / self.newtons

    def _colloid(self, request: Request) -> Colloid | None:
        if request.radius is None:
            return None
        radius, has_unit = parse_quantity("--radius", request.radius, "m", "250nm")
        require_number("radius", radius, above=0)
        if not has_unit and radius > 1e-3:
            raise ValueError(
                f"--radius {request.radius} would be in metres: add a unit, like 250nm"
            )
        if not (self.scan.period and self.scan.T0):
            self.warnings.append(f"--radius is unused, since SI results need {self._lacking()}")
            return None
        if radius > 0.1 * self.scan.period:
            self.warnings.append(
                "the particle is not small against the period, as the model assumes"
            )
        return Colloid(radius, self.scan.period, self.scan.T0, request.viscosity, request.density)

    def _soret(self, text: str | None) -> float | None:
        if text is None:
            return None
        value, has_unit = parse_quantity("--soret", text, "1/K", "0.1/K")
        if has_unit and self.scan.T0 is None:
            raise ValueError(f"--soret {text} has a unit, but the file's temperatures have none")
        return value * self.scan.T0 if has_unit and self.scan.T0 else value

    def _optimum(self, f: float) -> Optimum:
        if self.modes is None:
            return optimal_potential(self.scan, f)
        return fourier_optimum(self.scan, f, self.modes, max_force=self.max_force)

    def _strongest(self) -> Optimum:
        free = maximum_power(self.scan)
        if self.modes is None:
            return free
        bounds = (2 * free.f, 0) if self.max_force is None else (-4 * self._optimum(0).current, 0)
        found = minimize_scalar(
            lambda f: -self._optimum(f).power, bounds=bounds, options={"xatol": -1e-5 * bounds[0]}
        )
        return self._optimum(float(found.x))

    @cached_property
    def _applied(self) -> tuple[Array, Array]:
        """V and −V′ for the trap: with thermophoresis, V + T − S T²/2 gives the motion of V."""
        V, slope = self.best.potential(_X), self.best.potential.derivative(_X)
        if self.soret is not None:
            T = self.scan(_X)
            V = V + T - self.soret * T**2 / 2
            slope = slope + (1 - self.soret * T) * self.scan.derivative(_X)
        return V - V[0], -slope

    @cached_property
    def numbers(self) -> dict[str, Any]:
        best, scan, colloid = self.best, self.scan, self.colloid
        error = scan.current_error(best.f, best.potential if self.modes else None)
        barrier, strongest = float(np.ptp(self._applied[0])), float(np.abs(self._applied[1]).max())
        velocity = colloid and colloid.velocity(best.current)
        # Eq. 36 for the steepest flank: the barrier U climbed at the largest force has ε = U/force.
        felt = np.abs(best.potential.derivative(_X)).max() ** 2 / (np.ptp(best.potential(_X)) or 1)
        ratio = float(colloid.mass * felt) if colloid else None
        return {
            "current": best.current,
            "current_error": error,
            "f": best.f,
            "power": best.power,
            "barrier": barrier,
            "largest_force": strongest,
            "modes": self.modes,
            "fraction_of_optimum": getattr(best, "fraction", None),
            "soret": self.soret,
            "smoothing": scan.smoothing,
            "T0_K": scan.T0,
            "period_m": scan.period,
            "load_N": self.newtons and best.f * self.newtons,
            "largest_force_N": self.newtons and strongest * self.newtons,
            "barrier_J": scan.T0 and barrier * BOLTZMANN * scan.T0,
            "velocity_m_per_s": velocity,
            "velocity_error_m_per_s": colloid and colloid.velocity(error),
            "power_W": colloid and colloid.force(best.power) * colloid.velocity(1),
            "overdamped_ratio": ratio,
            "overdamped": None if ratio is None else ratio < _OVERDAMPED_BELOW,
            "notes": list(scan.notes),
            "warnings": self.warnings,
        }

    def as_json(self) -> str:
        return json.dumps(self.numbers, indent=2, allow_nan=False)

    def summary(self) -> Iterator[str]:
        n = self.numbers

        def si(key: str, unit: str, scale: float = 1) -> str:
            return "" if n[key] is None else f"  = {n[key] * scale:.4g} {unit}"

        yield f"current        {n['current']:.5g} ± {n['current_error']:.2g}"
        if n["fraction_of_optimum"] is not None:
            share = f"{n['fraction_of_optimum']:.1%} of the unconstrained optimum"
            yield f"               {share}, with {self.modes} mode(s)"
        if self.colloid:
            speed, error = 1e9 * n["velocity_m_per_s"], 1e9 * n["velocity_error_m_per_s"]
            yield f"velocity       {speed:.4g} ± {error:.2g} nm/s"
        else:
            yield f"velocity       unknown without {self._lacking() or '--radius'}"
        yield f"load           {n['f']:.5g}{si('load_N', 'fN', 1e15)}"
        yield f"power          {n['power']:.5g}{si('power_W', 'W')}"
        yield f"barrier        {n['barrier']:.4g} kT0{si('barrier_J', 'J')}"
        yield f"largest force  {n['largest_force']:.4g}{si('largest_force_N', 'fN', 1e15)}"
        if self.scan.T0:
            yield f"T0             {self.scan.T0:.2f} K"
        if self.scan.period:
            yield f"period         {self.scan.period * 1e6:.5g} um"
        yield f"smoothing      {n['smoothing']:.3g} periods"
        if self.soret is not None:
            per_kelvin = f"  = {self.soret / self.scan.T0:.4g}/K" if self.scan.T0 else ""
            yield f"Soret          {self.soret:.4g}/T0{per_kelvin}, corrected for in the potential"
        if n["overdamped"] is None:
            yield "overdamped     Eq. 36 not checked: it needs the same as the velocity"
        else:
            verdict = "holds" if n["overdamped"] else "FAILS, inertia matters"
            yield f"overdamped     Eq. 36 {verdict}: mU/eps^2 = {n['overdamped_ratio']:.1e}"

    def write(self, folder: Path, source: Path) -> None:
        from matplotlib import rc_context

        from ratchetlib.display import export, style
        from ratchetlib.display.scan import design_figure, length_unit

        (length, unit), (V, force) = length_unit(self.scan.period), self._applied
        columns = {
            f"x ({unit})": length * _X,
            "T (K)" if self.scan.T0 else "T (T0)": (self.scan.T0 or 1) * self.scan(_X),
            "V (kT0)": V,
            "force (fN)" if self.newtons else "force (kT0/L)": force
            * (1e15 * self.newtons if self.newtons else 1),
            f"density (1/{unit.removesuffix('s')})": self.best.density(_X) / length,
        }
        title = "current {current:.4g} ± {current_error:.2g} at f = {f:.4g}".format(**self.numbers)
        comments = [f"source: {source.name}", *self.scan.notes, *self.warnings]
        with rc_context(style.SETTINGS):
            files = export.figure_files(design_figure(self.scan, columns, title), "potential")
        files["potential.csv"] = export.table_file(columns, comments)
        replace_files(folder, files | {"summary.json": f"{self.as_json()}\n".encode()})


def require_room(source: Path, folder: Path) -> None:
    require_writable(folder)
    for target in (folder / name for name in _FILES):
        if target.exists() and source.exists() and target.samefile(source):
            raise ValueError(f"--out would overwrite the input {source}: choose another folder")
