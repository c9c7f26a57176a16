"""The demo: a test unit on the simulated bench, through the real drivers and recorder."""

import contextlib
import json
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from analysis.alignment import Verdict, alignment_at
from analysis.session import SpecimenTest
from analysis.unit import load_unit
from columnlab._examples import copy_examples, write_simulated_rig
from daq.errors import ColumnLabError
from daq.processes import log_file, start_detached

WINDOW_SPEED = 30.0
HEADLESS_SPEED = 150.0
_LOOK_EVERY = 0.05
_LONGEST_STAGE = 120.0


@contextlib.contextmanager
def demo_unit(folder: Path, speed: float) -> Iterator[Path]:
    """Starts a bench, and gives a new test unit in `folder` that is wired to it."""
    bench = start_detached("simulators", str(speed))
    assert bench.stdin and bench.stdout
    try:
        with bench.stdin, bench.stdout:
            ports = bench.stdout.readline()
            if not ports:
                raise ColumnLabError(f"The simulated bench did not start; {log_file()} says why.")
            copy_examples(folder, "unit.toml")
            write_simulated_rig(folder / "rig.toml", json.loads(ports), speed)
            yield folder / "unit.toml"
    finally:
        # If a recorder is still running, the bench stays with it.
        with contextlib.suppress(subprocess.TimeoutExpired):
            bench.wait(2)


def crush_specimens(unit_path: Path, say: Callable[[str], None]) -> list[float]:
    """Does what an operator does in the window. Gives each simulated specimen's own A_eu."""
    true_areas = []
    for specimen in load_unit(unit_path).unit.specimens:
        test = SpecimenTest.start(load_unit(unit_path), specimen.id)
        assert test.bench is not None
        try:
            _align_and_load(test, say)
        finally:
            run = test.recording.finish()
        test.hand_over(run)
        true_areas.append(test.bench.state()["A_eu"])
        say(f"{specimen.id}: crushed; its run is {run}")
    return true_areas


def _align_and_load(test: SpecimenTest, say: Callable[[str], None]) -> None:
    bench, follower = test.bench, test.recording.follower
    assert bench is not None

    def wait_for_jack() -> None:
        _wait_until(lambda: not bench.state()["busy"])
        settled = follower.now + 10
        _wait_until(lambda: follower.poll().span[1] > settled)

    wait_for_jack()
    test.begin_alignment()
    wait_for_jack()
    record = follower.poll()
    check = alignment_at(record, record.span[1])
    if check.verdict is Verdict.NOT_ALIGNED:
        say(f"{test.specimen_id}: {check.deviation_percent:.1f} % out of line, so it is moved")
        bench.centre()
        wait_for_jack()
    test.begin_loading()
    wait_for_jack()


def _wait_until(condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + _LONGEST_STAGE
    while not condition():
        if time.monotonic() > deadline:
            raise ColumnLabError(f"The simulated test has stalled; {log_file()} may say why.")
        time.sleep(_LOOK_EVERY)
