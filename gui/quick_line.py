"""A plotted line that is thick, and still quick to paint."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPen, QTransform


class _Curve(pg.PlotCurveItem):  # type: ignore[misc]
    def paint(self, painter: QPainter, option: Any, widget: Any) -> None:
        """Qt strokes a wide pen ten times slower than a hairline, so this uses several."""
        pen = self.opts["pen"]
        if pen is None or pen.style() != Qt.PenStyle.SolidLine or self.xData is None:
            super().paint(painter, option, widget)
            return
        hair, pixel = QPen(pen.color(), 0), 1 / painter.device().devicePixelRatioF()
        painter.setPen(hair)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        path, base = self.getPath(), painter.transform()
        width = round(pen.widthF() / pixel)
        steps = [step - width // 2 for step in range(width)]
        for across, down in {(step, 0) for step in steps} | {(0, step) for step in steps}:
            painter.setTransform(base * QTransform.fromTranslate(across * pixel, down * pixel))
            painter.drawPath(path)
        painter.setTransform(base)


class QuickLine(pg.PlotDataItem):  # type: ignore[misc]
    def __init__(self, name: str | None) -> None:
        super().__init__(name=name)
        self.curve.setParentItem(None)
        self.curve: Any = _Curve()
        self.curve.setParentItem(self)
