"""The body of scripts/demo."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import headless
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsLayerTree,
    QgsLayerTreeModel,
    QgsLegendRenderer,
    QgsLegendSettings,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsRectangle,
    QgsReferencedRectangle,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF, QSize
from qgis.PyQt.QtGui import QColor, QPainter

LAYERS = {"STRIKES": "Strikes", "PHANTOMS": "Phantoms", "ELLIPSES": "Error ellipses", "HYPERBOLAS": "Hyperbolas"}
MAP_CRS = "EPSG:32643"  # UTM zone 43, where the paper's network stands


def locate(processing: Any, folder: Path, sensors: Any, detections: Any, **options: Any) -> list[QgsVectorLayer]:
    folder.mkdir(parents=True, exist_ok=True)
    files = {name: str(folder / f"{name.lower()}.shp") for name in LAYERS}
    processing.run("lightning:locate", {"SENSORS": sensors, "DETECTIONS": detections, **files, **options})
    layers = [QgsVectorLayer(files[name], title) for name, title in LAYERS.items()]
    for layer in layers:
        layer.loadDefaultStyle()  # the constructor alone resets the temporal settings
    return layers


def draw(layers: list[QgsVectorLayer], in_legend: list[QgsVectorLayer], view: QgsRectangle, path: Path) -> None:
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(QgsCoordinateReferenceSystem(MAP_CRS))
    settings.setOutputSize(QSize(1200, 680))
    settings.setOutputDpi(110)
    settings.setExtent(view)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image, tree = job.renderedImage(), QgsLayerTree()
    for layer in in_legend:
        tree.addLayer(layer)
    model = QgsLayerTreeModel(tree)
    legend, painter = QgsLegendRenderer(model, QgsLegendSettings()), QPainter(image)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    context = QgsRenderContext.fromQPainter(painter)
    painter.scale(context.scaleFactor(), context.scaleFactor())
    size = legend.minimumSize()
    painter.fillRect(QRectF(0, 0, size.width(), size.height()), QColor(255, 255, 255, 235))
    legend.drawLegend(context)
    painter.end()
    image.save(str(path))


def main(folder: Path) -> None:
    processing = headless.start()
    from lightning_locator.plugin.common.files import SAMPLES
    from lightning_locator.plugin.desktop import sample, task_samples

    sensors = sample.sample_sensors()
    paper = locate(processing, folder / "paper", sensors, str(SAMPLES / "arrivals.csv"), METHOD=1)
    print("The paper's Table 4, rounded to 1 ns, by the published method:")
    print(f"{'event':8}{'lon':>11}{'lat':>11}{'time_ns':>9}{'sigma_r_m':>11}")
    for strike in paper[0].getFeatures():
        print(
            f"{strike['event']:8}{strike['lon']:11.6f}{strike['lat']:11.6f}{strike['time_ns']:9}{strike['sigma_r_m']:11.3f}"
        )

    detections = sample.sample_storm()
    storm = locate(processing, folder / "storm", sensors, detections, REPORT=str(folder / "report.html"))
    print(f"A simulated storm, by the best fit: {storm[0].featureCount()} strikes.")

    project, crs = QgsProject.instance(), QgsCoordinateReferenceSystem(MAP_CRS)
    view = QgsCoordinateTransform(sensors.crs(), crs, project).transformBoundingBox(task_samples.FIRST_STORM.extent())
    layers = [layer for layer in (sensors, *storm, sample.backdrop()) if layer is not None]
    project.setCrs(crs)
    project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(view, crs))
    for layer in [*layers, detections]:
        project.layerTreeRoot().addLayer(project.addMapLayer(layer, False))
    draw(layers, [storm[0], storm[1], storm[3]], view, folder / "map.png")
    if not project.write(str(folder / "demo.qgz")):
        raise SystemExit(project.error())
    print(f"Shapefiles, map.png, report.html and demo.qgz are in {folder}")
    headless.stop()


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
