"""The first thing that a new user sees."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtWidgets import QGridLayout, QPushButton, QWidget

from gui.widgets import STRETCH, button, column, label, row, set_font


@dataclass(frozen=True)
class Starters:
    """What only the command-line layer can provide: the simulators and the example files."""

    demo_unit: Callable[[], Path]
    new_unit: Callable[[Path], Path]
    example_record: Path


class StartPage(QWidget):
    def __init__(self, choices: Sequence[tuple[str, str, Callable[[], object]]]) -> None:
        super().__init__()
        self.buttons: dict[str, QPushButton] = {}
        grid = QGridLayout()
        grid.setSpacing(14)
        for place, (name, explanation, action) in enumerate(choices):
            choice = self.buttons[name] = button(name, action)
            set_font(choice, 13)
            choice.setMinimumSize(320, 52)
            grid.addWidget(choice, place, 0)
            grid.addWidget(label(explanation, 11), place, 1)
        title = column(
            label("ColumnLab", 30, True), label("Stub-column tests to AISI S902", 13), grid
        )
        title.setSpacing(18)
        self.setLayout(column(STRETCH, row(STRETCH, title, STRETCH), STRETCH))
