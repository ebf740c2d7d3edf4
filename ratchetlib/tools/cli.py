"""The `ratchet` command. Each subcommand imports what it needs, so that refusals come at once."""

import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ratchetlib import ConvergenceError, __version__
from ratchetlib.optimal import MOST_MODES
from ratchetlib.support.errors import collecting_warnings
from ratchetlib.support.escaping import printable
from ratchetlib.support.options import in_shell
from ratchetlib.support.threads import core_count
from ratchetlib.tools.batch import catalogue
from ratchetlib.tools.batch.grid import folder_name, parse_grid
from ratchetlib.tools.batch.runner import run_locally

_FOLDER = click.Path(file_okay=False, path_type=Path)
_OF_THE_TRAP = "load max_power modes max_force radius finite_size viscosity density soret"


def say(text: str, err: bool = False) -> None:
    click.echo(printable(text, sys.stderr if err else sys.stdout), err=err)


class _Commands(click.Group):
    """Turns the library's errors into one line and a non-zero exit."""

    def invoke(self, ctx: click.Context) -> Any:
        # Clean up as for Ctrl-C.
        previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            return super().invoke(ctx)
        except (ValueError, ConvergenceError, OSError) as error:
            raise click.ClickException(printable(str(error), sys.stderr)) from None
        except MemoryError:
            raise click.ClickException("there is not enough memory for this") from None
        finally:
            signal.signal(signal.SIGTERM, previous)


@click.group(cls=_Commands)
@click.version_option(__version__, prog_name="ratchet")
def main() -> None:
    """Optimal potentials for temperature ratchets."""


_jobs = click.option(
    "--jobs", type=click.IntRange(1, 1024), help="Notebooks run at a time.  [default: all cores]"
)


def _timeout(default: int) -> Callable[[Callable[..., None]], Callable[..., None]]:
    return click.option(
        "--timeout",
        type=click.IntRange(1),
        default=default,
        show_default=True,
        help="Seconds allowed for each cell.",
    )


@main.command()
@click.argument("notebooks", nargs=-1, metavar="[NOTEBOOK]...")
@click.option("-p", "pairs", nargs=2, multiple=True, metavar="NAME VALUE", help="Set a parameter.")
@click.option("--out", type=_FOLDER, help="[default: figures; with -p, runs/NAME=VALUE]")
@click.option("--check", is_flag=True, help="Write nothing: compare with what the folder holds.")
@_jobs
@_timeout(600)
def figures(
    notebooks: tuple[str, ...],
    pairs: tuple[tuple[str, str], ...],
    out: Path | None,
    check: bool,
    jobs: int | None,
    timeout: int,
) -> None:
    """Run notebooks and save their figures. Name them like 01 or by path, or none for all."""
    from ratchetlib.tools.batch.regenerate import check_against, regenerate, runs_with

    overrides = dict(pairs)
    if len(overrides) < len(pairs):
        raise ValueError("a parameter is set twice: give each one value")
    if "output_dir" in overrides:
        out = Path(overrides.pop("output_dir"))
    runs = runs_with(catalogue.select(notebooks), overrides, timeout, purpose="files")
    if out is None:
        out = Path("runs", folder_name(overrides)) if overrides else Path("figures")
    if check:
        lines, failures = check_against(runs, out, jobs or core_count())
        say("\n".join(lines))
        verdict = f"The numbers in {out} are reproduced"
    else:
        changed, failures = regenerate(runs, out, jobs or core_count())
        verdict = f"The figures are in {out}" + ("" if changed else ", and none has changed")
    if failures:
        raise ValueError("\n".join(failures))
    say(verdict)


