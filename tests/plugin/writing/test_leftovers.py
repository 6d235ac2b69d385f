"""What a killed run leaves is cleared away by a later one, and nothing else is."""

import os
import time

import pytest
from running import Log, locate, rows, scene_files, stopped_run
from scenes import Scene

from lightning_locator.plugin.writing.targets import background


@pytest.fixture
def files(rng, tmp_path):
    return scene_files(Scene.regional(rng, 5), tmp_path)


def hidden(folder):
    background.in_turn(lambda: None)
    return {path.name for path in folder.glob(".*")}


def age(folder, days):
    for path in (folder, *folder.rglob("*")):
        os.utime(path, (time.time() - days * 86_400,) * 2)


def test_a_killed_runs_folder_goes_and_a_living_ones_stays_however_old(files, tmp_path):
    with stopped_run(*files, tmp_path / "a.gpkg"):
        (living,) = hidden(tmp_path)
        age(tmp_path / living, 30)
        locate(*files, STRIKES=tmp_path / "b.csv")
        assert hidden(tmp_path) == {living}
        age(tmp_path / living, 0)
    log = Log()
    locate(*files, log, STRIKES=tmp_path / "b.csv")
    assert not hidden(tmp_path) and not log.warnings


def test_an_earlier_result_that_a_killed_run_had_moved_out_is_brought_to_light(files, tmp_path):
    locate(*files, STRIKES=tmp_path / "a.gpkg")
    with stopped_run(*files, tmp_path / "a.gpkg", moves=1):
        assert not (tmp_path / "a.gpkg").exists()
    log = Log()
    locate(*files, log, STRIKES=tmp_path / "b.csv")
    assert len(rows(tmp_path / "a (earlier)" / "a.gpkg")) == 5 and "a (earlier)" in log.warnings[0]
    assert not hidden(tmp_path)


def test_a_folder_with_no_lock_goes_after_a_week(files, tmp_path):
    ages = {".lightning-0123abcd/new": 8, ".lightning-4567abcd/new": 6, ".lightning-notes/new": 99}
    ages[".lightning-89abcdef/kept"] = 99
    for name, days in ages.items():
        (tmp_path / name).mkdir(parents=True)
        age((tmp_path / name).parent, days)
    locate(*files, STRIKES=tmp_path / "b.csv")
    assert hidden(tmp_path) == {".lightning-4567abcd", ".lightning-notes", ".lightning-89abcdef"}
