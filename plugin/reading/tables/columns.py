"""Finding columns by their names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ....solver import InputError
from ...common import listed, quoted, tr
from .table import Table

SECOND_NS = 10**9
_UNITS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds", "с", "сек"], SECOND_NS),
    **dict.fromkeys(["ms", "msec", "millis", "millisecond", "milliseconds", "мс"], 10**6),
    **dict.fromkeys(["us", "μs", "usec", "μsec", "micros", "microsecond", "microseconds", "мкс"], 10**3),
    **dict.fromkeys(["ns", "nsec", "nano", "nanos", "nanosec", "nanosecond", "nanoseconds", "нс"], 1),
}
ZONE = re.compile(r"(?:UTC|GMT)\s*(?P<sign>[-+−])(?P<zh>\d\d?)(?::?(?P<zm>\d\d))?", re.IGNORECASE)
_NOISE = {"deg", "degree", "degrees", "dd", "wgs84", "in", "tv"}


def words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", ZONE.sub("UTC", name))
    return [word for word in re.findall(r"[^\W_]+", spaced.casefold()) if word not in _NOISE or name.endswith("_in")]


def unit_of(name: str) -> int | None:
    """Nanoseconds in the unit that the name ends with."""
    return _UNITS.get("".join(words(name)[-1:]))


def stem(name: str) -> str:
    """The name without case, punctuation or unit."""
    return "".join(words(name)[: -1 if unit_of(name) else None])


@dataclass(frozen=True)
class Role:
    """What a column is for. Its names are tried in tiers, and then as one word among several."""

    label: str  # of the parameter that chooses it
    tiers: tuple[frozenset[str], ...]
    among: frozenset[str] = frozenset()

    def candidates(self, names: Sequence[str], taken: Sequence[int | None] = ()) -> list[int]:
        free = [column for column in range(len(names)) if column not in taken]
        for tier in self.tiers:
            if found := [c for c in free if stem(names[c]) in tier and (stem(names[c]) or unit_of(names[c]))]:
                return found
        others = set().union(*(role.among for role in (TIME, LON, LAT, BEARING, DELAY, SIGMA))) - self.among
        return [c for c in free if self.among & set(words(names[c])) and not others & set(words(names[c]))]


def _role(label: str, *tiers: str, among: str = "") -> Role:
    return Role(label, tuple(frozenset(tier.split("|")) for tier in tiers), frozenset(among.split()))


def _with_id(nouns: str) -> str:
    return "|".join(
        noun + ending for noun in nouns.split() for ending in ("", "id", "name", "no", "nr", "number", "code")
    )


_SENSORS = "sensor station sta stn site receiver detector датчик станция capteur estación estacion"
SENSOR = _role("Sensor id field", _with_id(_SENSORS), "id|name|code|label|имя|название", among=_SENSORS)
DETECTION_SENSOR = replace(SENSOR, label="Detection sensor field")
EVENT = _role(
    "Event field", _with_id("event evt strike stroke discharge событие разряд ereignis"), _with_id("flash lightning")
)
TIME = _role(
    "Time field",
    "|time|t|timestamp|ts|toa|arrival|arrivaltime|timeofarrival|timeofday|timeutc|utc|utctime|datetime|datetimeutc|"
    "timestamputc|epoch|epochtime|unixtime|gpstime|triggertime|время|zeit|uhrzeit|heure|temps|hora|tiempo",
    among="time timepoint timestamp toa arrival время",
)
DATE = _role("Time base field", "date|day|dateutc|utcdate|дата|datum|fecha")
BEARING = _role("Bearing field", "bearing|azimuth|пеленг|азимут", among="bearing azimuth")
LON = _role("", "lon|long|lng|longitude|долгота|länge|laenge", "x|xcoord|pointx", among="lon longitude долгота")
LAT = _role("", "lat|latitude|широта|breite", "y|ycoord|pointy", among="lat latitude широта")
DELAY = _role("Sensor delay field", "delay", among="delay")
SIGMA = _role("Sensor timing error field", "sigma", among="sigma")

_KNOWN = frozenset().union(*(tier for role in (SENSOR, EVENT, TIME, DATE, BEARING, LON, LAT) for tier in role.tiers))


def is_column_name(text: str) -> bool:
    return bool(stem(text) in _KNOWN and words(text))


def named(table: Table, name: str) -> int:
    """The column that the user chose."""
    for spelling in (str, lambda text: text.strip().casefold(), lambda text: "".join(words(text))):
        for column, candidate in enumerate(table.names):
            if spelling(candidate) == spelling(name):
                return column
    raise InputError(
        tr(
            "{table} has no column {name}. Choose one of {names}.",
            table=quoted(table.title),
            name=quoted(name),
            names=listed(table.names, 20),
        )
    )


def only(table: Table, role: Role, found: list[int]) -> int | None:
    """The one column found, if any. With several, the run stops and names them."""
    if len(found) > 1:
        cure = tr('Choose one as "{label}" under the advanced parameters.', label=tr(role.label))
        raise InputError(
            tr(
                "In {table}, the columns {names} could each be the one to read. {cure}",
                table=quoted(table.title),
                names=listed(table.names[column] for column in found),
                cure=cure if role.label else tr("Rename all but one."),
            )
        )
    return found[0] if found else None


def find(table: Table, role: Role, chosen: str = "", taken: Sequence[int | None] = ()) -> int | None:
    return named(table, chosen) if chosen else only(table, role, role.candidates(table.names, taken))


def missing(table: Table, role: Role, usual: str) -> InputError:
    return InputError(
        tr(
            '{table} has no column named "{usual}" or the like; its columns are {names}. Name one so in a header '
            'row, or choose it as "{label}" under the advanced parameters.',
            table=quoted(table.title),
            usual=usual,
            names=listed(table.names, 20) or tr("none"),
            label=tr(role.label),
        )
    )
