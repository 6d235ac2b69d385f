"""Which span of a line was exposed."""

import numpy as np
import pytest
from qgis.core import QgsProject
from running import labels, legend_notes, load, memory_layer, rows, run, write_csv
from scenes import HOME, apart, walk

HALF = np.sqrt(2 * np.log(2))


def lines(*parts):
    wkt = ", ".join(f"({', '.join(f'{lon} {lat}' for lon, lat in part)})" for part in parts)
    return memory_layer("MultiLineString?crs=EPSG:4326", [(f"MultiLineString({wkt})", ())])


def test_each_span_has_the_chance_of_its_own_stretch(rng, tmp_path):
    """The line runs north, with a gap that adds nothing to the distance along it."""
    line = lines(walk(HOME, 0, [0, 2.25]), walk(HOME, 0, [3, 20]))
    strike = write_csv(tmp_path / "s.csv", ["lon", "lat"], [walk(walk(HOME, 0, 8), 90, 0.3).tolist()])
    out = run("exposure", STRIKES=strike, ASSETS=line, ERROR=400, DISTANCE=500, OUTPUT="memory:", SPANS="memory:")
    spans, (east_m, along_m) = rows(out["SPANS"]), rng.normal([[300], [7250]], 400 / HALF, (2, 200_000))
    assert 5 < len(spans) < 12 and max(spans, key=lambda span: span["p_any"])["from_m"] == 7000
    for span in spans:
        beyond_m = along_m - along_m.clip(span["from_m"], span["to_m"])
        assert span["p_any"] == pytest.approx(np.mean(np.hypot(east_m, beyond_m) < 500), abs=0.006)
        start = next(span["geometry"].vertices())
        assert apart((start.x(), start.y()), HOME) == pytest.approx(span["from_m"] + 750, abs=1)
        assert span["to_m"] - span["from_m"] == 500 and span["p_any"] <= rows(out["OUTPUT"])[0]["p_any"] + 1e-3


def test_spans_keep_to_the_time_of_the_incident(tmp_path):
    strikes = [(10, 48.02, "2026-06-09T14:00:00.5Z"), (10, 48.08, "2026-06-09T15:00:00.5Z")]
    strikes = write_csv(tmp_path / "s.csv", ["lon", "lat", "time"], strikes)
    line = memory_layer(
        "LineString?crs=EPSG:4326&field=trip:string", [("LineString(10 48, 10 48.1)", ("2026-06-09T15:00:00.6Z",))]
    )
    project = QgsProject()
    _, spans = load(
        "exposure", project, ["OUTPUT", "SPANS"], STRIKES=strikes, ASSETS=line, ERROR=100, ASSET_TIME="trip"
    )
    assert {span["top_event"] for span in rows(spans)} == {"2"} and spans.extent().yMinimum() > 48.06
    assert "within 500 m. From 1 s before" in legend_notes(spans)


def test_assets_that_are_no_lines_add_no_layer_of_spans(tmp_path):
    strike, project = write_csv(tmp_path / "s.csv", ["lon", "lat"], [HOME]), QgsProject()
    mast = memory_layer("Point?crs=EPSG:4326", [("Point(10 48)", ())])
    assert len(load("exposure", project, ["OUTPUT", "SPANS"], STRIKES=strike, ASSETS=mast, ERROR=100)) == 1


def test_a_long_record_is_shown_by_the_number_of_hits(tmp_path):
    strikes = write_csv(tmp_path / "s.csv", ["lon", "lat"], [(10, 48.05 + n / 1e5) for n in range(9)])
    project, line = QgsProject(), lines([(10, 48), (10, 48.1)])
    (spans,) = load("exposure", project, ["SPANS"], STRIKES=strikes, ASSETS=line, ERROR=50, OUTPUT="memory:")
    assert "Hits to expect" in legend_notes(spans) and labels(spans)[-1] == "8 to 10 hits"
