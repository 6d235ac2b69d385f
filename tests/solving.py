"""Short ways to call the solver, and the paper's tables."""

import csv
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
from headless import ROOT

from lightning_locator.solver import Detections, Locator, Network, Settings, calibrate, locate

SAMPLES = ROOT / "plugin" / "samples"


def table(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


PAPER_SENSORS = np.array([(float(row["lon"]), float(row["lat"])) for row in table(SAMPLES / "sensors.csv")])
PAPER_STRIKES = {row["event"]: (float(row["lon"]), float(row["lat"])) for row in table(SAMPLES / "strikes.csv")}
PAPER_RESULTS = table(ROOT / "tests" / "data" / "tables5-7.csv")


def paper_arrivals_ns(event):
    return [Decimal(row["time_s"]) * 10**9 for row in table(SAMPLES / "arrivals.csv") if row["event"] == event]


def rounded(times, step):
    return [int((time / step).quantize(1, ROUND_HALF_UP)) * step for time in times]


def solve(scene, work=None, **settings):
    return locate(Network(*scene.sensors.T), Detections(*scene.reports()), Settings(**settings), work)


def effects_of(scene, **settings):
    return Locator(Network(*scene.sensors.T), Detections(*scene.reports()), Settings(**settings)).effects


def learnt_from(scene, **settings):
    return Locator(Network(*scene.sensors.T), Detections(*scene.reports()), Settings(**settings)).learnt


def calibrated(scene, **options):
    return calibrate(Network(*scene.sensors.T), Detections(*scene.reports()), Settings(), **options)


def solve_with(model, scene, **settings):
    network, settings = model.apply(Network(*scene.sensors.T), Settings(**settings))
    return locate(network, Detections(*scene.reports()), settings)


def solve_one(sensors, time_ns, bearings=None, **settings):
    count = len(time_ns)
    whole = np.rint(time_ns) if np.asarray(time_ns).dtype.kind == "f" else np.asarray(time_ns)
    detections = Detections(np.zeros(count, int), np.arange(count), whole.astype(np.int64), bearings)
    return locate(Network(*np.transpose(sensors)), detections, Settings(**settings))


def places(solutions):
    return np.column_stack([solutions.lon, solutions.lat])
