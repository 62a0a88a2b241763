"""Registers the commands, and turns failures into messages and exit codes.

Command modules import heavy libraries inside their functions, so that `--help` stays quick.
"""

import typer

from wearplan._findings import InputError

app = typer.Typer(
    help="Plan production and the maintenance it causes together.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def main() -> None:
    try:
        app()
    except InputError as error:
        typer.echo(str(error), err=True)
        raise SystemExit(2) from None
