"""What stops a driven frame, through the real window, recorder and wire."""

import contextlib
import functools
import os
import sys

import psutil
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog

from columnlab_daq.control.states import State
from columnlab_daq.recorder.pipe import recorder_process
from columnlab_daq.storage.run_file import read_run
from tests.support import guardian_of, hang, kill, wait_until


@pytest.fixture
def driving(tmp_path, laboratory, operator):
    def begin(kind="labjack-t7-displacement", is_simulated=True):
        bench = laboratory(speed=4 if is_simulated else 1, frame=kind)
        bench.command("shift 0 0")
        bench.specimen.press(bench.specimen.column.slack + 0.02)
        # Keep this seated specimen, and save the wait for a fresh one to be pumped up.
        bench.devices["control"]._answer = lambda line: "{}"
        if not is_simulated:
            rig = tmp_path / "rig.toml"
            rig.write_text(rig.read_text().partition("[simulation]")[0])
            bench.jack.release(bench.specimen.load)
        user = operator(tmp_path / "unit.toml")
        user.bench, user.frame = bench, bench.devices["frame"]
        user.next("Connect")
        user.wait(lambda: user.page.now.shortening.value is not None)
        user.next("Zero gauges")
        assert user.frame.is_stopped
        travel = bench.specimen.travel
        since = bench.time
        user.wait(lambda: bench.time > since + 3)  # it must be seen at rest
        if not is_simulated:
            return user
        for name in ("Arm", "Move"):
            user.wait(lambda name=name: user.page.frame_bar.motion_button.text() == name)
            user.click(user.page.frame_bar.motion_button)
        user.wait(lambda: bench.specimen.travel != travel)
        user.recorder = recorder_process(user.page.test.recording.spool.link_file)
        return user

    return begin


def stop_reason(user):
    user.wait_for_state(State.STOPPED)
    travel, since = user.bench.specimen.travel, user.bench.time
    user.wait(lambda: user.bench.time > since + 2)
    assert (user.frame.is_stopped, user.bench.specimen.travel) == (True, travel)
    assert user.view.guidance.order.text() == "FRAME STOPPED"
    return user.page.now.control.reason


def test_stop_latches_until_it_is_reset_and_armed_again(driving):
    user = driving("tinius-olsen")
    user.click(user.page.frame_bar.stop_button)
    assert "pressed Stop" in stop_reason(user)
    user.click(user.page.again_button)
    user.click(user.page.frame_bar.motion_button)
    user.wait_for_state(State.DISARMED)
    assert user.frame.is_stopped


def test_esc(driving, qtbot):
    user = driving()
    qtbot.keyClick(user.view.strain_plot.view, Qt.Key.Key_Escape)
    assert "pressed Esc" in stop_reason(user)


def test_the_run_s_folder_vanishing(driving, tmp_path):
    user = driving()
    moved = tmp_path.rename(tmp_path.with_name(f"{tmp_path.name}-moved"))
    assert "folder has gone" in stop_reason(user)
    assert "folder" in user.window.banner.message.text()
    moved.rename(tmp_path)


def test_a_frozen_window(driving):
    user = driving()
    wait_until(lambda: user.frame.is_stopped)  # no Qt event is handled meanwhile
    assert "window is lost or frozen" in stop_reason(user)
    assert user.page.test.recording.spool.is_live()


@pytest.mark.parametrize("signal_name", ["load", "shortening 1"])
@pytest.mark.parametrize("fault", ["stale", "overload"])
def test_a_lost_signal(driving, signal_name, fault):
    user = driving()
    device = user.bench.devices["indicator" if signal_name == "load" else "scanner"]
    if fault == "stale":
        device.advance = device.receive = lambda _: b""
    elif signal_name == "load":
        device.capacity = 1
    else:
        device._volts = lambda channel: 99.0 if channel == 105 else 0.0
    assert f'"{signal_name}" has no value ({fault})' in stop_reason(user)


# Only Linux can limit another process's files. Elsewhere, each process starts with this.
LIMITED_FILES = """
import errno, os
from columnlab_daq.storage import room

def write_all(file, data, real=room.write_all):
    if file.tell() + len(data) > {size} and os.path.exists({switch!a}):
        raise OSError(errno.EFBIG, "File too large")
    real(file, data)

room.write_all = write_all
"""


@pytest.fixture
def failing_disk(home, monkeypatch):
    """Refuses a process's writes past the first few kilobytes, even those into its reserve."""
    size, switch = 8192, home / "is failing"

    @contextlib.contextmanager
    def by_the_kernel(process_id):
        limit = functools.partial(psutil.Process(process_id).rlimit, psutil.RLIMIT_FSIZE)
        limit((size, psutil.RLIM_INFINITY))
        try:
            yield
        finally:
            limit((psutil.RLIM_INFINITY, psutil.RLIM_INFINITY))

    @contextlib.contextmanager
    def by_a_stand_in(process_id):
        switch.touch()
        try:
            yield
        finally:
            switch.unlink()

    if sys.platform == "linux":
        return by_the_kernel
    (home / "sitecustomize.py").write_text(LIMITED_FILES.format(size=size, switch=str(switch)))
    monkeypatch.setenv("PYTHONPATH", str(home), prepend=os.pathsep)
    return by_a_stand_in


