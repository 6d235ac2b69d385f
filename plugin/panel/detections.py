"""The table of a strike's detections, each with a tick."""

from __future__ import annotations

import numpy as np
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from ...solver.core import Floats, Mask
from ..common import tr
from ..reading import MEANINGS
from ..report import length, number
from .stored import Evidence, number_in

_RESIDUAL, _STATUS, _ROWS_SHOWN = 2, 3, 10


class DetectionList(QTreeWidget):
    ticked = pyqtSignal()  # by the user

    def __init__(self) -> None:
        super().__init__()
        self._fitted: list[QTreeWidgetItem] = []
        self.setHeaderLabels([tr("Sensor"), tr("Distance"), tr("Residual (ns)"), tr("Status")])
        self.headerItem().setToolTip(_RESIDUAL, tr("How much later it came than the strike predicts; 1 ns is 0.3 m."))
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setStretchLastSection(False)
        self.setRootIsDecorated(False)
        self.itemChanged.connect(lambda item, column: None if column else self.ticked.emit())

    def fill(self, found: Evidence) -> None:
        self.clear()
        items = []
        for row in (*found.fitted, *found.others):
            status, hops = str(row.get("status", "")), number_in(row, "hops")
            shown = tr("{status}, as a sky wave", status=status) if hops > 0 else status
            item = QTreeWidgetItem([str(row.get("sensor", "")), length(number_in(row, "dist_m")), "–", shown])
            item.setToolTip(_STATUS, tr(MEANINGS.get(status, "")))
            item.setData(_STATUS, Qt.ItemDataRole.UserRole, shown)
            for column in (1, _RESIDUAL):
                item.setTextAlignment(column, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            items.append(item)
        self._fitted = items[: len(found.fitted)]
        for item, used in zip(self._fitted, found.used):
            item.setCheckState(0, Qt.CheckState.Checked if used else Qt.CheckState.Unchecked)
        self.addTopLevelItems(items)
        rows_px = min(len(items), _ROWS_SHOWN) * self.sizeHintForRow(0)
        self.setFixedHeight(self.header().sizeHint().height() + rows_px + self.fontMetrics().height())

    def ticks(self) -> Mask:
        return np.array([item.checkState(0) == Qt.CheckState.Checked for item in self._fitted], bool)

    def show_fit(self, resid_ns: Floats, used: Mask) -> None:
        """Of the ticked detections. The run had `used` these."""
        for item, value, ticked, before in zip(self._fitted, resid_ns, self.ticks(), used):
            tried = tr("tried") if ticked else tr("left out")
            item.setText(_RESIDUAL, number(value))
            item.setText(_STATUS, item.data(_STATUS, Qt.ItemDataRole.UserRole) if ticked == before else tried)
