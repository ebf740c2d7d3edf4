"""The `ratchet` command. Each subcommand imports what it needs, so that refusals come at once."""

import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ratchetlib import ConvergenceError, __version__
from ratchetlib.support.escaping import printable
from ratchetlib.support.threads import core_count
from ratchetlib.tools.batch import catalogue
from ratchetlib.tools.batch.runner import run_locally
from ratchetlib.tools.optimize import optimize
from ratchetlib.tools.terminal import FOLDER, say


class _Commands(click.Group):
    """Turns the library's errors into one line and a non-zero exit."""

    def invoke(self, ctx: click.Context) -> Any:
        previous = signal.signal(
            signal.SIGTERM, signal.default_int_handler
        )  # clean up as for Ctrl-C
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
    # JupyterLab installs it, and jsonschema would spend seconds on a grammar that notebooks do
    # not use. This makes it count as absent.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]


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
@click.option("--out", type=FOLDER, help="[default: figures; with -p, runs/NAME=VALUE]")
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
    from ratchetlib.tools.batch.regenerate import check_against, plan, regenerate
    from ratchetlib.tools.batch.sweep import folder_name

    overrides = dict(pairs)
    if len(overrides) < len(pairs):
        raise ValueError("a parameter is set twice: give each one value")
    if "output_dir" in overrides:
        out = Path(overrides.pop("output_dir"))
    runs = plan(catalogue.select(notebooks), overrides, timeout, purpose="files")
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
@click.option("--out", type=FOLDER, required=True, help="Gets a folder for each point.")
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
    from ratchetlib.tools.batch.grid import parse_grid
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
@click.option("--out", type=FOLDER, default="book", show_default=True, help="The book's folder.")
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


main.add_command(optimize)
