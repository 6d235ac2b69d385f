"""Archives, folders of logs, workbooks and Delimited Text layers give the strikes of one plain file."""

import gzip
import shutil
import tempfile
import zipfile

import pytest
from cases import Case, clock, saved_as
from osgeo import ogr
from qgis.core import QgsProcessingException, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl, QUrlQuery
from running import Log, exact_ns, locate, opened, positions, rows, run, write_csv
from scenes import Scene

from lightning_locator.plugin.reading.sources import packed

HOUR = 3600 * 10**9


@pytest.fixture
def case(rng, tmp_path):
    return Case(Scene.regional(rng, 4), tmp_path)


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return path


def logs(case, name="S{}.csv", header="time", spell=lambda e, s, t: clock(t) + "Z"):
    return {
        name.format(n): "\n".join([header, *(spell(e, s, t) for e, s, t in case.table if s == f"S{n}"), ""])
        for n in range(8)
    }


def folder_of(case, files):
    for name, text in files.items():
        (case.folder / "logs" / name).parent.mkdir(parents=True, exist_ok=True)
        (case.folder / "logs" / name).write_text(text)
    return case.folder / "logs"


def check(case, detections, log=None, **options):
    """Events that were grouped come in the order of time."""
    got = rows(locate(case.sensors, detections, log, **options)["STRIKES"])
    assert sorted(map(exact_ns, got)) == sorted(map(exact_ns, case.want))
    return got


def workbook(path, sheets):
    book = ogr.GetDriverByName(path.suffix[1:].upper()).CreateDataSource(str(path))
    for name, table in sheets.items():
        sheet = book.CreateLayer(name)
        for title in table[0]:
            sheet.CreateField(ogr.FieldDefn(title))
        for row in table[1:]:
            feature = ogr.Feature(sheet.GetLayerDefn())
            for column, value in enumerate(row):
                feature.SetField(column, str(value))
            sheet.CreateFeature(feature)
    del book
    return path


