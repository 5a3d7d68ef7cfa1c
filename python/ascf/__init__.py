"""Reads ascf's runs into NumPy arrays, and evaluates their fields through libascf."""

from .field import Basis, Field, FieldValues
from .library import AscfError
from .run import Coefficients, Particles, Run

__all__ = ["AscfError", "Basis", "Coefficients", "Field", "FieldValues", "Particles", "Run"]
