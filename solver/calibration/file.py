"""A calibration as the text of a JSON file. docs/calibration.md describes the format."""

from __future__ import annotations

import json
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core import (
    Clock,
    Corrections,
    Earth,
    Effects,
    FieldModel,
    Floats,
    Ground,
    InputError,
    Jump,
    Network,
    Responses,
    SkyWaves,
)
from .model import NetworkModel

FORMAT, VERSION = "lightning-locator-calibration", 1


def _checksum(content: dict[str, Any]) -> str:
    """Of the values alone, so that another layout of the text, or 1 for 1.0, does not change it."""
    values = json.loads(json.dumps({key: value for key, value in content.items() if key != "crc32"}), parse_int=float)
    return f"{zlib.crc32(json.dumps(values, sort_keys=True).encode()):08x}"


def _listed(values: Any) -> Any:
    return (np.round(values, 4) + 0.0).tolist()


def _clock_as_json(clock: Clock) -> dict[str, Any]:
    return {
        "knots_ns": clock.knots_ns.tolist(),
        "drift_ns": _listed(clock.drift_ns),
        "jumps": [{**vars(jump), "size_ns": _listed(jump.size_ns)} for jump in clock.jumps],
        "watched_ns": clock.watched_ns.tolist(),
        "rate": clock.rate,
    }


def _clock_from_json(stored: dict[str, Any]) -> Clock:
    jumps = tuple(Jump(**{**jump, "size_ns": np.array(jump["size_ns"], float)}) for jump in stored["jumps"])
    arrays = {key: np.array(stored[key], float) for key in ("knots_ns", "drift_ns", "watched_ns")}
    return Clock(jumps=jumps, rate=stored["rate"], **arrays)


def _fields_as_json(fields: FieldModel, count: int) -> dict[str, Any]:
    """JSON has no NaN and no infinity, so null stands for an ideal sensor's."""
    responses = vars(fields.responses_of(count)).items()
    columns = {key: [value if np.isfinite(value) else None for value in own.tolist()] for key, own in responses}
    return {**vars(fields), "responses": columns}


def _fields_from_json(stored: dict[str, Any]) -> FieldModel:
    responses = Responses(**{key: np.array(values, float) for key, values in stored["responses"].items()})
    responses.saturation_v_m[np.isnan(responses.saturation_v_m)] = np.inf
    return FieldModel(**{**stored, "responses": responses})


def write_calibration(model: NetworkModel, ids: Sequence[str]) -> str:
    """`ids` name the model's sensors."""
    corrections, ground, effects = model.corrections, model.corrections.ground, model.effects
    sensors = [
        {
            "id": name,
            **{key: float(values[sensor]) for key, values in vars(model.listed).items()},
            "shift_m": model.shift_m[:, sensor].tolist(),
            "delay_spread_ns": _listed(corrections.delay_spread_ns[sensor]),
            "shift_spread_ns": _listed(corrections.shift_spread_ns[:, sensor]),
            "clock": _clock_as_json(corrections.clocks[sensor]) if sensor in corrections.clocks else None,
        }
        for sensor, name in enumerate(ids)
    ]
    content = {
        "format": FORMAT,
        "format_version": VERSION,
        "earth": {"equator_m": model.earth.equator_m, "flattening": model.earth.flattening},
        "span_ns": model.span_ns,
        "speed_km_s": model.speed_km_s,
        "slowness_spread_ns_km": np.round(corrections.slowness_spread_ns_km, 7).tolist(),
        "growth_ns_km": corrections.growth_ns_km,
        "stranger_sigma_ns": model.stranger_sigma_ns,
        "tail_dof": effects.tail_dof if np.isfinite(effects.tail_dof) else None,
        "sky": effects.sky and vars(effects.sky),
        "fields": model.fields and _fields_as_json(model.fields, len(ids)),
        "sensors": sensors,
        "ground": ground and {**vars(ground), "centre": ground.centre.tolist(), "heights": _listed(ground.heights)},
    }
    content["crc32"] = _checksum(content)
    lines = (f" {json.dumps(key)}: {json.dumps(value, separators=(',', ':'))}" for key, value in content.items())
    return "{\n" + ",\n".join(lines).replace(',{"id":', ',\n  {"id":') + "\n}\n"


def _model_from_json(content: dict[str, Any]) -> NetworkModel:
    sensors, ground, earth = content["sensors"], content["ground"], Earth(**content["earth"])

    def column(key: str) -> Floats:
        return np.array([sensor[key] for sensor in sensors], float)

    listed = Network(*map(column, ("lon", "lat", "delay_ns", "sigma_ns", "height_m")))
    corrections = Corrections(
        sites=earth.vectors(listed.lon, listed.lat),
        delay_spread_ns=column("delay_spread_ns"),
        shift_spread_ns=column("shift_spread_ns").swapaxes(0, 1),
        slowness_spread_ns_km=np.array(content["slowness_spread_ns_km"], float),
        clocks={at: _clock_from_json(sensor["clock"]) for at, sensor in enumerate(sensors) if sensor["clock"]},
        ground=ground and Ground(**{**ground, **{key: np.array(ground[key], float) for key in ("centre", "heights")}}),
        growth_ns_km=content["growth_ns_km"],
    )
    return NetworkModel(
        listed=listed,
        shift_m=column("shift_m").T,
        speed_km_s=content["speed_km_s"],
        corrections=corrections,
        stranger_sigma_ns=content["stranger_sigma_ns"],
        span_ns=tuple(content["span_ns"]),
        earth=earth,
        effects=Effects(sky=content["sky"] and SkyWaves(**content["sky"]), tail_dof=content["tail_dof"] or np.inf),
        fields=_fields_from_json(content["fields"]) if content.get("fields") else None,
    )


def read_calibration(text: str | bytes) -> tuple[NetworkModel, list[str]]:
    """The model, and the ids of its sensors."""
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(
            "It is cut off or damaged, or is no JSON file. Choose the calibration file that Calibrate sensors wrote, "
            "or calibrate again."
        ) from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(
            "It is not a calibration. Choose the calibration file that Calibrate sensors wrote, or calibrate again."
        )
    version = content.get("format_version")
    if isinstance(version, (int, float)) and version > VERSION:
        raise InputError(
            "It has format version {version}, which is newer than the version {known} that this release reads. "
            "Update Lightning Locator, or calibrate again.",
            version=version,
            known=VERSION,
        )
    try:
        if content["crc32"] == _checksum(content):
            return _model_from_json(content), [sensor["id"] for sensor in content["sensors"]]
    except (LookupError, TypeError, ValueError):
        pass
    raise InputError(
        "It was damaged or edited after it was written. Choose the calibration file that Calibrate sensors wrote, or "
        "calibrate again."
    )
