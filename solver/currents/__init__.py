"""Peak currents from the sensors' peak fields, and what a run shows of how its sensors read them."""

from .field_survey import FieldSurvey, survey_fields
from .gains import WILD_GAIN, WILD_NOISE
from .readings import Readings

__all__ = ["WILD_GAIN", "WILD_NOISE", "FieldSurvey", "Readings", "survey_fields"]