def test_a_disk_that_takes_no_more(driving, failing_disk):
    user = driving()
    with failing_disk(user.recorder):
        user.wait(lambda: "are in memory only" in user.page.alarm.message.text())
        user.wait(lambda: user.frame.is_stopped and not user.page.test.may_move)
    assert stop_reason(user) in ("readings are not reaching the disk", "the run's disk is full")
    user.wait(lambda: not user.page.alarm.isVisible())


def test_a_run_that_cannot_be_sealed_is_offered_another_folder(driving, tmp_path, monkeypatch):
    user, elsewhere = driving(), tmp_path / "stick"
    elsewhere.mkdir()
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(elsewhere))
    (room,) = tmp_path.glob(f".columnlab-{user.page.test.header.run_id}.partial")
    while not room.is_dir():  # the recorder may make it again
        room.unlink()
        with contextlib.suppress(FileExistsError):
            room.mkdir()
    user.will_answer("End, and use this")
    user.page.finish()
    user.wait(lambda: "another folder" in user.window.banner.action_button.text())
    user.wait(lambda: not user.page.test.recording.spool.is_live())
    user.window.banner.action_button.click()
    user.wait(lambda: user.page.test is None)
    assert read_run(elsewhere / "S1.h5").status == "complete"
    assert "stick/S1.h5" in (tmp_path / "unit.toml").read_text()


def test_closing_the_window(driving):
    user = driving()
    user.will_answer("Close")
    assert not user.window.close()
    user.wait(lambda: not user.window.isVisible())
    assert user.frame.is_stopped


def pull_the_cable_in_mid_pulse(user):
    receive = user.frame.receive

    def pull(data):
        reply = receive(data)
        if not user.frame.is_stopped:
            user.frame.receive = receive
            user.bench.cables["frame"].is_pulled = True
        return reply

    user.frame.receive = pull
    user.wait(lambda: "MAY STILL BE MOVING" in user.page.alarm.message.text())


@pytest.mark.parametrize("then", ["finish", "close", "the recorder dies"])
def test_f3_nothing_ends_under_the_alarm_until_the_frame_is_seen_still(
    driving, qtbot, tmp_path, then
):
    user = driving("tinius-olsen")
    pull_the_cable_in_mid_pulse(user)
    if then == "finish":
        user.will_answer("End, and test it again")
        user.page.finish()
    elif then == "close":
        user.will_answer("Close")
        user.window.close()
    else:
        kill(user.recorder)
    travel = user.bench.specimen.travel
    qtbot.waitUntil(lambda: user.bench.specimen.travel > travel + 0.2, timeout=60_000)
    alarm = user.page.alarm
    assert "emergency stop" in alarm.message.text()
    assert (alarm.isVisible(), alarm.action_button.isVisible()) == (True, False)
    assert "STOPPED" not in user.view.guidance.order.text()
    assert not (tmp_path / "S1.h5").exists()
    user.bench.cables["frame"].is_pulled = False
    user.wait(lambda: user.page.test is None or alarm.action_button.isVisible())
    assert user.frame.is_stopped
    assert (tmp_path / "S1.h5").exists() == (then == "finish")


@pytest.mark.parametrize("answer", ["Cancel", "Arm it"])
def test_arming_a_real_frame_that_is_not_proved_is_asked_and_noted(driving, answer):
    user = driving("labjack-t7", is_simulated=False)
    user.will_answer(answer)
    user.click(user.page.frame_bar.motion_button)
    assert "has not been proved" in user.questions[0]
    assert "under load control" in user.questions[0]
    if answer == "Cancel":
        assert user.page.test.recording.follower.poll().last_event("caution") is None
        return
    user.wait_for_state(State.READY)
    noted = [event.message for event in user.page.record.events if event.kind == "caution"]
    assert "has not been proved" in noted[0]


def test_the_recorder_s_exit(driving, tmp_path):
    user = driving()
    user.page.test.recording.finish()
    assert user.frame.is_stopped
    assert (
        read_run(tmp_path / "S1.h5").last_event("stop").data["reason"] == "the recorder is ending"
    )


@pytest.mark.parametrize("fate", ["dies", "hangs"])
def test_the_window_stops_the_frame_itself_when_the_recorder_fails(driving, tmp_path, fate):
    user = driving("tinius-olsen")
    spool = user.page.test.recording.spool
    user.frame.is_jammed = True
    # Both fail in mid-pulse, so nothing but the window can end that pulse.
    receive = user.frame.receive
    guardian = guardian_of(user.recorder)

    def fail_in_mid_pulse(data):
        reply = receive(data)
        if not user.frame.is_stopped:
            user.frame.receive = receive
            kill(user.recorder) if fate == "dies" else hang(user.recorder)
            kill(guardian)
        return reply

    user.frame.receive = fail_in_mid_pulse
    user.wait(lambda: "the frame was stopped" in user.page.alarm.message.text())
    assert (user.frame.is_stopped, spool.is_live()) == (True, False)
    user.will_answer("End, and test it again")
    user.click(user.page.alarm.action_button)
    assert read_run(tmp_path / "S1.h5").status == "recovered"


def test_the_t7_s_watchdog_stops_the_frame_when_the_whole_computer_fails(driving):
    user = driving()
    kill(user.recorder)
    wait_until(lambda: user.frame.is_stopped)  # no Qt event is handled meanwhile
    assert user.page.frame_bar.supervisor.alarm == ""
