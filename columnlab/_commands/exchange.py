"""Commands that take records from other programs, and give them back: import, export."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from columnlab._commands.options import AsJson, RecordArgument
from columnlab._commands.reading import read_record, reads_a_record, record_to_slice
from columnlab._commands.terminal import print_json, say
from columnlab._commands.understood import tell_understood, understood_summary
from columnlab_daq.base.display import Display
from columnlab_daq.base.errors import InputError
from columnlab_daq.base.units import System

if TYPE_CHECKING:
    from columnlab_daq.exchange.table import Options


@reads_a_record
def import_file(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table, or a machine's file.")],
    out: Annotated[Path, typer.Option(metavar="RUN.h5", help="The run to write. It must be new.")],
    as_json: AsJson = False,
    *,
    reading: "Options",
) -> None:
    """Turn another program's record into a run."""
    from columnlab_daq.exchange.understood import warnings_of
    from columnlab_daq.storage.run_file import is_hdf5
    from columnlab_daq.storage.run_writer import check_new_run_path, save_record

    if is_hdf5(file):
        raise InputError(
            f"{file} is an HDF5 file. A ColumnLab run is used as it is, with no import."
        )
    record = read_record(file, reading)
    check_new_run_path(out)
    path = save_record(record, out)
    show, peak = Display(record.header.display_units), record.peak_load
    rows = max(len(channel.time) for channel in record.channels)
    if as_json:
        print_json(
            {
                "path": str(path),
                "rows": rows,
                "peak_load": peak,
                "duration": record.duration,
                "understood": understood_summary(record),
                "warnings": warnings_of(record),
            }
        )
        return
    tell_understood(record)
    for warning in warnings_of(record):
        say(f"Warning: {warning}")
    say(f"Wrote {path}: {rows} rows{'' if peak is None else f', peak load {show.force(peak)}'}.")


@reads_a_record
def export(
    record_path: RecordArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .csv or an .xlsx.")],
    units: Annotated[
        System | None,
        typer.Option(case_sensitive=False, help="kip and in, or kN and mm; else N and mm."),
    ] = None,
    *,
    reading: "Options",
) -> None:
    """Write a record's values, events and specimen data for a spreadsheet."""
    from columnlab_daq.exchange.exporting import export_record

    with record_to_slice(record_path, reading) as record:
        export_record(record, out, Display(units) if units else None)
    say(f"Wrote {out}.")


COMMANDS = {"import": import_file, "export": export}
