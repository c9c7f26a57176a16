"""Rows of fields that edit one table of a draft, each with its error beside it."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QCompleter,
    QFileDialog,
    QFrame,
    QGridLayout,
    QLineEdit,
    QPlainTextEdit,
    QScrollArea,
    QWidget,
)

from columnlab_analysis.unit.edits import relative_name
from columnlab_analysis.views.window_words import in_window_words
from columnlab_daq.base.draft import Draft
from columnlab_daq.base.schema import Location, Problem
from columnlab_gui.forms.fields import Field
from columnlab_gui.parts.widgets import bare, button, label, row, set_tone

Editor = QLineEdit | QPlainTextEdit | QComboBox


class _Choice(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling a form must not change the choices that pass under the pointer."""
        event.ignore()


class FieldRow:
    def __init__(
        self, field: Field, draft: Draft[Any], table: Location, edited: Callable[[Field], None]
    ) -> None:
        self.field, self._draft, self._edited = field, draft, edited
        self.location: Location = (*table, *field.key.split("."))
        self.unit = label(field.unit)
        self.error = label(wrap=True)
        self.error_box = QFrame()
        self.error_box.setLayout(row(self.error))
        self.error_box.layout().setContentsMargins(6, 1, 6, 1)  # type: ignore[union-attr]
        self.error_box.hide()
        self.editor = self._make_editor(draft.get(self.location))
        self.editor.setAccessibleName(field.label)

    def _make_editor(self, value: Any) -> Editor:
        field = self.field
        if field.choices:
            box = _Choice()
            box.addItems(list(field.choices))
            values = list(field.choices.values())
            box.setCurrentIndex(values.index(value) if value in values else -1)
            box.currentIndexChanged.connect(lambda place: self._store(values[place]))
            return box
        try:
            text = "" if value is None else field.show(value)
        except TypeError:
            text = str(value)  # the file holds something of another form, as its error will say
        self._show_unit(text)
        if field.lines > 1:
            area = QPlainTextEdit(text)
            area.setPlaceholderText(field.hint)
            area.setTabChangesFocus(True)
            area.setFixedHeight(field.lines * area.fontMetrics().lineSpacing() + 14)
            area.textChanged.connect(lambda: self._typed(area.toPlainText()))
            return area
        edit = QLineEdit(text)
        edit.setPlaceholderText(field.hint)
        if field.suggestions:
            edit.setCompleter(QCompleter(list(field.suggestions), edit))
        edit.textChanged.connect(self._typed)
        return edit

    def show_error(self, text: str) -> None:
        self.error.setText(text)
        if text:
            # Only now, since a style sheet on every row makes a form slow to open.
            set_tone(self.error_box, "bad")
        self.error_box.setVisible(bool(text))

    def browse(self) -> None:
        assert isinstance(self.editor, QLineEdit)
        is_list = isinstance(self.field.read("a"), list)
        names = QFileDialog.getOpenFileNames(
            self.editor, self.field.label, str(self._draft.path.parent), self.field.browse
        )[0]
        names = [relative_name(Path(name), self._draft.path) for name in names]
        if names:
            self.editor.setText(
                self.field.show(
                    [*self.field.read(self.editor.text()), *names] if is_list else names[0]
                )
            )

    def _typed(self, text: str) -> None:
        self._show_unit(text)
        self._store(self.field.read(text) if text.strip() else None)

    def _show_unit(self, text: str) -> None:
        """Not beside a value that is typed with a unit of its own."""
        has_own = any(c.isalpha() or c in '"°' for c in text.lower().replace("e", ""))
        self.unit.setText("" if has_own else self.field.unit)

    def _store(self, value: object) -> None:
        self._draft.set(self.location, value)
        self._edited(self.field)


class Form(QScrollArea):
    edited = Signal()

    def __init__(
        self,
        fields: Callable[[Location], Sequence[Field]],
        reshape: Callable[[Location], None] = lambda table: None,
    ) -> None:
        """`reshape` tidies the draft after a field that decides the others has changed."""
        super().__init__()
        self._fields, self._reshape = fields, reshape
        self._bound: tuple[Draft[Any], Location] | None = None
        self.rows: dict[str, FieldRow] = {}
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)

    def bind(self, draft: Draft[Any], table: Location | None = ()) -> None:
        self._bound = None if table is None else (draft, table)
        grid = QGridLayout()
        self.rows = {}
        for place, field in enumerate(() if table is None else self._fields(table)):
            made = self.rows[field.key] = FieldRow(field, draft, table or (), self._on_edit)
            top = Qt.AlignmentFlag.AlignTop if field.lines > 1 else Qt.AlignmentFlag.AlignVCenter
            after = button("Choose…", made.browse) if field.browse else made.unit
            made.unit.setMinimumWidth(44)
            made.editor.setMinimumWidth(230)
            grid.addWidget(label(field.label), place, 0, top)
            grid.addWidget(made.editor, place, 1)
            grid.addWidget(after, place, 2, top)
            # In a holder, so that the column keeps its width while it has no error to show.
            holder = QWidget()
            holder.setLayout(bare(row(made.error_box)))
            grid.addWidget(holder, place, 3)
        grid.setColumnStretch(1, 1)
        grid.setColumnStretch(3, 1)
        grid.setRowStretch(len(self.rows), 1)
        content = QWidget()
        content.setLayout(grid)
        self.setWidget(content)

    def show_problems(self, problems: Sequence[Problem]) -> list[Problem]:
        """Gives those that it has put beside a field."""
        shown = []
        for made in self.rows.values():
            own = [p for p in problems if p.location[: len(made.location)] == made.location]
            made.show_error(in_window_words(own[0].text) if own else "")
            shown += own
        return shown

    def _on_edit(self, field: Field) -> None:
        if field.reshapes and self._bound:
            self._reshape(self._bound[1])
            # Later, because the editor that is calling is about to be replaced.
            QTimer.singleShot(0, self, lambda: self._rebuild(field.key))
        else:
            self.edited.emit()

    def words_for(self, problem: Problem, table: Location = ()) -> str:
        """The label of the field that it is about, in this table; empty if there is none."""
        for key, made in self.rows.items():
            place = (*table, *key.split(".")) if table else made.location
            if problem.location[: len(place)] == place:
                return f"“{made.field.label}”"
        return ""

    def key_like(self, key: str) -> str:
        """That key, or the first of that table; empty if it has no such field."""
        return next((own for own in self.rows if f"{own}.".startswith(f"{key}.")), "")

    def focus_on(self, key: str) -> None:
        if made := self.rows.get(key):
            made.editor.setFocus(Qt.FocusReason.TabFocusReason)
            self.ensureWidgetVisible(made.editor)

    def _rebuild(self, edited_key: str) -> None:
        if self._bound:
            self.bind(*self._bound)
            self.focus_on(edited_key)
        self.edited.emit()
