"""From a run's coordinates to astropy's Galactocentric ones, about a centre that moves."""

from __future__ import annotations

from typing import Any

import numpy as np

from .field import Field
from .library import Array, AscfError
from .quantities import as_quantity, physical_units_of, without_units
from .run import Particles, Run
from .simulation import Simulation
from .units import Units, Value

AXES = ("x", "y", "z", "vx", "vy", "vz")
TIME_ROUNDING = 1e-9  # Of the largest time.


def _with_slope(times: Array, path: Array) -> Array:
    if len(times) < 2:
        raise AscfError(
            "the centre's velocity is not known from its place at one time; give a Run, or "
            "about=(position, velocity)"
        )
    slope = np.gradient(path, times, axis=0, edge_order=2 if len(times) > 2 else 1)
    return np.hstack([path, slope])


def _path_of(source: Field | Run | Simulation, name: str) -> tuple[Array, Array]:
    """Times, and the six coordinates of a centre or a body at each."""
    if isinstance(source, Run) and not source.diagnostics:
        source = source.field()
    if isinstance(source, Field):
        part = source.component(name)
        return part.times, _with_slope(part.times, np.array([part.centre(t) for t in part.times]))
    columns = {key: np.atleast_1d(values) for key, values in source.diagnostics.items()}
    names = [key[:-2] for key in columns if key.endswith(".x")]
    if name not in names:
        raise AscfError(f"there is no component or body {name!r}; there are {names}")
    keys = [f"{name}.{axis}" for axis in AXES]
    path = np.column_stack([columns[key] for key in keys if key in columns])
    return columns["time"], path if keys[-1] in columns else _with_slope(columns["time"], path)


def _centre_at(source: Field | Run | Simulation, name: str, when: Array) -> Array:
    times, path = _path_of(source, name)
    slack = TIME_ROUNDING * abs(times).max()
    if not ((when >= times[0] - slack) & (when <= times[-1] + slack)).all():
        raise AscfError(
            f"the centre is known from t = {times[0]:.9g} to {times[-1]:.9g}, "
            f"and not from {when.min():.9g} to {when.max():.9g}"
        )
    return np.stack([np.interp(when, times, column) for column in path.T], axis=-1)


def _states(points: Particles | Value, times: Value, units: Units) -> tuple[Array, Array]:
    """Rows of six numbers, and times that broadcast against the rows."""
    if isinstance(points, Particles):
        if times is not None:
            raise AscfError("particles know their time, so give no `times`")
        return _states((points.position, points.velocity), points.time, units)
    if times is None:
        raise AscfError("give the `times` of these points, since the centre moves")
    states, when = units.take_phase_space(points), units.take(times, "time")
    if states.shape[-1:] != (6,) or when.shape not in ((), states.shape[:-1][:1]):
        raise AscfError("expected rows of x y z vx vy vz, at one time or as [time, orbit, 6]")
    return states, when.reshape(when.shape + (1,) * (states.ndim - 1 - when.ndim))


def galactocentric(
    source: Field | Run | Simulation,
    points: Particles | Value,
    times: Value = None,
    *,
    about: str | tuple[Value, Value],
    frame: Any = None,
) -> Any:
    """Particles, or orbits at these `times`, as an astropy SkyCoord with velocities.

    The Galaxy's centre is that of the component or body `about` in the run or field `source`, at
    each time. For a rigid Galaxy, `about` is its (position, velocity). The run's axes are taken as
    astropy's. `frame` is a Galactocentric frame that places the Sun.
    """
    from astropy import coordinates

    source = without_units(source)
    units = physical_units_of(source)
    frame = coordinates.Galactocentric() if frame is None else frame
    if not isinstance(frame, coordinates.Galactocentric):
        raise AscfError("the frame must be a Galactocentric(...); transform the result to others")
    states, when = _states(points, times, units)
    if not isinstance(about, str):
        centre = units.take_phase_space(about)
        if centre.shape != (6,):
            raise AscfError("`about` must be a name, or one (position, velocity)")
    elif isinstance(source, Run) and isinstance(points, Particles):
        saved = source._saved_centre(about, float(when.flat[0]))
        centre = _centre_at(source, about, when) if saved is None else saved
    else:
        centre = _centre_at(source, about, when)
    relative = np.moveaxis(states - centre, -1, 0)
    motion = coordinates.CartesianDifferential(as_quantity(relative[3:], "km/s", units))
    place = as_quantity(relative[:3], "kpc", units)
    data = coordinates.CartesianRepresentation(place, differentials=motion)
    return coordinates.SkyCoord(frame.realize_frame(data))
