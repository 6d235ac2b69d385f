"""Tables of a real PostgreSQL server with PostGIS, which these tests start on loopback."""

import os
import pwd
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest
from qgis.core import QgsDataSourceUri, QgsProcessingException, QgsVectorLayer
from running import Log, exact_ns, locate, rows, run, scene_files
from scenes import Scene

from lightning_locator.plugin.common.storage import postgres


@pytest.fixture(scope="module")
def server():
    programs = max(Path("/usr/lib/postgresql").glob("*/bin/initdb")).parent
    folder, user = tempfile.mkdtemp(), pwd.getpwnam("nobody").pw_uid if os.geteuid() == 0 else None
    if user is not None:  # PostgreSQL refuses to run as root
        os.chown(folder, user, -1)
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]

    def call(program, *arguments):
        subprocess.run([programs / program, "-D", folder, *arguments], user=user, cwd=folder, check=True, timeout=60)

    call("initdb", "--auth=trust", "--username=tester", "--encoding=UTF8", "--locale=C", "--no-sync")
    settings = f"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off"
    call("pg_ctl", "start", "--wait", "--log", f"{folder}/log", "-o", settings)
    try:
        uri = f"dbname='postgres' host=127.0.0.1 port={port} user='tester' sslmode=disable"
        subprocess.run([programs / "psql", uri, "-c", "CREATE EXTENSION postgis"], check=True, timeout=60)
        yield uri
    finally:
        call("pg_ctl", "stop", "--mode=immediate")
        shutil.rmtree(folder)


def sql(server, statement):
    return postgres(QgsDataSourceUri(server)).executeSql(statement)


def table(server, name):
    return f'postgres://{server} table="public"."{name}" (geom)'


def counts(server, prefix):
    names = sql(server, f"SELECT tablename::text FROM pg_tables WHERE tablename LIKE '{prefix}%' ORDER BY 1")
    return {name: int(sql(server, f'SELECT count(*) FROM "{name}"')[0][0]) for (name,) in names}


def test_results_are_written_and_replaced(server, rng, tmp_path):
    for count in (4, 9):
        files = scene_files(Scene.regional(rng, count), tmp_path)
        out = locate(*files, STRIKES=table(server, "a Strikes"), RESIDUALS=table(server, "a residuals"))
        assert counts(server, "a ") == {"a Strikes": count, "a residuals": 8 * count}
    got, want = rows(out["STRIKES"]), rows(locate(*files)["STRIKES"])
    assert [(exact_ns(row), row["geometry"].asWkt()) for row in got] == [
        (exact_ns(row), row["geometry"].asWkt()) for row in want
    ]


@pytest.mark.parametrize("spelling", [str, lambda uri: uri.replace("127.0.0.1", "localhost").replace('"public".', "")])
def test_an_output_never_replaces_its_input(server, rng, tmp_path, spelling):
    sensors, detections = scene_files(Scene.regional(rng, 5), tmp_path)
    run("associate", SENSORS=sensors, DETECTIONS=detections, OUTPUT=table(server, "b"))
    triggers = QgsVectorLayer(f'{server} table="public"."b"', "triggers", "postgres")
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("associate", SENSORS=sensors, DETECTIONS=triggers, OUTPUT=spelling(table(server, "b")))
    assert run("associate", SENSORS=sensors, DETECTIONS=triggers, OUTPUT=table(server, "b2"))["EVENTS"] == 5
    assert counts(server, "b") == {"b": 40, "b2": 40}


def test_a_cancelled_run_leaves_the_table(server, rng, tmp_path):
    locate(*scene_files(Scene.regional(rng, 4), tmp_path), STRIKES=table(server, "c"))
    log = Log()
    log.progressChanged.connect(lambda done: done > 84 and log.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        locate(*scene_files(Scene.regional(rng, 9), tmp_path), log, STRIKES=table(server, "c"))
    assert counts(server, "c") == {"c": 4}


def test_a_table_that_a_view_needs_keeps_both_results(server, rng, tmp_path):
    outputs = {"STRIKES": table(server, "d1"), "PHANTOMS": table(server, "d2")}
    locate(*scene_files(Scene.regional(rng, 4), tmp_path), **outputs)
    sql(server, "CREATE VIEW report AS SELECT * FROM d2")
    with pytest.raises(QgsProcessingException, match=r"view report depends.*d1_new_.*d2_new_"):
        locate(*scene_files(Scene.regional(rng, 9), tmp_path), **outputs)
    assert list(counts(server, "d").values()) == [4, 9, 4, 9]


def test_a_missing_schema_is_refused_before_the_work(server, rng, tmp_path):
    log = Log()
    with pytest.raises(QgsProcessingException, match="nowhere"):
        locate(
            *scene_files(Scene.regional(rng, 4), tmp_path), log, STRIKES=table(server, "e").replace("public", "nowhere")
        )
    assert not any("sensors from" in note for note in log.notes)
