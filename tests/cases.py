"""A scene's plain files and their strikes, against which the same detections in other forms are checked."""

import datetime

from running import exact_ns, locate, positions, rows, scene_files, write_csv
from scenes import apart

EVERY = slice(None)


def clock(ns, form="%Y-%m-%dT%H:%M:%S"):
    return f"{datetime.datetime.fromtimestamp(ns // 10**9, datetime.timezone.utc):{form}}.{ns % 10**9:09d}"


class Case:
    def __init__(self, scene, folder):
        self.scene, self.folder = scene, folder
        self.sensors, self.clean = scene_files(scene, folder)
        self.table = [(e, f"S{s}", t) for e, s, t in zip(*(column.tolist() for column in scene.reports()))]
        self.want = rows(locate(self.sensors, self.clean)["STRIKES"])

    def csv(self, header, table):
        return write_csv(self.folder / "other.csv", header, table)

    def iso(self):
        return self.csv(["event", "sensor", "time"], [(e, s, clock(t) + "Z") for e, s, t in self.table])

    def check(self, detections, sensors=None, events=EVERY, shift_ns=0, log=None, **options):
        got = rows(locate(sensors or self.sensors, detections, log, **options)["STRIKES"])
        assert [exact_ns(row) + shift_ns for row in got] == list(map(exact_ns, self.want[events]))
        assert apart(positions(got), positions(self.want[events])).max() < 0.01
        return got


def saved_as(layer, path):
    import processing

    return processing.run("native:savefeatures", {"INPUT": layer, "OUTPUT": str(path)})["OUTPUT"]
