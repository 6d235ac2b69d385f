"""Each detection's residual against its distance."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen
from qgis.PyQt.QtWidgets import QWidget

from ...solver.core import Floats, Mask
from ..common import palette, tr
from ..report import Axis

_BEYOND = 4  # an unticked residual this many times the ticked ones' range is put on the rim, or they would be one line
_Align = Qt.AlignmentFlag


class ResidualPlot(QWidget):
    """A bar is one timing error each way."""

    def __init__(self) -> None:
        super().__init__()
        self._points: tuple[Floats, Floats, Floats, Mask] | None = None
        self.setFixedHeight(8 * self.fontMetrics().height())

    def show_points(self, distance_m: Floats, resid_ns: Floats, sigma_ns: Floats, ticked: Mask) -> None:
        self._points = distance_m / 1e3, resid_ns, sigma_ns, ticked
        self.update()

    def paintEvent(self, event: Any) -> None:
        if self._points is None:
            return
        distance_km, resid_ns, sigma_ns, ticked = self._points
        reach_ns = np.abs(resid_ns) + sigma_ns
        usual_ns = reach_ns[ticked].max(initial=sigma_ns.max())
        edge_ns = reach_ns[reach_ns <= _BEYOND * usual_ns].max(initial=usual_ns)
        across = Axis.around(tr("Distance (km)"), 0, distance_km.max(), 4)
        upward = Axis.around(tr("Residual ± timing error (ns)"), -edge_ns, edge_ns, 4)
        line = self.fontMetrics().height()
        left = 8 + max(map(self.fontMetrics().horizontalAdvance, upward.ticks.values()))
        box = QRectF(left, 1.5 * line, self.width() - left - 1.2 * line, self.height() - 3.7 * line)

        def point(km: float, ns: float) -> QPointF:
            x, y = float(across.share(km)), float(upward.share(ns))
            return QPointF(box.left() + box.width() * x, box.bottom() - box.height() * y)

        def write(x: float, y: float, width: float, align: Any, text: str) -> None:
            painter.drawText(QRectF(x, y, width, line), align, text)

        painter = QPainter(self)
        painter.fillRect(box, QColor("white"))
        write(0, 0, self.width(), _Align.AlignLeft, upward.title)
        write(left, self.height() - line, box.width(), _Align.AlignHCenter, across.title)
        for ns, text in upward.ticks.items():
            write(0, point(0, ns).y() - line / 2, left - 6, _Align.AlignRight, text)
        for km, text in across.ticks.items():
            write(point(km, 0).x() - 2 * line, box.bottom() + 3, 4 * line, _Align.AlignHCenter, text)
        painter.setPen(QColor(palette.GREY))
        painter.drawRect(box)
        painter.drawLine(QLineF(point(0, 0), point(across.high, 0)))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for km, ns, sigma, used in zip(distance_km, resid_ns, sigma_ns, ticked):
            colour, at = QColor(palette.BLUE if used else palette.VERMILION), point(km, ns)
            painter.setPen(QPen(colour, 1.5))
            painter.setBrush(colour if used else QColor("white"))
            if abs(ns) > upward.high:  # an arrow's head says that it lies farther out
                back = float(np.sign(ns)) * 8
                painter.drawPolygon(at, at + QPointF(-5, back), at + QPointF(5, back))
            else:
                painter.drawLine(QLineF(point(km, ns - sigma), point(km, ns + sigma)))
                painter.drawEllipse(at, 3.5, 3.5)
        painter.end()
