"""Commands that move a frame: drive, prove."""

import contextlib
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from columnlab._commands.options import RigArgument, UnitArgument
from columnlab._commands.terminal import is_yes, print_rows, say, warn
from columnlab_daq.base.errors import ColumnLabError, InputError

if TYPE_CHECKING:
    from columnlab_analysis.unit.unit_file import Unit
    from columnlab_daq.rig.rig_file import Rig


def _tell(text: str) -> None:
    # A console that has closed must not end the watch on a frame.
    with contextlib.suppress(OSError, ValueError):
        say(text)


def drive(
    rig_path: RigArgument,
    unit_path: UnitArgument,
    out: Annotated[Path, typer.Option(metavar="RUN.h5", help="The run to write. It must be new.")],
    arm: Annotated[
        bool, typer.Option("--arm", help="Move the frame. Without it, only say what would be done.")
    ] = False,
    specimen: Annotated[
        str | None, typer.Option(metavar="ID", help="By default, the first with no result.")
    ] = None,
    misaligned: Annotated[
        str, typer.Option(metavar="REASON", help="Go on even if the specimen is out of line.")
    ] = "",
) -> None:
    """Drive a frame through the unit's schedule, with no window. Ctrl-C is Stop."""
    from columnlab._drive import Drive
    from columnlab_analysis.unit.unit_file import load_unit
    from columnlab_daq.base.processes import on_stop_signal
    from columnlab_daq.base.session import NOT_KEPT_AWAKE
    from columnlab_daq.rig.rig_file import load_rig
    from columnlab_daq.storage.run_writer import check_new_run_path
    from columnlab_gui.session import SpecimenTest

    rig = load_rig(rig_path)[0]
    unit_file = load_unit(unit_path)
    _require_drivable(rig, rig_path, unit_file.unit, unit_path)
    specimen_id = _chosen_specimen(unit_file.unit, unit_path, specimen)
    check_new_run_path(out)
    _describe(rig, unit_file.unit, specimen_id, out)
    if not arm:
        for caution in rig.arming_cautions():
            say(caution)
        say("Nothing has moved. Add --arm to run this test.")
        return
    stop = threading.Event()
    with on_stop_signal(stop.set):
        test = SpecimenTest.start(unit_file, specimen_id, rig_path, out)
        try:
            _tell("Recording. Ctrl-C stops the frame, and seals the run.")
            if test.header.may_sleep:
                _tell(NOT_KEPT_AWAKE)
            ending = Drive(test, _tell, stop.is_set, misaligned.strip()).run()
        finally:
            run = test.recording.finish()
            _tell(f"The run is sealed in {run}.")
    if not ending.is_as_planned:
        raise ColumnLabError(f"The test was cut short: {ending.why}.")
    _tell(f"The test has ended: {ending.why}.")


def _require_drivable(rig: "Rig", rig_path: Path, unit: "Unit", unit_path: Path) -> None:
    if rig.frame is None:
        raise InputError(f'{rig_path} has no [frame] table. Add one, or use "columnlab record".')
    if any(each.driver == "typed" for each in rig.instruments):
        raise InputError(f"{rig_path} has readings that are typed in, which needs the window.")
    if not (unit.loading.load_limit and unit.loading.travel_limit):
        raise InputError(
            f"{unit_path}: a driven frame needs a load_limit and a travel_limit under [loading]."
        )


def _chosen_specimen(unit: "Unit", unit_path: Path, wanted: str | None) -> str:
    from columnlab_daq.base.schema import suggest

    names = [each.id for each in unit.specimens]
    if not names:
        raise InputError(f"{unit_path} has no [[specimen]]. Add the one that is to be tested.")
    if wanted is None:
        return (unit.untested or unit.specimens)[0].id
    if wanted not in names:
        raise InputError(f'{unit_path} has no specimen "{wanted}". {suggest(wanted, names)}')
    return wanted


def _describe(rig: "Rig", unit: "Unit", specimen_id: str, out: Path) -> None:
    from columnlab_analysis.columns.strength import schedule_for
    from columnlab_daq.base.display import Display
    from columnlab_daq.control.guards import CONTACT

    schedule = schedule_for(unit, next(each for each in unit.specimens if each.id == specimen_id))
    assert rig.frame and schedule.load_limit and schedule.travel_limit
    show = Display(unit.units)
    how = f"in steps of {show.force(schedule.step)}, held for {schedule.hold:g} s"
    if schedule.is_ramp:
        how = "steadily"
    limits = f"{show.force(schedule.load_limit)}, or {show.length(schedule.travel_limit)} of travel"
    print_rows(
        [
            ("Specimen", f"{specimen_id}, recorded to {out}"),
            ("Frame", f"{rig.frame.driver} on {rig.frame.port}"),
            ("Arms", f"once it rests at {show.force(CONTACT * schedule.expected_load)} or more"),
            ("Checks alignment", f"at {show.force(schedule.alignment_load)}"),
            ("Loads", f"at {show.force(60 * schedule.rate)} a minute, {how}"),
            ("Stops", f"after the peak, or at {limits}"),
        ]
    )


class _Console:
    def __init__(self) -> None:
        self._is_asking = False
        self._is_stopped = False

    def stop(self) -> None:
        """From a signal. During a question the frame is at rest, so the command can just end."""
        self._is_stopped = True
        if self._is_asking:
            raise EOFError

    def ask(self, question: str) -> bool:
        try:
            self._is_asking = True
            return not self._is_stopped and is_yes(input(f"{question} [y/N] "))
        except EOFError:
            return False
        finally:
            self._is_asking = False

    def tell(self, text: str) -> None:
        _tell(text)

    def wants_stop(self) -> bool:
        return self._is_stopped


def prove(rig_path: RigArgument) -> None:
    """Prove a frame with no specimen, and store the record in its rig. Ctrl-C is Stop."""
    from columnlab_daq.base.processes import on_stop_signal
    from columnlab_daq.setup.proving import prove_frame

    console = _Console()
    with on_stop_signal(console.stop):
        proof = prove_frame(rig_path, console)
    if not proof.passed:
        warn(f"The frame has failed its proof, and {rig_path} says so.")
        raise typer.Exit(ColumnLabError.exit_code)
    say(f"The frame is proved, and {rig_path} holds the record.")


COMMANDS = {"drive": drive, "prove": prove}
