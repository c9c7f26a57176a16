"""Commands of the AISI S902 analysis: plan, evaluate, report, series, compare."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from columnlab._commands.options import (
    AsJson,
    UnitArgument,
    UnitsArgument,
    expand_wildcards,
    optional_quantity,
    quantity_option,
    typed_option,
)
from columnlab._commands.other_tests import (
    evaluate_other,
    is_other_test,
    plan_series,
    report_other,
    restyled,
)
from columnlab._commands.terminal import (
    EXIT_INVALID,
    print_json,
    print_rows,
    say,
    simulated_mark,
    warn,
)
from columnlab_daq.base.display import Display
from columnlab_daq.base.errors import ColumnLabError, InputError
from columnlab_daq.base.units import Kind, System

if TYPE_CHECKING:
    from columnlab_analysis.s902.evaluation import Evaluation
    from columnlab_analysis.s902.findings import Finding

Paper = Literal["letter", "a4"]


def _evaluated(path: Path, units: System | None = None, paper: Paper | None = None) -> "Evaluation":
    from columnlab_analysis.s902 import evaluation
    from columnlab_analysis.unit.unit_file import load_unit

    file = load_unit(path)
    return evaluation.evaluate(replace(file, unit=restyled(file.unit, units, paper)))


def _print_findings(findings: Iterable["Finding"]) -> None:
    from columnlab_analysis.s902.verdict import outcome

    print_rows([(outcome(each), each.clause, each.message) for each in findings])


def plan(unit: UnitArgument, as_json: AsJson = False) -> None:
    """Work out the stub's length, the load steps, the highest rate and the alignment load."""
    from columnlab_analysis.s902.plan import describe_plan, plan_test
    from columnlab_analysis.s902.summary import plan_summary
    from columnlab_analysis.unit.unit_file import load_unit
    from columnlab_analysis.views.stub_buckling import plan_keys, plan_rows

    loaded = load_unit(unit).unit
    if loaded.test == "columns":
        plan_series(loaded, as_json)
    elif as_json:
        print_json(plan_summary(plan_test(loaded)) | plan_keys(loaded))
    else:
        show = Display(loaded.units)
        say(loaded.name)
        print_rows([*describe_plan(plan_test(loaded), show), *plan_rows(loaded, show)])


