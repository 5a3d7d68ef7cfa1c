"""A run's units, and astropy's quantities in them. astropy is imported only if one is given."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .library import Array, AscfError

# Numbers or an array in the run's units, or an astropy quantity.
Value = Any

KPC, SOLAR_MASS, GYR, KM = 3.0856775814913673e21, 1.988409870698051e33, 3.15576e16, 1e5

# For each kind of quantity: its unit in cgs, and the usual one with its size in that.
KINDS = {
    "length": ("cm", "kpc", KPC),
    "mass": ("g", "Msun", SOLAR_MASS),
    "velocity": ("cm/s", "km/s", KM),
    "time": ("s", "Gyr", GYR),
    "frequency": ("1/s", "km/s/kpc", KM / KPC),
}


def has_unit(value: Value) -> bool:
    if isinstance(value, (list, tuple)):
        return len(value) > 0 and has_unit(value[0])
    return hasattr(value, "unit") and value.unit is not None


@dataclass(frozen=True)
class Units:
    """The units of length, mass and velocity, in cgs. They are 0 in N-body units, where G is 1."""

    length: float
    mass: float
    velocity: float
    G: float

    @property
    def are_physical(self) -> bool:
        return self.length > 0

    @property
    def time(self) -> float:
        return self.length / self.velocity if self.are_physical else 0.0

    @property
    def frequency(self) -> float:
        return 1 / self.time if self.are_physical else 0.0

    def take(self, value: Value, kind: str) -> Array:
        """A length, mass, velocity or time as plain numbers in these units."""
        if not has_unit(value):
            return np.asarray(value, dtype=np.float64, order="C")
        if not self.are_physical:
            raise AscfError(f"a {kind} has a unit, but the run is in N-body units")
        import astropy.units

        try:
            in_cgs = astropy.units.Quantity(value, dtype=np.float64).to_value(KINDS[kind][0])
        except astropy.units.UnitsError as error:
            raise AscfError(f"expected a {kind}: {error}") from error
        return np.asarray(in_cgs / getattr(self, kind), dtype=np.float64, order="C")

    def take_vectors(self, value: Value, kind: str) -> Array:
        vectors = self.take(value, kind)
        if vectors.shape[-1:] != (3,):
            raise AscfError(f"each {kind} needs the shape (..., 3), and not {vectors.shape}")
        return vectors

    def usual(self, kind: str) -> tuple[float, str]:
        """The factor that turns a number into kpc, Msun, km/s or Gyr, and that unit's name."""
        _, name, size = KINDS[kind]
        return (getattr(self, kind) / size, name) if self.are_physical else (1.0, "N-body units")


def as_setting(value: Value) -> object:
    """What JSON cannot write, such as an array or a quantity, in a form that settings take."""
    if not has_unit(value):
        return value.tolist() if hasattr(value, "tolist") else str(value)
    import astropy.units

    angles = astropy.units.dimensionless_angles()
    if value.unit.is_equivalent("deg"):
        return value.to_value("deg").tolist()
    for name in ("kpc", "Msun", "km/s", "Gyr", "km/(s kpc)"):
        if value.unit.is_equivalent(name, angles):
            numbers = np.asarray(value.to_value(name, angles))
            texts = [f"{x!r} {name.replace('(s kpc)', 's/kpc')}" for x in numbers.ravel().tolist()]
            return texts if numbers.ndim else texts[0]
    raise AscfError(f"no setting takes a quantity in {value.unit}")
