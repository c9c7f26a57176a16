"""A frame with no specimen in it, moved a little at a time under guards of its own."""

import contextlib
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from columnlab_daq.base.clock import Clock
from columnlab_daq.base.errors import ColumnLabError, DeviceError
from columnlab_daq.base.processes import fine_timing
from columnlab_daq.base.schema import toml_data
from columnlab_daq.base.session import Session
from columnlab_daq.control.frame import TICK, open_frame
from columnlab_daq.control.signals import Signals
from columnlab_daq.control.watch import FrameWatch, alarm_text
from columnlab_daq.recorder.acquisition import Acquisition
from columnlab_daq.recorder.guardian_link import GuardianLink
from columnlab_daq.recorder.intake import Intake
from columnlab_daq.rig.claims import claimed
from columnlab_daq.rig.rig_file import Rig

# The watch judges a load against that of a specimen. With none, a small stub's stands in.
_NOMINAL_LOAD = 50_000.0
_TOUCH = 0.02 * _NOMINAL_LOAD
# Millimetres beyond what was commanded.
_LEEWAY = 0.1
# Seconds:
_LONGEST_WAIT_FOR_REST = 20.0
_TIME_TO_PLUG_IN = 10.0


class Guide(Protocol):
    """The console or the window, and the operator at it."""

    def ask(self, question: str) -> bool: ...

    def tell(self, text: str) -> None: ...

    def wants_stop(self) -> bool: ...


class Failed(ColumnLabError):
    """The frame did not behave. The message is a finding."""


class Abandoned(ColumnLabError):
    """The operator ended the proof, which then says nothing of the frame."""


@dataclass(frozen=True)
class Stop:
    ordered: float
    seconds: float
    """Until it was proved."""
    alarm: str


class EmptyFrame:
    def __init__(self, rig: Rig, guide: Guide) -> None:
        assert rig.frame is not None
        self._rig = rig
        self._guide = guide
        self.settings = rig.frame
        self.frame = rig.frame.make_frame(1.0)
        self.clock = Clock()
        self._intake = Intake(rig, self.clock)
        self.watch = FrameWatch(self.frame, _NOMINAL_LOAD, 1.0)
        self.guardian: GuardianLink | None = None
        self.identity = ""
        self.signals = Signals(None, {})
        self._may_move = False
        self._pc_is_leaving = threading.Event()
        leave = self._pc_is_leaving.set
        self._session = Session(lambda kind, why: leave(), leave, lambda: self._may_move)

    @contextlib.contextmanager
    def connected(self, rig_text: str, path: Path) -> Iterator[None]:
        """However it is left, the frame has been seen to stand still."""
        with contextlib.ExitStack() as stack:
            stack.enter_context(self._session.held())
            stack.enter_context(claimed(self._rig, path))
            stack.enter_context(fine_timing())
            stack.callback(self.frame.close)
            self.identity = open_frame(self.frame)
            for instrument in self._rig.instruments:
                inputs = self._rig.inputs_of(instrument)
                acquisition = Acquisition(instrument, inputs, self.clock, self._intake)
                stack.callback(acquisition.wait_until_stopped)
                stack.callback(acquisition.ask_to_stop)
                acquisition.start()
                acquisition.require_real(self._rig)
            if not self.settings.has_watchdog:
                table = toml_data(rig_text, path)["frame"]
                is_simulated = self._rig.simulation is not None
                self.guardian = GuardianLink(table, is_simulated, lambda: self._may_move)
                stack.callback(self.guardian.close)
            try:
                yield
            finally:
                if self._may_move:
                    self.stop()

    def turn(self, hears_frame: bool = True) -> float:
        """Waits for a tick, takes the readings, and gives the time."""
        time.sleep(TICK)
        self._intake.take()  # nothing is keeping the samples
        now = self.clock.now()
        self.signals = self._intake.signals()
        if hears_frame:
            self.watch.look(now, self.signals)
            self.signals = self.watch.with_position(self.signals)
        return now

    def at_rest(self) -> Signals:
        """Readings that were all taken from now on, of a frame that stands still."""
        began = self.clock.now()
        while self.turn() < began + _LONGEST_WAIT_FOR_REST:
            self.heed_operator()
            is_fresh = all(each.time > began + 1 for each in self.signals.travels.values())
            is_whole = not (self.signals.fault or self.watch.trouble)
            if is_whole and is_fresh and self.watch.is_still():
                return self.signals
        why = self.signals.fault or self.watch.trouble or "the frame does not stand still"
        raise DeviceError(why)

    def prepare_to_move(self) -> Signals:
        """Gives the readings before the movement."""
        if self.guardian:
            self.guardian.start()
        start = self.at_rest()
        self._may_move = True
        self.watch.may_be_driven = True
        if self.guardian:
            self.guardian.wait_until_on_guard()
        return start

    def creep(self, start: Signals, speed: float, seconds: float) -> float:
        """Closes at `speed`. Gives the travel that was commanded."""
        began = self.turn()
        now = began
        while now - began < seconds:
            self.heed_operator()
            if self.watch.trouble:
                raise DeviceError(self.watch.trouble)
            self.guard(start, commanded=speed * (now - began))
            self.frame.creep(now, speed)
            now = self.turn()
        return speed * (now - began)

    def guard(self, start: Signals, commanded: float) -> None:
        if self.signals.fault:
            raise Failed(f"It was stopped, because {self.signals.fault}.")
        assert self.signals.load and start.load
        if abs(self.signals.load.value - start.load.value) > _TOUCH:
            raise Failed("It was stopped, because it met a load. The platens must be apart.")
        for name, sample in self.signals.travels.items():
            travel = abs(sample.value - start.travels.get(name, sample).value)
            if travel > 2 * commanded + _LEEWAY:
                raise Failed(
                    f"It was stopped, because {name} showed {travel:.2f} mm where {commanded:.2f} "
                    "mm was commanded. Check the frame's units, speed and scale."
                )

    def heed_operator(self) -> None:
        if self._guide.wants_stop() or self._pc_is_leaving.is_set():
            raise Abandoned("The proof was stopped, and nothing was stored.")

    def stop(self, expects_silence: bool = False) -> Stop:
        """Returns only once the frame has been seen to stand still."""
        ordered = self.clock.now()
        self.watch.begin_stopping(ordered)
        alarm = ""
        now = self.turn()
        while not self.watch.keep_stopping(now):
            cause = self.watch.cause_for_alarm(now)
            is_excused = expects_silence and now - ordered < _TIME_TO_PLUG_IN
            if cause and not alarm and not is_excused:
                alarm = cause
                self._guide.tell(alarm_text(cause))
            now = self.turn()
        self._may_move = False
        return Stop(ordered, now - ordered, alarm)
