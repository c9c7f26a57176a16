"""Commands on one run."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from columnlab._commands.options import AsJson, RecordArgument, expand_wildcards
from columnlab._commands.reading import read_record, reads_a_record
from columnlab._commands.terminal import print_json, print_rows, say, warn
from columnlab._commands.understood import tell_understood, understood_summary
from columnlab_daq.base.display import Display
from columnlab_daq.base.errors import InputError

if TYPE_CHECKING:
    from columnlab_daq.exchange.table import Options


@reads_a_record
def info(record_path: RecordArgument, as_json: AsJson = False, *, reading: "Options") -> None:
    """Describe a record: its peak load, channels and events."""
    from columnlab_analysis.measures.peak import find_peak, record_warnings

    record = read_record(record_path, reading)
    show, peak = Display(record.header.display_units), find_peak(record)
    warnings = record_warnings(record, peak, show)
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
                "understood": understood_summary(record),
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
    tell_understood(record)
    events = [each for each in record.events if each.kind not in ("import", "doubt")]
    if events:
        say("Events:")
        print_rows([(f"{e.time:.1f} s" if record.header.timed else "", e.message) for e in events])


def verify(
    runs: Annotated[list[Path], typer.Argument(metavar="RUN.h5...")], as_json: AsJson = False
) -> None:
    """Check that runs are whole, and have not been edited since they were sealed."""
    from columnlab_daq.storage import run_file

    outcomes = []
    for run in expand_wildcards(runs):
        try:
            outcomes.append({"path": str(run), "sha256": run_file.verify(run), "error": None})
        except InputError as error:
            outcomes.append({"path": str(run), "sha256": None, "error": str(error)})
            warn(str(error))
        else:
            if not as_json:
                say(f"{run} is as it was sealed. SHA-256: {outcomes[-1]['sha256']}")
    is_sound = not any(outcome["error"] for outcome in outcomes)
    if as_json:
        print_json({"ok": is_sound, "runs": outcomes})
    if not is_sound:
        raise typer.Exit(InputError.exit_code)


COMMANDS = {"info": info, "verify": verify}
