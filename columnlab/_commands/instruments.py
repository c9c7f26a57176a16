"""Commands for setting up a rig: ports, check, calibrate, shunt, correct."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from columnlab._commands.options import AsJson, DecimalOption, RigArgument, decimal_mark
from columnlab._commands.terminal import is_yes, print_json, print_rows, say, warn
from columnlab_daq.base.display import Display
from columnlab_daq.base.errors import ColumnLabError, DeviceError, InputError
from columnlab_daq.base.units import unit_of

if TYPE_CHECKING:
    from columnlab_daq.setup.probe import Probe


def ports(as_json: AsJson = False) -> None:
    """List the serial ports, without opening one or sending a byte."""
    from columnlab_daq.drivers.ports import serial_ports

    found = serial_ports()
    if as_json:
        print_json({"ports": [{"port": port, "description": text} for port, text in found.items()]})
    elif found:
        print_rows(list(found.items()))
    else:
        say("There are no serial ports. Check the cable, and its adapter's driver.")


def check(
    rig_path: RigArgument,
    traffic: Annotated[bool, typer.Option("--traffic", help="Show the bytes too.")] = False,
    save_traffic: Annotated[
        Path | None,
        typer.Option(metavar="FILE.json", help="Save the bytes, the rig and the log, to send."),
    ] = None,
    duration: Annotated[
        float, typer.Option(metavar="SECONDS", min=0, help="Of each instrument's saved traffic.")
    ] = 5.0,
    as_json: AsJson = False,
) -> None:
    """Connect to each instrument, identify it, and show one reading. No frame is touched."""
    from columnlab_daq.calibration.wording import calibration_doubts
    from columnlab_daq.rig.rig_file import load_rig
    from columnlab_daq.setup import saved_traffic
    from columnlab_daq.setup.probe import Probe

    rig, text = load_rig(rig_path)
    if save_traffic:
        saved_traffic.check_place(save_traffic)
    probes = [Probe(rig, each) for each in rig.instruments]
    seconds = duration if save_traffic else 0.0
    outcomes = [_check_one(probe, not as_json, traffic, seconds) for probe in probes]
    if save_traffic:
        saved_traffic.save(save_traffic, text, probes)
        if not as_json:
            say(f"The traffic, the rig and the log are saved in {save_traffic}.")
    warnings = [
        doubt for channel in rig.channels for doubt in calibration_doubts(channel.describe(None))
    ]
    warnings += [remark for outcome in outcomes for remark in outcome.pop("remarks")]
    if as_json:
        print_json({"instruments": outcomes, "warnings": warnings})
    else:
        for warning in warnings:
            say(f"Warning: {warning}")
    errors = [outcome["error"] for outcome in outcomes if outcome["error"]]
    for error in errors:
        warn(error)
    if errors:
        raise typer.Exit(ColumnLabError.exit_code)


def _check_one(probe: "Probe", tell: bool, traffic: bool, seconds: float) -> dict[str, Any]:
    instrument = probe.instrument
    readings = []
    error = None
    try:
        with probe:
            readings = probe.first_readings()
            probe.watch(seconds)
    except DeviceError as failure:
        error = str(failure)
    if silent := [f'"{r.info.name}"' for r in readings if r.fault and not r.info.is_typed]:
        error = f"No reading came from {', '.join(silent)}. {probe.last_message}".strip()
    if tell:
        say(f"{instrument.name}: {probe.identity or 'not connected'}")
        print_rows([each.shown(probe.display) for each in readings])
        print_rows([(line,) for line in probe.traffic()[-40:] if traffic])
    channels = [
        {"name": r.info.name, "raw": r.raw, "value": r.value, "units": r.info.units}
        for r in readings
    ]
    return {
        "name": instrument.name,
        "identity": probe.identity or None,
        "error": error,
        "channels": channels,
        "remarks": probe.remarks,
    }


def calibrate(
    table: Annotated[
        Path, typer.Argument(metavar="TABLE", help="Two columns: true values and readings.")
    ],
    through_zero: Annotated[bool, typer.Option("--through-zero", help="No intercept.")] = False,
    rig: Annotated[Path | None, typer.Option(metavar="RIG.toml", help="Store it here.")] = None,
    channel: Annotated[str, typer.Option(metavar="NAME", help="The rig's channel.")] = "load",
    replace: Annotated[
        bool, typer.Option("--replace", help="Store even a very different slope, unasked.")
    ] = False,
    reference: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which column has the true values.")
    ] = None,
    reading: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which column has the readings.")
    ] = None,
    decimal: DecimalOption = None,
    as_json: AsJson = False,
) -> None:
    """Fit a calibration table, and show its residuals."""
    from columnlab_daq.base.draft import Draft
    from columnlab_daq.calibration.points import shows_error
    from columnlab_daq.calibration.wording import fit_text, residual_texts
    from columnlab_daq.rig.rig_file import Rig
    from columnlab_daq.setup.calibrating import fitted, read_points, slope_question, store_points

    points = read_points(table, decimal_mark(decimal), reference, reading)
    fit = fitted(points, through_zero, table)
    facts = fit.facts()
    if rig:
        draft = Draft(rig, Rig)
        question = slope_question(draft, channel, fit)
        store_points(draft, channel, points, through_zero)
        if question and not replace and not _agrees(f"{question} Replace it?"):
            raise InputError(
                f"{rig} is unchanged. To store this slope all the same, add --replace."
            )
        draft.save()
    if as_json:
        unknown = {} if shows_error(points) else {"residuals_percent": [None] * len(points)}
        print_json(facts | unknown)
        return
    rows = [(*point, off) for point, off in zip(points, residual_texts(facts, 3), strict=True)]
    print_rows([("reading", "true value", "residual (% of full scale)"), *rows])
    say(f"A {fit_text(facts, unit_of(points[0][0]))}.")
    if rig:
        say(f'It is now the calibration of "{channel}" in {rig}.')


def _agrees(question: str) -> bool:
    """With nobody there to answer, the answer is no."""
    warn(f"{question} [y/N]")
    return is_yes(sys.stdin.readline())


def shunt(
    rig_path: RigArgument, channel: Annotated[str, typer.Argument(metavar="CHANNEL")]
) -> None:
    """Check a channel against its shunt, and store the outcome in the rig."""
    from columnlab_daq.base.draft import Draft
    from columnlab_daq.rig.rig_file import Rig
    from columnlab_daq.setup.calibrating import calibration_of, require_shunt, store_shunt_check
    from columnlab_daq.setup.probe import Probe

    draft = Draft(rig_path, Rig)
    rig = draft.require()
    own = rig.channels[int(calibration_of(draft, channel)[1])]
    require_shunt(own)
    raws = []
    with Probe(rig, next(each for each in rig.instruments if each.name == own.instrument)) as probe:
        for step in ("With the shunt switched out", "Switch the shunt in"):
            if probe.is_typed:
                typed = typer.prompt(f"{step}, and type the reading in {own.unit}")
                raws.append(probe.typed_reading(channel, typed))
            else:
                typer.prompt(f"{step}, and press Enter", "", show_default=False)
                raws.append(probe.fresh_reading(channel).raw)
    passed, sentence = store_shunt_check(draft, own, raws[0], raws[1], rig.display)
    draft.save()
    say(f"{sentence} Switch the shunt out again.")
    if not passed:
        raise typer.Exit(ColumnLabError.exit_code)


def correct(
    run: Annotated[Path, typer.Argument(metavar="RUN.h5")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why. The report prints it.")],
    rig: Annotated[
        Path | None, typer.Option(metavar="RIG.toml", help="A rig with the right calibrations.")
    ] = None,
    factor: Annotated[float | None, typer.Option(help="Or, multiply the values by this.")] = None,
    channel: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this channel. Can be repeated.")
    ] = None,
) -> None:
    """Correct a run's calibration from its raw readings, which stay as they are."""
    from columnlab_daq.runs.correcting import correct_by_factor, correct_from_rig
    from columnlab_daq.runs.opening import open_for_analysis

    if rig and factor is None:
        names = correct_from_rig(run, rig, channel or [], reason)
    elif factor is not None and channel and not rig:
        names = correct_by_factor(run, factor, channel, reason)
    else:
        raise InputError("Give either --rig, or --factor with --channel.")
    record = open_for_analysis(run)
    say(f"Corrected {', '.join(names)} in {run}. Its readings are unchanged.")
    if record.peak_load is not None:
        say(f"The peak load is now {Display(record.header.display_units).force(record.peak_load)}.")


COMMANDS = {
    "ports": ports,
    "check": check,
    "calibrate": calibrate,
    "shunt": shunt,
    "correct": correct,
}
