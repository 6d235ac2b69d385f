"""Every output layer, with its fields."""

from __future__ import annotations

from dataclasses import replace

from qgis.core import QgsWkbTypes

from .fields import Field, Kind, Output

TEXT, INTEGER, LONG, REAL = Kind.TEXT, Kind.INTEGER, Kind.LONG, Kind.REAL
_POINT, _TABLE = QgsWkbTypes.Type.Point, QgsWkbTypes.Type.NoGeometry

_EVENT = Field("event", TEXT, "Event", "The event's id, as text")
_SENSOR = Field("sensor", TEXT, "Sensor", "The sensor's id")
_PLACE = (Field("lon", REAL, "Longitude", "Degrees east"), Field("lat", REAL, "Latitude", "Degrees north"))
_EXACT_TIME = (
    Field("time_s", LONG, "Time, whole seconds", "Whole seconds since 1970, or since the zero of relative times"),
    Field(
        "time_ns", INTEGER, "Time, nanoseconds", "The rest, of the same sign: the time in ns is time_s × 10⁹ + time_ns"
    ),
)
_TIME = (
    Field("time_utc", TEXT, "Time (UTC)", "ISO 8601 with nine decimals; NULL when the input times are relative", 30),
    *_EXACT_TIME,
    Field(
        "datetime",
        Kind.DATETIME,
        "Time for animation",
        "In milliseconds, for the temporal controller only; relative times count from 1970",
    ),
)
_RMS = Field("rms_ns", REAL, "RMS residual (ns)", "Root mean square of the residuals of the detections used")
_AMBIGUOUS = Field(
    "ambiguous", INTEGER, "Ambiguous", "1 when a second, distinct solution fits about as well and nothing rules it out"
)
_ELLIPSE = (
    Field(
        "major_m",
        REAL,
        "Error ellipse, major (m)",
        "Major semi-axis of the ellipse that holds the strike half of the time",
    ),
    Field("minor_m", REAL, "Error ellipse, minor (m)", "Its minor semi-axis"),
    Field("angle_deg", REAL, "Error ellipse, azimuth (°)", "Azimuth of its major axis, clockwise from north"),
)
_QUALITY = Field(
    "quality",
    TEXT,
    "Quality",
    "The first that applies. poor: the detections disagree and the wrong one cannot be told, or the "
    "nearest sensor is out of range (10,000 km if none is given). ambiguous. poor: major_m "
    "over 10 km. fair: major_m over 1 km, sensors at fewer than 5 places, or one faulty detection could move it "
    "10 km without showing. Otherwise good",
    10,
)

