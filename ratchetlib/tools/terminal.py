"""What the subcommands share."""

import sys
from pathlib import Path

import click

from ratchetlib.support.escaping import printable

FOLDER = click.Path(file_okay=False, path_type=Path)


def say(text: str, err: bool = False) -> None:
    click.echo(printable(text, sys.stderr if err else sys.stdout), err=err)
