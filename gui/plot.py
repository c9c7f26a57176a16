"""A plot of quantities in the user's units."""

import html
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QWidget

from daq.record import Floats
from daq.units import Display, Kind
from gui.widgets import column

INK = ""
"""The palette's own text colour."""
_FEW_POINTS = 60

Quantity = tuple[str, Kind]


class Plot(QWidget):
    def __init__(self, x: Quantity, y: Quantity, legend_corner: tuple[int, int] = (-8, -8)) -> None:
        super().__init__()
        self._quantities = {"bottom": x, "left": y}
        self._ink = self.palette().color(QPalette.ColorRole.Text)
        self.view = pg.PlotWidget(background=self.palette().color(QPalette.ColorRole.Base))
        self._item = self.view.getPlotItem()
        self._item.setMenuEnabled(False)
        self._item.showGrid(x=True, y=True, alpha=0.15)
        self._item.layout.setContentsMargins(4, 10, 14, 4)
        self._legend = self._item.addLegend(offset=legend_corner, labelTextColor=self._ink)
        self.lines: dict[str, Any] = {}
        for side in self._quantities:
            axis = self._item.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setPen(self._ink)
            axis.setTextPen(self._ink)
            axis.setStyle(maxTickLevel=1)
        layout = column(self.view)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.reset(Display("SI"))

    def reset(self, show: Display) -> None:
        self._show = show
        self._item.clear()
        self.lines.clear()
        for side, (name, kind) in self._quantities.items():
            self._item.setLabel(side, f"{name} ({show.unit(kind)})", **{"font-size": "11pt"})
        self._item.enableAutoRange()

    def draw(
        self, key: str, x: Floats, y: Floats, colour: str = INK, name: str = "", style: str = "line"
    ) -> None:
        """Adds the line `key`, or moves it. `style` is line, bold, dashed or points."""
        if key not in self.lines:
            self.lines[key] = self._new_line(QColor(colour) if colour else self._ink, name, style)
        factors = [self._show.factor(kind) for _, kind in self._quantities.values()]
        if not (np.isfinite(x) & np.isfinite(y)).any():
            x = y = np.empty(0)
        dotted = style == "points" or (style != "dashed" and len(x) < _FEW_POINTS)
        self.lines[key].setData(
            x / factors[0], y / factors[1], connect="finite", symbol="o" if dotted else None
        )

    def _new_line(self, colour: QColor, name: str, style: str) -> Any:
        dash = Qt.PenStyle.DashLine if style == "dashed" else Qt.PenStyle.SolidLine
        pen = pg.mkPen(colour, width=3 if style == "bold" else 2, style=dash)
        return self._item.plot(
            name=html.escape(name) or None,
            pen=None if style == "points" else pen,
            symbolSize=6,
            symbolBrush=colour,
            symbolPen=None,
        )
