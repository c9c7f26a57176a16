"""Tinius Olsen H5K and 1000 series: a screw frame that takes a speed, a direction and a stop."""

import math
import time
from typing import Literal

from columnlab_daq.base.errors import ColumnLabError, DeviceError
from columnlab_daq.base.schema import Duration, Stiffness
from columnlab_daq.control.frame import (
    LARGEST_STEP,
    SLOWEST_SPEED,
    TICK,
    Frame,
    FrameSettings,
    NotReady,
    Report,
)
from columnlab_daq.control.signals import Sample
from columnlab_daq.drivers.base import Baud
from columnlab_daq.frames.tinius_olsen_link import TiniusOlsenLink
from columnlab_daq.records.schedule import Schedule

# mm/s, from 1500 mm a minute.
_FASTEST = 25.0
# Millimetres: more than the flicker of a count.
_HAS_MOVED = 0.0025
# The share of a lag that is made up at once. The reading is older than the crosshead's place.
_GAIN = 0.25
_FIRST_SPEED_ORDERS = 3
# Seconds on the run's clock:
_CATCH_UP_TIME = 1.0
_SETTLING_TIME = 0.15
# Real seconds:
_COASTING_TIME = 0.3
_TRIAL_TIME = 0.5
_STILL_AT_OPENING = 0.3
_LONGEST_OPENING = 3.0
_LOOK_EVERY = 0.05


class TiniusOlsen(FrameSettings):
    baud: Baud = 19200
    stiffness: Stiffness
    """Of the frame and the specimen together."""
    compress: Literal["down", "up"]
    shortest_pulse: Duration = 0.05

    def make_frame(self, speed: float) -> Frame:
        return ScrewFrame(self, speed)


