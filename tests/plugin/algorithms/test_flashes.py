"""Grouping strokes into flashes."""

import pytest
from running import rows, run, write_csv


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


def test_flashes_carry_their_first_and_strongest_current(tmp_path):
    strokes = [(10, 48, 0.2, -40, 0), (10, 48, 0.1, 12, 0), (10, 48, 0.05, 90, 1), (10, 48, 9.1, "", 0)]
    table = write_csv(tmp_path / "s.csv", ["lon", "lat", "time_s", "peak_ka", "cloud"], strokes)
    out = run("flashes", INPUT=table, OUTPUT="memory:", FLASHES="memory:")
    assert [(row["first_ka"], row["max_ka"]) for row in rows(out["FLASHES"])] == [(12, -40), (None, None)]
    assert [row["flash"] for row in rows(out["OUTPUT"])] == [1, 1, None, 2]


@pytest.mark.parametrize(("fraction", "firsts"), [("", [-30, -8]), (".5", [-9])])
def test_the_networks_flash_ids_serve_where_times_are_whole_seconds(tmp_path, fraction, firsts):
    strokes = [
        (10 + n / 100, 48, f"1781013600{fraction}", *more)
        for n, more in enumerate([(5, 0, -9), (5, 2, -30), (6, 1, -8)])
    ]
    table = write_csv(tmp_path / "s.csv", ["lon", "lat", "time", "flash_id", "multiplicity", "peak_ka"], strokes)
    assert [
        row["first_ka"] for row in rows(run("flashes", INPUT=table, OUTPUT="memory:", FLASHES="memory:")["FLASHES"])
    ] == firsts
