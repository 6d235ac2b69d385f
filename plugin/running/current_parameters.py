"""The parameters that describe currents and peak fields. The accuracy map and the simulator share them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ...solver import CurrentDistribution, Settings, Sources
from . import declare
from .run import Run

_USUAL = CurrentDistribution()


def threshold(help_text: str) -> Parameter:
    parameter = declare.number(
        "THRESHOLD",
        "Sensor threshold (V/m)",
        None,
        (0, 1e5),
        "The weakest peak field that triggers a sensor. " + help_text,
    )
    parameter.setMetadata({"widget_wrapper": {"decimals": 6}})
    return parameter


def strokes_and_fields() -> list[Parameter]:
    return [
        declare.number(
            "MEDIAN_CURRENT",
            "Median current (kA)",
            None,
            (0.001, 1000),
            f"Of the strokes' lognormal peak currents. Empty: {_USUAL.median_ka:g}, as networks see it.",
        ),
        declare.number(
            "CURRENT_SPREAD",
            "Spread of currents",
            None,
            (0, 5),
            f"The standard deviation of their natural logarithm. Empty: {_USUAL.spread:g}.",
        ),
        declare.number(
            "ATTENUATION",
            "Attenuation length (km)",
            None,
            (10, 1e6),
            "Over this distance the ground takes 63% of the field. Empty: the calibration's, or else 1000.",
        ),
        declare.number(
            "FIELD_SCATTER",
            "Scatter of amplitudes",
            None,
            (0, 2),
            "The standard deviation of a reading's natural logarithm: 0.1 is about 10%. Empty: the calibration's, or "
            "else none.",
        ),
    ]


def simulated() -> list[Parameter]:
    return [
        threshold("With it, or with any of the next seven, strokes get currents and detections get amplitudes."),
        *strokes_and_fields(),
        declare.number(
            "POSITIVE_SHARE", "Share of positive strokes", None, (0, 1), f"Empty: {_USUAL.positive_share:g}."
        ),
        declare.number(
            "GAIN_SPREAD",
            "Spread of unknown sensor gains",
            None,
            (0, 3),
            "The standard deviation of their natural logarithm. Their geometric mean is 1.",
        ),
        declare.number("SATURATION", "Sensor saturation (V/m)", None, (0, 1e9), "Stronger fields are cut to this."),
    ]


def any_given(run: Run) -> bool:
    return any(run.parameters.given(parameter.name()) for parameter in simulated())


def _given(run: Run, **names: str) -> dict[str, float]:
    return {key: run.parameters.number(name) for key, name in names.items() if run.parameters.given(name)}


def distribution_of(run: Run) -> CurrentDistribution:
    return CurrentDistribution(
        **_given(run, median_ka="MEDIAN_CURRENT", spread="CURRENT_SPREAD", positive_share="POSITIVE_SHARE")
    )


def with_fields(run: Run, settings: Settings) -> Settings:
    """What was entered takes the place of the calibration's."""
    fields, given = settings.fields, _given(run, attenuation_km="ATTENUATION", scatter="FIELD_SCATTER")
    attenuation_km, scatter = given.get("attenuation_km", fields.attenuation_km), given.get("scatter", fields.scatter)
    return replace(settings, fields=replace(fields, attenuation_km=attenuation_km, scatter=scatter))


def add_currents(
    run: Run, rng: np.random.Generator, sensors: int, settings: Settings, sources: Sources
) -> tuple[Settings, Sources]:
    """For a simulation. Given strikes keep their own currents, unless a median is entered."""
    if not any_given(run):
        return settings, replace(sources, peak_ka=None)
    peak_ka = distribution_of(run).draw(rng, len(sources.lon))
    if sources.peak_ka is not None and not run.parameters.given("MEDIAN_CURRENT"):
        peak_ka = np.where(np.abs(sources.peak_ka) > 0, sources.peak_ka, peak_ka)
    settings = with_fields(run, settings)
    responses, log_gain = settings.fields.responses_of(sensors), rng.normal(0, 1, sensors)
    responses = replace(
        responses,
        gain=responses.gain
        * np.exp((log_gain - log_gain.mean()) * (run.parameters.optional_number("GAIN_SPREAD") or 0)),
        saturation_v_m=np.minimum(responses.saturation_v_m, run.parameters.optional_number("SATURATION") or np.inf),
    )
    return replace(settings, fields=replace(settings.fields, responses=responses)), replace(sources, peak_ka=peak_ka)
