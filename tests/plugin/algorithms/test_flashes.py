"""Grouping strokes into flashes."""

import numpy as np
from running import rows, run, write_csv

HALF = np.sqrt(2 * np.log(2))


def test_flashes_keep_every_stroke(tmp_path):
    strokes = [
        (10, 48, "12:00:00.3"),
        (10.01, 48, "12:00:00.0"),
        (11, 48, "12:00:00.1"),
        (10, 48, "12:00:00.9"),
        (10, 48, ""),
    ]
    table = write_csv(tmp_path / "s.csv", ["lon", "lat", "time"], strokes)
    out = run("flashes", INPUT=table, OUTPUT="memory:", FLASHES="memory:")
    assert [(row["flash"], row["stroke_no"]) for row in rows(out["OUTPUT"])] == [
        (1, 2),
        (1, 1),
        (2, 1),
        (3, 1),
        (None, None),
    ]
    assert [(row["lon"], row["n_strokes"], row["dur_ms"]) for row in rows(out["FLASHES"])] == [
        (10.01, 2, 300),
        (11, 1, 0),
        (10, 1, 0),
    ]
    assert run("flashes", INPUT=table, INTERVAL=700, OUTPUT="memory:")["FLASH_COUNT"] == 2
