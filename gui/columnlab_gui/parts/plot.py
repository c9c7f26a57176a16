"""A plot of quantities in the user's units, with a cursor that snaps, marks, and zoom."""

import html
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QSizePolicy, QWidget

from columnlab_analysis.views.charts import Line
from columnlab_analysis.views.marks import Mark
from columnlab_daq.base.display import Axis, Display
from columnlab_daq.base.units import Kind
from columnlab_daq.records.record import Floats
from columnlab_gui.parts.plot_export import ExportButton
from columnlab_gui.parts.quick_line import QuickLine
from columnlab_gui.parts.widgets import bare, button, column, label, row

_FEW_POINTS = 60
_LEAST_ROOM, _ROOM = 0.01, 0.12
_HINT = "Wheel to zoom, drag to pan"
# The library's own are powers of ten, and run into each other.
_LOG_TICKS = [
    (math.log10(step) + power, f"{step * 10**power:g}")
    for power in range(-2, 6)
    for step in (1, 2, 5)
]


@dataclass(frozen=True)
class Look:
    name: str = ""
    colour: str = ""
    """Empty for the palette's own text colour."""
    style: str = "line"
    """line, bold, dashed or points."""


def _with_room(low: float, high: float, shown: list[float]) -> list[float]:
    if not low <= high:
        return shown
    span = high - low or abs(high) or 1.0
    is_inside = shown[0] < low - _LEAST_ROOM * span and high + _LEAST_ROOM * span < shown[1]
    if is_inside and shown[1] - shown[0] < (1 + 2 * _ROOM) * span:
        return shown
    return [low - _ROOM / 3 * span, high + _ROOM * span]


