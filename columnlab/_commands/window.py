"""Commands that open the window: open, replay, demo."""

import contextlib
import statistics
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from columnlab._commands.options import (
    FrameOption,
    QuirksOption,
    RecordArgument,
    RigsOption,
    known_quirks,
)
from columnlab._commands.other_tests import report_other
from columnlab._commands.reading import reads_a_record, refuse_options_for_a_run
from columnlab._commands.terminal import say
from columnlab_daq.base.errors import InputError
from columnlab_gui.screen import has_screen, require_screen

if TYPE_CHECKING:
    from columnlab_daq.exchange.table import Options

_DEMO_FOLDER = Path("columnlab-demo")


def open_window(
    unit: Annotated[Path | None, typer.Argument(metavar="[UNIT.toml]")] = None,
) -> None:
    """Open the window, on a test unit or a record. The word "open" can be left out."""
    from columnlab_daq.base.files import require_file

    if unit and unit.suffix.lower() != ".toml":
        require_file(unit)
        run_window(lambda _: None, [unit])
        return
    if unit:
        from columnlab_analysis.unit.coupon_set import CouponSet, kind_of_test
        from columnlab_analysis.unit.unit_file import load_unit
        from columnlab_daq.base.draft import Draft

        # A bad file is told on the command line, with its exit code.
        if kind_of_test(unit) == "coupons":
            Draft(unit, CouponSet).require()
        else:
            load_unit(unit)
    run_window(lambda _: unit)


def run_window(
    first_unit: Callable[[contextlib.ExitStack], Path | None], files: Sequence[Path] = ()
) -> None:
    """Any simulated bench that is started lasts as long as the window."""
    require_screen()
    from columnlab._config import LIM_L1
    from columnlab_daq.base.files import free_name
    from columnlab_daq.base.processes import home
    from columnlab_gui.app import run_main_window
    from columnlab_gui.windows.start_page import Starters

    def start_demo() -> Path:
        from columnlab._demo import WINDOW_SPEEDS, demo_unit

        return benches.enter_context(demo_unit(free_name(home() / "demo"), WINDOW_SPEEDS[None]))

    def start_bench(rig: Path) -> None:
        from columnlab._demo import WINDOW_SPEEDS, simulated_rig

        benches.enter_context(simulated_rig(rig, WINDOW_SPEEDS[None]))

    with contextlib.ExitStack() as benches:
        run_main_window(first_unit(benches), Starters(start_demo, start_bench, LIM_L1), files)


@reads_a_record
def replay(record_path: RecordArgument, *, reading: "Options") -> None:
    """Play a record in the window."""
    from columnlab_daq.runs.opening import open_playback

    refuse_options_for_a_run(record_path, reading)
    playback = open_playback(record_path, reading)
    require_screen()
    from columnlab_gui.app import run_replay_window

    run_replay_window(playback, record_path)


def demo(
    headless: Annotated[
        bool, typer.Option("--headless", help="Test three specimens, with no window.")
    ] = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where its files go.")] = None,
    frame: FrameOption = None,
    rigs: RigsOption = None,
    quirks: QuirksOption = None,
    columns: Annotated[
        bool, typer.Option("--long-columns", help="Test a series of long columns, not stubs.")
    ] = False,
) -> None:
    """Run a test unit on a simulated bench."""
    from columnlab._demo import HEADLESS_SPEED, WINDOW_SPEEDS, crush_specimens, demo_unit
    from columnlab_analysis.unit.unit_file import load_unit
    from columnlab_daq.base.files import free_name

    quirks = known_quirks(quirks)
    folder = out or free_name(_DEMO_FOLDER)
    name = "columns.toml" if columns else "unit.toml"
    if columns and frame:
        raise InputError("The simulated long columns are loaded by a hand jack. Leave out --frame.")
    if not headless and has_screen():
        run_window(
            lambda benches: benches.enter_context(
                demo_unit(folder, WINDOW_SPEEDS[frame], frame, rigs or (), quirks, name)
            )
        )
        return
    if frame:
        raise InputError('--frame needs a screen. With none, use "simulate" and "drive".')

    from columnlab_analysis.report.export import write_report
    from columnlab_analysis.s902.evaluation import evaluate
    from columnlab_analysis.s902.verdict import headline

    with demo_unit(folder, HEADLESS_SPEED, None, rigs or (), quirks, name) as unit:
        say(f"Testing three simulated specimens, at {HEADLESS_SPEED:g} times real speed.")
        true_areas = crush_specimens(unit, say)
    if columns:
        report = folder / "report.pdf"
        say(f"{report_other(unit, report, None, None)}. The report is {report}.")
        return
    result = evaluate(load_unit(unit))
    write_report(result, folder / "report.pdf")
    assert result.means is not None
    found, true = result.means.A_eu, statistics.fmean(true_areas)
    say(
        f"A_eua = {result.show.area(found)}; the simulated specimens' own is "
        f"{result.show.area(true)} ({100 * (found / true - 1):+.2f} %)."
    )
    say(f"{headline(result)}. The report is {folder / 'report.pdf'}.")


COMMANDS = {"open": open_window, "demo": demo, "replay": replay}
