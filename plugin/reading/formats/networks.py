"""The stroke files that networks publish. This file is data: to teach the reader a format, declare it here.

A declaration says only what the headers do not. A format with no header is given one, with - for a column that
needs no name, and a copy of its columns is known by that header. The first format that fits a table is taken.
"""

from __future__ import annotations

from ...common import translatable
from ..times import DateOrder, TimeChoice
from .declarations import (
    AMPERES,
    EVERY_OTHER,
    KILOAMPERES,
    SEMI_KM,
    SEMI_M,
    WHOLE_M,
    CurrentChoice,
    EllipseChoice,
    StrokeFormat,
    TypeChoice,
)

_NUMBER = r"[-+−]?\d*[.,]?\d+(?:[eE][-+]?\d+)?"
_PLACE = rf"{_NUMBER} {_NUMBER}"
_CLOCK = r"\d\d?:\d\d:\d\d(?:[.,]\d+)?"
_ISO_DATE, _SHORT_DATE = r"\d{4}-\d\d-\d\d", r"\d\d?/\d\d?/\d\d(?:\d\d)?"
_UALF_TIME = r"(?:19|20)\d\d(?: \d\d?){5} \d{1,9}"
_UALF_START = "year month day hour minute second nanosecond lat lon"
_UALF_END = "sensors freedom angle_deg major_km minor_km chi_square rise_us fall_us rise_rate cloud - - -"
_SEMI = EllipseChoice("major_km", axes=SEMI_KM)
_WWLLN = rf"\d{{4}}/\d\d?/\d\d? {_CLOCK} {_PLACE} {_NUMBER} \d+\b"

WITHOUT_HEADER = (
    StrokeFormat(
        name="UALF",
        columns=f"version {_UALF_START} peak_ka multi {_UALF_END}",
        row=rf"[01] {_UALF_TIME} {_PLACE} ",
        ellipse=_SEMI,
    ),
    StrokeFormat(
        name="UALF", columns=f"{_UALF_START} peak_ka multi {_UALF_END}", row=rf"{_UALF_TIME} {_PLACE} ", ellipse=_SEMI
    ),
    StrokeFormat(
        name="UALF2",
        columns=f"version network {_UALF_START} - - peak_ka - multi - {_UALF_END}",
        row=rf"2 \d+ {_UALF_TIME} {_PLACE} ",
        ellipse=_SEMI,
        assumed=translatable("the axes are semi-axes in km"),
    ),
    StrokeFormat(
        name="NLDN ASCII",
        columns="date time lat lon peak_ka unit - major_km minor_km - angle_deg - - type",
        row=rf"{_SHORT_DATE} {_CLOCK} {_PLACE} {_NUMBER} kA ",
        time=TimeChoice(date_order=DateOrder.MONTH_FIRST),
        ellipse=_SEMI,
    ),
    StrokeFormat(
        name="RINDAT",
        columns="date time lat lon peak_ka unit - - -",
        row=rf"{_SHORT_DATE} {_CLOCK} {_PLACE} {_NUMBER} kA ",
        time=TimeChoice(date_order=DateOrder.DAY_FIRST),
        assumed=translatable("the dates are day/month/year"),
    ),
    StrokeFormat(
        name="GLD360", columns="date time lat lon peak_ka unit", row=rf"{_ISO_DATE} {_CLOCK} {_PLACE} {_NUMBER} kA"
    ),
    StrokeFormat(name="WWLLN", columns="date time lat lon resid_us stations", row=_WWLLN),
    StrokeFormat(
        name="WWLLN AE", columns="date time lat lon resid_us stations energy_j energy_err energy_n", row=_WWLLN
    ),
    StrokeFormat(
        name="USPLN",
        columns="time lat lon uspln_ka major_km minor_km angle_deg",
        row=rf"{_ISO_DATE}T{_CLOCK}Z? {_PLACE} {_NUMBER} ",
        type=TypeChoice("uspln_ka", ground=EVERY_OTHER, cloud="0"),
        current=CurrentChoice("uspln_ka", KILOAMPERES),
        ellipse=_SEMI,
        assumed=translatable("the axes are semi-axes in km"),
    ),
    StrokeFormat(
        name="USPLN archive",
        columns="time milliseconds lat lon uspln_amp major_km minor_km angle_deg",
        row=rf"{_ISO_DATE}[T ]\d\d:\d\d:\d\d \d{{1,3}} {_PLACE} {_NUMBER} ",
        type=TypeChoice("uspln_amp", ground=EVERY_OTHER, cloud="0"),
        current=CurrentChoice("uspln_amp", AMPERES),
        ellipse=_SEMI,
        zero_is_unknown=True,
        assumed=translatable("the axes are semi-axes in km"),
    ),
    StrokeFormat(
        name="Météorage",
        columns="time lon lat peak_ka - - cloud major_km - axis_ratio angle_deg - - - - -",
        row=rf"\d\d?\.\d\d?\.\d{{4}} {_CLOCK} UTC {_PLACE} ",
        ellipse=EllipseChoice("major_km", ratio="axis_ratio", axes=SEMI_KM),
    ),
)

