"""A recording's test control, with the frame and the guardian that go with it."""

from typing import Any

from columnlab_daq.base.clock import Clock
from columnlab_daq.base.errors import ColumnLabError
from columnlab_daq.control.controller import Controller
from columnlab_daq.control.driving import FrameController
from columnlab_daq.control.frame import Frame, open_frame
from columnlab_daq.control.loop import ControlLoop
from columnlab_daq.recorder.guardian_link import GuardianLink
from columnlab_daq.recorder.intake import Intake
from columnlab_daq.records.schedule import Schedule
from columnlab_daq.rig.rig_file import Rig


class ControlDesk:
    def __init__(
        self,
        rig: Rig,
        frame_table: dict[str, Any],
        schedule: Schedule,
        intake: Intake,
        clock: Clock,
    ) -> None:
        """`frame_table` is the rig's `[frame]` as it was typed, for the guardian to read."""
        self._frame: Frame | None = None
        self._guardian: GuardianLink | None = None
        self._is_ending = False
        if rig.frame:
            self._frame = rig.frame.make_frame(clock.speed)
            controller: Controller = FrameController(
                schedule, intake, self._frame, clock.speed, rig.arming_cautions()
            )
        elif rig.simulated_bench:
            # A simulated jack has a simulated operator, who pumps to each target.
            controller = Controller(schedule, intake, rig.simulated_bench.follow)
        else:
            controller = Controller(schedule, intake)
        self.loop = loop = ControlLoop(controller, clock)
        if rig.frame and not rig.frame.has_watchdog:
            self._guardian = GuardianLink(
                frame_table, bool(rig.simulation), lambda: loop.may_move, lambda: loop.is_turning
            )
            loop.other_lapse = self._guardian.lapse

    def connect(self) -> dict[str, str]:
        """Gives the frame's identity, if there is a frame."""
        if self._frame is None:
            return {}
        identity = open_frame(self._frame)
        if self._guardian:
            self._guardian.start()
        return {"frame": identity}

    def arm(self) -> None:
        if self._guardian:
            self._guardian.start()
        self.loop.command(self._arm)

    def go(self, goal: float) -> None:
        if self._guardian and self.loop.may_move:
            self._guardian.wait_until_on_guard()
        self.loop.command(lambda controller, now: controller.go(now, goal))

    def end(self) -> None:
        """Stops the frame for good. The loop goes on, to see the stop through."""
        self._is_ending = True
        self.loop.command(lambda control, now: control.interrupt(now, "the recorder is ending"))

    def disconnect(self) -> None:
        self.loop.close()
        if self._frame:
            self._frame.close()
        if self._guardian:
            self._guardian.close()

    def _arm(self, controller: Controller, now: float) -> None:
        if self._is_ending:
            raise ColumnLabError("The frame cannot be armed: the recording is ending.")
        controller.arm(now)
