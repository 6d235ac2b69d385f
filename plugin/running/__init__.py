"""What algorithms are made of: the base class, a run's parameters, inputs and outputs, and shared steps."""

from . import declare, shared, steps
from .algorithm import Algorithm
from .run import Run
from .run_inputs import Inputs

__all__ = ["Algorithm", "Inputs", "Run", "declare", "shared", "steps"]
