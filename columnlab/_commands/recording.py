"""Commands that make runs: init, simulate, record, recover."""

import contextlib
import math
import time
from pathlib import Path
from typing import Annotated

import typer

from columnlab._commands.options import (
    FrameOption,
    QuirksOption,
    RigArgument,
    RigsOption,
    known_quirks,
)
from columnlab._commands.terminal import print_rows, say, warn
from columnlab_daq.base.errors import ColumnLabError, DeviceError, InputError


def init(folder: Annotated[Path, typer.Argument(metavar="DIR")], rigs: RigsOption = None) -> None:
    """Write an example rig.toml and unit.toml."""
    from columnlab._examples import copy_examples

    copy_examples(folder, "rig.toml", "unit.toml", rigs=rigs or ())
    say(f"Wrote {folder / 'rig.toml'} and {folder / 'unit.toml'}.")
    say(f'Put your own values in them, then run: columnlab "{folder / "unit.toml"}"')


def simulate(
    rig_out: Annotated[Path, typer.Option(metavar="RIG.toml", help="Where to write its rig file.")],
    speed: Annotated[
        float, typer.Option(min=1, max=200, help="Simulated seconds to a real one.")
    ] = 1,
    frame: FrameOption = None,
    rigs: RigsOption = None,
    seed: Annotated[int, typer.Option(help="Chooses the specimens and the noise.")] = 0,
    quirks: QuirksOption = None,
) -> None:
    """Serve a simulated bench on loopback until stopped."""
    from columnlab._examples import simulated_instruments, write_simulated_rig
    from columnlab_daq.base.processes import on_stop_signal
    from columnlab_daq.rig.running_benches import announced
    from columnlab_simulators.laboratory import serve_bench
    from columnlab_simulators.physics.bench import Bench, quirks_named

    if math.isnan(speed):
        raise InputError("--speed must be a number from 1 to 200.")
    bench = Bench(seed, quirks_named(known_quirks(quirks)))
    stopped: list[bool] = []
    with (
        on_stop_signal(lambda: stopped.append(True)),
        serve_bench(bench, speed, frame, simulated_instruments(rigs or ())) as server,
        announced(server.ports, speed),
    ):
        write_simulated_rig(rig_out, server.ports, speed, frame, rigs or ())
        say(f"The simulated bench is running, and {rig_out} is its rig. Ctrl-C stops it.")
        # Whoever started it may have stopped listening after that line.
        with contextlib.suppress(OSError):
            say("To practise setting up a rig of your own, wire it like this:")
            print_rows(_wiring(rig_out))
        while not stopped:
            time.sleep(0.1)


def _wiring(rig_path: Path) -> list[tuple[str, ...]]:
    from columnlab_daq.calibration.wording import calibration_text
    from columnlab_daq.rig.rig_file import load_rig

    rig = load_rig(rig_path)[0]
    rows: list[tuple[str, ...]] = [
        ("Driver", "Port", "Input", "Measures", "Reports", "Position", "Calibration")
    ]
    for instrument in rig.instruments:
        for channel in (each for each in rig.channels if each.instrument == instrument.name):
            calibration = calibration_text(channel.describe(None))
            position = "{:g}; {:g} mm".format(*channel.position) if channel.position else ""
            wired = (str(channel.input), channel.role, channel.unit, position, calibration)
            rows.append((instrument.driver, instrument.port, *wired))
    return rows


def record(
    rig: RigArgument,
    out: Annotated[Path, typer.Option(metavar="RUN.h5", help="The run to write. It must be new.")],
    duration: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop after this long.")
    ] = None,
) -> None:
    """Record a run with no window. Ctrl-C seals it."""
    from columnlab_daq.base.processes import on_stop_signal
    from columnlab_daq.base.session import NOT_KEPT_AWAKE
    from columnlab_daq.recorder.recorder import Job, Recorder
    from columnlab_daq.recorder.relay import relayed
    from columnlab_daq.records.record import Event

    def tell(event: Event) -> None:
        if event.kind == "start":
            say(f"Recording to {out}. Ctrl-C ends the run and seals it.")
            if recorder.header.may_sleep:
                say(NOT_KEPT_AWAKE)
        elif event.kind not in ("finish", "balance"):
            warn(f"{event.time:.1f} s: {event.message}")

    if duration is not None and not duration > 0:
        raise InputError("--duration must be a number of seconds above zero.")
    with relayed(tell) as listener:
        recorder = Recorder(Job(rig=rig, out=out), listener)
        with on_stop_signal(recorder.insist, recorder.request_stop):
            recorder.start()
            sealed = recorder.run(duration)
    say(sealed.describe())
    if silent := [f'"{name}"' for name in recorder.intake.silent_channels()]:
        raise DeviceError(
            f"No reading came from {', '.join(silent)}. Check the wiring and the settings in {rig}."
        )


def recover(
    to: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Seal into this folder instead.")
    ] = None,
) -> None:
    """Seal every spool that a crash left, to the path that it was meant for."""
    from columnlab_daq.base.files import make_folder
    from columnlab_daq.recorder.client import seal_if_waiting
    from columnlab_daq.storage import sealing
    from columnlab_daq.storage.spool import Spool

    if to:
        make_folder(to)
    recovered = failures = 0
    for spool in Spool.all():
        try:
            sealed = sealing.recover(spool, to)
            run = None if sealed else seal_if_waiting(spool, to)
        except ColumnLabError as error:
            warn(str(error))
            failures += 1
            continue
        if sealed or run:
            say(sealed.describe() if sealed else f"The run is sealed in {run}.")
            recovered += 1
        elif spool.path.exists():
            say(f"{spool.path.name} is still being recorded, and was left alone.")
    if failures:
        raise typer.Exit(ColumnLabError.exit_code)
    if not recovered:
        say("There is nothing to recover.")


COMMANDS = {"init": init, "simulate": simulate, "record": record, "recover": recover}
