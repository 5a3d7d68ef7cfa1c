"""Results as astropy quantities, which is imported only when one is made."""

from __future__ import annotations

import dataclasses
import functools
import math
import re
from typing import Any

from .field import Field
from .library import AscfError
from .run import Run
from .simulation import Simulation
from .units import Units

SPECIFIC_ENERGY, SURFACE_DENSITY = "km2/s2", "Msun/kpc2"

# By the name of a result, or of a member of one.
UNIT_OF = {
    **dict.fromkeys(("position", "centre", "radius", "x", "y"), "kpc"),
    **dict.fromkeys(("velocity", "circular_speed"), "km/s"),
    **dict.fromkeys(("mass", "enclosed_mass"), "Msun"),
    **dict.fromkeys(("time", "times", "time_range"), "Gyr"),
    **dict.fromkeys(("acceleration", "inward"), "km2/(s2 kpc)"),
    "potential": SPECIFIC_ENERGY,
    "density": "Msun/kpc3",
    "projected_density": SURFACE_DENSITY,
    "tidal_tensor": "km2/(s2 kpc2)",
}
# By a column's name, less its owner's. The other columns are pure numbers.
UNIT_OF_COLUMN = {
    "time": "Gyr",
    r"kinetic|potential|energy|work|refit_energy|power_[lm]\d+": f"Msun {SPECIFIC_ENERGY}",
    "p[xyz]": "Msun km/s",
    "l[xyz]": "Msun kpc km/s",
    r"[xyz]|r\d+|height|buckling": "kpc",
    "v[xyz]": "km/s",
    "bound_mass": "Msun",
    "bar_angle": "rad",
    "pattern_speed": "km/(s kpc)",
}


def physical_units_of(source: Field | Run | Simulation) -> Units:
    if not isinstance(source, (Field, Run, Simulation)):
        raise AscfError(f"expected a Field, a Run or a Simulation, and not {type(source).__name__}")
    units = source.unit_system if isinstance(source, Run) else source.units
    if not units.are_physical:
        raise AscfError("it is in N-body units, which have no size; give the run `units`")
    return units


def as_quantity(numbers: Any, unit: str, units: Units) -> Any:
    """Numbers in the run's units, as a quantity in `unit`."""
    import astropy.units as u

    size = {u.cm: units.length, u.g: units.mass, u.s: units.time, u.rad: 1}
    in_cgs = u.Unit(unit).decompose(list(size))
    own = math.prod(size[base] ** power for base, power in zip(in_cgs.bases, in_cgs.powers))
    return u.Quantity(numbers, unit) * (own / in_cgs.scale)


class _WithUnits:
    """A Field, Run or Simulation whose results are quantities; see `ascf.with_units`."""

    def __init__(self, plain: Field | Run | Simulation) -> None:
        self._units, self._plain = physical_units_of(plain), plain

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.__getattr__("__call__")(*arguments, **named)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") and name != "__call__":
            raise AttributeError(name)
        if name in ("coefficients", "summary", "hernquist_series"):
            raise AttributeError(f"`{name}` gives only plain numbers; ask the object itself")
        found = getattr(self._plain, name)
        if not callable(found):
            return self._convert(name, found)

        @functools.wraps(found)
        def converted(*arguments: Any, **named: Any) -> Any:
            return self._convert(name, found(*arguments, **named))

        return converted

    def _member(self, name: str, numbers: Any) -> Any:
        unit = UNIT_OF[name]
        if name == "density" and isinstance(self._plain, Field) and self._plain._is_flat:
            unit = SURFACE_DENSITY
        return as_quantity(numbers, unit, self._units)

    def _column(self, name: str, numbers: Any) -> Any:
        last = name.rpartition(".")[2]
        units = (unit for names, unit in UNIT_OF_COLUMN.items() if re.fullmatch(names, last))
        return as_quantity(numbers, next(units, ""), self._units)

    def _convert(self, name: str, result: Any) -> Any:
        if isinstance(result, Field):
            return _WithUnits(result)
        if name in UNIT_OF:
            return self._member(name, result)
        if name == "diagnostics":
            return {column: self._column(column, x) for column, x in result.items()}
        if name == "steps":
            return (self._member("time", step) for step in result)
        if name == "orbits":
            return self._member("position", result[..., :3]), self._member(
                "velocity", result[..., 3:]
            )
        if name in ("__call__", "map", "profile", "particles"):
            members = {k: self._member(k, x) for k, x in vars(result).items() if k != "id"}
            return dataclasses.replace(result, **members)
        return result


def with_units(source: Field | Run | Simulation) -> Any:
    """A view of a field, run or simulation whose results are astropy quantities.

    They are in kpc, Msun, km/s and Gyr. `orbits` gives a pair, (positions, velocities).
    """
    return source if isinstance(source, _WithUnits) else _WithUnits(source)


def without_units(source: Any) -> Any:
    return source._plain if isinstance(source, _WithUnits) else source
