"""Running the algorithms through Processing, and reading what they write."""

import csv
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from qgis.core import (
    NULL,
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsLayerNotesUtils,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__(False)
        self.warnings, self.notes, self.lines = [], [], []

    def pushWarning(self, text):
        self.lines.append(text)
        self.warnings.append(text)

    def reportError(self, text, fatalError=False):
        self.warnings.append(text)

    def pushInfo(self, text):
        self.notes.append(text)
        self.lines += [] if text.startswith("Results: ") else [text]


def run(algorithm, log=None, **parameters):
    import processing

    parameters = {name: str(value) if isinstance(value, Path) else value for name, value in parameters.items()}
    return processing.run(f"lightning:{algorithm}", parameters, feedback=log or Log())


def locate(sensors, detections, log=None, **parameters):
    return run("locate", log, SENSORS=sensors, DETECTIONS=detections, **{"STRIKES": "memory:", **parameters})


def appending(destination, layer, names):
    """As "Append to Layer" in the dialog, with these fields mapped to themselves."""
    mapping = QgsRemappingSinkDefinition()
    mapping.setDestinationFields(opened(layer).fields())
    mapping.setFieldMap({name: QgsProperty.fromExpression(f'"{name}"') for name in names})
    definition = QgsProcessingOutputLayerDefinition(str(destination))
    definition.setRemappingDefinition(mapping)
    return definition


@contextmanager
def stopped_run(sensors, detections, destination, moves=0):
    """A run in another process that waits before its swap, or after so many of its moves. It is killed at the end.

    A line sent to the process lets it go on.
    """
    script = Path(__file__).with_name("stopped_run.py")
    command = [sys.executable, script, sensors, detections, destination, str(moves)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert "waiting\n" in iter(process.stdout.readline, "")
            yield process
        finally:
            process.kill()


def opened(layer):
    return QgsVectorLayer(str(layer), "layer", "ogr") if isinstance(layer, (str, Path)) else layer


def rows(layer):
    layer = opened(layer)
    names = layer.fields().names()
    return [
        {
            **{name: None if value == NULL else value for name, value in zip(names, feature.attributes())},
            "geometry": feature.geometry(),
        }
        for feature in layer.getFeatures()
    ]


def positions(table):
    return np.array([(float(row["lon"]), float(row["lat"])) for row in table])


def exact_ns(row):
    return int(row["time_s"]) * 10**9 + int(row["time_ns"])


def write_csv(path, header, table):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *table])
    return path


def memory_layer(definition, features):
    """`features` are pairs of WKT, or None, and attributes."""
    layer = QgsVectorLayer(definition, "layer", "memory")
    for wkt, attributes in features:
        feature = QgsFeature(layer.fields())
        feature.setAttributes(list(attributes))
        feature.setGeometry(QgsGeometry.fromWkt(wkt) if wkt else QgsGeometry())
        assert layer.dataProvider().addFeature(feature)
    layer.updateExtents()
    return layer


def scene_files(scene, folder):
    """The paths of sensors.csv, with ids S0, S1..., and of detections.csv."""
    sensors = ((f"S{number}", *place) for number, place in enumerate(scene.sensors.tolist()))
    reports = (
        (event, f"S{sensor}", time) for event, sensor, time in zip(*(column.tolist() for column in scene.reports()))
    )
    return (
        write_csv(folder / "sensors.csv", ["sensor", "lon", "lat"], sensors),
        write_csv(folder / "detections.csv", ["event", "sensor", "time_ns"], reports),
    )


def load(algorithm, project, names, **parameters):
    """Run an algorithm as its dialog does, and give the layers that these outputs add to the project."""
    from processing.core.Processing import Processing
    from processing.gui import Postprocessing

    context, before = QgsProcessingContext(), set(project.mapLayers())
    context.setProject(project)
    if isinstance(algorithm, str):
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"lightning:{algorithm}")
    values = {name: str(value) if isinstance(value, Path) else value for name, value in parameters.items()}
    for name in names:
        values[name] = QgsProcessingOutputLayerDefinition(values.get(name, "TEMPORARY_OUTPUT"), project)
    results = Processing.runAlgorithm(algorithm, values, lambda *_: None, Log(), context)
    Postprocessing.iface = None  # there is no window
    Postprocessing.handleAlgorithmResults(algorithm, context, Log())
    new = [layer for key, layer in project.mapLayers().items() if key not in before]
    return [layer for name in names for layer in new if results[name] in (layer.id(), layer.source())]


def legend_notes(layer):
    """The quantity of the layer's legend and what the run assumed, on one line."""
    return " ".join(re.sub("<.*?>", " ", QgsLayerNotesUtils.layerNotes(layer)).split())


def labels(layer):
    return [rule.label() for rule in layer.renderer().rootRule().children()]