@pytest.mark.parametrize("name", ["d.csv.gz", "d.gz", "misnamed.csv", "d.zip", "d.receiver", "d"])
def test_one_file_however_it_is_packed_or_named(case, name, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", tempfile.mkdtemp(dir=case.folder))
    data, path = case.iso().read_text().encode("utf-16"), case.folder / name
    if name.endswith("zip"):
        zipped(path, {"../day/d.csv": data, "__MACOSX/._d.csv": b"\0\5"})
    else:
        path.write_bytes(gzip.compress(data) if name.endswith(("gz", "csv")) else data)
    log = Log()
    case.check(path, log=log)
    assert not log.warnings and not list(case.folder.glob("*/lightning-*"))


@pytest.mark.parametrize("source", ["/vsigzip/{}/d.csv.gz", "/vsizip/{}/d.zip/d.csv"])
def test_a_layer_that_qgis_loaded_from_an_archive(case, source):
    (case.folder / "d.csv.gz").write_bytes(gzip.compress(case.iso().read_bytes()))
    zipped(case.folder / "d.zip", {"d.csv": case.iso().read_bytes(), "other.csv": "a,b\n1,2\n"})
    case.check(opened(source.format(case.folder)))


def test_a_zipped_shapefile_stays_a_layer(case):
    points = QgsVectorLayer(f"{case.sensors.as_uri()}?xField=lon&yField=lat&crs=EPSG:4326", "s", "delimitedtext")
    saved_as(points, case.folder / "net.shp")
    files = {file.name: file.read_bytes() for file in case.folder.glob("net.*")}
    case.check(case.clean, zipped(case.folder / "network.zip", {**files, "readme.txt": "Our network"}))


@pytest.mark.parametrize("name", ["d.gz", "d.zip"])
def test_the_unpacked_size_is_limited(case, name, monkeypatch):
    monkeypatch.setattr(packed, "MOST_UNPACKED_BYTES", 500)
    (case.folder / "d.gz").write_bytes(gzip.compress(case.clean.read_bytes()))
    zipped(case.folder / "d.zip", {"d.csv": case.clean.read_bytes()})
    with pytest.raises(QgsProcessingException, match="more than the limit"):
        locate(case.sensors, case.folder / name)


@pytest.mark.parametrize("name", ["cut.gz", "cut.zip", "junk.gpkg", "junk.xlsx", "junk.ubx", "empty.csv", "folder"])
def test_a_file_that_exists_is_never_not_found(case, name):
    whole = gzip.compress(case.clean.read_bytes())
    path = case.folder / name
    if name == "folder":
        path.mkdir()
    else:
        path.write_bytes({"cut.gz": whole[:-30], "empty.csv": b""}.get(name, b"PK\3\4\0" + whole))
    for attempt in (
        lambda: locate(case.sensors, path),
        lambda: run("goodstrikes", SENSORS=case.sensors, TRIGGERS=path, **{"good:OUTPUT": "memory:"}),
    ):
        with pytest.raises(QgsProcessingException) as refusal:
            attempt()
        assert name in str(refusal.value) and not any(word in str(refusal.value) for word in ("not found", "Traceback"))


def test_a_damaged_log_stops_the_run(case):
    folder = folder_of(case, logs(case))
    (folder / "S3.csv").write_bytes(b"time\n\0\0\1" + bytes(range(256)))
    with pytest.raises(QgsProcessingException, match=r"S3\.csv"):
        locate(case.sensors, folder)


@pytest.mark.parametrize("name", ["S{}.csv", "s{}.log", "2026-06-09_S{}_triggers.txt", "S{}/2026-06-09.csv"])
def test_one_log_a_sensor(case, name):
    files = logs(case, name)
    check(case, folder_of(case, files))
    check(case, zipped(case.folder / "logs.zip", {f"storm/{name}": text for name, text in files.items()}))


def test_no_output_replaces_a_log(case):
    folder = folder_of(case, logs(case))
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        locate(case.sensors, folder, STRIKES=folder / "S3.csv")
    check(case, folder)


def test_logs_with_no_header(case):
    check(case, folder_of(case, logs(case, header="# receiver 2.1")))


def test_the_dialog_reaches_a_folder_through_any_of_its_logs(case):
    first = folder_of(case, logs(case, header="n,time", spell=lambda e, s, t: f"{e},{t}")) / "S0.csv"
    with pytest.raises(QgsProcessingException, match="Read all the logs in its folder"):
        locate(case.sensors, first)
    check(case, first, DETECTIONS_FOLDER=True)
    check(case, opened(first), DETECTIONS_FOLDER=True)


def test_each_log_is_read_in_its_own_way_and_the_rest_is_named(case):
    files, log = logs(case), Log()
    files["S1.csv"] = logs(case, header="Time (UTC+2)", spell=lambda e, s, t: clock(t + 2 * HOUR))["S1.csv"]
    files["S2.csv"] = logs(case, header="n;time_ns", spell=lambda e, s, t: f"{e};{t}")["S2.csv"]
    files |= {"Stranger.csv": files["S0.csv"], "README.txt": "Notes", "old.csv": case.clean.read_text()}
    folder = folder_of(case, files)
    shutil.copy(case.sensors, folder)
    check(case, folder, log)
    assert [sum(name in warning for warning in log.warnings) for name in ("Stranger", "README", "old.csv")] == [1] * 3
    check(case, run("associate", SENSORS=case.sensors, DETECTIONS=folder, OUTPUT=case.folder / "g.shp")["OUTPUT"])


def test_a_receivers_own_counter_is_no_event(case):
    files, log = logs(case, header="event,time_ns", spell=lambda e, s, t: f"{(e + int(s[1])) % 4},{t}"), Log()
    check(case, folder_of(case, files), log)
    assert "numbers its events on its own" in log.warnings[0]
    shared = logs(case, header="event,time_ns", spell=lambda e, s, t: f"E{e},{t}")
    assert [row["event"] for row in check(case, folder_of(case, shared))] == ["E0", "E1", "E2", "E3"]


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_every_like_sheet_past_a_cover(case, suffix):
    days = {
        f"Day {day + 1}": [
            ["event", "sensor", "time"],
            *([e % 2, s, clock(t)] for e, s, t in case.table if e // 2 == day),
        ]
        for day in range(2)
    }
    network = [line.split(",") for line in case.sensors.read_text().splitlines()]
    book = workbook(
        case.folder / f"b.{suffix}", {"Cover": [["Storm", "June"], ["Checked", "twice"]], "Net": network, **days}
    )
    log = Log()
    got = case.check(book, book, log=log)
    assert [row["event"] for row in got] == ["Day 1: 0", "Day 1: 1", "Day 2: 0", "Day 2: 1"] and not log.warnings
    case.check(opened(f"{book}|layername=Day 2"), events=slice(2, 4), log=log)
    assert "To read them all" in log.warnings[0]


def test_one_sheet_a_sensor(case):
    sheets = {f"S{n}": [["time"], *([clock(t)] for _, s, t in case.table if s == f"S{n}")] for n in range(8)}
    check(case, workbook(case.folder / "b.xlsx", sheets))


@pytest.mark.parametrize(
    ("options", "line"),
    [
        ({"delimiter": ",", "skipEmptyFields": "Yes"}, lambda e, s, t: f"{e},{',' * (len(t) % 2)}{s},,{t}"),
        ({"delimiter": " ", "skipEmptyFields": "Yes"}, lambda e, s, t: f"  {e}   {s} {t}"),
        ({"delimiter": ";,\\t"}, lambda e, s, t: f"{e};{s}\t{t}"),
        ({"delimiter": ",", "quote": "'", "escape": "'"}, lambda e, s, t: f"'{e}','{s}','{t}'"),
        ({"delimiter": "S", "escape": "\\"}, lambda e, s, t: "S".join([e, s.replace("S", "\\S"), t])),
        ({"type": "regexp", "delimiter": r"\h*\p{Sm}\h*"}, lambda e, s, t: f"{e} = {s}~{t}"),
        ({"type": "regexp", "delimiter": r"^(?<e>\w+)@(\w+) at ([[:graph:]]+)"}, lambda e, s, t: f"{e}@{s} at {t}"),
        ({"type": "regexp", "delimiter": r"<(\w+)>"}, lambda e, s, t: f"{e}<{s}>{t}"),
        ({"type": "whitespace"}, lambda e, s, t: f" {e}\t {s} {t}"),
    ],
)
def test_delimited_text_options(case, options, line):
    path, log = case.folder / "d.txt", Log()
    path.write_text(
        "\n".join([line("event", "sensor", "time"), *(line(str(e), s, clock(t)) for e, s, t in case.table)])
    )
    url, query = QUrl.fromLocalFile(str(path)), QUrlQuery()  # as the dialog writes it
    query.setQueryItems(list({"type": "csv", "geomType": "none", **options}.items()))
    url.setQuery(query)
    layer = QgsVectorLayer(bytes(url.toEncoded()).decode(), "d", "delimitedtext")
    assert layer.fields().names() == ["event", "sensor", "time"]
    case.check(layer, log=log)
    assert not log.warnings


def test_a_layer_that_disagrees_with_its_file(case):
    path, log = case.iso(), Log()
    case.check(QgsVectorLayer(f"{path.as_uri()}?type=csv&delimiter=;&geomType=none", "d", "delimitedtext"), log=log)
    assert "and its file disagree" in log.warnings[0]


def test_a_layer_that_lacks_rows_of_its_file(case):
    case.sensors.write_text(case.sensors.read_text() + "S9,9 30 E,48 N\n")
    layer, log = (
        QgsVectorLayer(f"{case.sensors.as_uri()}?xField=lon&yField=lat&crs=EPSG:4326", "s", "delimitedtext"),
        Log(),
    )
    case.check(case.clean, layer, log=log)
    assert 'lacks 1 of its file\'s rows, such as "S9 9 30 E 48 N"' in log.warnings[0]


def test_the_log_shows_the_first_row_as_understood(tmp_path):
    places = [("A", 33.5, 70.25), ("B", 34, 71), ("C", 32, 71.5)]
    sensors = write_csv(tmp_path / "s.csv", ["sensor", "lat (°S)", "lon (°W)"], places)
    table = [("E1", name, f"2026-06-14 16:00:00.000{ns} CEST") for name, ns in zip("ABC", (123456, 223457, 323451))]
    log = Log()
    locate(sensors, write_csv(tmp_path / "d.csv", ["event", "sensor", "time"], table), log)
    first = 'of event "E1", by sensor "A" at 33.500000° S, 70.250000° W, at 2026-06-14 14:00:00.000123456 UTC.'
    assert first in "\n".join(log.notes)


def test_calibrated_sensors_keep_no_column_of_their_old_spelling(rng, tmp_path):
    case, log = Case(Scene.regional(rng, 60, centre=(-70, -33)), tmp_path), Log()
    table = [
        (f"S{n}", *divmod(-60 * lat, 60), "S", *divmod(-60 * lon, 60), "W")
        for n, (lon, lat) in enumerate(case.scene.sensors)
    ]
    network = write_csv(tmp_path / "n.csv", ["id", "lat_d", "lat_m", "NS", "lon_d", "lon_m", "EW"], table)
    saved = run("calibrate", SENSORS=network, DETECTIONS=case.clean, OUTPUT=tmp_path / "c.csv")["OUTPUT"]
    assert positions(rows(saved)) == pytest.approx(case.scene.sensors)
    assert locate(saved, case.clean, log)["LOCATED"] == 60 and not log.warnings


def test_a_refused_position_is_quoted(case):
    case.sensors.write_text(case.sensors.read_text() + "S9,9 75 E,48\n")
    with pytest.raises(QgsProcessingException, match=r'"S9".*longitude "9 75 E" and latitude "48"'):
        locate(case.sensors, case.clean)


def test_whatever_is_found_by_name_can_be_chosen(rng, tmp_path):
    case = Case(Scene.regional(rng, 4, centre=(-70, -33)), tmp_path)
    network = write_csv(
        case.folder / "n.csv",
        ["A", "B", "C"],
        [(f"S{n}", -lat, lon) for n, (lon, lat) in enumerate(case.scene.sensors)],
    )
    table = case.csv(["P", "Q", "R"], [(s, *clock(t + 2 * HOUR + 18 * 10**9).split("T")) for _, s, t in case.table])
    chosen = {
        **{"SENSOR_ID": "A", "LON": "C", "SENSORS_AS": "B=lat (S)", "DETECTION_SENSOR": "P", "TIME": "R"},
        **{"TIME_ZONE": "UTC+2", "TIME_SCALE": 2},
    }
    want = sorted(map(exact_ns, case.want))
    assert sorted(map(exact_ns, rows(locate(network, table, DETECTIONS_AS="Q=date", **chosen)["STRIKES"]))) == want
    out = run(
        "goodstrikes", SENSORS=network, TRIGGERS=table, TRIGGERS_AS="Q=date", **chosen, **{"good:OUTPUT": "memory:"}
    )
    assert sorted(map(exact_ns, rows(out["good:OUTPUT"]))) == want
    for mistake, said in (("X=date", 'no column "X"'), ("date", "does not say how")):
        with pytest.raises(QgsProcessingException, match=said):
            locate(network, table, DETECTIONS_AS=mistake, **chosen)


def test_a_wide_table_whose_headers_have_zones_and_whose_sensors_sound_like_them(case):
    names = ["WEST", "GPS", "EST", "Local", "S4", "S5", "S6", "S7"]
    network = write_csv(
        case.folder / "n.csv", ["id", "lon", "lat"], [(n, *p) for n, p in zip(names, case.scene.sensors)]
    )
    header = [*names[:4], "S4 (UTC+1)", "S5 time (CET)", "time_S6", "S7_utc"]
    table = [[clock(t + HOUR * (s in ("S4", "S5"))) for e, s, t in case.table if e == event] for event in range(4)]
    log = Log()
    assert [row["n_sensors"] for row in case.check(case.csv(header, table), network, log=log)] == [8] * 4
    assert not log.warnings