STRIKES = Output(
    "STRIKES",
    "Strikes",
    "a located event",
    _POINT,
    (
        _EVENT,
        *_PLACE,
        *_TIME,
        Field("n_sensors", INTEGER, "Sensors used", "Detections used"),
        Field("n_dropped", INTEGER, "Sensors dropped", "Detections dropped as outliers"),
        Field(
            "n_triads",
            INTEGER,
            "Triads",
            "Triads that had a solution. The best fit solves up to ten, less those with a dropped sensor",
        ),
        Field("delta_r_m", REAL, "δr (m)", "Distance to the mean of the triads' actual solutions (Eq. 36)"),
        Field("delta_t_ns", REAL, "δt (ns)", "Difference from their mean time (Eq. 37)"),
        Field("sigma_r_m", REAL, "σr (m)", "Their scatter around the strike (Eq. 38); NULL with one triad"),
        _RMS,
        Field("chi2", REAL, "Reduced χ²", "Near 1 when the residuals match the timing error; NULL with three sensors"),
        Field(
            "gap_deg",
            REAL,
            "Azimuthal gap (°)",
            "Widest gap in azimuth between the sensors used; over 180 outside the network",
        ),
        *_ELLIPSE,
        _AMBIGUOUS,
        Field(
            "basis",
            TEXT,
            "Chosen by",
            "What chose the strike over its phantom: timing, bearing, area, range or nearest",
            10,
        ),
        _QUALITY,
    ),
    style="strikes",
    optional=False,
)
PHANTOMS = Output(
    "PHANTOMS",
    "Phantoms",
    "a strike's other solution: its rival where there is one, else the phantom from the winning triad",
    _POINT,
    (
        _EVENT,
        *_PLACE,
        *_TIME,
        _RMS,
        Field("apart_m", REAL, "Distance from the strike (m)", "Distance from the strike"),
        _AMBIGUOUS,
    ),
    style="phantoms",
)
HYPERBOLAS = Output(
    "HYPERBOLAS",
    "Hyperbolas",
    "a sensor pair's curve, on the Earth model that was solved on",
    QgsWkbTypes.Type.MultiLineString,
    (
        _EVENT,
        Field("sensor_a", TEXT, "Sensor A", "The sensor that heard first, of those used"),
        Field("sensor_b", TEXT, "Sensor B", "The other sensor"),
        Field("dt_ns", REAL, "Time difference (ns)", "Arrival at B less arrival at A, without the sensors' delays"),
        Field("resid_ns", REAL, "Residual (ns)", "That difference less the one that the strike predicts"),
        Field("used", INTEGER, "Used", "0 when either detection was dropped"),
        *_TIME,
    ),
    style="hyperbolas",
)
ELLIPSES = Output(
    "ELLIPSES",
    "Error ellipses",
    "a strike's 50% error ellipse, drawn up to 5,000 km",
    QgsWkbTypes.Type.MultiPolygon,
    (_EVENT, *_TIME, *_ELLIPSE, _QUALITY),
    style="ellipses",
    by_default=False,
)
TRIADS = Output(
    "TRIADS",
    "Triad solutions",
    "one solution of one triad",
    _POINT,
    (
        _EVENT,
        *(
            Field(f"sensor_{letter}", TEXT, f"Sensor {letter.upper()}", "One of the triad's sensors")
            for letter in "abc"
        ),
        Field("kind", TEXT, "Kind", "actual or phantom", 10),
        Field("chosen", INTEGER, "Chosen", "1 for the solution that the published method took as the strike"),
        *_PLACE,
        *_TIME,
        replace(_RMS, description="Misfit to all the detections used: the root of F / N (Eq. 34), as a time"),
    ),
    style="triads",
    by_default=False,
)
RESIDUALS = Output(
    "RESIDUALS",
    "Residuals",
    "an input detection; every one is listed",
    _TABLE,
    (
        Field("row", LONG, "Row", "Its row, from 1, not counting the header, comments, blanks or rows filtered out"),
        _EVENT,
        _SENSOR,
        Field("resid_ns", REAL, "Residual (ns)", "Its arrival less the one that the strike predicts"),
        Field("status", TEXT, "Status", "used, or the reason why not", 20),
    ),
    by_default=False,
)

GROUPED = Output(
    "OUTPUT",
    "Grouped detections",
    "an input row, noise included",
    _TABLE,
    (Field("event", LONG, "Event", "The event's number, from 1 in time order; NULL for noise"),),
    optional=False,
    copies_input=True,
)

SIMULATED = Output(
    "OUTPUT",
    "Simulated detections",
    "a trigger, in time order",
    _TABLE,
    (
        replace(_EVENT, description="Its strike's id; NULL for a false trigger. Left out of a raw stream"),
        _SENSOR,
        *_EXACT_TIME,
        Field("bearing", REAL, "Bearing (°)", "From the sensor, clockwise from north. Only if bearings are asked for"),
        Field("true_event", TEXT, "True event", "Its strike's id, also in a raw stream"),
        Field("kind", TEXT, "Kind", "signal, outlier or false", 10),
    ),
    optional=False,
)
TRUTH = Output(
    "TRUTH",
    "True strikes",
    "a simulated strike",
    _POINT,
    (
        _EVENT,
        *_PLACE,
        *_TIME,
        Field("true_flash", INTEGER, "True flash", "Its flash's number in a random storm"),
        Field("n_heard", INTEGER, "Sensors that heard it", "Sensors that detected it"),
    ),
    style="truth",
)

STATIONS = Output(
    "SENSORS",
    "Sensors",
    "a station, at the median of its reported positions",
    _POINT,
    (_SENSOR, *_PLACE, Field("alt_m", REAL, "Altitude (m)", "As reported; locating does not use it")),
    style="sensors",
    optional=False,
)
SIGNALS = Output(
    "DETECTIONS",
    "Detections",
    "a station's signal of a stroke",
    _TABLE,
    (
        _EVENT,
        _SENSOR,
        *_EXACT_TIME,
        Field("net_used", INTEGER, "Used by the network", "1 if the network's own fit used it"),
    ),
    optional=False,
)
REFERENCE = Output(
    "REFERENCE",
    "The network's strokes",
    "a stroke where the network last placed it",
    _POINT,
    (
        _EVENT,
        *_PLACE,
        *_TIME,
        Field("n_signals", INTEGER, "Signals", "Its distinct signals"),
        Field("n_messages", INTEGER, "Messages", "How often it was published"),
    ),
    style="truth",
)