class ScrewFrame:
    """A stub needs far less than the slowest speed, so the crosshead is mostly moved in pulses."""

    def __init__(self, settings: TiniusOlsen, clock_speed: float) -> None:
        self._settings = settings
        self._clock_speed = clock_speed
        self._link = TiniusOlsenLink(settings)
        # A pulse can end only on a tick.
        self._shortest_pulse = max(settings.shortest_pulse, 1.5 * TICK * clock_speed)
        self.stiffness: float | None = settings.stiffness
        self.finest_step = SLOWEST_SPEED * self._shortest_pulse * settings.stiffness
        self.pushed = 0.0
        self.is_taking_up = False
        self._position: Sample | None = None
        self._speed = 0.0
        self._speed_told: str | None = None
        self._counted_until = 0.0
        self._pulse_ends: float | None = None
        self._halted = -math.inf
        self._resting_place: float | None = None
        self._pulses = 0

    def open(self) -> str:
        self.order_stop()
        cell = self._link.identify()
        self._wait_until_still()
        return f"Tinius Olsen frame, load cell code {cell}"

    def look(self, now: float) -> Report:
        self._position = self._link.extension(now)
        if self._position and self._settings.compress == "down":
            self._position = Sample(self._position.time, -self._position.value)
        return Report(position=self._position)

    def arm(self, schedule: Schedule, load: float) -> None:
        scheduled_speed = schedule.rate / self._settings.stiffness
        pulse_share = self.finest_step / schedule.expected_load
        if scheduled_speed > _FASTEST:
            raise _cannot_keep("it needs more than the frame's 1500 mm a minute")
        if scheduled_speed < SLOWEST_SPEED and pulse_share > LARGEST_STEP:
            raise _cannot_keep(
                f"its shortest pulse adds {100 * pulse_share:.1f} % of the load, "
                "and 0.5 % is the most"
            )
        if self._position is None:
            raise NotReady("The frame has not given its position yet.")
        self.pushed = 0.0
        self._pulses = 0
        self._resting_place = None

    def drive(self, now: float, demand: float, rate: float, load: Sample) -> None:
        self._count_travel(now)
        scheduled_speed = rate / self._settings.stiffness
        behind = (demand - load.value) / self._settings.stiffness
        can_run_steadily = scheduled_speed >= SLOWEST_SPEED
        is_far_ahead = -behind >= scheduled_speed * _CATCH_UP_TIME
        if can_run_steadily and not is_far_ahead and self._has_passed_trial(load):
            self._pulse_ends = None
            speed = scheduled_speed + _GAIN * behind / _CATCH_UP_TIME
            self._move(now, min(max(speed, SLOWEST_SPEED), _FASTEST))
        elif self._speed:
            if self._pulse_ends is None or now >= self._pulse_ends:
                self._halt(now)
        else:
            self._require_rest()
            self._pulse_if_due(now, behind, load)

    def rest(self, now: float) -> None:
        self._count_travel(now)
        if self._speed:
            self._halt(now)
        self._require_rest()

    def creep(self, now: float, speed: float) -> None:
        self._move(now, speed)

    def order_stop(self) -> None:
        self._speed = 0.0
        # Its own controls may change the speed before it is next armed.
        self._speed_told = None
        self._link.order_stop()

    def close(self) -> None:
        self._link.let_go()

    def _wait_until_still(self) -> None:
        """It may still be moving from a program that died."""
        began = time.monotonic()
        still_since = began
        place = self._link.ask_extension()
        while time.monotonic() - still_since < _STILL_AT_OPENING:
            if time.monotonic() - began > _LONGEST_OPENING:
                raise DeviceError("it goes on moving, though it is told to stop")
            time.sleep(_LOOK_EVERY)
            extension = self._link.ask_extension()
            if abs(extension - place) > _HAS_MOVED:
                self.order_stop()
                place = extension
                still_since = time.monotonic()

    def _has_passed_trial(self, load: Sample) -> bool:
        """Each arming begins with one shortest pulse, and lets the guards see what it did.

        The frame's unit cannot be read, and one that is set to inches goes 25 times too fast.
        """
        if self._pulses == 0:
            return False
        if self._pulses > 1:
            return True
        return not self._speed and load.time >= self._halted + _TRIAL_TIME * self._clock_speed

    def _pulse_if_due(self, now: float, behind: float, load: Sample) -> None:
        shortest_travel = SLOWEST_SPEED * self._shortest_pulse
        # The next pulse waits for a reading that shows what the last one did.
        is_reading_fresh = load.time >= self._halted + _SETTLING_TIME
        if not is_reading_fresh or behind < shortest_travel / 2:
            return
        if self._set_speed(SLOWEST_SPEED):
            return  # the time that this took must not come out of the pulse
        if self._pulses == 0:
            duration = self._shortest_pulse
        elif self._has_passed_trial(load):
            duration = max(behind / SLOWEST_SPEED, self._shortest_pulse)
        else:
            return
        self._pulse_ends = now + duration
        self._move(now, SLOWEST_SPEED)

    def _require_rest(self) -> None:
        """The stop that ends a pulse can be lost like any other."""
        coasted_until = self._halted + _COASTING_TIME * self._clock_speed
        if self._position is None or self._position.time < coasted_until:
            return
        if self._resting_place is None:
            self._resting_place = self._position.value
        if abs(self._position.value - self._resting_place) > _HAS_MOVED:
            raise DeviceError("the crosshead is moving, though it was told to rest")

    def _count_travel(self, now: float) -> None:
        self.pushed += self._settings.stiffness * self._speed * (now - self._counted_until)
        self._counted_until = now

    def _move(self, now: float, speed: float) -> None:
        was_resting = not self._speed
        self._speed = round(60 * speed, 1) / 60
        self._set_speed(self._speed)
        if was_resting:
            self._pulses += 1
            self._counted_until = now
            self._link.order("WR" if self._settings.compress == "down" else "WF")

    def _set_speed(self, speed: float) -> bool:
        """Gives whether anything had to be sent."""
        command = f"WV{60 * speed:.1f}"
        if command == self._speed_told:
            return False
        # A speed cannot be read back. If the first were lost, a jogging speed would stand.
        for _ in range(1 if self._speed_told else _FIRST_SPEED_ORDERS):
            self._link.order(command)
        self._speed_told = command
        return True

    def _halt(self, now: float) -> None:
        self._speed = 0.0
        self._halted = now
        self._resting_place = None
        self._link.order("WS")


def _cannot_keep(why: str) -> ColumnLabError:
    return ColumnLabError(
        f"The frame cannot keep this loading rate: {why}. Check the rig's stiffness, "
        "or load this specimen by hand."
    )
