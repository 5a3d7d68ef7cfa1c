"""From particles in memory to a field."""

from __future__ import annotations

import ctypes
import json
import os
import warnings
from collections.abc import Mapping
from contextlib import ExitStack

import numpy as np

from .field import Field
from .files import TemporarySource
from .handle import Handle
from .library import Array, AscfError, MessageFunction
from .progress import progress_bar
from .units import KM, KPC, SOLAR_MASS, Units, Value, as_setting, has_unit

SYSTEMS = {"nbody": Units(0, 0, 0, 1), "galactic": Units(KPC, 1e10 * SOLAR_MASS, KM, np.nan)}


def written_by(handle: Handle, function: str) -> TemporarySource:
    return TemporarySource(lambda path: handle.call(function, os.fsencode(path)))


def particle_arrays(positions: Value, masses: Value, units: Units) -> tuple[Array, Array]:
    """One mass serves for all."""
    places, weights = units.take_vectors(positions, "length"), units.take(masses, "mass")
    if places.ndim != 2 or weights.shape not in ((), places.shape[:1]):
        raise AscfError(
            f"expected positions (N, 3) and masses (N,), and not {places.shape} and {weights.shape}"
        )
    return places, np.ascontiguousarray(np.broadcast_to(weights, len(places)))


def _each(value: Value, count: int, depth: int, name: str) -> list[Value]:
    """A value for each snapshot. One that has only `depth` axes serves for all."""
    if value is None or isinstance(value, str):
        return [value] * count
    is_list = isinstance(value, (list, tuple)) and len(value) > 0
    if (1 + np.ndim(value[0]) if is_list else np.ndim(value)) <= depth:
        return [value] * count
    if len(value) != count:
        raise AscfError(f"there are {count} times, but {name} for {len(value)} snapshots")
    return list(value)


def _add(handle: Handle, time: float, particles: tuple[Array, Array], centre: Array | None) -> None:
    if centre is not None and centre.shape != (3,):
        raise AscfError(f"a centre is three numbers, and not the shape {centre.shape}")
    is_off = ctypes.c_int()
    pointer = None if centre is None else centre.ctypes.data
    count = len(particles[1])
    handle.call("add", time, count, *particles, pointer, ctypes.byref(is_off))
    if is_off.value:
        message = f"at t = {time:g} the particles are far off the centre; use centre='track'"
        warnings.warn(message, stacklevel=3)


def expand(
    positions: Value,
    masses: Value,
    basis: str | Mapping[str, object] = "auto",
    nmax: int = 10,
    lmax: int = 6,
    centre: Value = "track",
    times: Value = None,
    units: str | None = None,
) -> Field:
    """The field of some particles, or with `times` of a list of snapshots.

    `basis` is a model, such as "hernquist,scale=2", or is fitted to the first snapshot. `centre` is
    a point, a point for each snapshot, or "track" for the densest place. `masses` may serve for all
    snapshots too. `units` is "nbody" or "galactic", which is the default for astropy quantities.
    """
    system = units or ("galactic" if has_unit(positions) or has_unit(masses) else "nbody")
    if system not in SYSTEMS:
        raise AscfError("units must be nbody or galactic")
    if isinstance(centre, str) and centre != "track":
        raise AscfError("centre must be 'track' or a point")
    if has_unit(positions) != has_unit(masses) and units is None:
        raise AscfError("give units to both the positions and the masses, or name `units`")
    known = SYSTEMS[system]
    when = np.atleast_1d(known.take(0 if times is None else times, "time"))
    if when.ndim != 1:
        raise AscfError(f"expected a list of times, and not the shape {when.shape}")
    if len(when) > 1 and np.ndim(positions[0]) < 2:
        raise AscfError("with several times, give a list of snapshots' positions")
    snapshots = zip(
        when.tolist(),
        _each(positions, len(when), 2, "positions"),
        _each(masses, len(when), 1, "masses"),
        _each(centre, len(when), 1, "centres"),
    )
    chosen = {"model": basis} if isinstance(basis, str) else dict(basis)
    component = {"name": "halo", "basis": {"nmax": nmax, "lmax": lmax, **chosen}}
    text = json.dumps({"units": system, "components": [component]}, default=as_setting)
    handle = Handle("expansion", "create", text.encode())
    with ExitStack() as stack:
        stack.callback(handle.close)
        lines: list[bytes] = []
        handle.listen("on_message", MessageFunction(lambda _, line: lines.append(line)))
        bar = stack.enter_context(progress_bar("expand", len(when)))
        for time, places, weights, middle in sorted(snapshots, key=lambda snapshot: snapshot[0]):
            is_given = not (middle is None or isinstance(middle, str))
            point = known.take_vectors(middle, "length") if is_given else None
            _add(handle, time, particle_arrays(places, weights, known), point)
            bar.update()
        for line in lines:
            if line.startswith(b"warning: "):
                warnings.warn(line.decode().removeprefix("warning: "), stacklevel=2)
        return Field._of(written_by(handle, "write"))
