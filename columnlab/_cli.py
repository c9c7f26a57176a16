"""The `columnlab` command."""

import sys
from typing import Annotated

import typer

from columnlab._commands import (
    buckling,
    contact,
    curves,
    exchange,
    frames,
    instruments,
    recording,
    records,
    s902,
    strength,
    window,
)
from columnlab._commands.terminal import say, warn
from columnlab._console import prepare_console
from columnlab_daq.base.errors import ColumnLabError, reason
from columnlab_daq.base.log import explain, log, start_log
from columnlab_daq.base.version import __version__

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

_TESTING = (window, recording, frames, instruments, contact)
_ANALYSIS = (records, exchange, curves, s902, buckling, strength)
for _group in (*_TESTING, *_ANALYSIS):
    for _name, _command in _group.COMMANDS.items():
        app.command(_name)(_command)


def _print_version(asked: bool) -> None:
    if asked:
        say(f"ColumnLab {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Record steel column tests, and evaluate them under AISI S902.

    With no command, or with only a UNIT.toml, ColumnLab opens its window.
    """


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments and "." in arguments[0] and not arguments[0].startswith("-"):
        arguments = ["open", *arguments]
    prepare_console()
    if not {"--help", "--version"} & {*arguments}:
        start_log(f"columnlab {arguments}")
    try:
        if not arguments:
            # Parsing nothing would still cost a fifth of the window's start-up.
            window.open_window()
            sys.exit(0)
        app(arguments, prog_name="columnlab")
    except ColumnLabError as error:
        warn(explain(error))
        sys.exit(error.exit_code)
    except OSError as error:
        log.exception("The system failed")
        warn(f"{error.filename or 'The system'} failed: {reason(error)}.")
        sys.exit(ColumnLabError.exit_code)
    except Exception as error:  # noqa: BLE001 - its traceback goes to the log
        warn(explain(error))
        sys.exit(ColumnLabError.exit_code)