class Plot(QWidget):
    zoomed = Signal()

    def __init__(
        self, x: Axis, y: Axis, legend_corner: tuple[int, int] = (-8, -8), is_log_x: bool = False
    ) -> None:
        super().__init__()
        self._is_log_x = is_log_x
        self._quantities = {"bottom": x, "left": y}
        self._show = Display("SI")
        self._is_zoomed = False
        self.view = pg.PlotWidget(enableMenu=False)
        self._item = self.view.getPlotItem()
        self._item.hideButtons()
        self._item.showGrid(x=True, y=True, alpha=0.12)
        self._item.layout.setContentsMargins(4, 10, 14, 4)
        self._legend = self._item.addLegend(offset=legend_corner, verSpacing=-5)
        self.lines: dict[str, QuickLine] = {}
        self._looks: dict[str, Look] = {}
        for side in self._quantities:
            self._item.getAxis(side).enableAutoSIPrefix(False)
            self._item.getAxis(side).setStyle(maxTickLevel=1)
        if is_log_x:
            self._item.getAxis("bottom").setTicks([_LOG_TICKS])
        self._hairs = [pg.InfiniteLine(angle=angle, pen="#888888") for angle in (90, 0)]
        for hair in self._hairs:
            self._item.addItem(hair, ignoreBounds=True)
            hair.hide()
        self.view.scene().sigMouseMoved.connect(self._point_at)
        self._item.getViewBox().sigRangeChangedManually.connect(lambda: self._zoom(True))
        self.cursor_text = label(_HINT)
        self.cursor_text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.export_button = ExportButton(self.view, self._rows)
        self.marks: list[Mark] = []
        self._mark_items: list[pg.TextItem] = []
        tools = row(
            self.cursor_text,
            button("Show all", self._show_all),
            self.export_button,
        )
        self.setLayout(bare(column(self.view, bare(tools, 1)), 1))
        self._restyle()

    def reset(
        self, show: Display, axes: tuple[Axis, Axis] | None = None, falls: bool = False
    ) -> None:
        self._show = show
        if axes:
            self._quantities = {"bottom": axes[0], "left": axes[1]}
            self._legend.setOffset((-8, 8) if falls else (-8, -8))
        self.remove("")
        self.set_marks([])
        self._is_zoomed = False
        self._item.enableAutoRange()
        self._restyle()

    @property
    def box(self) -> tuple[tuple[float, float], tuple[float, float]] | None:
        """What is in view, in inner units; None while all is shown."""
        view = self._item.getViewBox()
        if not self._is_zoomed:
            return None
        across, up = self._factors()
        (left, right), (bottom, top) = view.viewRange()
        return (left * across, right * across), (bottom * up, top * up)

    def _factors(self) -> list[float]:
        """What divides an inner x, and an inner y, into the user's units."""
        return [self._show.scale(axis)[1] for axis in self._quantities.values()]

    def _show_all(self) -> None:
        self._item.enableAutoRange()
        self._zoom(False)

    def _zoom(self, is_zoomed: bool) -> None:
        self._is_zoomed = is_zoomed
        self.zoomed.emit()

    def remove(self, prefix: str) -> None:
        for key in [key for key in self.lines if key.startswith(prefix)]:
            self._item.removeItem(self.lines.pop(key))
            del self._looks[key]

    def draw(self, key: str, x: Floats, y: Floats, look: Look) -> None:
        """Adds the line `key`, or moves it."""
        if key not in self.lines:
            self.lines[key], self._looks[key] = QuickLine(html.escape(look.name) or None), look
            self._item.addItem(self.lines[key])
            self.lines[key].setZValue(-1 if look.style == "dashed" else 0)
            self._colour(key)
        factors = self._factors()
        dotted = look.style == "points" or (look.style != "dashed" and 0 < len(x) < _FEW_POINTS)
        across = np.log10(x / factors[0]) if self._is_log_x else x / factors[0]
        self.lines[key].move_to(across, y / factors[1], dotted)

    def draw_line(self, key: str, line: Line) -> None:
        self.draw(key, line.x, line.y, Look(line.name, line.colour, line.style))

    def set_marks(self, marks: list[Mark]) -> None:
        if marks == self.marks:
            return
        for item in self._mark_items:
            self._item.removeItem(item)
        self.marks, self._mark_items = marks, []
        across, up = self._factors()
        ink = self.palette().color(QPalette.ColorRole.Text)
        for mark in marks:
            for text, anchor in (("◆", (0.5, 0.5)), (f"{mark.text} ", (1, 0.9))):
                item = pg.TextItem(text, ink, anchor=anchor)
                item.setPos(mark.x / across, mark.load / up)
                self._item.addItem(item, ignoreBounds=True)
                self._mark_items.append(item)

    def settle(self) -> None:
        """For growing curves: the axes leave room, and move only when it is used up."""
        view, limits = self._item.getViewBox(), [line.limits for line in self.lines.values()]
        if limits and not self._is_zoomed:
            lows, highs = np.fmin.reduce(limits)[:, 0], np.fmax.reduce(limits)[:, 1]
            ranges = list(map(_with_room, lows, highs, view.viewRange()))
            if ranges != view.viewRange() or any(view.autoRangeEnabled()):
                view.setRange(xRange=ranges[0], yRange=ranges[1], padding=0)
        # Left to the painting, a new range would ask for a second one.
        view.prepareForPaint()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self.layout():
            self._restyle()

    def leaveEvent(self, event: QEvent) -> None:
        self.cursor_text.setText(_HINT)
        for hair in self._hairs:
            hair.hide()

    def _restyle(self) -> None:
        ink = self.palette().color(QPalette.ColorRole.Text)
        self.view.setBackground(self.palette().color(QPalette.ColorRole.Base))
        self._legend.setLabelTextColor(ink)
        for _, entry in self._legend.items:
            entry.setText(entry.text)
        for side, quantity in self._quantities.items():
            axis = self._item.getAxis(side)
            axis.setPen(ink)
            axis.setTextPen(ink)
            axis.setLabel(self._show.label(quantity), **{"font-size": "11pt", "color": ink.name()})
        for key in self.lines:
            self._colour(key)
        for item in self._mark_items:
            item.setColor(ink)

    def _colour(self, key: str) -> None:
        look, line = self._looks[key], self.lines[key]
        colour = (
            QColor(look.colour) if look.colour else self.palette().color(QPalette.ColorRole.Text)
        )
        dash = Qt.PenStyle.DashLine if look.style == "dashed" else Qt.PenStyle.SolidLine
        width = {"bold": 3, "dashed": 1}.get(look.style, 2)
        pen = None if look.style == "points" else pg.mkPen(colour, width=width, style=dash)
        line.restyle(pen, colour)

    def _points(self) -> Iterator[tuple[str, Floats, Floats]]:
        """Each line's name, and its points as they are drawn."""
        for key, line in self.lines.items():
            x, y = line.getData()
            known = np.isfinite(x) & np.isfinite(y)
            if known.any():
                yield self._looks[key].name, x[known], y[known]

    def _nearest(self, point: QPointF) -> tuple[str, QPointF] | None:
        """The drawn point that is nearest on the screen, and the name of its line."""
        wide, high = self._item.getViewBox().viewPixelSize()
        found = []
        for name, x, y in self._points():
            pixels = np.hypot((x - point.x()) / wide, (y - point.y()) / high)
            row = int(pixels.argmin())
            found.append((pixels[row], name, QPointF(x[row], y[row])))
        return min(found, key=lambda each: each[0])[1:] if found else None

    def _point_at(self, place: QPointF) -> None:
        nearest = self._nearest(self._item.getViewBox().mapSceneToView(place))
        if nearest is None:
            return
        line_name, point = nearest
        texts = [line_name] if line_name else []
        for hair, value, axis in zip(
            self._hairs, (point.x(), point.y()), self._quantities.values(), strict=True
        ):
            hair.setPos(value)
            hair.show()
            if self._is_log_x and hair is self._hairs[0]:
                value = 10**value
            (name, kind), (unit, factor) = axis, self._show.scale(axis)
            number = (
                self._show.number(value * factor, kind)
                if isinstance(kind, Kind)
                else f"{value:.4g}"
            )
            texts.append(f"{name} {number} {unit}".strip())
        self.cursor_text.setText(", ".join(texts))

    def _rows(self) -> Iterator[list[str | float]]:
        yield ["Line", *map(self._show.label, self._quantities.values())]
        for name, x, y in self._points():
            across = 10**x if self._is_log_x else x
            yield from ([name, *pair] for pair in zip(across.tolist(), y.tolist(), strict=True))
