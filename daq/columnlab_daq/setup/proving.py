"""A laboratory's proof of its own frame, with no specimen. It asks before each movement."""

import datetime
from collections.abc import Callable
from pathlib import Path

from columnlab_daq.base.draft import Draft
from columnlab_daq.base.errors import DeviceError, InputError
from columnlab_daq.control.frame import SLOWEST_SPEED, Proof
from columnlab_daq.control.signals import POSITION, Signals
from columnlab_daq.control.watch import ALARM_DISTANCE
from columnlab_daq.frames.labjack_t7 import LabJackT7
from columnlab_daq.frames.servos import DisplacementServo
from columnlab_daq.rig.rig_file import Rig, load_rig
from columnlab_daq.setup.empty_frame import Abandoned, EmptyFrame, Failed, Guide

# Of the commanded travel. It leaves room for a dial that reads to 0.01 mm.
_SPEED_TOLERANCE = 0.25
# Millimetres:
_UNMOVED = 0.015
_NUDGE = 0.05
# Seconds:
_MEASURED_MOVE = 5.0
_SHORT_MOVE = 1.0
_GUARDIAN_STOPS_WITHIN = 2.0
_WATCHDOG_GRACE = 0.5
_TIME_TO_PULL = 20.0

_EMPTY = (
    "Take the specimen out, and set the platens at least 10 mm apart. Set the shortening "
    "transducers to follow the moving platen, with 2 mm of stroke to spare. Keep a hand on the "
    "emergency stop. Is that done?"
)
_NO_PRESSURE = (
    "Under load control a ram with no specimen runs to its end, so only the enable line can be "
    "proved. Switch the hydraulic pressure off. Is that done?"
)


def prove_frame(rig_path: Path, guide: Guide) -> Proof:
    """Stores what it finds in the rig file, passed or failed."""
    rig, text = load_rig(rig_path)
    if rig.frame is None:
        raise InputError(f"{rig_path} has no [frame] table, so there is nothing to prove.")
    if rig.simulation and rig.simulation.speed != 1:
        raise InputError(
            "A proof is timed in real seconds, and this simulated bench runs faster. "
            'Try it on one from "columnlab simulate --frame NAME".'
        )
    proving = _Proving(rig, guide)
    proving.introduce()
    with proving.bench.connected(text, rig_path):
        passed = proving.run()
    proof = Proof(
        date=datetime.date.today(),
        passed=passed,
        frame=proving.bench.identity,
        fingerprint=rig.frame.fingerprint,
        findings=tuple(proving.findings),
    )
    draft = Draft(rig_path, Rig)
    draft.set(("frame", "proof"), proof.model_dump(mode="json"))
    draft.save()
    return proof


