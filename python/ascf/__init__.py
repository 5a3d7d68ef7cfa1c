"""Runs ascf's simulations, expands particles, and reads and evaluates their fields."""

from .aiming import aim
from .basis import Basis
from .expansion import expand
from .field import Field, FieldValues, Map, Profile
from .library import AscfError
from .quantities import with_units
from .run import Coefficients, Particles, Run
from .simulation import Simulation
from .sky import galactocentric
from .spectrum import Spectrum, mssa
from .units import Units

__all__ = [
    "AscfError",
    "Basis",
    "Coefficients",
    "Field",
    "FieldValues",
    "Map",
    "Particles",
    "Profile",
    "Run",
    "Simulation",
    "Spectrum",
    "Units",
    "aim",
    "expand",
    "galactocentric",
    "mssa",
    "with_units",
]
