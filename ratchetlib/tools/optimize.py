"""`ratchet optimize`: the options of `read_profile` and `design_trap` as flags."""

import warnings
from pathlib import Path
from typing import Any

import click

from ratchetlib.optimal import MOST_MODES
from ratchetlib.tools.terminal import FOLDER, say

_OF_THE_TRAP = "load max_power modes max_force radius viscosity density soret".split()  # noqa: SIM905


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--load", metavar="F", help="The paper's f, or a force like -0.01fN.  [default: 0]")
@click.option("--max-power", is_flag=True, help="Find the load that gives the most power.")
@click.option("--modes", type=click.IntRange(1, MOST_MODES), help="Fourier modes of the trap.")
@click.option("--max-force", metavar="F", help="The trap's largest force; units as for --load.")
@click.option("--radius", metavar="R", help="The particle's radius, like 250nm.")
@click.option(
    "--viscosity",
    metavar="ETA",
    default="0.001",
    show_default=True,
    help="In Pa s, or 'water' to follow the local temperature.",
)
@click.option("--density", default=1e3, show_default=True, help="Of the particle, in kg/m^3.")
@click.option("--soret", metavar="S", help="Soret coefficient, like 0.1/K; bare, in units of 1/T0.")
@click.option("--x-column", metavar="NAME", help="The position column, by name or number from 1.")
@click.option("--T-column", "T_column", metavar="NAME", help="The temperature column, likewise.")
@click.option("--error-column", metavar="NAME", help="The error bars of T, likewise, or 'none'.")
@click.option("--x-unit", metavar="UNIT", help="Any length, like um.")
@click.option("--T-unit", "T_unit", metavar="UNIT", help="K, C, F or scaled.")
@click.option("--base", metavar="T", help="The column is a rise above this, like 295K or 22C.")
@click.option("--x-range", metavar="A:B", help="Use only these positions, like 0:49 or 5um:.")
@click.option("--curve", metavar="N", help="One of several, by number or name; -1, or 'mean'.")
@click.option(
    "--spacing", metavar="DX", help="Between pixels or slabs that have no x, like 1.25um."
)
@click.option("--period", metavar="L", help="Like 50um. If x has no unit, the length of the scan.")
@click.option("--mirror", is_flag=True, help="The scan is half of a symmetric period.")
@click.option("--mirror-at", metavar="X", help="The same, with one axis at this x.")
@click.option(
    "--smoothing",
    type=float,
    help="The wavelength that is halved, in periods.  [default: chosen from the data]",
)
@click.option("--separator", metavar="SIGN", help="Between the cells, like ';', tab or space.")
@click.option("--decimal", metavar="SIGN", help="The decimal mark: '.' or ','.")
@click.option("--encoding", metavar="NAME", help="Of a text file, like cp1252.")
@click.option("--out", type=FOLDER, help="Write the potential here, as CSV and figure.")
@click.option("--json", "as_json", is_flag=True, help="Print only JSON on standard output.")
def optimize(file: Path, out: Path | None, as_json: bool, **options: Any) -> None:
    """Find the potential to build for a measured temperature profile.

    With --modes or --max-force, the results are those of the limited potential. --radius gives
    results in SI units, and checks Eq. 36. --soret adds T - S T^2/2 to the potential, on top of
    the trap's limits.
    """
    from ratchetlib import design_trap, read_profile
    from ratchetlib.tools.trap.design import require_room

    if out:
        require_room(out, file)
    limits = {name: options.pop(name) for name in _OF_THE_TRAP}
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # printed below
        design = design_trap(read_profile(file, **options), **limits)
    for note in design.notes:
        say(f"note: {note}", err=as_json)
    for warning in design.warnings:
        say(f"warning: {warning}", err=True)
    say(design.as_json() if as_json else f"\n{design}")
    if out:
        design.save(out)
        say(f"\nThe potential is in {out / 'potential.csv'}", err=as_json)