class _Proving:
    def __init__(self, rig: Rig, guide: Guide) -> None:
        self._guide = guide
        self._simulated = rig.simulated_bench
        self.bench = EmptyFrame(rig, guide)
        self._can_move = self.bench.frame.stiffness is not None
        self._speed = SLOWEST_SPEED if self._can_move else 0.0
        self.findings: list[str] = []

    def introduce(self) -> None:
        self._ask(_EMPTY if self._can_move else _NO_PRESSURE)
        if self._simulated:
            self._simulated.clear()

    def run(self) -> bool:
        try:
            for step in self._steps():
                self._find(step())
        except Failed as failure:
            self.bench.stop()
            self._find(f"FAILED: {failure}")
            return False
        except DeviceError as error:
            raise DeviceError(f"The proof was cut short, and not stored: {error}.") from error
        return True

    def _steps(self) -> list[Callable[[], str]]:
        if not self.bench.settings.has_watchdog:
            return [self._movement, self._guardian, self._cable_of_screw_frame]
        if self._can_move:
            return [self._movement, self._enable_line, self._watchdog, self._cable_of_servo]
        return [self._load_control, self._watchdog, self._cable_of_servo]

    def _movement(self) -> str:
        self._ask("Direction, speed and stop: it will close by 0.08 mm, at 1 mm a minute. Go?")
        bench = self.bench
        start = bench.prepare_to_move()
        commanded = bench.creep(start, SLOWEST_SPEED, _MEASURED_MOVE)
        moving = bench.signals
        stop = bench.stop()
        end = bench.at_rest()
        if end.shortening - start.shortening < -_UNMOVED:
            raise Failed("It opened, where it was told to close. Check the direction and polarity.")
        shares = {name: _travel(start, end, name) / commanded for name in end.travels}
        for name, share in shares.items():
            if abs(share - 1) > _SPEED_TOLERANCE:
                raise Failed(
                    f"Of the travel that was commanded, {name} showed {100 * share:z.0f} %. "
                    "Check the frame's units and scale, and that each transducer follows it."
                )
        # The last reading is older than the order, and the frame went on in between.
        witness = POSITION if moving.position else next(iter(moving.gauges))
        unseen = SLOWEST_SPEED * (stop.ordered - moving.travels[witness].time)
        distance = max(_travel(moving, end, witness) - unseen, 0.0)
        if stop.alarm or distance > ALARM_DISTANCE:
            raise Failed(f"It went on for {distance:.3f} mm after its stop. {stop.alarm}".strip())
        return (
            f"It closes when told to, at {100 * min(shares.values()):.0f} to "
            f"{100 * max(shares.values()):.0f} % of the commanded speed. From 1 mm a minute it "
            f"stopped within {max(distance, 0.001):.3f} mm, and was seen still after "
            f"{stop.seconds:.1f} s."
        )

    def _enable_line(self) -> str:
        self._ask(
            "The enable line: the set-point will change by 0.05 mm with the servo off, and the "
            "servo will then be switched on. The ram should not move. Go?"
        )
        bench = self.bench
        assert isinstance(bench.frame, DisplacementServo)
        start = bench.prepare_to_move()
        bench.frame.nudge_while_disabled(_NUDGE)
        if _has_moved(start, bench.at_rest()):
            raise Failed("The ram follows the set-point with the enable line low. Check its relay.")
        bench.creep(start, 0.0, _SHORT_MOVE)
        bench.stop()
        if _has_moved(start, bench.at_rest()):
            raise Failed(
                "The ram moved when it was enabled at 0 V. Set the controller to add this input "
                "to the place where the ram stands."
            )
        return "The enable line holds the ram, and raising it moves nothing."

    def _load_control(self) -> str:
        return "Under load control, direction, speed and stopping distance were not proved."

    def _guardian(self) -> str:
        self._ask("The guardian: ColumnLab will let go of the frame as it closes slowly. Go?")
        bench = self.bench
        assert bench.guardian is not None
        start = bench.prepare_to_move()
        commanded = bench.creep(start, SLOWEST_SPEED, _SHORT_MOVE)
        bench.frame.close()
        bench.guardian.abandon()
        began = bench.clock.now()
        # Twice as long as it may take, so that a frame that goes on shows plainly.
        while bench.turn(hears_frame=False) < began + 2 * _GUARDIAN_STOPS_WITHIN:
            bench.heed_operator()
            bench.guard(start, commanded + SLOWEST_SPEED * (bench.clock.now() - began))
        bench.guardian.dismiss()
        bench.stop()
        run_on = max(_travel(start, bench.at_rest(), POSITION) - commanded, 0.0)
        seconds = run_on / SLOWEST_SPEED
        if seconds > _GUARDIAN_STOPS_WITHIN:
            raise Failed(f"The guardian did not stop it: it went on for {seconds:.1f} s.")
        return f"The guardian stopped it within {max(seconds, 0.1):.1f} s."

    def _watchdog(self) -> str:
        self._ask("The watchdog: ColumnLab will switch the servo on, and then fall silent. Go?")
        bench = self.bench
        bench.creep(bench.prepare_to_move(), self._speed, _SHORT_MOVE)
        began = bench.clock.now()
        while bench.frame.look(bench.turn()).is_enabled:
            bench.heed_operator()
            if bench.clock.now() - began > self._watchdog_time():
                raise Failed("The watchdog did not drop the enable line.")
        seconds = bench.clock.now() - began
        bench.stop()
        return f"The watchdog dropped the enable line after {seconds:.1f} s."

    def _cable_of_screw_frame(self) -> str:
        self._ask(
            "A pulled cable: it will close at 1 mm a minute. Pull its cable when told to, and "
            "plug it in again at once. This frame cannot stop while its cable is out. Go?"
        )
        bench = self.bench
        self._creep_until_pulled()
        pulled = bench.signals
        self._plug_in()
        bench.stop(expects_silence=True)
        run_on = bench.at_rest().shortening - pulled.shortening
        return (
            f"A pulled cable was noticed. After that the frame went on by {run_on:z.2f} mm, and "
            "was stopped once the cable was back."
        )

    def _cable_of_servo(self) -> str:
        self._ask("A pulled cable: the servo will be on. Pull the T7's cable when told to. Go?")
        bench = self.bench
        self._creep_until_pulled()
        began = bench.clock.now()
        self._guide.tell("Leave it out.")
        while bench.turn(hears_frame=False) < began + self._watchdog_time():
            bench.heed_operator()
        self._plug_in()
        bench.turn()
        while bench.watch.trouble:
            bench.heed_operator()
            bench.turn()
        # No stop has been ordered yet, so this is the T7's own doing.
        if bench.frame.look(bench.turn()).is_enabled:
            raise Failed("The enable line stayed high while the cable was out.")
        bench.stop()
        return "A pulled cable was noticed, and the T7 dropped the enable line by itself."

    def _creep_until_pulled(self) -> None:
        bench = self.bench
        start = bench.prepare_to_move()
        bench.creep(start, self._speed, _SHORT_MOVE)
        self._guide.tell("Pull the cable now.")
        if self._simulated:
            self._simulated.pull_cable(True)
        try:
            bench.creep(bench.signals, self._speed, _TIME_TO_PULL)
        except DeviceError:
            return
        except Failed:
            # One T7 may be the instrument too, and its readings can be the first to go.
            if bench.signals.fault:
                return
            raise
        raise Abandoned(f"No cable was pulled in {_TIME_TO_PULL:g} s, so nothing was stored.")

    def _plug_in(self) -> None:
        self._guide.tell("Now plug the cable in again.")
        if self._simulated:
            self._simulated.pull_cable(False)

    def _watchdog_time(self) -> float:
        assert isinstance(self.bench.settings, LabJackT7)
        return self.bench.settings.watchdog_seconds + _WATCHDOG_GRACE

    def _ask(self, question: str) -> None:
        if not self._guide.ask(question):
            raise Abandoned("The proof was not finished, and nothing was stored.")

    def _find(self, finding: str) -> None:
        self.findings.append(finding)
        self._guide.tell(finding)


def _travel(start: Signals, end: Signals, name: str) -> float:
    return end.travels[name].value - start.travels[name].value


def _has_moved(start: Signals, end: Signals) -> bool:
    return abs(end.shortening - start.shortening) > _UNMOVED
