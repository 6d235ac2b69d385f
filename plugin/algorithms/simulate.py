"""lightning:simulate"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ...solver import Faults, InputError, Settings, SkyWaves, Sources, Storm, random_storm, simulate
from ...solver.core import arange
from ...solver.network import Kind, false_trigger_count, places_around
from ..common import tr
from ..geometry import points
from ..reading import Sensors
from ..running import (
    Algorithm,
    Run,
    current_parameters,
    declare,
    fault_parameters,
    network_of,
    reading_parameters,
    settings_of,
    solver_parameters,
    stroke_parameters,
    strokes_of,
    swap_doubts,
    with_calibration,
)
from ..writing import enum_names, exact_time, names, outputs, time_fields

MOST_TRIGGERS = 50_000_000


class Simulate(Algorithm):
    ID = "simulate"
    TITLE = "Simulate detections"
    GROUP = "data"
    TAGS = "simulation,synthetic,storm,random,noise,experiment"
    HELP = (
        "Makes the detections that a network would record during a storm. Use it to try a network, or this plugin, "
        "on strikes whose true places are known.\n\n"
        "You need only the sensors. The storm is random unless you give your own strikes, and the same seed gives "
        "the same storm. The advanced parameters add noise and faults.\n\n"
        "Next, give the detections to Locate strikes. Then measure its errors against the true strikes with "
        "Compare with a reference network."
    )
    LAYERS = (outputs.SIMULATED, outputs.TRUTH)

    def inputs(self) -> list[Parameter]:
        return [
            reading_parameters.sensors(),
            declare.table(
                "STRIKES",
                "Strikes",
                "Points to simulate. Without a time column they strike a second apart. Empty: a random storm."
                + stroke_parameters.ANY_FILE,
                optional=True,
            ),
            declare.number("COUNT", "Strokes in the random storm", 500, (1, 5e6), "How many strokes the storm has."),
            declare.number(
                "SIGMA",
                "Timing error (ns)",
                1000.0,
                (0, 1e7),
                "Standard deviation of an arrival time, for sensors with none of their own.",
            ),
            declare.flag("RAW", "Raw stream, with no event column", False, "As sensors log their triggers."),
            declare.number("SEED", "Random seed", 1, (0, 2e9), "The same seed gives the same result."),
            solver_parameters.calibration("The simulated network then has the errors that it describes."),
            *declare.advanced(
                declare.extent(
                    "EXTENT",
                    "Area of the storm",
                    "Where the cells are halfway through the storm. Empty: among the sensors.",
                ),
                declare.text(
                    "START", "Start time (UTC)", "Of the storm, or of strikes that have no time.", "2026-06-09 14:00:00"
                ),
                declare.number(
                    "DURATION", "Duration of the storm (s)", 3600.0, (0.001, 1e8), "Flashes begin at random within it."
                ),
                declare.number("CELLS", "Storm cells", 3, (1, 1e6), "Cells drift with one wind."),
                declare.number(
                    "CELL_RADIUS", "Cell radius (km)", 12.0, (0, 5000), "Six in seven flashes fall within it."
                ),
                declare.number("CELL_SPEED", "Cell speed (km/h)", 50.0, (0, 500), "How fast the cells drift."),
                declare.number(
                    "MULTIPLICITY",
                    "Mean strokes a flash",
                    3.0,
                    (1, 20),
                    "They follow each other by about 60 ms, within a few km.",
                ),
                declare.number("ROUNDING", "Round times to (ns)", 1, (1, 1e6), "The sensors' clock step."),
                declare.number(
                    "DETECTION",
                    "Detection probability",
                    1.0,
                    (0, 1),
                    "The chance that a sensor in range detects a strike.",
                ),
                solver_parameters.max_range("Empty: any distance."),
                declare.number(
                    "OUTLIERS",
                    "Share of outliers",
                    0.0,
                    (0, 1),
                    "Detections that come 20 to 200 µs late, as by the sky wave.",
                ),
                declare.number(
                    "FALSE_RATE",
                    "False triggers a sensor and second",
                    0.0,
                    (0, 1e6),
                    "Triggers at random times, from the first strike to the last.",
                ),
                declare.number(
                    "DELAY_SPREAD",
                    "Spread of unknown sensor delays (ns)",
                    0.0,
                    (0, 1e7),
                    "Each sensor gets a fixed random delay, on top of its own.",
                ),
                declare.number(
                    "BEARING_SIGMA",
                    "Bearing error (°)",
                    None,
                    (0, 90),
                    "Adds bearings with this standard deviation. Empty: no bearings.",
                ),
                *fault_parameters.real_world(),
                *current_parameters.simulated(),
                *reading_parameters.sensor_columns(),
                *reading_parameters.sensor_positions(),
                *solver_parameters.propagation(),
                *stroke_parameters.prefixed(
                    stroke_parameters.place_and_time("STRIKES"), "STRIKES", "STRIKE_", "Strikes: {label}"
                ),
            ),
        ]

    def execute(self, run: Run) -> dict[str, Any]:
        sensors = network_of(run)
        settings = with_calibration(run, sensors, settings_of(run))
        rng = np.random.default_rng(run.parameters.integer("SEED"))
        start_ns = run.parameters.time_ns("START") or 0
        if run.parameters.given("STRIKES"):
            sources, ids, absolute = _given_strikes(run, sensors, start_ns)
        else:
            sources = _storm(run, rng, sensors, settings, start_ns)
            ids, absolute = [str(number + 1) for number in range(len(sources.lon))], bool(start_ns)
        sources = sources.lifted(rng, run.parameters.optional_number("CLOUD_SHARE") or 0)
        settings = fault_parameters.add_defects(run, rng, sensors, settings, sources)
        settings, sources = current_parameters.add_currents(run, rng, len(sensors.ids), settings, sources)
        reach_km = run.parameters.optional_number("SKY_RANGE")
        faults = Faults(
            sigma_ns=run.parameters.number("SIGMA"),
            rounding_ns=run.parameters.integer("ROUNDING"),
            detection_chance=run.parameters.number("DETECTION"),
            outlier_share=run.parameters.number("OUTLIERS"),
            false_per_s=run.parameters.number("FALSE_RATE"),
            delay_spread_ns=run.parameters.number("DELAY_SPREAD"),
            bearing_sigma_deg=run.parameters.optional_number("BEARING_SIGMA"),
            unevenness=run.parameters.optional_number("UNEVENNESS") or 0,
            sky=SkyWaves(day_reach_km=reach_km, night_reach_km=reach_km) if reach_km else None,
            echo_share=run.parameters.optional_number("ECHOES") or 0,
            threshold_v_m=run.parameters.optional_number("THRESHOLD") or 0,
        )
        if len(ids) * len(sensors.ids) + false_trigger_count(sensors.network, sources, faults) > MOST_TRIGGERS:
            raise InputError(
                tr(
                    "That could be over {limit:,} triggers. Ask for fewer strokes or false triggers.",
                    limit=MOST_TRIGGERS,
                )
            )
        triggers, kind = simulate(
            rng, sensors.network, sources, settings, faults, run.progress.phase(tr("Simulating"), 5, 20)
        )

        if not (triggers.event >= 0).any():
            run.feedback.pushWarning(
                tr("No sensor heard a strike. Raise the range or the detection probability, or lower the threshold.")
            )
        run.outputs.expect(outputs.SIMULATED, len(triggers))
        run.outputs.expect(outputs.TRUTH, len(ids))
        work = run.progress.phase(tr("Writing"), 20, 99)
        left_out = {"event": run.parameters.flag("RAW"), "bearing": triggers.bearing_deg is None}
        left_out["amp_v_m"] = triggers.amplitude_v_m is None
        fields = tuple(field for field in outputs.SIMULATED.fields if not left_out.get(field.name))
        sink = run.outputs.required_sink(replace(outputs.SIMULATED, fields=fields))
        for rows in work.part(0, 0.9).slices(len(triggers)):
            part = triggers.take(rows)
            event = names(ids, part.event)
            sink.write(
                {
                    "event": event,
                    "true_event": event,
                    "sensor": names(sensors.ids, part.sensor),
                    "bearing": part.bearing_deg,
                    "amp_v_m": part.amplitude_v_m,
                    "kind": enum_names(Kind, kind[rows]),
                    **exact_time(part.time_ns),
                }
            )
        if truth := run.outputs.sink(outputs.TRUTH):
            heard = np.bincount(triggers.event[triggers.event >= 0], minlength=len(ids))
            for rows in work.part(0.9, 1).slices(len(ids)):
                some = sources.take(rows)
                flash = [number + 1 if number >= 0 else None for number in some.flash.tolist()]
                values = {"event": names(ids, rows), "true_flash": flash, "n_heard": heard[rows]}
                alt_m = np.full(len(rows), np.nan) if some.alt_m is None else some.alt_m
                values.update(alt_m=alt_m, cloud=np.isfinite(alt_m))
                values.update(peak_ka=[None] * len(rows) if some.peak_ka is None else some.peak_ka)
                truth.write({**vars(some), **values, **time_fields(some.time_ns, absolute)}, points(some.lon, some.lat))
        return {}


def _storm(run: Run, rng: np.random.Generator, sensors: Sensors, settings: Settings, start_ns: int) -> Sources:
    storm = Storm(
        strokes=run.parameters.integer("COUNT"),
        duration_s=run.parameters.number("DURATION"),
        start_ns=start_ns,
        cell_radius_km=run.parameters.number("CELL_RADIUS"),
        cell_speed_km_h=run.parameters.number("CELL_SPEED"),
        strokes_a_flash=run.parameters.number("MULTIPLICITY"),
    )
    cells = places_around(
        rng, settings.earth, sensors.network, run.parameters.area("EXTENT"), run.parameters.integer("CELLS")
    )
    return random_storm(rng, settings.earth, storm, *cells)


def _given_strikes(run: Run, sensors: Sensors, start_ns: int) -> tuple[Sources, list[str], bool]:
    """The strikes, their ids, and whether their times count from 1970."""
    strikes = strokes_of(run, "STRIKES", run.progress.phase(tr("Reading"), 0, 5), "STRIKE_", ellipses=False)
    timed, every = strikes.time_ns is not None, arange(len(strikes))
    time_ns = strikes.exact_times() if timed else start_ns + every * 10**9
    rows = strikes.counted(run.feedback, need_times=timed)
    if not len(rows):
        raise InputError(
            tr("The strikes layer has no usable point. Check its filter, or leave it empty for a random storm.")
        )
    sites = np.stack([sensors.network.lon, sensors.network.lat])
    for doubt in swap_doubts(strikes.table.title, np.stack([strikes.lon, strikes.lat]), sensors.table.title, sites):
        run.feedback.pushWarning(doubt)
    ids = strikes.ids(rows)
    if len(set(ids)) < len(ids):
        ids = [str(row + 1) for row in rows.tolist()]
    sources = Sources(strikes.lon, strikes.lat, time_ns, np.full(len(strikes), -1, np.int64), peak_ka=strikes.peak_ka)
    return sources.take(rows), ids, strikes.absolute if timed else bool(start_ns)
