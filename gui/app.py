"""Starts Qt and runs a window."""

import logging
import signal
import sys

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QApplication, QWidget

from analysis.unit import UnitFile
from daq.files import make_folder
from daq.processes import log_file
from daq.record import Record
from gui.main_window import MainWindow
from gui.replay_window import ReplayWindow
from gui.start_page import Starters
from gui.tasks import explain

_SIZE = QSize(1360, 820)


def _application() -> QApplication:
    application = QApplication.instance() or QApplication(["ColumnLab"])
    assert isinstance(application, QApplication)
    application.setStyle("Fusion")
    make_folder(log_file().parent)
    handler = logging.FileHandler(log_file(), encoding="utf-8", delay=True)
    logging.basicConfig(handlers=[handler], format="%(asctime)s %(message)s")
    # Qt's loop would swallow Ctrl-C. Ending the window at once is safe: it holds no data.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return application


def _run(application: QApplication, window: QWidget) -> None:
    window.resize(window.screen().availableSize().boundedTo(window.size().expandedTo(_SIZE)))
    window.show()
    application.exec()


def run_main_window(unit_file: UnitFile | None, starters: Starters | None = None) -> None:
    application = _application()
    window = MainWindow(unit_file, starters)
    sys.excepthook = lambda _, error, __: window.banner.tell(explain(error))
    _run(application, window)


def run_replay_window(record: Record, name: str) -> None:
    application = _application()
    window = ReplayWindow(record, name)
    window.toggle()
    _run(application, window)
