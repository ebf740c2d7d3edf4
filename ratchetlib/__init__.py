"""Optimal potentials for temperature ratchets (Berger, Schmiedl and Seifert, arXiv:0807.4644).

The names in `__all__` are the public interface; the submodules are not.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ratchetlib.dynamics.passage import first_passage_time
from ratchetlib.dynamics.stall import stall_load
from ratchetlib.dynamics.steady import steady_state
from ratchetlib.errors import ConvergenceError, NoOptimumError, ProfileFileError
from ratchetlib.model.potentials import Potential, Sawtooth
from ratchetlib.model.profiles import Interpolated, Profile, Ramp, Sinusoidal, Step
from ratchetlib.model.units import Colloid
from ratchetlib.optimal.fourier import fourier_optimum
from ratchetlib.optimal.inertial import inertial_optimum
from ratchetlib.optimal.lattice import lattice_optimum
from ratchetlib.optimal.peclet import peclet_optimum
from ratchetlib.optimal.ramp import ramp_series
from ratchetlib.optimal.variational import maximum_power, optimal_potential

if TYPE_CHECKING:
    from ratchetlib.display import style
    from ratchetlib.display.colloid import explore_colloid
    from ratchetlib.display.engine import explore_engine
    from ratchetlib.display.ratchet import explore
    from ratchetlib.display.report import Report
    from ratchetlib.display.sliders import Slider
    from ratchetlib.dynamics.langevin import simulate
    from ratchetlib.measured.samples.samples import read_samples
    from ratchetlib.measured.scan import read_profile
    from ratchetlib.measured.table.sources import read_table
    from ratchetlib.measured.trap import design_trap

__version__ = "0.1.0"

SAMPLE_SCAN = Path(__file__).parent / "measured" / "sample_scan.csv"  # made-up data

__all__ = [
    "SAMPLE_SCAN",
    "Colloid",
    "ConvergenceError",
    "Interpolated",
    "NoOptimumError",
    "Potential",
    "Profile",
    "ProfileFileError",
    "Ramp",
    "Report",
    "Sawtooth",
    "Sinusoidal",
    "Slider",
    "Step",
    "design_trap",
    "explore",
    "explore_colloid",
    "explore_engine",
    "first_passage_time",
    "fourier_optimum",
    "inertial_optimum",
    "lattice_optimum",
    "maximum_power",
    "optimal_potential",
    "peclet_optimum",
    "ramp_series",
    "read_profile",
    "read_samples",
    "read_table",
    "simulate",
    "stall_load",
    "steady_state",
    "style",
]

# These need more than NumPy and SciPy, so they load on first use.
_LAZY = {
    "simulate": "dynamics.langevin",
    "read_table": "measured.table.sources",
    "read_samples": "measured.samples.samples",
    "read_profile": "measured.scan",
    "design_trap": "measured.trap",
    "Report": "display.report",
    "Slider": "display.sliders",
    "explore": "display.ratchet",
    "explore_engine": "display.engine",
    "explore_colloid": "display.colloid",
}


def __getattr__(name: str) -> Any:
    if name == "style":
        return import_module("ratchetlib.display.style")
    if name in _LAZY:
        return getattr(import_module(f"ratchetlib.{_LAZY[name]}"), name)
    raise AttributeError(f"module 'ratchetlib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
