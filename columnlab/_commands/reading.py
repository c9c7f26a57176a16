"""Reads the record that a command is given, with the options for another program's file."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from columnlab._commands.options import DecimalOption, decimal_mark, option_group
from columnlab._commands.terminal import warn
from columnlab_daq.base.errors import InputError

if TYPE_CHECKING:
    from columnlab_daq.exchange.table import Options
    from columnlab_daq.records.record import Record

_LONG_FILE = 10_000_000


def _options(
    specimen: Annotated[
        str | None, typer.Option("--specimen", "--sheet", metavar="NAME", help="One of several.")
    ] = None,
    columns: Annotated[
        str | None,
        typer.Option(metavar="HEADINGS", help='For a file with none: "Time (s), Load (kN)".'),
    ] = None,
    load: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which column is the load.")
    ] = None,
    role: Annotated[
        list[str] | None, typer.Option(metavar="NAME=ROLE", help="What a column is.")
    ] = None,
    unit: Annotated[
        list[str] | None, typer.Option(metavar="NAME=UNIT", help="A column's unit.")
    ] = None,
    decimal: DecimalOption = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="Such as cp1250.")] = None,
) -> "Options":
    from columnlab_daq.exchange.table import USES, Options

    typed = _pairs("--role", [*(role or ()), *([f"{load}=load"] if load else [])])
    roles: dict[str, Any] = {name: use.lower() for name, use in typed.items()}
    if unknown := set(roles.values()) - set(USES):
        raise InputError(f'--role: "{unknown.pop()}" is none of {", ".join(USES)}.')
    units = _pairs("--unit", unit or [])
    return Options(specimen, decimal_mark(decimal), encoding, roles, units, columns=columns)


def _pairs(option: str, typed: list[str]) -> dict[str, str]:
    for text in typed:
        if "=" not in text:
            raise InputError(f'{option} takes a column\'s name, "=", and its value, not "{text}".')
    parts = (text.rpartition("=") for text in typed)
    return {name.strip(): value.strip() for name, _, value in parts}


reads_a_record = option_group("reading", _options)


def refuse_options_for_a_run(path: Path, reading: "Options") -> None:
    from columnlab_daq.exchange.table import Options
    from columnlab_daq.runs.opening import is_run

    if reading != Options() and is_run(path):
        raise InputError(
            f"{path} is a run, whose channels are settled. Options such as --columns and --role "
            "are for other programs' files."
        )


def read_record(path: Path, reading: "Options") -> "Record":
    from columnlab_daq.runs.opening import is_run, open_record

    refuse_options_for_a_run(path, reading)
    if is_run(path) or path.stat().st_size < _LONG_FILE:
        return open_record(path, reading)
    with _progress() as tell:
        return open_record(path, replace(reading, progress=tell))


@contextlib.contextmanager
def record_to_slice(path: Path, reading: "Options") -> Iterator["Record"]:
    """A run stays on the disk. See `columnlab_daq.records.reading`."""
    from columnlab_daq.runs.opening import is_run, record_on_disk

    if is_run(path):
        refuse_options_for_a_run(path, reading)
        with record_on_disk(path) as record:
            yield record
    else:
        yield read_record(path, reading)


def read_to_analyse(path: Path, reading: "Options") -> "Record":
    from columnlab_daq.records.reading import read_for_analysis

    with record_to_slice(path, reading) as record:
        return read_for_analysis(record)


@contextlib.contextmanager
def _progress() -> Iterator[Callable[[float], None]]:
    """A line that is written over on a terminal; in a log, a line for each tenth."""
    is_terminal, told = sys.stderr.isatty(), set[int]()

    def tell(share: float) -> None:
        if is_terminal:
            print(f"\rReading: {share:.0%}", end="", file=sys.stderr, flush=True)
        elif int(10 * share) not in told:
            told.add(int(10 * share))
            warn(f"Reading: {share:.0%}")

    try:
        yield tell
    finally:
        if is_terminal:
            print(f"\r{'':14}\r", end="", file=sys.stderr, flush=True)
