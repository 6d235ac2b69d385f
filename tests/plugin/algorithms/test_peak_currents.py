"""Amplitudes from files, through the algorithms, to currents and their style."""

import re

import numpy as np
import pytest
from fields import stroke_fields, uneven_gains
from qgis.core import QgsExpressionContext, QgsProcessingException, QgsRenderContext
from running import Log, labels, locate, opened, rows, run, scene_files, write_csv
from scenes import HOME, Scene, disc, walk

from lightning_locator.plugin.styles import Style, apply_style


class Storm:
    def __init__(self, rng, folder, count=12, **options):
        self.scene, self.path = Scene.regional(rng, count, sigma_ns=10), folder / "fields.csv"
        self.peak_ka, self.field = stroke_fields(rng, self.scene, scatter=0, **options)
        self.sensors, _ = scene_files(self.scene, folder)

    def long(self, columns):
        """`columns` say how to write a field, by header."""
        table = zip(*(column.tolist() for column in (*self.scene.reports(), self.field.ravel())))
        cells = [(e, f"S{s}", t, *(spell(field) for spell in columns.values())) for e, s, t, field in table]
        return write_csv(self.path, ["event", "sensor", "time_ns", *columns], cells)

    def wide(self, header, scale=1.0):
        times = self.scene.reports()[2].reshape(-1, 8).tolist()
        names = [*(f"S{s}_ns" for s in range(8)), *(header.format(f"S{s}") for s in range(8))]
        return write_csv(self.path, names, [[*own, *fields] for own, fields in zip(times, self.field * scale)])

    def currents(self, detections, log=None, **parameters):
        return [row["peak_ka"] for row in rows(locate(self.sensors, detections, log, **parameters)["STRIKES"])]

    @property
    def truth(self):
        return pytest.approx(self.peak_ka.tolist(), rel=2e-3)


@pytest.fixture
def storm(rng, tmp_path):
    return Storm(rng, tmp_path)


@pytest.mark.parametrize(
    ("columns", "chosen"),
    [
        ({"amplitude": str}, None),
        ({"Peak field (mV/m)": lambda field: round(1e3 * field)}, None),
        ({"Peak E-field [mV m⁻¹]": lambda field: round(1e3 * field)}, None),
        ({"Амплитуда, В/м": lambda field: f"{field:.5f}".replace(".", ",").replace("-", "−")}, None),
        ({"amplitude": lambda field: 1, "E1": str}, "E1"),
    ],
)
def test_the_column_is_read_with_its_unit(storm, columns, chosen):
    assert storm.currents(storm.long(columns), AMPLITUDE=chosen) == storm.truth


@pytest.mark.parametrize(
    ("columns", "warning"),
    [
        ({"amplitude": str, "amp": str}, "could each be"),
        ({"amplitude": lambda field: "strong"}, "not numbers"),
        ({"amplitude": lambda field: "1,234"}, "decimal comma"),
        ({"amplitude (dB)": str}, "not understood"),
        ({"amplitude (0.1 V/m)": lambda field: 10 * field}, "not understood"),
        ({"amplitude": lambda field: round(2000 * field)}, "Amplitude scale"),
        ({"amplitude": lambda field: ""}, None),
        ({}, None),
    ],
)
def test_a_column_that_was_not_chosen_never_stops_the_run(storm, columns, warning):
    log = Log()
    assert storm.currents(storm.long(columns), log) == [None] * 12
    assert [warning in text for text in log.warnings] == ([True] if warning else [])


def test_a_chosen_column_must_be_there(storm):
    with pytest.raises(QgsProcessingException, match="no column"):
        storm.currents(storm.long({}), AMPLITUDE="E1")


@pytest.mark.parametrize("none", ["", "NaN", "n/a", -999, 9999, 0])
def test_missing_values(storm, none):
    log, weak = Log(), np.sort(np.abs(storm.field))[:, :6]
    detections = storm.long({"amplitude": lambda field: none if abs(field) in weak else field})
    assert storm.currents(detections, log) == storm.truth and not log.warnings


def test_one_far_storm_cannot_show_the_attenuation(rng, tmp_path):
    storm, log = Storm(rng, tmp_path), Log()
    storm.scene = Scene.of(rng, storm.scene.sensors, disc(rng, 12, 5, walk(HOME, 40, 700)), 10)
    storm.field = stroke_fields(rng, storm.scene, attenuation_km=400)[1] * uneven_gains(rng)
    storm.currents(storm.long({"amplitude": str}), log)
    assert any("all currents may be off together" in warning for warning in log.warnings)


