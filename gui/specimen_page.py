"""Testing one specimen after another, with one obvious next step."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QComboBox, QWidget

from analysis.peak import find_peak
from analysis.session import SpecimenTest
from analysis.unit import UnitFile
from daq.errors import ColumnLabError
from daq.record import Record
from daq.units import Display
from gui.record_view import RecordView
from gui.tasks import Tasks
from gui.widgets import Banner, button, choose, column, label, row, set_button_text, set_font

_FRAME_MS = 100
_SILENCE_BEFORE_ALARM = 1.5
_ALARMING_EVENTS = ("gap", "overload", "garbled", "disk", "not zeroed")


class SpecimenPage(QWidget):
    test_ended = Signal()
    results_wanted = Signal()

    def __init__(self, tasks: Tasks, banner: Banner) -> None:
        super().__init__()
        self._tasks, self._banner = tasks, banner
        self._unit_file: UnitFile | None = None
        self.test: SpecimenTest | None = None
        self.record: Record | None = None
        self._events_seen = 0
        self._next_step: Callable[[], object] = self._start
        self.view = RecordView()
        self.alarm = Banner()
        self.instruction = label(points=13, wrap=True)
        self.specimens = QComboBox()
        self.next_button = button("", lambda: self._next_step())
        self.next_button.setMinimumSize(330, 52)
        set_font(self.next_button, 14, True)
        set_font(self.specimens, 14)
        self.end_button = button("End early…", self.finish)
        self.centre_button = button("Centre the simulated specimen", self._centre)
        steps = row(
            self.instruction, self.centre_button, self.end_button, self.specimens, self.next_button
        )
        steps.setStretch(0, 1)
        layout = column(self.alarm, self.view, steps)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self._timer = QTimer(self, interval=_FRAME_MS)
        self._timer.timeout.connect(self.refresh)
        tasks.busy_changed.connect(self._offer_next_step)

    def set_unit(self, unit_file: UnitFile | None) -> None:
        if unit_file and (self._unit_file is None or self._unit_file.path != unit_file.path):
            self.view.reset(Display(unit_file.unit.units))
        self._unit_file = unit_file
        specimens = unit_file.unit.specimens if unit_file else ()
        self.specimens.clear()
        self.specimens.addItems([s.id for s in specimens if not s.is_tested and not s.excluded])
        self._offer_next_step()

    def follow(self, test: SpecimenTest) -> None:
        self.test, self._events_seen = test, 0
        header = test.recording.follower.header
        self.view.reset(Display(header.display_units), header)
        self._banner.hide()
        self._timer.start()
        self.refresh()

    def let_go(self) -> None:
        """Stops following the recorder, which is not disturbed."""
        self._timer.stop()
        self.test = None
        self.alarm.hide()

    def refresh(self) -> None:
        if self.test is None:
            return
        follower = self.test.recording.follower
        self.record = follower.poll()
        self.view.show_record(self.record, follower.now)
        for event in self.record.events[self._events_seen :]:
            if event.kind in _ALARMING_EVENTS:
                self._banner.tell(event.message)
            elif event.kind == "resumed":
                self._banner.tell(f"{event.message} The gap is marked in the run.", "caution")
        self._events_seen = len(self.record.events)
        if follower.silent_for < _SILENCE_BEFORE_ALARM or self._tasks.is_busy:
            self.alarm.hide()
        elif self.test.recording.spool.is_live():
            self.alarm.tell(
                "NOTHING IS BEING SAVED: the recorder is stuck or the disk is full. Stop loading.",
                "bad",
                "",
            )
        else:
            message = "RECORDING HAS STOPPED. Stop loading. All that was shown is safe."
            self.alarm.tell(message, "bad", "Seal the run", self.finish)
        self._offer_next_step()

    def _offer_next_step(self) -> None:
        test, record = self.test, self.record
        phase = record.phase_at(float("inf")) if test and record else None
        plan = test.plan if test else None
        show = Display(record.header.display_units if record else "SI")
        if phase == "set-up":
            load = f" of about {show.force(plan.seating_load)}" if plan else ""
            step = (
                f"Recording. Bring the specimen to a seating load{load}.",
                "Zero gauges and align",
                self._align,
            )
        elif phase == "alignment":
            load = show.force(plan.alignment_load) if plan else "the alignment load"
            step = (
                f"Load to {load}, and move the specimen until it is aligned.",
                "Start loading",
                self._load,
            )
        elif phase == "loading":
            steps = (
                f" in steps of {show.force(plan.step)}, at most "
                f"{show.force(60 * plan.highest_rate)} a minute,"
                if plan
                else ""
            )
            step = (f"Load{steps} until the load falls.", "Finish the specimen", self.finish)
        elif self.specimens.count():
            step = (
                "Set the specimen in the frame, with no load on it.",
                "Connect and record",
                self._start,
            )
        else:
            step = (
                "Every specimen of this unit has a result.",
                "See the results",
                self.results_wanted.emit,
            )
        instruction, name, self._next_step = step
        self.instruction.setText(
            f"{test.specimen_id}: {instruction}" if test and test.specimen_id else instruction
        )
        set_button_text(self.next_button, name, "F5")
        self.next_button.setEnabled(not self._tasks.is_busy)
        self.end_button.setEnabled(not self._tasks.is_busy)
        self.end_button.setVisible(phase in ("set-up", "alignment"))
        self.centre_button.setVisible(phase == "alignment" and bool(test and test.bench))
        self.specimens.setVisible(test is None and self.specimens.count() > 0)

    def _start(self) -> None:
        unit_file, specimen_id = self._unit_file, self.specimens.currentText()
        assert unit_file is not None
        self._tasks.run(
            "Connecting…", lambda: SpecimenTest.start(unit_file, specimen_id), self.follow
        )

    def _align(self) -> None:
        assert self.test is not None
        self._tasks.run("Zeroing…", self.test.begin_alignment, lambda _: self.refresh())

    def _load(self) -> None:
        assert self.test is not None
        self._tasks.run("Marking the phase…", self.test.begin_loading, lambda _: self.refresh())

    def _centre(self) -> None:
        assert self.test and self.test.bench
        self._tasks.run("Moving the specimen…", self.test.bench.centre, lambda _: None)

    def finish(self) -> None:
        test, record = self.test, self.record
        assert test is not None and record is not None
        peak = find_peak(record)
        is_result = peak is not None and not peak.still_rising and not peak.outside_loading
        if not is_result:
            answer = choose(
                self,
                "The load has not passed a peak in the loading phase. The run is kept either way.",
                "End, and test it again later",
                "End, and use this as its result",
            )
            if answer is None:
                return
            is_result = answer == 1
        self._tasks.run(
            "Sealing the run…",
            test.recording.finish,
            lambda run: self._sealed(test, run, is_result),
        )

    def _sealed(self, test: SpecimenTest, run: Path, is_result: bool) -> None:
        self.let_go()
        self._banner.tell(f"The run is sealed in {run}.", "good")
        try:
            if is_result:
                test.hand_over(run)
        except ColumnLabError as error:
            self._banner.tell(f"The run is sealed in {run}, but the unit does not list it. {error}")
        self.test_ended.emit()
