"""A run's units, and quantities in them. astropy is imported only if one is given."""

from __future__ import annotations

import warnings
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

# The units that settings take, as astropy spells them and as settings do.
SETTING_UNITS = {
    **{name: name for name in ("kpc", "Msun", "km/s", "Gyr", "Msun/kpc^3", "Msun/kpc^2")},
    "km/(s kpc)": "km/s/kpc",
    "km2/s2": "km^2/s^2",
    "km2/(s2 kpc2)": "km^2/s^2/kpc^2",
}


def has_unit(value: Value) -> bool:
    if isinstance(value, (list, tuple)):
        return any(has_unit(item) for item in value)
    return hasattr(value, "unit") and value.unit is not None


def _has_foreign_unit(value: Value) -> bool:
    """yt and pynbody keep an array's unit in `units`, and NumPy would drop it without a word."""
    if isinstance(value, (list, tuple)):
        return any(_has_foreign_unit(item) for item in value)
    unit = getattr(value, "units", None) if hasattr(value, "in_units") else None
    return unit is not None and str(unit) not in ("dimensionless", "NoUnit()")


def _plain(value: Value) -> Array:
    """As C takes it. A view of a file's records need be neither contiguous nor aligned."""
    if np.ma.is_masked(value):
        raise AscfError("an array has masked values; fill them in, or leave their rows out")
    return np.require(value, np.float64, ["C_CONTIGUOUS", "ALIGNED", "ENSUREARRAY"])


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
        is_foreign = _has_foreign_unit(value)
        if not is_foreign and not has_unit(value):
            return _plain(value)
        if isinstance(value, (list, tuple)):
            return np.array([self.take(item, kind) for item in value])
        if is_foreign:
            return self._take_foreign(value, kind)
        if not self.are_physical:
            raise AscfError(f"a {kind} has a unit, but the run is in N-body units")
        import astropy.units

        try:
            in_cgs = astropy.units.Quantity(value, dtype=np.float64).to_value(KINDS[kind][0])
        except astropy.units.UnitsError as error:
            raise AscfError(f"expected a {kind}: {error}") from error
        return _plain(in_cgs / getattr(self, kind))

    def _take_foreign(self, value: Value, kind: str) -> Array:
        if not self.are_physical:
            warnings.warn(
                f"took a {kind} in {value.units} as plain numbers, with G = 1; "
                "units='galactic' converts it",
                stacklevel=2,
            )
            return _plain(value)
        unit = KINDS[kind][0].replace("/s", " s**-1" if hasattr(value, "sim") else "/s")
        try:
            # A galaxy's mass in grams overflows single precision.
            in_cgs = value.astype(np.float64).in_units(unit)
        except Exception as error:  # Each package has its own.
            raise AscfError(f"cannot take {value.units} as a {kind}: {error}") from error
        return _plain(np.asarray(in_cgs) / getattr(self, kind))

    def take_vectors(self, value: Value, kind: str) -> Array:
        vectors = self.take(value, kind)
        if vectors.shape[-1:] != (3,):
            raise AscfError(f"each {kind} needs the shape (..., 3), and not {vectors.shape}")
        return vectors

    def take_phase_space(self, value: Value) -> Array:
        """Rows of six numbers, or a pair (positions, velocities)."""
        if isinstance(value, (list, tuple)) and len(value) == 2:
            places = self.take(value[0], "length")
            if places.shape[-1:] == (3,):
                velocities = self.take(value[1], "velocity")
                if velocities.shape != places.shape:
                    raise AscfError("there must be one velocity for each position")
                return np.concatenate([places, velocities], axis=-1)
        if has_unit(value) or _has_foreign_unit(value):
            raise AscfError("one unit cannot serve for both; give (positions, velocities)")
        return _plain(value)

    def usual(self, kind: str) -> tuple[float, str]:
        """The factor that turns a number into kpc, Msun, km/s or Gyr, and that unit's name."""
        _, name, size = KINDS[kind]
        return (getattr(self, kind) / size, name) if self.are_physical else (1.0, "N-body units")


def as_setting(value: Value) -> object:
    """What JSON cannot write, such as an array or a quantity, in a form that settings take."""
    if _has_foreign_unit(value):
        raise AscfError(f"give a setting in {value.units} as text, or as an astropy quantity")
    if not has_unit(value):
        return value.tolist() if hasattr(value, "tolist") else str(value)
    import astropy.units

    angles = astropy.units.dimensionless_angles()
    if value.unit.is_equivalent("deg"):
        return value.to_value("deg").tolist()
    if value.unit.is_equivalent(""):
        return np.asarray(value.to_value("")).tolist()
    for name, spelling in SETTING_UNITS.items():
        if value.unit.is_equivalent(name, angles):
            numbers = np.asarray(value.to_value(name, angles))
            texts = [f"{x!r} {spelling}" for x in numbers.ravel().tolist()]
            return np.reshape(texts, numbers.shape).tolist()
    raise AscfError(f"no setting takes a quantity in {value.unit}")
