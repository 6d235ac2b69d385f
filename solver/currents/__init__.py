"""Peak currents from the sensors' peak fields, and what a run shows of how its sensors read them."""

from .field_survey import FieldSurvey, survey_fields
from .readings import Readings

__all__ = ["FieldSurvey", "Readings", "survey_fields"]