def evaluate(
    unit: UnitArgument,
    stress: Annotated[
        list[str] | None, quantity_option('Also give A_e at this stress: "30 ksi".')
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Evaluate a test unit under AISI S902."""
    from columnlab_analysis.s902.summary import evaluation_summary
    from columnlab_analysis.s902.verdict import WITHHELD, coverage, headline, key_results, standing

    stresses = [
        typed_option("--stress", text, Kind.STRESS, may_be_zero=True) for text in stress or ()
    ]
    if is_other_test(unit):
        if stresses:
            raise InputError(f"{unit} is no stub unit, so it has no A_e at a --stress.")
        evaluate_other(unit, as_json)
        return
    result = _evaluated(unit)
    if as_json:
        print_json(evaluation_summary(result, stresses))
    else:
        rows = key_results(result)
        for f in stresses:
            A_e = result.A_e(f)
            value = WITHHELD if A_e is None else result.show.area(A_e)
            rows.append((f"Effective area at {result.show.stress(f)}, by Equation 8", "A_e", value))
        say(f"{result.unit.name}{simulated_mark(result.simulated)}: {headline(result)}")
        print_rows(rows)
        if meaning := coverage(result):
            say(meaning)
        say(standing(result))
        _print_findings(each for each in result.findings if each.severity != "ok" or each.unsafe)
    raise typer.Exit(0 if result.valid else EXIT_INVALID)


def report(
    unit_paths: UnitsArgument,
    out: Annotated[Path, typer.Option(help="A .pdf or .xlsx; for several units, a folder.")],
    units: Annotated[System | None, typer.Option(help="Instead of the unit file's.")] = None,
    paper: Annotated[Paper | None, typer.Option(help="Instead of the unit file's.")] = None,
    form: Annotated[Literal["pdf", "xlsx"], typer.Option("--format", help="For a folder.")] = "pdf",
) -> None:
    """Write the test report."""
    from columnlab_analysis.report.export import FORMATS, report_names, write_report
    from columnlab_analysis.s902.verdict import headline

    unit_paths = expand_wildcards(unit_paths)
    if len(unit_paths) == 1 and not out.is_dir():
        targets = [out]
    elif out.suffix.lower() in FORMATS and not out.is_dir():
        raise InputError(f"For several units --out is a folder, and {out} names one file.")
    else:
        targets = [out / name for name in report_names(unit_paths, f".{form}")]
    codes = []
    for number, (path, target) in enumerate(zip(unit_paths, targets, strict=True), 1):
        progress = f"[{number}/{len(targets)}] " if len(targets) > 1 else ""
        try:
            if is_other_test(path):
                say(f"{progress}Wrote {target}: {report_other(path, target, units, paper)}")
                continue
            result = _evaluated(path, units, paper)
            warnings = write_report(result, target)
        except ColumnLabError as error:
            warn(f"{progress}{error}")
            codes.append(error.exit_code)
        else:
            say(f"{progress}Wrote {target}: {headline(result)}")
            for warning in warnings:
                warn(f"{progress}{warning}")
            codes += [] if result.valid else [EXIT_INVALID]
    # A report that was not written matters more than one that says "invalid".
    raise typer.Exit(min(codes, default=0))


def series(
    unit_paths: UnitsArgument,
    thickness: Annotated[str | None, quantity_option('With its unit, as in "1.5 mm".')] = None,
    yield_stress: Annotated[str | None, quantity_option('With its unit, as in "350 MPa".')] = None,
    area: Annotated[str | None, quantity_option('With its unit, as in "270 mm2".')] = None,
    as_json: AsJson = False,
) -> None:
    """Find A_eu between or near tested units (Appendix B)."""
    from columnlab_analysis.s902.series import Parameter
    from columnlab_analysis.s902.series import series as interpolate
    from columnlab_analysis.s902.summary import findings_summary

    parameter: Parameter
    if thickness is not None and yield_stress is None:
        parameter, value = "thickness", typed_option("--thickness", thickness, Kind.LENGTH)
    elif yield_stress is not None and thickness is None:
        parameter, value = "yield stress", typed_option("--yield-stress", yield_stress, Kind.STRESS)
    else:
        raise InputError("Give one of --thickness and --yield-stress.")
    A = optional_quantity("--area", area, Kind.AREA)
    found = interpolate(
        [_evaluated(path) for path in expand_wildcards(unit_paths)], parameter, value, A
    )
    names = [str(unit.file.path) for unit in found.pair]
    simulated = any(unit.simulated for unit in found.pair)
    if as_json:
        print_json(
            {
                "valid": found.A_eu is not None,
                "simulated": simulated,
                "A_eu": found.A_eu,
                "A": found.A,
                "from": names,
                "findings": findings_summary(found.findings),
            }
        )
    else:
        show = found.pair[0].show
        say("A_eu is withheld" if found.A_eu is None else f"A_eu = {show.area(found.A_eu)}")
        say(f"A = {show.area(found.A)}; from {' and '.join(names)}{simulated_mark(simulated)}")
        _print_findings(found.findings)
    raise typer.Exit(EXIT_INVALID if found.A_eu is None else 0)


def compare(first: UnitArgument, second: UnitArgument, as_json: AsJson = False) -> None:
    """Check that two laboratories' results agree (12.2)."""
    from columnlab_analysis.s902.laboratories import compare_laboratories
    from columnlab_analysis.s902.summary import findings_summary

    results = _evaluated(first), _evaluated(second)
    difference, findings = compare_laboratories(*results)
    if as_json:
        print_json(
            {
                "A_euN": [result.A_euN for result in results],
                "difference_percent": None if difference is None else 100 * difference,
                "findings": findings_summary(findings),
            }
        )
    else:
        _print_findings(findings)
    raise typer.Exit(EXIT_INVALID if difference is None else 0)


COMMANDS = {
    "plan": plan,
    "evaluate": evaluate,
    "report": report,
    "series": series,
    "compare": compare,
}
