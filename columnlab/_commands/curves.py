"""Commands that read results off one record's curves: coupon, column."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, TypeVar

import typer

from columnlab._commands.options import (
    AsJson,
    RecordArgument,
    option_group,
    optional_quantity,
    quantity_option,
)
from columnlab._commands.reading import read_to_analyse, reads_a_record
from columnlab._commands.terminal import print_json, print_rows, say
from columnlab._commands.understood import tell_understood, understood_summary
from columnlab_daq.base.display import Display
from columnlab_daq.base.errors import InputError
from columnlab_daq.base.units import Kind, System

if TYPE_CHECKING:
    from columnlab_daq.exchange.table import Options
    from columnlab_daq.records.record import Record

T = TypeVar("T")

AreaOption = Annotated[str | None, quantity_option("The section's area.")]


@dataclass(frozen=True)
class _Output:
    """The options that say how the results are given."""

    out: Annotated[Path | None, typer.Option(metavar="FILE.pdf", help="Write a report too.")] = None
    units: Annotated[
        System | None, typer.Option(case_sensitive=False, help="To show the results in.")
    ] = None
    as_json: AsJson = False

    def display(self, record: "Record") -> Display:
        return Display(self.units or record.header.display_units)


_gives_results = option_group("output", _Output)


def _tell(rows: Sequence[tuple[str, str]], notes: Sequence[str], record: "Record") -> None:
    print_rows(rows)
    for note in notes:
        say(note)
    if record.header.simulated:
        say("The record is SIMULATED.")
    tell_understood(record)


def _read(path: Path, reading: "Options", evaluate: Callable[["Record"], T]) -> tuple["Record", T]:
    """The record, and what it gives."""
    record = read_to_analyse(path, reading)
    try:
        return record, evaluate(record)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


@reads_a_record
@_gives_results
def coupon(
    record_path: RecordArgument,
    area: AreaOption = None,
    gauge_length: Annotated[str | None, quantity_option("Turns an extension into strain.")] = None,
    modulus: Annotated[
        str | None, quantity_option("E, in place of a fit.", "--modulus", "--E")
    ] = None,
    method: Annotated[
        Literal["offset", "yield-point"], typer.Option(help="For the yield stress.")
    ] = "offset",
    fit_from: Annotated[
        str | None, quantity_option("The stress at which the fit of E begins.")
    ] = None,
    fit_to: Annotated[str | None, quantity_option("The stress at which it ends.")] = None,
    *,
    output: _Output,
    reading: "Options",
) -> None:
    """Find a tensile coupon's yield stress, tensile strength and E."""
    from columnlab_analysis.measures.coupon import METHOD_WORDS, evaluate_coupon

    A = optional_quantity("--area", area, Kind.AREA)
    L = optional_quantity("--gauge-length", gauge_length, Kind.LENGTH)
    E = optional_quantity("--modulus", modulus, Kind.STRESS)
    low = optional_quantity("--fit-from", fit_from, Kind.STRESS)
    high = optional_quantity("--fit-to", fit_to, Kind.STRESS)
    record, test = _read(
        record_path, reading, lambda r: evaluate_coupon(r, A, L, E, method, low, high)
    )
    show = output.display(record)
    if output.out:
        from columnlab_analysis.report.single import write_record_report
        from columnlab_analysis.views.charts import coupon_charts

        findings = test.rows(show), test.notes, coupon_charts(test)
        write_record_report(output.out, "Tensile coupon", record_path, record, *findings, show)
    if not output.as_json:
        _tell(test.rows(show), test.notes, record)
        return
    print_json(
        {
            "yield_stress": test.yield_stress,
            "method": METHOD_WORDS[test.method],
            "offset_yield_stress": test.offset_yield,
            "upper_yield_stress": test.upper_yield,
            "tensile_strength": test.tensile_strength,
            "E": test.line and test.line.E,
            "fitted_range": test.line and [test.line.low, test.line.high],
            "simulated": test.is_simulated,
            "understood": understood_summary(record),
            "warnings": list(test.notes),
        }
    )


@reads_a_record
@_gives_results
def column(
    record_path: RecordArgument,
    area: AreaOption = None,
    alignment_load: Annotated[
        str | None, quantity_option("Judge the alignment at this load.")
    ] = None,
    slenderness: Annotated[
        float | None, typer.Option(metavar="KL/r", help="Put the test on its column curves.")
    ] = None,
    yield_stress: Annotated[str | None, quantity_option("For those curves.")] = None,
    stub: Annotated[
        Path | None, typer.Option(metavar="RECORD", help="A stub, for the tangent-modulus curve.")
    ] = None,
    *,
    output: _Output,
    reading: "Options",
) -> None:
    """Read a column's record: peak, reversal, Southwell load, alignment, E and yield."""
    from columnlab_analysis.measures.column import evaluate_column
    from columnlab_daq.runs.opening import open_for_analysis

    A = optional_quantity("--area", area, Kind.AREA)
    aligned_at = optional_quantity("--alignment-load", alignment_load, Kind.FORCE)
    record, test = _read(record_path, reading, lambda r: evaluate_column(r, A, aligned_at))
    show = output.display(record)
    rows, notes, summary, charts = test.rows(show), test.notes, test.summary(), []
    if slenderness is not None:
        from columnlab_analysis.views.full_column import NOTE, on_curves

        F_y = optional_quantity("--yield-stress", yield_stress, Kind.STRESS)
        found = on_curves(test, slenderness, F_y, open_for_analysis(stub) if stub else None, show)
        rows, notes, charts = rows + found.rows, (*notes, NOTE), [found.chart]
        summary["calculated_loads"] = found.loads
    elif yield_stress or stub:
        raise InputError("--yield-stress and --stub are for the column curves: add --slenderness.")
    if output.out:
        from columnlab_analysis.report.single import write_record_report
        from columnlab_analysis.views.charts import column_charts

        findings = rows, notes, charts + column_charts(test)
        write_record_report(output.out, "Column test", record_path, record, *findings, show)
    if output.as_json:
        print_json({**summary, "understood": understood_summary(record)})
    else:
        _tell(rows, notes, record)


COMMANDS = {"coupon": coupon, "column": column}