@main.command()
@click.argument("notebook")
@click.option(
    "-p",
    "pairs",
    nargs=2,
    multiple=True,
    required=True,
    metavar="NAME VALUES",
    help="A number, a:b:n for n even steps, or log:a:b:n. A repeated name adds values.",
)
@click.option("--out", type=_FOLDER, required=True, help="Gets a folder for each point.")
@_jobs
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@_timeout(600)
def sweep(
    notebook: str,
    pairs: tuple[tuple[str, str], ...],
    out: Path,
    jobs: int | None,
    scheduler: str | None,
    timeout: int,
) -> None:
    """Run a notebook at every point of a grid. Running it again redoes only what is missing."""
    from ratchetlib.tools.batch.cluster import connect, run_on_cluster
    from ratchetlib.tools.batch.sweep import Sweep

    (chosen,) = catalogue.select([notebook])
    work = Sweep(chosen, parse_grid(chosen, pairs), out, timeout)
    if scheduler:
        with connect(scheduler) as client:
            failures = work.run(lambda runs: run_on_cluster(runs, client, jobs))
    else:
        failures = work.run(lambda runs: run_locally(runs, jobs or core_count()))
    if failures:
        raise ValueError(
            f"{len(failures)} of {len(work.points)} points failed, first {failures[0]}\n"
            f"All the reasons are in {out / 'summary.csv'}"
        )
    say(f"The results are in {out / 'summary.csv'}")


@main.command()
@click.option("--out", type=_FOLDER, default="book", show_default=True, help="The book's folder.")
@_jobs
@_timeout(1800)
def book(out: Path, jobs: int | None, timeout: int) -> None:
    """Write the notebooks and the manual as web pages, with sliders that need no server."""
    from ratchetlib.tools.book.build import build_book

    for warning in build_book(catalogue.available(), out, jobs or core_count(), timeout):
        say(f"warning: {warning}", err=True)
    say(f"The book is ready: open {out / 'index.html'}")


@main.command(context_settings={"ignore_unknown_options": True})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED, metavar="[DIR] [JUPYTER OPTIONS]")
def lab(arguments: tuple[str, ...]) -> None:
    """Open JupyterLab. Outside a checkout, first copy the notebooks to DIR (./notebooks)."""
    from ratchetlib.tools.batch.lab import open_lab, working_copies

    has_folder = bool(arguments) and not arguments[0].startswith("-")
    folder = working_copies(Path(arguments[0]) if has_folder else None)
    say(f"Opening the notebooks in {folder}")
    raise SystemExit(open_lab(folder, arguments[has_folder:]))


@main.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--load", metavar="F", help="The paper's f, or a force like -0.01fN.  [default: 0]")
@click.option("--max-power", is_flag=True, help="Find the load that gives the most power.")
@click.option("--modes", type=click.IntRange(1, MOST_MODES), help="Fourier modes of the trap.")
@click.option("--max-force", metavar="F", help="The trap's largest force; units as for --load.")
@click.option("--radius", metavar="R", help="The particle's radius, like 250nm.")
@click.option("--finite-size", is_flag=True, help="Design for a bead of that radius, not a point.")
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
@click.option("--out", type=_FOLDER, help="Write the potential here, as CSV and figure.")
@click.option("--json", "as_json", is_flag=True, help="Print only JSON on standard output.")
def optimize(file: Path, out: Path | None, as_json: bool, **options: Any) -> None:
    """Find the potential to build for a measured temperature profile.

    With --modes or --max-force, the results are those of the limited potential. --radius gives
    results in SI units and the time to detect the drift, and checks Eq. 36. --soret adds
    T - S T^2/2 to the potential, on top of the trap's limits.
    """
    from ratchetlib import design_trap, read_profile
    from ratchetlib.tools.trap.design import require_room_for_trap

    if out:
        require_room_for_trap(out, file)
    limits = {name: options.pop(name) for name in _OF_THE_TRAP.split()}
    with in_shell(), collecting_warnings():  # printed below
        design = design_trap(read_profile(file, **options), **limits)
    for note in design.notes:
        say(f"note: {note}", err=as_json)
    for warning in design.warnings:
        say(f"warning: {warning}", err=True)
    with in_shell():
        say(design.as_json() if as_json else f"\n{design}")
    if out:
        design.save(out)
        say(f"\nThe potential is in {out / 'potential.csv'}", err=as_json)
