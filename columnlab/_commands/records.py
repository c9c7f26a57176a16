"""Commands that read records: info, import."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from columnlab._commands.common import AsJson, RecordArgument, print_json, print_rows, say
from daq.errors import InputError
from daq.units import Display


def info(record_path: RecordArgument, as_json: AsJson = False) -> None:
    """Describe a record: its peak load, channels and events."""
    from analysis.peak import find_peak
    from daq.importing.records import open_record

    record = open_record(record_path)
    show, peak = Display(record.header.display_units), find_peak(record)
    warnings = []
    if peak and peak.spikes:
        warnings.append(f"The peak is a lone spike. Without it, P_u is {show.force(peak.load)}.")
    if peak and peak.reversed_sign:
        warnings.append("The load is mostly negative. Check the load channel's polarity.")
    if peak and (peak.clipped or peak.gap):
        warnings.append(f"The load {'is clipped' if peak.clipped else 'has a gap'} at its peak.")
    channels = [
        {
            "name": channel.info.name,
            "role": channel.info.role,
            "samples": len(channel.time),
            "missing": int((channel.cause != 0).sum()),
            "units": channel.info.units,
        }
        for channel in record.channels
    ]
    if as_json:
        print_json(
            {
                "peak_load": record.peak_load,
                "duration": record.duration,
                "status": record.status,
                "simulated": record.header.simulated,
                "channels": channels,
                "events": [event.model_dump(exclude={"data"}) for event in record.events],
                "warnings": warnings,
            }
        )
        return
    say(f"{record_path}: {record.status}{', SIMULATED' if record.header.simulated else ''}")
    say(f"Peak load: {'none' if record.peak_load is None else show.force(record.peak_load)}")
    say(f"Duration: {'no time base' if record.duration is None else f'{record.duration:.1f} s'}")
    for warning in warnings:
        say(f"Warning: {warning}")
    print_rows([list(channels[0]), *([str(value) for value in each.values()] for each in channels)])
    say("Events:")
    print_rows(
        [(f"{e.time:.1f} s" if record.header.timed else "", e.message) for e in record.events]
    )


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
