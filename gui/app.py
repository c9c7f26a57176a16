"""Starts Qt and runs a window."""

import logging
import signal
import sys
from pathlib import Path

from PySide6.QtWidgets import QApplication

from daq.files import make_folder
from daq.playback import Playback
from daq.processes import log_file
from gui.main_window import MainWindow
from gui.preferences import theme, use_theme
from gui.replay_window import ReplayWindow
from gui.start_page import Starters
from gui.tasks import explain


def _application() -> QApplication:
    application = QApplication.instance() or QApplication(["ColumnLab"])
    assert isinstance(application, QApplication)
    application.setStyle("Fusion")
    make_folder(log_file().parent)
    use_theme(theme())
    handler = logging.FileHandler(log_file(), encoding="utf-8", delay=True)
    logging.basicConfig(handlers=[handler], format="%(asctime)s %(message)s")
    # Qt's loop would swallow Ctrl-C. Ending the window at once is safe: it holds no data.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return application


def run_main_window(unit_path: Path | None, starters: Starters) -> None:
    application = _application()
    window = MainWindow(unit_path, starters)

    def show_failure(_: object, error: BaseException, __: object) -> None:
        window.workspace.specimen_page.frame_bar.stop("the window failed")
        window.banner.tell(explain(error))

    sys.excepthook = show_failure
    window.show()
    application.exec()


def run_replay_window(playback: Playback, path: Path) -> None:
    application = _application()
    window = ReplayWindow(playback, path)
    window.show()
    window.toggle()
    application.exec()
