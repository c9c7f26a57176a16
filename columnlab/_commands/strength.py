"""The commands that predict column strength, and draw design values from tests."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer

from columnlab._commands.options import AsJson, DecimalOption, UnitArgument, decimal_mark
from columnlab._commands.terminal import EXIT_INVALID, print_json, print_rows, say, simulated_mark
from columnlab_daq.base.display import Display
from columnlab_daq.base.errors import InputError


def strength(
    tests: Annotated[Path, typer.Argument(metavar="TESTS.csv", help="A column to each row.")],
    method: Annotated[
        Literal["effective-width", "dsm", "mh16.1-2012", "mh16.1-2021"],
        typer.Option(help="dsm is the Direct Strength Method; MH16.1 is for racks."),
    ] = "effective-width",
    curve: Annotated[
        Literal["s100", "aisi-1986", "eccs", "bleich", "aisc-asd"] | None,
        typer.Option(help="The column curve; s100 if none is given."),
    ] = None,
    interaction: Annotated[Literal["aisi", "lrfd"], typer.Option(help="For bending.")] = "aisi",
    procedure: Annotated[
        Literal["PE1", "PE2", "PE3", "PE4", "PA"] | None,
        typer.Option(help="One of Peköz's for perforated columns, in place of a curve."),
    ] = None,
    unit: Annotated[
        Path | None, typer.Option(metavar="UNIT.toml", help="Take the section and A_e from it.")
    ] = None,
    appendix_a: Annotated[
        bool, typer.Option("--appendix-a", help="The unit's A_e by Appendix A, not Equation 8.")
    ] = False,
    cold_work: Annotated[
        bool, typer.Option("--cold-work", help="Raise F_y for the cold work of forming.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option("--out", "--plot", metavar="FILE.pdf", help="With the plot.")
    ] = None,
    decimal: DecimalOption = None,
    as_json: AsJson = False,
) -> None:
    """Compare a table of column tests with their calculated strengths."""
    from columnlab_analysis.s902.calculated import tested_member
    from columnlab_analysis.s902.evaluation import evaluate
    from columnlab_analysis.strength.methods import Rule
    from columnlab_analysis.strength.nominal import nominal_member
    from columnlab_analysis.strength.table import predict_table
    from columnlab_analysis.unit.unit_file import load_unit

    if procedure and curve:
        raise InputError("A procedure has a curve of its own. Give --procedure or --curve.")
    if method != "effective-width" and (procedure or appendix_a or curve not in (None, "s100")):
        raise InputError(
            f"--method {method} has curves of its own. "
            "Leave out --curve, --procedure and --appendix-a."
        )
    if appendix_a and not unit:
        raise InputError("--appendix-a needs --unit.")
    result = like = None
    if unit and method == "dsm":
        # It takes nothing from the stubs, so they need not have been tested.
        like = nominal_member(load_unit(unit).unit, 1.0)
    elif unit:
        result = evaluate(load_unit(unit))
        like = tested_member(result, appendix_a)
    rule = Rule(curve or "s100", interaction, procedure, method, cold_work)
    series = predict_table(tests, rule, like, decimal_mark(decimal))
    show, is_simulated = Display(series.system), bool(result and result.simulated)
    sentences = [*series.sentences(), *["The test unit is SIMULATED."] * is_simulated]
    if out:
        from columnlab_analysis.report.strength import series_document
        from columnlab_analysis.report.typesetting import write_pdf

        document = series_document(tests, series.predictions, series.rows(show), sentences, show)
        write_pdf(document, out, tests.stem, "Calculated strength", show, is_simulated)
    if not as_json:
        print_rows(series.rows(show))
        say("\n".join(sentences))
        return
    rows = [
        {
            "id": each.id,
            "ratio": each.ratio,
            "test_load": each.test_load,
            "F_y": each.member.steel.F_y,
            **asdict(each.strength),
        }
        for each in series.predictions
    ]
    statistics = {**asdict(series.fit), "k2_1": asdict(series.factors)}
    print_json({"tests": rows, **statistics, "notes": sentences})


def resistance(unit: UnitArgument, as_json: AsJson = False) -> None:
    """Draw design values from a unit's stubs: by AISI S100 K2.1, EN 1990 and ANSI MH16.1."""
    from columnlab_analysis.s902.design_values import design_values
    from columnlab_analysis.s902.evaluation import evaluate
    from columnlab_analysis.unit.unit_file import load_unit

    result = evaluate(load_unit(unit))
    values = design_values(result) if result.valid else None
    if as_json:
        standing = {"valid": result.valid, "simulated": result.simulated}
        print_json(standing | (values.summary() if values else {}))
    elif values:
        say(result.unit.name + simulated_mark(result.simulated))
        print_rows(values.rows(result.show))
        say("\n".join(values.notes()))
    else:
        say(f'{unit} is invalid, so its design values are withheld; "columnlab evaluate" says why.')
    raise typer.Exit(0 if values else EXIT_INVALID)


COMMANDS = {"strength": strength, "resistance": resistance}
