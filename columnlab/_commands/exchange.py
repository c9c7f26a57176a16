"""Commands that take records from other programs, and give them back: import, export."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from columnlab._commands.common import print_rows, say
from daq.errors import InputError
from daq.units import Display


def import_file(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV with units in its header.")],
    out: Annotated[Path, typer.Option(metavar="RUN.h5", help="The run to write. It must be new.")],
    load: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which column is the load.")
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None, typer.Option(help="The decimal mark.")
    ] = None,
) -> None:
    """Turn another program's record into a run."""
    from daq.importing.records import import_record
    from daq.storage.run_file import check_new_run_path, is_hdf5, save_record

    if is_hdf5(file):
        raise InputError(
            f"{file} is an HDF5 file. A ColumnLab run is used as it is, with no import."
        )
    record = import_record(file, load, decimal and {"point": ".", "comma": ","}[decimal])
    check_new_run_path(out)
    path = save_record(record, out)
    print_rows([(each.info.name, each.info.raw_units, each.info.role) for each in record.channels])
    for event in record.events:
        say(event.message)
    peak = Display(record.header.display_units).force(record.peak_load or 0)
    say(f"Wrote {path}: {len(record.channels[0].time)} rows, peak load {peak}.")


COMMANDS = {"import": import_file}
