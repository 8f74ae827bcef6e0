"""The command line: a thin shell over the Python interface.

Each command lives in its own module and imports the library inside its function, so that
``--help`` starts quickly.
"""

import sys
from importlib import import_module

import typer

from longcast.errors import LongcastError

# Each is the function `command` of the module of that name, in the order of --help.
COMMANDS: tuple[str, ...] = ()


def build_app() -> typer.Typer:
    app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback()(lambda: None)
    for name in COMMANDS:
        app.command(name)(import_module(f"longcast.cli.{name}").command)
    return app


def main() -> None:
    try:
        build_app()()
    except LongcastError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
