"""The window: a start page, and a test unit with its tests and results."""

from pathlib import Path

from PySide6.QtGui import QCloseEvent, QKeySequence
from PySide6.QtWidgets import (
    QFileDialog,
    QMainWindow,
    QProgressBar,
    QStackedWidget,
    QTabWidget,
    QWidget,
)

from analysis.s902.evaluation import Evaluation, evaluate
from analysis.session import is_simulated, running_test
from analysis.unit import UnitFile, load_unit
from daq.errors import ColumnLabError
from daq.importing.records import open_record
from daq.record import Record
from daq.storage.sealing import abandoned_spools, recover
from gui.replay_window import ReplayWindow
from gui.results_page import ResultsPage
from gui.specimen_page import SpecimenPage
from gui.start_page import Starters, StartPage
from gui.tasks import Tasks
from gui.widgets import Banner, choose, column


class MainWindow(QMainWindow):
    def __init__(self, unit_file: UnitFile | None, starters: Starters | None = None) -> None:
        super().__init__()
        self.unit_file: UnitFile | None = None
        self.replays: list[ReplayWindow] = []
        self.tasks = Tasks(self)
        self.banner, self._simulated = Banner(), Banner()
        self.tasks.failed.connect(self.banner.tell)
        self.specimen_page = SpecimenPage(self.tasks, self.banner)
        self.results_page = ResultsPage(self.tasks, self.banner)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.specimen_page, "Test")
        self.tabs.addTab(self.results_page, "Results")
        self.specimen_page.test_ended.connect(self._reload)
        self.specimen_page.results_wanted.connect(
            lambda: self.tabs.setCurrentWidget(self.results_page)
        )
        self.start_page = self._make_start_page(starters)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.start_page)
        self._pages.addWidget(self.tabs)
        centre = QWidget()
        layout = column(self._simulated, self.banner, self._pages)
        layout.setStretch(2, 1)
        layout.setContentsMargins(8, 4, 8, 0)
        centre.setLayout(layout)
        self.setCentralWidget(centre)
        self._make_menu()
        self._progress = QProgressBar(maximum=0)
        self._progress.setMaximumWidth(160)
        self.statusBar().addPermanentWidget(self._progress)
        self._progress.hide()
        self.tasks.busy_changed.connect(self._show_progress)
        self.setWindowTitle("ColumnLab")
        self._take_up(unit_file)
        if any(abandoned_spools()):
            self.banner.tell(
                "A recording was interrupted. Its data is safe.",
                "caution",
                "Seal the run",
                self._recover,
            )

    def _make_start_page(self, starters: Starters | None) -> StartPage:
        choices = [
            ("Open a test unit…", "Test its specimens, or see its results.", self._ask_for_unit),
            ("Replay a record…", "A run, or a CSV with units in its header.", self._ask_for_record),
        ]
        if starters:
            choices += [
                (
                    "New test unit…",
                    "Start from an example unit and rig.",
                    lambda: self._new_unit(starters),
                ),
                (
                    "Try the simulated bench",
                    "Test three specimens with no instruments.",
                    lambda: self.tasks.run(
                        "Starting the bench…", starters.demo_unit, self.open_unit
                    ),
                ),
                (
                    "Replay the example",
                    "S. J. Lim's column L-1 (1969).",
                    lambda: self.replay(starters.example_record),
                ),
            ]
        return StartPage(choices)

    def _make_menu(self) -> None:
        menu = self.menuBar().addMenu("&File")
        for name, key, action in (
            ("&Open a test unit…", "Ctrl+O", self._ask_for_unit),
            ("Read the unit file &again", "Ctrl+L", self._reload),
            ("&Replay a record…", "Ctrl+R", self._ask_for_record),
            ("&Quit", "Ctrl+Q", self.close),
        ):
            menu.addAction(name, QKeySequence(key), action)

    def _take_up(self, unit_file: UnitFile | None) -> None:
        """Rejoins a test that is still being recorded; otherwise shows `unit_file`."""
        test = running_test(unit_file)
        if test is None:
            if unit_file:
                self._show_unit(unit_file)
            return
        self._pages.setCurrentWidget(self.tabs)
        self.specimen_page.follow(test)
        self._show_unit(test.unit_file)
        self.banner.tell(
            "This test was still being recorded, and the window has rejoined it.", "good"
        )

    def open_unit(self, path: Path) -> None:
        if self.specimen_page.test:
            self.banner.tell("Finish the specimen before you open another test unit.", "caution")
        else:
            self.tasks.run("Reading the unit…", lambda: load_unit(path), self._take_up)

    def _reload(self) -> None:
        if unit_file := self.unit_file:
            self.tasks.run("Reading the unit…", lambda: load_unit(unit_file.path), self._show_unit)
        elif self.specimen_page.test is None:
            self._pages.setCurrentWidget(self.start_page)

    def _show_unit(self, unit_file: UnitFile | None) -> None:
        self.unit_file = unit_file
        self.specimen_page.set_unit(unit_file)
        self.results_page.set_result(None)
        self._pages.setCurrentWidget(self.tabs)
        test = self.specimen_page.test
        self._mark_simulated(
            test.recording.follower.header.simulated if test else is_simulated(unit_file)
        )
        if unit_file:
            self.setWindowTitle(f"{unit_file.unit.name} – ColumnLab")
            self.tasks.run("Evaluating…", lambda: evaluate(unit_file), self._show_result)

    def _show_result(self, result: Evaluation) -> None:
        if result.file is not self.unit_file:
            return
        self.results_page.set_result(result)
        if result.simulated:
            self._mark_simulated(True)
        if (
            result.tested
            and not self.specimen_page.specimens.count()
            and not self.specimen_page.test
        ):
            self.tabs.setCurrentWidget(self.results_page)

    def _mark_simulated(self, simulated: bool) -> None:
        self._simulated.tell("SIMULATED BENCH: no steel is being tested.", "caution", "")
        self._simulated.setVisible(simulated)

    def _ask_for_unit(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, "Open a test unit", "", "Test units (*.toml)")
        if name:
            self.open_unit(Path(name))

    def _new_unit(self, starters: Starters) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "A folder for the new test unit"):
            try:
                self.open_unit(starters.new_unit(Path(folder)))
            except ColumnLabError as error:
                self.banner.tell(str(error))

    def _ask_for_record(self) -> None:
        kinds = "Records (*.h5 *.csv *.txt);;All files (*)"
        if name := QFileDialog.getOpenFileName(self, "Replay a record", "", kinds)[0]:
            self.replay(Path(name))

    def replay(self, path: Path) -> None:
        def show(record: Record) -> None:
            window = ReplayWindow(record, path.name)
            self.replays = [*(each for each in self.replays if each.isVisible()), window]
            window.resize(self.size())
            window.show()
            window.toggle()

        self.tasks.run("Reading the record…", lambda: open_record(path), show)

    def _recover(self) -> None:
        def seal_all() -> str:
            sealed = (recover(spool) for spool in abandoned_spools())
            return " ".join(each.describe() for each in sealed if each) or "It held no readings."

        self.tasks.run("Sealing…", seal_all, lambda message: self.banner.tell(message, "good"))

    def _show_progress(self, what: str) -> None:
        self._progress.setVisible(bool(what))
        self.statusBar().showMessage(what)

    def closeEvent(self, event: QCloseEvent) -> None:
        question = (
            "A specimen is being recorded. Recording goes on without the window, which rejoins "
            "it when opened again."
        )
        if self.tasks.is_busy:
            self.banner.tell("ColumnLab is still working. Close it again in a moment.", "caution")
            event.ignore()
        elif (
            self.specimen_page.test and choose(self, question, "Close, and go on recording") is None
        ):
            event.ignore()
        else:
            self.specimen_page.let_go()
            super().closeEvent(event)
