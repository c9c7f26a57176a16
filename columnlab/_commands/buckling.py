"""The command that finds a section's elastic buckling stresses."""

from pathlib import Path
from typing import Annotated

import typer

from columnlab._commands.options import (
    AsJson,
    UnitArgument,
    optional_quantity,
    quantity_option,
    typed_option,
)
from columnlab._commands.terminal import print_json, print_rows, say
from columnlab_daq.base.display import Display
from columnlab_daq.base.errors import InputError
from columnlab_daq.base.units import Kind


def buckle(
    unit: UnitArgument,
    length: Annotated[
        str | None, quantity_option('Also solve a specimen this long: "300 mm".')
    ] = None,
    at: Annotated[
        list[str] | None, quantity_option("Also read the curve at this half-wavelength.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.pdf", help="With the curve and the shapes.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find the nominal section's local and distortional buckling stresses."""
    from columnlab_analysis.buckling.perforated import elastic
    from columnlab_analysis.unit.section_file import load_section
    from columnlab_analysis.views.buckling import mode_rows, mode_summary, modes_summary, notes

    L = optional_quantity("--length", length, Kind.LENGTH)
    half_wavelengths = [typed_option("--at", text, Kind.LENGTH) for text in at or ()]
    file = load_section(unit)
    nominal, show = file.nominal, Display(file.units)
    try:
        found = elastic(nominal.section, nominal.perforations, nominal.elastic_modulus)
        chosen = [found.gross.at(each) for each in half_wavelengths]
        clamped = (L, found.gross.clamped(L)) if L else None
    except ValueError as error:
        raise InputError(f"{unit}: {error}.") from error
    table = mode_rows(found, show, chosen, clamped)
    if out:
        from columnlab_analysis.report.buckling import section_document
        from columnlab_analysis.report.typesetting import write_pdf

        document = section_document(unit, file, found, table)
        write_pdf(document, out, file.name or unit.stem, "Elastic buckling", show)
    if not as_json:
        say(file.name or unit.name)
        print_rows(table)
        say("\n".join(notes(found, nominal.section)))
        return
    curve = found.gross.fine_curve
    points = zip(curve.half_wavelengths.tolist(), curve.stresses.tolist(), strict=True)
    print_json(
        {
            **modes_summary(found),
            "clamped": clamped and {"length": clamped[0], "stress": clamped[1]},
            "at": [mode_summary(mode) for mode in chosen],
            "curve": [{"half_wavelength": a, "stress": stress} for a, stress in points],
            "notes": notes(found, nominal.section),
        }
    )


COMMANDS = {"buckle": buckle}
