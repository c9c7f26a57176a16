"""A section, drawn to scale."""

from collections.abc import Callable

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPalette, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from columnlab_analysis.sections.centreline import Point
from columnlab_analysis.sections.holes import Perforations
from columnlab_analysis.sections.outline import Outline, outline
from columnlab_analysis.sections.shapes import Drawn, Shape
from columnlab_daq.base.display import Display

Place = Callable[[Point], QPointF]
_MARGIN = 38


def write_at(painter: QPainter, centre: QPointF, text: str) -> None:
    painter.drawText(
        QRectF(centre.x() - 150, centre.y() - 12, 300, 24), Qt.AlignmentFlag.AlignCenter, text
    )


def _polygons(bands: list[list[Point]]) -> list[QPolygonF]:
    return [QPolygonF([QPointF(point.real, point.imag) for point in band]) for band in bands]


class SectionView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(200, 170)
        self._outline: Outline | None = None
        self._steel: list[QPolygonF] = []
        self._holes: list[QPolygonF] = []
        self._show = Display("SI")
        self._instead = ""

    def set_section(self, shape: Shape | None, holes: Perforations | None, show: Display) -> None:
        self._outline = outline(shape, holes) if isinstance(shape, Drawn) else None
        self._steel = _polygons(self._outline.steel) if self._outline else []
        self._holes = _polygons(self._outline.holes) if self._outline else []
        self._instead = (
            "A section given by its properties has no drawing."
            if shape
            else "The section is drawn here."
        )
        self._show = show
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), self.palette().color(QPalette.ColorRole.Base))
            ink = self.palette().color(QPalette.ColorRole.Text)
            painter.setPen(ink)
            if (bounds := self._bounds()) is None:
                painter.drawText(
                    self.rect(),
                    Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap,
                    self._instead,
                )
                return
            size, middle = bounds[1] - bounds[0], (bounds[0] + bounds[1]) / 2
            scale = min(
                (self.width() - 3 * _MARGIN) / max(size.real, 1),
                (self.height() - 2 * _MARGIN) / max(size.imag, 1),
            )

            def place(point: Point) -> QPointF:
                offset = (point - middle) * scale
                return QPointF(self.width() / 2 + offset.real, self.height() / 2 - offset.imag)

            painter.save()
            painter.translate(place(0j))
            painter.scale(scale, -scale)
            for bands, colour in ((self._holes, QColor(128, 128, 128, 50)), (self._steel, ink)):
                painter.setPen(QPen(colour, 0.7 / scale))
                painter.setBrush(colour)
                for band in bands:
                    painter.drawPolygon(band)
            painter.restore()
            painter.setPen(ink)
            self._annotate(painter, place)

    def _bounds(self) -> tuple[Point, Point] | None:
        return (self._outline.low, self._outline.high) if self._outline else None

    def _annotate(self, painter: QPainter, place: Place) -> None:
        for dimension in self._outline.dimensions if self._outline else ():
            way = QPointF(dimension.offset.real, -dimension.offset.imag)
            ends = [place(end) + way * 12 for end in (dimension.start, dimension.end)]
            painter.drawLine(*ends)
            for end in ends:
                painter.drawLine(end - way * 5, end + way * 5)
            painter.save()
            painter.translate((ends[0] + ends[1]) / 2 + way * 12)
            painter.rotate(-90 if abs(way.x()) > 0.5 else 0)
            write_at(painter, QPointF(), self._show.length(dimension.length))
            painter.restore()
