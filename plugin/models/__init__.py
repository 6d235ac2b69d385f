"""The models that come with the plugin: ordinary .model3 files, and what runs them."""

from .shipped import MODELS, ShippedModel

__all__ = ["MODELS", "ShippedModel"]