CALIBRATED = Output(
    "OUTPUT",
    "Calibrated sensors",
    "a sensor",
    _POINT,
    (
        *_PLACE,
        Field(
            "delay_ns",
            REAL,
            "Delay (ns)",
            "To subtract from its arrivals. Only differences matter, so the mean stays as it was",
        ),
        Field(
            "sigma_ns",
            REAL,
            "Timing error (ns)",
            "Standard deviation of its detections before rounding; NULL if it had none to check",
        ),
        Field("dly_se_ns", REAL, "Delay, standard error (ns)", "Standard error of delay_ns"),
        Field("sig_se_ns", REAL, "Timing error, standard error (ns)", "Standard error of sigma_ns"),
        Field("n_reports", INTEGER, "Detections", "Its detections that went into the fit"),
        Field(
            "determined", INTEGER, "Determined", "0 when the strikes cannot pin its delay to half of the timing error"
        ),
    ),
    style="calibrated",
    optional=False,
    copies_input=True,
)

_FLASH = Field("flash", LONG, "Flash", "The flash's number, from 1 in time order")
_MULTIPLICITY = Field("n_strokes", INTEGER, "Multiplicity", "Strokes in the flash")
STROKES = Output(
    "OUTPUT",
    "Strokes by flash",
    "an input stroke; the added fields are NULL if it has no time or position",
    _POINT,
    (_FLASH, Field("stroke_no", INTEGER, "Order in the flash", "1 for the first stroke"), _MULTIPLICITY),
    style="strokes",
    optional=False,
    copies_input=True,
)
FLASHES = Output(
    "FLASHES",
    "Flashes",
    "a flash, at the place and time of its first stroke",
    _POINT,
    (
        _FLASH,
        *_PLACE,
        *_TIME,
        _MULTIPLICITY,
        Field("dur_ms", REAL, "Duration (ms)", "From the first stroke to the last"),
    ),
    style="flashes",
)
DENSITY = Output(
    "density:OUTPUT",
    "Flash density",
    "a cell that holds a flash",
    QgsWkbTypes.Type.MultiPolygon,
    (
        Field("n_flashes", INTEGER, "Flashes", "Flashes in the cell"),
        Field("density", REAL, "Flashes a km² and year", "Their number, over the cell's true area and the years"),
        Field("uncertain", INTEGER, "Uncertain", "1 with fewer than 80 flashes"),
    ),
    style="density",
    optional=False,
)

EXPOSED = Output(
    "OUTPUT",
    "Exposed assets",
    "an asset",
    QgsWkbTypes.Type.Unknown,
    (
        Field("asset", LONG, "Asset", "Its row in the input, from 1"),
        Field("p_any", REAL, "Chance of a strike", "Probability that at least one strike fell within the distance"),
        Field("p_unambig", REAL, "Chance without ambiguous strikes", "The same, leaving out the ambiguous strikes"),
        Field("p_max", REAL, "Likeliest strike's chance", "The highest probability of a single strike"),
        Field("top_event", TEXT, "Likeliest strike", "That strike's event"),
        Field("expected", REAL, "Expected strikes", "The sum of the strikes' probabilities"),
        Field("n_strikes", INTEGER, "Possible strikes", "Strikes with a probability of 0.0001 or more"),
        Field("n_ambig", INTEGER, "Ambiguous strikes", "Of those, the ambiguous ones"),
    ),
    style="assets",
    optional=False,
    copies_input=True,
)
NEAR_STRIKES = Output(
    "PAIRS",
    "Strikes near assets",
    "a strike and an asset, where the probability is 0.0001 or more",
    _POINT,
    (
        _EVENT,
        Field("asset", LONG, "Asset", "The asset's row in the input, from 1"),
        *_PLACE,
        *_TIME,
        Field("p_within", REAL, "Chance within the distance", "Probability that the strike fell within the distance"),
        Field("dist_m", REAL, "Distance (m)", "From the strike's position to the asset"),
        replace(
            _AMBIGUOUS, description="1 when the strike may really be at its phantom; p_within supposes that it is not"
        ),
    ),
    style="near_strikes",
)
