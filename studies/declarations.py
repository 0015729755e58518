"""The names from ``kernels`` that higher layers need: a lazy stub can name only its own files."""

from ..kernels import InputError, Model, model_names

__all__ = ["InputError", "Model", "model_names"]
