"""A copy of a shipped model, as the model builder shows it and runs it."""

import pytest
from headless import ROOT
from qgis.core import QgsProcessingContext, QgsProcessingModelAlgorithm, QgsProject
from qgis.gui import QgsModelGraphicsScene
from qgis.PyQt.QtCore import QPointF, QRectF
from qgis.PyQt.QtWidgets import QGraphicsPathItem
from running import labels, legend_notes, load, opened, scene_files, write_csv
from scenes import Scene
from solving import SAMPLES


def copy_of(name):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(ROOT / "plugin" / "models" / f"{name}.model3"))
    return model


@pytest.mark.parametrize("name", ["goodstrikes", "experiment", "flashdensity"])
def test_no_wire_runs_through_a_box(name):
    model, scene = copy_of(name), QgsModelGraphicsScene()
    scene.setModel(model)
    scene.createItems(model, QgsProcessingContext())
    parts = [*model.parameterComponents().values(), *model.childAlgorithms().values()]
    parts += [output for step in model.childAlgorithms().values() for output in step.modelOutputs().values()]
    boxes = [QRectF(QPointF(), part.size()) for part in parts]
    for box, part in zip(boxes, parts):
        box.moveCenter(part.position())
    wires = [item for item in scene.items() if isinstance(item, QGraphicsPathItem)]
    assert len(wires) > 20 and not [a for n, a in enumerate(boxes) for b in boxes[:n] if a.intersects(b)]
    # QGIS may bend a wire over the corner of the box that it is fixed to.
    paths = [wire.mapToScene(wire.path()) for wire in wires]
    points = [
        path.pointAtPercent(path.percentAtLength(at)) for path in paths for at in range(30, int(path.length()) - 30, 8)
    ]
    assert not [
        part.description() or part.parameterName()
        for part, box in zip(parts, boxes)
        if any(map(box.adjusted(3, 3, -3, -3).contains, points))
    ]


@pytest.fixture
def jobs(rng, tmp_path):
    scene = Scene.regional(rng, 10, km=50)
    _, sensor, time_ns = scene.reports()
    triggers = write_csv(tmp_path / "raw.csv", ["sensor", "time_ns"], [(f"S{s}", t) for s, t in zip(sensor, time_ns)])
    strokes = write_csv(tmp_path / "strokes.csv", ["lon", "lat", "time_s"], [(10, 48, 0.5), (11, 48, 9.5)])
    return {
        "goodstrikes": {"SENSORS": scene_files(scene, tmp_path)[0], "TRIGGERS": triggers, "TIME_UNIT": 0},
        "experiment": {"SENSORS": SAMPLES / "sensors.csv", "STRIKES": SAMPLES / "strikes.csv", "ROUNDING": 10},
        "flashdensity": {"STROKES": strokes, "YEARS": 2, "CELL_KM": 10, "CRS": "EPSG:6933"},
    }


@pytest.mark.parametrize("copied", [True, False])
@pytest.mark.parametrize(
    ("name", "words", "alias"),
    [
        ("goodstrikes", "Quality", "Quality"),
        ("experiment", "Quality", "Quality"),
        ("flashdensity", "record: 2.", "Flashes"),
    ],
)
def test_a_model_and_its_copy_give_a_named_and_styled_layer(jobs, name, words, alias, copied):
    model, project = copy_of(name), QgsProject()
    (output,) = model.destinationParameterDefinitions()
    (layer,) = load(model if copied else name, project, [output.name()], **jobs[name])
    assert layer.name() == output.description() != "OUTPUT" and layer.featureCount()
    assert words in legend_notes(layer) and alias in layer.attributeAliases().values()


def test_a_copy_saves_the_style_with_its_file(jobs, tmp_path):
    path = str(tmp_path / "good.gpkg")
    load(copy_of("goodstrikes"), QgsProject(), [], **jobs["goodstrikes"], **{"good:OUTPUT": path})
    assert labels(opened(path))[0].startswith("Good")
