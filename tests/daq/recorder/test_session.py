"""A PC that restarts, logs off or sleeps in mid-test.

On Windows the messages go to the recorder's real window. Elsewhere they are handed straight to it.
"""

import contextlib
import ctypes
import sys
import threading
import time
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from columnlab_analysis.columns.strength import schedule_for
from columnlab_analysis.unit.unit_file import load_unit
from columnlab_daq.base.errors import ColumnLabError
from columnlab_daq.base.session import Session
from columnlab_daq.recorder.client import Recording, start_recording
from columnlab_daq.recorder.pipe import recorder_process
from columnlab_daq.recorder.recorder import Job, Recorder
from columnlab_daq.storage.run_file import read_run
from columnlab_daq.storage.spool import Spool
from columnlab_simulators.devices.device import LineDevice
from columnlab_simulators.server import Server
from tests.support import Counter, one_indicator_rig, wait_until

# From WinUser.h.
QUERY, END, POWER, CLOSE = 0x11, 0x16, 0x218, 0x10
CRITICAL, LOG_OFF, SUSPEND = 0x40000000, 0x80000000, 4


def sender_to(recorder):
    if sys.platform != "win32":
        return recorder.session.answer
    from ctypes import wintypes as w

    user = ctypes.WinDLL("user32")
    user.FindWindowExW.restype = w.HWND
    user.SendMessageW.argtypes = (w.HWND, w.UINT, w.WPARAM, w.LPARAM)
    (thread,) = (each for each in threading.enumerate() if each.name == "session")
    window = None
    while window := user.FindWindowExW(None, w.HWND(window), "STATIC", "ColumnLab"):
        if user.GetWindowThreadProcessId(w.HWND(window), None) == thread.native_id:
            return lambda *message: user.SendMessageW(window, *message)
    pytest.fail("The recorder has no window, so Windows would tell it nothing.")


@pytest.fixture
def moving(laboratory, tmp_path):
    """A recorder whose frame is loading a specimen."""
    bench = laboratory(speed=4, frame="labjack-t7-displacement")
    bench.command("shift 0 0")
    bench.specimen.press(bench.specimen.column.slack + 0.02)
    unit = load_unit(tmp_path / "unit.toml").unit
    out, schedule = tmp_path / "run.h5", schedule_for(unit, unit.specimens[0])
    recorder = Recorder(Job(rig=tmp_path / "rig.toml", out=out, schedule=schedule))
    thread = threading.Thread(target=lambda: (recorder.start(), recorder.run()))
    thread.start()
    wait_until(recorder._has_started.is_set)
    recording = Recording(Spool.all()[0])

    def arm():
        with contextlib.suppress(ColumnLabError):  # until it has been read, and seen at rest
            return recording.arm() is None

    try:
        wait_until(arm)
        travel = bench.specimen.travel
        recording.go(None)
        wait_until(lambda: recording.heartbeat() and bench.specimen.travel > travel)
        frame = bench.devices["frame"]
        yield SimpleNamespace(send=sender_to(recorder), recording=recording, frame=frame, out=out)
    finally:
        recorder.request_stop()
        thread.join()


def reason_for_stop(recording):
    return wait_until(lambda: recording.follower.poll().last_event("stop")).data["reason"]


@pytest.mark.parametrize("why", [0, LOG_OFF])
def test_a_restart_is_held_off_and_the_frame_stops_but_recording_goes_on(moving, why):
    moving.send(CLOSE, 0, 0)
    assert moving.send(QUERY, 0, why) == 0
    moving.send(END, 0, why)  # the operator cancels it
    assert reason_for_stop(moving.recording) == "Windows began to shut down or log off"
    wait_until(lambda: moving.frame.is_stopped)
    follower = moving.recording.follower
    since = follower.poll().span[1]
    wait_until(lambda: follower.poll().span[1] > since + 4)
    assert "asked to wait" in follower.poll().last_event("shutdown held off").message
    assert not moving.out.exists()