FMI = StrokeFormat(
    name="FMI",
    columns="cloud_indicator peak_current",
    type=TypeChoice("cloud_indicator", ground="0", cloud="1"),
    current=CurrentChoice("peak_current", KILOAMPERES),
    ellipse=EllipseChoice("ellipse_major", "ellipse_minor", "ellipse_angle", SEMI_KM),
)
WITH_HEADER = (
    StrokeFormat(
        name="SMHI",
        columns="cloudIndicator peakCurrent semiMajorAxis",
        type=TypeChoice("cloudIndicator", ground="0", cloud="1"),
        current=CurrentChoice("peakCurrent", KILOAMPERES),
        ellipse=EllipseChoice("semiMajorAxis", "semiMinorAxis", "ellipseAngle", SEMI_KM),
    ),
    FMI,
    StrokeFormat(
        name="Earth Networks",
        columns="type peakcurrent icheight",
        type=TypeChoice("type", ground="0", cloud="1"),
        current=CurrentChoice("peakcurrent", AMPERES),
        ellipse=EllipseChoice("majoraxis", "minoraxis", "bearing", WHOLE_M),
        assumed=translatable("the axes are whole axes in metres"),
    ),
    StrokeFormat(
        name="Alaska",
        columns="STROKETYPE UTCDATETIME MILLISECONDS",
        time=TimeChoice("MILLISECONDS", "UTCDATETIME", 10**6, DateOrder.MONTH_FIRST),
        current=CurrentChoice("AMPLITUDE", AMPERES),
        ellipse=EllipseChoice("ERRSEMIMAJOR", "ERRSEMIMINOR", "ERRELIPSEANGLE", SEMI_KM),
        zero_is_unknown=True,
    ),
    StrokeFormat(
        name="NOAA SWDI",
        columns="ZTIME MILLISECONDS STROKE_STRENGTH",
        time=TimeChoice("MILLISECONDS", "ZTIME", 10**6),
        type=TypeChoice("STROKE_TYPE"),
        current=CurrentChoice("STROKE_STRENGTH", KILOAMPERES),
    ),
    StrokeFormat(
        name="Meteocat",
        columns="correntpic nuvolterra",
        time=TimeChoice("data"),
        type=TypeChoice("nuvolterra", ground="t,true,1", cloud="f,false,0"),
        current=CurrentChoice("correntpic", KILOAMPERES),
        ellipse=EllipseChoice("eixmajor", "eixmenor", axes=SEMI_M),
        flash="secidx",
    ),
    StrokeFormat(
        name="JMA",
        columns="obstimeJST type",
        time=TimeChoice("obstimeJST", zone="JST"),
        type=TypeChoice("type", ground="4", cloud="0,1"),
    ),
)

# Files that are taken for strokes: a pattern for their first bytes, what they are, and what to do.
NOT_STROKES = (
    (
        rb"(?i)ZDAY\W+CENTERLON",
        translatable("NOAA's daily counts of flashes in tiles"),
        translatable("Add it as a Delimited Text layer to map the counts, or order the strokes themselves."),
    ),
    (
        rb"\*\*\* data \*\*\*|\A\s*Lightning Mapping Array",
        translatable("the radio sources of a lightning mapping array, hundreds to a flash"),
        translatable("Use the strokes of a ground network."),
    ),
    (
        rb"\A(?:CDF[\x01\x02\x05]|\x89HDF)",
        translatable("netCDF or HDF data, such as a satellite's optical events"),
        translatable("Use the strokes of a ground network, or export its flashes to CSV with a time, lon and lat."),
    ),
)