def test_unsigned_amplitudes_are_noticed(rng, tmp_path):
    storm, log = Storm(rng, tmp_path, 30), Log()
    storm.currents(storm.long({"amplitude": abs}), log)
    assert "100% of the currents are positive" in log.warnings[0]


@pytest.mark.parametrize(
    ("header", "scale", "chosen"), [("{}_amplitude", 1, None), ("amp {} (mV/m)", 1e3, None), ("{}_pk", 1, "S3_pk")]
)
def test_a_wide_table_has_an_amplitude_for_each_sensor(storm, header, scale, chosen):
    log = Log()
    assert storm.currents(storm.wide(header, scale), log, AMPLITUDE=chosen) == storm.truth and not log.warnings


@pytest.mark.parametrize("name", ["grouped.shp", "grouped.gpkg", "grouped.csv"])
def test_grouping_keeps_amplitudes_and_their_unit(storm, tmp_path, name):
    triggers = storm.long({"amplitude (mV/m)": lambda field: 1e3 * field})
    grouped = run("associate", SENSORS=storm.sensors, DETECTIONS=triggers, OUTPUT=tmp_path / name)["OUTPUT"]
    assert storm.currents(grouped) == storm.truth


def test_the_model_for_raw_triggers_gives_currents(storm):
    given = {"TRIGGERS": storm.long({"E1": str}), "AMPLITUDE": "E1", "good:OUTPUT": "memory:"}
    assert [
        row["peak_ka"] for row in rows(run("goodstrikes", SENSORS=storm.sensors, **given)["good:OUTPUT"])
    ] == storm.truth


def test_calibration_reports_and_carries_what_it_learnt(rng, tmp_path):
    storm, log, gain = Storm(rng, tmp_path, 300, attenuation_km=500), Log(), uneven_gains(rng) * [1, -1, *[1] * 6]
    storm.field *= gain
    files = {"CALIBRATION": tmp_path / "network.json", "REPORT": tmp_path / "report.html"}
    detections = storm.long({"amplitude": str})
    run("calibrate", log, SENSORS=storm.sensors, DETECTIONS=detections, OUTPUT="memory:", **files)
    assert any("attenuation length of 500 km" in note for note in log.notes)
    assert any('"S1" is reversed' in warning for warning in log.warnings)
    (reported,) = re.findall(r"<td>S1</td><td[^>]*>(-\d\.\d+)<", files["REPORT"].read_text(encoding="utf-8"))
    assert float(reported) == pytest.approx(gain[1], abs=0.003)
    detections.write_text("".join(detections.read_text().splitlines(True)[:9]))
    currents = storm.currents(detections, log := Log(), CALIBRATION=files["CALIBRATION"])
    assert currents == pytest.approx(storm.peak_ka[:1], rel=2e-3) and not log.warnings


def test_the_second_style_shows_polarity_and_strength(storm):
    storm.field[0] *= 80 / storm.peak_ka[0]
    storm.field[1] *= -5 / storm.peak_ka[1]
    layer = locate(storm.sensors, storm.long({"amplitude": str}))["STRIKES"]
    apply_style(layer, Style("strikes"))
    assert layer.styleManager().currentStyle() == "Quality"
    assert labels(layer)[0].startswith("Good")
    assert layer.styleManager().setCurrentStyle("Polarity and strength")
    renderer, context, looks = layer.renderer(), QgsRenderContext(), []
    context.expressionContext().setFields(layer.fields())
    renderer.startRender(context, layer.fields())
    for feature in list(layer.getFeatures())[:2]:
        scope = QgsExpressionContext()
        scope.setFields(layer.fields())
        scope.setFeature(feature)
        context.setExpressionContext(scope)
        (symbol,) = renderer.symbolsForFeature(feature, context)
        looks.append((symbol.color().red() > symbol.color().blue(), symbol.dataDefinedSize().value(scope)[0]))
    renderer.stopRender(context)
    assert [red for red, _ in looks] == [True, False]
    assert (looks[0][1] / looks[1][1]) ** 2 == pytest.approx(80 / 5, rel=0.01)


@pytest.mark.parametrize(("columns", "styles"), [({"amplitude": str}, {"Polarity and strength"}), ({}, set())])
def test_a_geopackage_keeps_the_second_style(storm, tmp_path, columns, styles):
    for _ in range(2):
        strikes = locate(storm.sensors, storm.long(columns), STRIKES=tmp_path / "strikes.gpkg")["STRIKES"]
    layer = opened(strikes)
    assert sorted(layer.listStylesInDatabase()[2]) == sorted({"strikes", *styles})
    assert labels(layer)[0].startswith("Good")