@pytest.mark.parametrize("is_forced_from_the_first", [True, False])
def test_a_forced_restart_waits_until_the_frame_is_still_and_the_run_sealed(
    moving, is_forced_from_the_first
):
    assert moving.send(QUERY, 0, CRITICAL * is_forced_from_the_first) == is_forced_from_the_first
    moving.send(END, 1, 0)
    # From here on, Windows would end the process.
    assert (moving.frame.is_stopped, Spool.all()) == (True, [])
    run = read_run(moving.out)
    assert (run.status, run.last_event("control").data["state"]) == ("complete", "stopped")
    assert [event.kind for event in run.events].count("shutdown") == 1


def test_the_frame_stops_before_the_pc_sleeps(moving):
    moving.send(POWER, SUSPEND, 0)
    assert moving.frame.is_stopped
    assert "slept" in reason_for_stop(moving.recording)


def test_sleep_waits_for_a_frame_that_is_slow_to_stop():
    looks = [True, True, True, False]
    session = Session(alarm=lambda kind, why: None, end=list, may_move=lambda: looks.pop(0))
    session.answer(POWER, SUSPEND, 0)
    assert looks == []


class Deaf(Counter):
    """Nothing that it sends is kept while the PC sleeps."""

    is_lost = False

    def advance(self, seconds):
        line = super().advance(seconds)
        return b"" if self.is_lost else line


@pytest.mark.parametrize("is_polled", [True, False])
def test_a_sleep_that_the_run_s_clock_counts_is_a_gap_and_no_fault_of_the_disk(tmp_path, is_polled):
    device = LineDevice(lambda _: "5 lb", b"\r") if is_polled else Deaf()
    settings = 'timeout = "0.3 s"\n' + is_polled * 'query = "R\\r"\ninterval = "0.2 s"'
    with Server({"i": device}) as server:
        rig = one_indicator_rig(tmp_path, server.ports["i"], settings)
        recording = start_recording(Job(rig=rig, out=tmp_path / "run.h5"))
        wait_until(lambda: len(recording.follower.poll().load.raw) > 3)
        recorder = psutil.Process(recorder_process(recording.spool.link_file))
        recorder.suspend()
        try:
            device.is_lost, asleep_at, since = True, recording.follower.now, time.monotonic()
            wait_until(lambda: time.monotonic() > since + 3)
        finally:
            device.is_lost = False
            recorder.resume()
        wait_until(lambda: recording.follower.poll().span[1] > asleep_at + 4)
        run = read_run(recording.finish())
    assert "the computer slept" in run.last_event("sleep").message
    assert run.last_event("stalled", "disk", "clock") is None
    assert np.isnan(run.load.at(np.array([asleep_at + 1.5]))).all()


@pytest.fixture
def power_settings(monkeypatch):
    """Stands in for the system, which grants only what is in `allowed`."""
    system = SimpleNamespace(allowed=set(), granted=set(), ever=set())

    def request(name):
        @contextlib.contextmanager
        def mode(**_):
            system.granted |= {name} & system.allowed
            system.ever |= system.granted
            yield SimpleNamespace(active=name in system.allowed)
            system.granted.discard(name)

        monkeypatch.setattr(f"wakepy.keep.{name}", mode)

    request("presenting")
    request("running")
    return system


@pytest.mark.parametrize(
    ("allowed", "used"),
    [({"presenting", "running"}, {"presenting"}), ({"running"}, {"running"}), (set(), set())],
)
def test_the_pc_and_its_screen_are_kept_awake_or_the_operator_is_told(
    power_settings, counter, cli, tmp_path, allowed, used
):
    power_settings.allowed = allowed
    outcome = cli("record", counter.rig, "--out", tmp_path / "run.h5", "--duration", 0.3)
    assert (power_settings.ever, power_settings.granted) == (used, set())
    is_awake = "presenting" in allowed
    assert read_run(tmp_path / "run.h5").header.kept_awake == is_awake
    assert ("power settings" in outcome.out) != is_awake
