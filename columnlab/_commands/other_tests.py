"""What evaluate and report do with a file that is not a stub unit."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from columnlab._commands.terminal import print_json, print_rows, say, simulated_mark
from columnlab_daq.base.display import Display
from columnlab_daq.base.units import System

if TYPE_CHECKING:
    from columnlab_analysis.columns.series import Series
    from columnlab_analysis.unit.coupon_set import CouponSet
    from columnlab_analysis.unit.unit_file import Unit
    from columnlab_analysis.views.coupon_set import CouponResults

Listed = TypeVar("Listed", "Unit", "CouponSet")


def is_other_test(path: Path) -> bool:
    from columnlab_analysis.unit.coupon_set import kind_of_test

    return kind_of_test(path) in ("columns", "coupons")


def restyled(listed: Listed, units: System | None, paper: str | None) -> Listed:
    """With the command line's units and paper, where it gives any, in place of the file's."""
    details = listed.report.model_copy(update={"paper": paper or listed.report.paper})
    return listed.model_copy(update={"units": units or listed.units, "report": details})


def _evaluated(
    path: Path, units: System | None = None, paper: str | None = None
) -> "CouponResults | Series":
    from columnlab_analysis.columns.series import evaluate_series
    from columnlab_analysis.unit.coupon_set import kind_of_test
    from columnlab_analysis.unit.unit_file import UnitFile, load_unit
    from columnlab_analysis.views.coupon_set import evaluate_coupons

    if kind_of_test(path) == "columns":
        return evaluate_series(UnitFile(path, restyled(load_unit(path).unit, units, paper)))
    results = evaluate_coupons(path)
    return replace(results, listed=restyled(results.listed, units, paper))


def evaluate_other(path: Path, as_json: bool) -> None:
    from columnlab_analysis.views import column_series
    from columnlab_analysis.views.coupon_set import CouponResults

    found = _evaluated(path)
    simulated = simulated_mark(found.simulated)
    if as_json:
        print_json(
            found.summary() if isinstance(found, CouponResults) else column_series.summary(found)
        )
    elif isinstance(found, CouponResults):
        say(found.headline() + simulated)
        print_rows(found.table())
    else:
        say(column_series.headline(found) + simulated)
        print_rows(column_series.table(found))
        for line in (column_series.basis(found), *found.warnings):
            say(line)


def report_other(path: Path, out: Path, units: System | None, paper: str | None) -> str:
    """Gives its headline."""
    from columnlab_analysis.report.column_series import write_series_report
    from columnlab_analysis.report.coupon_set import write_coupon_report
    from columnlab_analysis.views import column_series
    from columnlab_analysis.views.coupon_set import CouponResults

    found = _evaluated(path, units, paper)
    if isinstance(found, CouponResults):
        write_coupon_report(found, out)
        return found.headline()
    write_series_report(found, out)
    return column_series.headline(found)


def plan_series(unit: "Unit", as_json: bool) -> None:
    from columnlab_analysis.columns.strength import schedule_for
    from columnlab_analysis.views.column_series import plan_rows

    if as_json:
        plans = [{"id": s.id, **schedule_for(unit, s).model_dump()} for s in unit.specimens]
        print_json({"test": "columns", "columns": plans})
    else:
        say(unit.name)
        print_rows(plan_rows(unit, Display(unit.units)))
