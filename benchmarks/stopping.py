"""How soon a frame is told to stop: after a breach, and after its processes are killed."""

import contextlib
import itertools
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import psutil
from common import in_own_process, report, run_for, scratch
from PySide6.QtWidgets import QApplication

from columnlab._examples import copy_examples, write_simulated_rig
from columnlab_daq.recorder.client import running_recordings, start_recording
from columnlab_daq.recorder.pipe import recorder_process
from columnlab_daq.recorder.recorder import Job
from columnlab_daq.records.schedule import Schedule
from columnlab_gui.windows.main_window import MainWindow
from columnlab_simulators.laboratory import serve_bench
from columnlab_simulators.physics.bench import Bench
from columnlab_simulators.server import Server

SCREW, SERVO = "tinius-olsen", "labjack-t7-displacement"
# The first bytes of each frame's stop. The T7's are a write of 0 to register 2000.
STOPS = {SCREW: b"\rWS", SERVO: bytes.fromhex("10 07d0 0001 02 0000")}
PROCESSES = {SCREW: ("drive", "recorder", "guardian"), SERVO: ("drive", "recorder")}
BREACHES = 40


@contextlib.contextmanager
def seated(folder: Path, kind: str) -> Iterator[Server]:
    bench = Bench()
    bench.command("pump 0")
    bench.specimen.press(0.11)
    with serve_bench(bench, 1, kind) as server:
        server.devices["control"]._answer = lambda line: bench.command("state")
        copy_examples(folder, "unit.toml")
        write_simulated_rig(folder / "rig.toml", server.ports, 1, kind)
        yield server


def wait_until(condition: Callable[[], object]) -> None:
    while not condition():
        run_for(0.002)


def breaches(folder: Path, kind: str) -> list[float]:
    """From the moment that a load over the limit is sent, to the stop's arrival at the frame."""
    delays, sent = [], []
    with seated(folder, kind) as server:
        indicator, frame = server.devices["indicator"], server.devices["frame"]
        send, receive, breach = indicator.advance, frame.receive, threading.Event()

        def sending(seconds: float) -> bytes:
            line = send(seconds)
            if line and breach.is_set():
                breach.clear()
                sent.append(time.perf_counter())
                return b"ST,GS,+ 45000.0 lb\r\n"
            return line

        def receiving(data: bytes) -> bytes:
            if STOPS[kind] in data and len(sent) > len(delays):
                delays.append(time.perf_counter() - sent[-1])
            return receive(data)

        indicator.advance, frame.receive = sending, receiving
        limits = {"load_limit": 1e5, "travel_limit": 2}
        schedule = Schedule(
            expected_load=8e4, alignment_load=2e4, highest_rate=95, step=4e3, hold=1, **limits
        )
        job = Job(rig=folder / "rig.toml", out=folder / "run.h5", schedule=schedule)
        recording = start_recording(job)
        window = MainWindow(None)
        window.show()
        run_for(3)
        for _ in range(BREACHES):
            recording.arm()
            recording.go(None)
            run_for(0.1)
            breach.set()
            wait_until(lambda: "stand still" in recording.follower.poll().events[-1].message)
            assert "load limit" in recording.follower.poll().last_event("stop").message
            recording.reset()
        window.workspace.specimen_page.follow(None)
        recording.finish()
    return [1000 * np.percentile(delays, 95), 1000 * max(delays)]


def killing(folder: Path, kind: str, *victims: str) -> list[float]:
    """From the kill, just as the frame starts, until it is no longer driven."""
    with seated(folder, kind) as server:
        frame = server.devices["frame"]
        # A pulse's own end must not pass for a stop.
        if kind == SCREW:
            frame.misses_end_of_pulse = True
        frame.is_jammed = True
        files = [folder / "rig.toml", folder / "unit.toml", "--out", folder / "run.h5"]
        command = [sys.executable, "-m", "columnlab", "drive", *files, "--arm"]
        drive = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        wait_until(running_recordings)
        recorder = psutil.Process(recorder_process(running_recordings()[0].spool.link_file))
        processes = dict(zip(PROCESSES[kind], [drive, recorder, *recorder.children()], strict=True))
        wait_until(lambda: not frame.is_stopped)
        killed = time.perf_counter()
        for name in victims:
            processes[name].kill()
        wait_until(lambda: frame.is_stopped)
        took = time.perf_counter() - killed
        for process in processes.values():
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
    return [took]


def main() -> None:
    for kind, names in PROCESSES.items():
        usual, longest = in_own_process(__file__, "breaches", kind)
        report(f"{kind}: breach to stop, 95 % within", usual, "ms")
        report(f"{kind}: breach to stop, the longest of {BREACHES}", longest, "ms")
        for victims in (*itertools.combinations(names, 1), *itertools.combinations(names, 2)):
            (took,) = in_own_process(__file__, "killing", kind, *victims)
            report(f"{kind}: {' and '.join(victims)} killed", took, "s")


if __name__ == "__main__" and sys.argv[1:]:
    application = QApplication([])
    with scratch() as scratch_folder:
        print(*globals()[sys.argv[1]](scratch_folder, *sys.argv[2:]), flush=True)
    os._exit(0)
elif __name__ == "__main__":
    main()
