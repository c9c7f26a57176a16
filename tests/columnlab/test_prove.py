"""`columnlab prove`, on simulated frames that are sound and that are not."""

import io
import math
import re
import tomllib
from concurrent.futures import ThreadPoolExecutor

import pytest

from columnlab_daq.base.session import WM_ENDSESSION, Session
from columnlab_daq.rig.rig_file import load_rig
from tests.support import wait_until

SCREW, LOAD_SERVO, SERVO = "tinius-olsen", "labjack-t7", "labjack-t7-displacement"


@pytest.fixture
def prove(laboratory, cli, tmp_path, monkeypatch):
    def run(kind, spoil=lambda frame: None, answers="y\n" * 9):
        bench = laboratory(frame=kind)
        frame = bench.devices["frame"]
        if kind == LOAD_SERVO:
            frame.servo.is_jammed = True  # the pressure is off
        spoil(frame)
        monkeypatch.setattr("sys.stdin", io.StringIO(answers))
        outcome = cli("prove", tmp_path / "rig.toml")
        assert frame.is_stopped
        outcome.travel = bench.specimen.travel - 4
        outcome.frame = load_rig(tmp_path / "rig.toml")[0].frame
        return outcome

    return run


@pytest.mark.parametrize(
    ("kind", "findings"),
    [
        (SCREW, ["stopped within 0.00", "The guardian stopped it", "once the cable was back"]),
        (SERVO, ["closes when told", "holds the ram", "watchdog dropped", "by itself"]),
        (LOAD_SERVO, ["were not proved", "watchdog dropped", "by itself"]),
    ],
)
def test_a_sound_frame_is_proved_until_its_settings_change(prove, tmp_path, kind, findings):
    outcome = prove(kind)
    assert outcome.code == 0, outcome
    assert "MAY STILL" not in outcome.out
    assert outcome.frame.is_proved
    for words, finding in zip(findings, outcome.frame.proof.findings, strict=True):
        assert words in finding
    rig = tmp_path / "rig.toml"
    assert (
        tomllib.loads(rig.read_text())["frame"]["proof"]["date"] in outcome.frame.describe_proof()
    )
    rig.write_text(rig.read_text().replace("[frame]\n", '[frame]\ntimeout = "0.4 s"\n'))
    assert "settings have changed" in load_rig(rig)[0].frame.describe_proof()


def reverse(frame):
    receive = frame.receive
    frame.receive = lambda data: receive(data.replace(b"WR", b"WF"))


def make_absolute(frame):
    """Its set-point is a place, and not a distance from where it was enabled."""
    switch = frame.servo._switch

    def keep_origin(seconds, line_is_high):
        switch(seconds, line_is_high)
        frame.servo._origin = 4.0

    frame.servo._switch = keep_origin


@pytest.mark.parametrize(
    ("kind", "spoil", "words"),
    [
        (SCREW, reverse, "It opened"),
        (SCREW, lambda frame: setattr(frame, "in_inches", True), "units"),
        (SCREW, lambda frame: setattr(frame, "is_jammed", True), "showed -?[0-3] %"),
        (SERVO, lambda frame: setattr(frame.servo, "mm_per_volt", 0.75), "showed 1[45]"),
        (SERVO, lambda frame: setattr(frame.servo, "relay_lag", math.inf), "Check its relay"),
        (SERVO, make_absolute, "moved when it was enabled"),
    ],
)
def test_a_frame_that_is_not_sound_fails_within_half_a_millimetre(prove, kind, spoil, words):
    outcome = prove(kind, spoil)
    assert (outcome.code, outcome.frame.is_proved) == (1, False)
    assert re.search(words, outcome.frame.proof.findings[-1])
    assert abs(outcome.travel) < 0.5


@pytest.mark.parametrize("answers", ["", "y\n", "y\n\n", "y\nno\n"])
def test_nothing_moves_without_a_yes(prove, answers):
    outcome = prove(SCREW, answers=answers)
    assert (outcome.code, outcome.frame.proof) == (1, None)
    assert outcome.travel == (0 if answers else -4)


def test_a_shutdown_ends_a_proof_and_waits_until_the_frame_is_still(prove, monkeypatch):
    sessions, frames, held = [], [], Session.held
    monkeypatch.setattr(Session, "held", lambda self: sessions.append(self) or held(self))

    def shut_down_in_mid_move():
        wait_until(lambda: frames and not frames[0].is_stopped)
        sessions[0].answer(WM_ENDSESSION, 1, 0)
        return frames[0].is_stopped

    with ThreadPoolExecutor() as windows:
        was_still = windows.submit(shut_down_in_mid_move)
        outcome = prove(SCREW, frames.append)
    assert (was_still.result(), outcome.code, outcome.frame.proof) == (True, 1, None)
    assert outcome.travel < 0.04, "half of its first move"
