"""Fields. libascf does all of the physics."""

from __future__ import annotations

import copy
import ctypes
import math
import os
import shutil
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from . import clients
from .basis import Basis as Basis
from .files import Source, TemporarySource, replace_file
from .handle import Handle
from .library import Array, AscfError
from .progress import progress_bar
from .units import Units, Value

ALL_BITS = 2**64 - 1
Terms = tuple[int, int, int]  # A bit for each l, a bit for each m, and the highest n or -1.
ALL_TERMS = (ALL_BITS, ALL_BITS, -1)
# The attribute that gives the order of a saved field's components, since it has no diagnostics.
ORDER = "component_order"
# One call takes this many orbits at most, and turns them through about this angle in all.
ORBITS_AT_ONCE, RADIANS_AT_ONCE = 4096, 2e4
LINES_AT_ONCE = 1024  # Ctrl-C is heard only between calls.
PLANES = {"xy": (0, 1), "xz": (0, 2), "yz": (1, 2)}


@dataclass(frozen=True)
class FieldValues:
    """Each has the shape of the positions, without their last axis unless it is a vector."""

    potential: Array
    acceleration: Array
    density: Array


@dataclass(frozen=True)
class Map(FieldValues):
    """The field on a grid, as `pcolormesh(x, y, density)` takes it."""

    x: Array
    y: Array


@dataclass(frozen=True)
class Profile:
    """Means over spheres, or over rings in a thin disc. `inward` is the radial acceleration."""

    radius: Array
    potential: Array
    inward: Array
    density: Array


@dataclass(frozen=True)
class Part:
    """One component of a field."""

    name: str
    is_disc: bool
    lmax: int


def orders_in(orders: int | Iterable[int], name: str) -> list[int]:
    """One l or m, or several. An m loses its sign."""
    several = np.ravel(list(orders) if np.iterable(orders) else [orders])
    for order in several:
        if not float(order).is_integer() or (name == "l" and order < 0):
            raise AscfError(f"{name} cannot be {order}: orders are whole, and l is not negative")
    return [abs(int(order)) for order in several]


def in_order_of(columns: list[str], names: list[str]) -> list[str]:
    """A file lists components by the alphabet, but its diagnostics do so as the settings did."""
    return sorted(
        names, key=lambda name: columns.index(f"{name}.x") if f"{name}.x" in columns else 0
    )


def axes_about(axis: Array) -> Array:
    """Three rows at right angles, of which the last is this unit vector."""
    first = np.cross([0, 1, 0] if abs(axis[1]) < 0.9 else [0, 0, -1], axis)
    first /= np.linalg.norm(first)
    return np.array([first, np.cross(axis, first), axis])


def _bits(orders: int | Iterable[int] | None, name: str) -> int:
    if orders is None:
        return ALL_BITS
    return sum({1 << order for order in orders_in(orders, name) if order < ALL_BITS.bit_length()})


def _pieces(start: float, end: float, fewest: int, longest: float) -> Iterator[tuple[float, float]]:
    count = max(fewest, math.ceil(abs(end - start) / longest))
    step = (end - start) / count
    for i in range(count):
        yield start + i * step, start + (i + 1) * step if i + 1 < count else end


def _read_notes(path: str, names: list[str]) -> tuple[list[str], bool, bool]:
    """The names in the settings' order; whether the run had other forces; and whether it is
    cosmological. A snapshot's components are in order already."""
    with h5py.File(path, "r", locking=False) as file:
        columns = file["ascf/columns"][()].decode().split("\t") if "ascf/columns" in file else []
        order = list(file.attrs.get(ORDER, []))
        return (
            [name for name in order if name in names] or in_order_of(columns, names),
            bool(file.attrs.get("other_forces", 0)),
            f"{names[0]}/scale_factor" in file,
        )


class Field:
    """The field in a coefficient file, a run's directory or a snapshot.

    Arguments are numbers in the run's units or astropy quantities, and results are numbers in the
    run's units. A time of None is the last. With `since`, a result is the change from that time.
    It stays as it was opened, even if its run goes on or its file is removed.
    """

    def __init__(self, path: str | os.PathLike[str], component: str | None = None) -> None:
        self.path = os.path.abspath(path)
        self._open(Source(path), component, ALL_TERMS)
        for line in self._warning().splitlines():
            warnings.warn(line, stacklevel=2)

    def _warning(self) -> str:
        return os.fsdecode(self._handle.get("warning"))

    @staticmethod
    def _of(source: Source, component: str | None = None, kept: Terms = ALL_TERMS) -> Field:
        field = Field.__new__(Field)
        field.path = source.path
        field._open(source, component, kept)
        return field

    def _open(self, source: Source, component: str | None, kept: Terms) -> None:
        self._source, self._component, self._kept = source, component, kept
        name = component.encode() if component else None
        self._handle = Handle("field", "open", os.fsencode(source.path), name)
        self._handle.get("keep_terms", *kept)
        self.times: Array = np.empty(self._handle.get("times", np.empty(0), 0))
        self._handle.get("times", self.times, len(self.times))
        self.time_range = (float(self.times[0]), float(self.times[-1]))
        cgs = np.zeros(3)
        gravity = self._handle.get("units", cgs)
        self.units = Units(float(cgs[0]), float(cgs[1]), float(cgs[2]), gravity)
        stored: dict[str, Part] = {}
        dimensions, lmax = ctypes.c_int(), ctypes.c_int()
        outputs = ctypes.byref(dimensions), ctypes.byref(lmax)
        while name := self._handle.get("component", len(stored), *outputs):
            stored[name.decode()] = Part(name.decode(), dimensions.value == 2, lmax.value)
        names, self._had_other_forces, self._is_cosmological = _read_notes(
            source.path, list(stored)
        )
        self.parts = [stored[name] for name in names]
        self._parts = tuple(self.parts)  # Sizes for C do not come from what a user may change.
        self._stored_at = [list(stored).index(name) for name in names]

    def __repr__(self) -> str:
        names = ", ".join(part.name for part in self.parts)
        span = "t = {:.6g} to {:.6g}".format(*self.time_range)
        return f"<ascf.Field of {names}, {span}, G = {self.units.G:.6g}>"

    def __copy__(self) -> Field:
        """Nothing changes the object in C, so copies share it."""
        twin = type(self).__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Field:
        twin = memo[id(self)] = self.__copy__()
        vars(twin).update(copy.deepcopy(self._public_attributes(), memo))
        return twin

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the coefficients, so it needs no file."""
        source = TemporarySource(self._write)
        attributes = self._public_attributes()
        del attributes["path"]
        return _unpickle, (Path(source.path).read_bytes(), self._kept), attributes

    def _public_attributes(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    @property
    def has_all_terms(self) -> bool:
        return self._kept == ALL_TERMS

    @property
    def _is_flat(self) -> bool:
        return all(part.is_disc for part in self._parts)

    def _warn_of_missing_forces(self, is_exported: bool) -> None:
        if self._had_other_forces:
            message = "the run also had external fields or bodies, which are not in this field"
            warnings.warn(message, stacklevel=3)
        if is_exported and self._is_cosmological:
            message = "the halo's acceleration and the cosmological term are not passed on"
            warnings.warn(message, stacklevel=3)

    def _time(self, time: Value) -> float:
        return self.time_range[1] if time is None else float(self.units.take(time, "time"))

    def _times(self, times: Value) -> Array:
        when = np.atleast_1d(self.units.take(self.times if times is None else times, "time"))
        if when.ndim != 1:
            raise AscfError(f"expected a list of times, and not the shape {when.shape}")
        return when

    def _write(self, path: str) -> None:
        self._handle.call("write", os.fsencode(path))
        with h5py.File(path, "r+", locking=False) as file:
            file.attrs[ORDER] = [part.name for part in self._parts]

    def _current_source(self) -> Source:
        """A file that still holds this field."""
        return self._source if self._source.is_unchanged else TemporarySource(self._write)

    def _reopen(self, component: str | None, kept: Terms) -> Field:
        other = Field._of(self._current_source(), component, kept)
        if other._source is self._source:
            other.path = self.path
        return other

    def component(self, name: str) -> Field:
        """The field of one component alone."""
        return self._reopen(name, self._kept)

    def terms(
        self,
        l: int | Iterable[int] | None = None,
        m: int | Iterable[int] | None = None,
        nmax: int | None = None,
    ) -> Field:
        """The field of only these l and |m|, up to this radial order."""
        l_bits, m_bits, highest = self._kept
        if l is not None and self.axis() is not None:
            raise AscfError("a thick disc's terms have no l; choose them by m, or pick a component")
        if nmax is not None:
            if nmax < 0:
                raise AscfError("nmax must not be negative")
            highest = nmax if highest < 0 else min(nmax, highest)
        return self._reopen(
            self._component, (l_bits & _bits(l, "l"), m_bits & _bits(m, "m"), highest)
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes this field, with only its own components and terms, for `ascf.Field` to open.

        One that is all of its file is saved as a copy of that, with any diagnostics.
        """
        if self.has_all_terms and not self._component and self._source.is_unchanged:
            replace_file(path, lambda partial: shutil.copyfile(self._source.path, partial))
        else:
            replace_file(path, self._write)

    def centre(self, time: Value = None) -> Array:
        """That of the first component in the settings. Maps and profiles are about it."""
        position = np.empty(3)
        self._handle.call("centre", self._stored_at[0], self._time(time), position)
        return position

    def axis(self, time: Value = None) -> Array | None:
        """That of the first thick disc, as a unit vector, if there is one."""
        for index in self._stored_at:
            direction = np.empty(3)
            self._handle.call("axis", index, self._time(time), direction)
            if direction.any():
                return direction
        return None

    def _evaluate(self, places: Array, time: Value) -> Array:
        places, values = np.ascontiguousarray(places), np.empty((*places.shape[:-1], 5))
        self._handle.call("evaluate", self._time(time), places, places.size // 3, values)
        return values

    def __call__(self, positions: Value, time: Value = None, since: Value = None) -> FieldValues:
        places = self.units.take(positions, "length")
        if places.shape[-1:] != (3,):
            raise AscfError(f"positions must have the shape (..., 3), and not {places.shape}")
        values = self._evaluate(places, time)
        if since is not None:
            values -= self._evaluate(places, since)
        return FieldValues(values[..., 0], values[..., 1:4], values[..., 4])

    def _about_centre(self, offsets: Array, time: Value, since: Value) -> Array:
        """Each time is taken about its own centre, so that a change is not just the motion."""
        values = self._evaluate(offsets + self.centre(time), time)
        if since is not None:
            values -= self._evaluate(offsets + self.centre(since), since)
        return values

    def map(
        self,
        reach: Value,
        time: Value = None,
        plane: str = "xy",
        pixels: int = 128,
        since: Value = None,
    ) -> Map:
        """A slice through the centre, out to `reach` on each side. x and y count from there."""
        if plane not in PLANES:
            raise AscfError(f"the plane must be one of {', '.join(PLANES)}")
        side = float(self.units.take(reach, "length")) * np.linspace(-1, 1, pixels)
        offsets = np.zeros((pixels, pixels, 3))
        offsets[..., PLANES[plane][0]], offsets[..., PLANES[plane][1]] = np.meshgrid(side, side)
        values = self._about_centre(offsets, time, since)
        return Map(values[..., 0], values[..., 1:4], values[..., 4], side, side)

    def projected_density(
        self, positions: Value, time: Value = None, direction: Value = (0, 0, 1)
    ) -> Array:
        """The mass in a unit of area, along whole lines through these positions."""
        places, towards = self.units.take_vectors(positions, "length"), np.array(direction, float)
        if towards.shape != (3,):
            raise AscfError("give one direction, as three numbers")
        lines, when = places.reshape(-1, 3), self._time(time)
        found = np.empty(len(lines))
        for first in range(0, len(lines), LINES_AT_ONCE):
            some = lines[first : first + LINES_AT_ONCE]
            self._handle.call("project", when, towards, some, len(some), found[first:])
        return found.reshape(places.shape[:-1])

    def _means(self, radii: Value, time: Value, since: Value, in_plane: bool) -> Profile:
        """The rule is exact for one component's multipoles. Others, off the centre, need more."""
        count = self._parts[0].lmax + 1 if len(self._parts) == 1 else 26
        heights, weights = np.polynomial.legendre.leggauss(1 if in_plane else count // 2 + 1)
        axis = self.axis(time)
        if axis is not None and not in_plane:  # These crowd towards the disc's plane.
            steps = (np.arange(96) - 47.5) / 8
            heights, weights = (
                np.sinh(steps) / np.sinh(6),
                np.cosh(steps) * 2 / np.cosh(steps).sum(),
            )
        z, azimuth = np.meshgrid(heights, 2 * np.pi * np.arange(count) / count, indexing="ij")
        across = np.sqrt(1 - z**2)
        directions = np.stack([across * np.cos(azimuth), across * np.sin(azimuth), z], axis=-1)
        if axis is not None:
            directions = directions @ axes_about(axis)
        radius = self.units.take(radii, "length")
        if (radius < 0).any():
            raise AscfError("a radius must not be negative")
        values = self._about_centre(radius[..., None, None, None] * directions, time, since)
        inward = -(values[..., 1:4] * directions).sum(axis=-1)
        means = [x.mean(axis=-1) @ weights / 2 for x in (values[..., 0], inward, values[..., 4])]
        return Profile(radius, *means)

    def profile(self, radii: Value, time: Value = None, since: Value = None) -> Profile:
        """Means at these distances from the centre."""
        return self._means(radii, time, since, self._is_flat)

    def enclosed_mass(self, radii: Value, time: Value = None, since: Value = None) -> Array:
        """By Gauss's law; for a thin disc, by integrating its surface density."""
        radius = self.units.take(radii, "length")
        if not self._is_flat:
            return radius**2 * self.profile(radius, time, since).inward / self.units.G
        nodes, weights = np.polynomial.legendre.leggauss(64)
        share = (nodes + 1) / 2
        rings = radius[..., None] * share**2  # The square crowds them towards the centre.
        density = self.profile(rings, time, since).density
        return np.asarray(2 * np.pi * radius * ((rings * density * share) @ weights))

    def circular_speed(self, radii: Value, time: Value = None, since: Value = None) -> Array:
        """From the mean pull around rings in xy, or a thick disc's plane. NaN if it is outward."""
        ring = self._means(radii, time, None, in_plane=True)
        speed = np.sqrt(np.where(ring.inward >= 0, ring.radius * ring.inward, np.nan))
        return speed if since is None else speed - self.circular_speed(radii, since)

    def tidal_tensor(self, positions: Value, time: Value = None, since: Value = None) -> Array:
        """d a_i / d x_j, with the shape (..., 3, 3), so that positive values stretch."""
        places = self.units.take_vectors(positions, "length")
        distance = np.linalg.norm(places - self.centre(time), axis=-1)[..., None, None]
        if not distance.all():
            raise AscfError("the tidal tensor is not defined at the very centre")
        step = 1e-5 * distance
        shifts = step * np.eye(3)
        ahead, behind = (self(places[..., None, :] + s, time, since) for s in (shifts, -shifts))
        return np.asarray((ahead.acceleration - behind.acceleration) / (2 * step)).swapaxes(-1, -2)

    def _longest_piece(self, state: Array, time: float) -> float:
        """The time over which one call follows the orbits. Ctrl-C is heard only between calls."""
        places, time = state[:ORBITS_AT_ONCE, :3], float(np.clip(time, *self.time_range))
        if len(places) == 0 or not np.isfinite(places).all():
            return math.inf
        pull = np.median(np.linalg.norm(self(places, time).acceleration, axis=1))
        radius = np.median(np.linalg.norm(places - self.centre(time), axis=1))
        if not pull * radius > 0:
            return math.inf
        return math.sqrt(radius / pull) * RADIANS_AT_ONCE / max(len(places), 100)

    def orbits(self, phase_space: Value, times: Value) -> Array:
        """Follows rows of x y z vx vy vz from the first time, and gives an array [time, orbit, 6].

        With units, give a pair of quantities: (positions, velocities). The times may run backwards.
        The run's external fields and bodies are not in the field.
        """
        state = np.array(self.units.take_phase_space(phase_space), order="C", ndmin=2)
        when = self.units.take(times, "time")
        if state.ndim != 2 or state.shape[1] != 6 or when.ndim != 1 or len(when) == 0:
            raise AscfError("expected rows of x y z vx vy vz, and a list of times")
        if not np.isfinite(when).all():
            raise AscfError("the times must be finite")
        paths = np.empty((len(when), *state.shape))
        self._warn_of_missing_forces(is_exported=False)
        errors, warning = np.zeros(len(state)), ""
        longest = self._longest_piece(state, when[0])
        with progress_bar("orbits", len(state) * float(abs(np.diff(when)).sum())) as bar:
            for i, time in enumerate(when):
                for start, end in _pieces(when[max(i - 1, 0)], time, 1 + 50 // len(when), longest):
                    for first in range(0, len(state), ORBITS_AT_ONCE):
                        some = state[first : first + ORBITS_AT_ONCE]
                        with self._handle.turn():
                            self._handle.call("follow", start, end, some, len(some), errors[first:])
                            warning = self._warning() or warning
                        bar.update(min(len(some) * abs(end - start), bar.total - bar.n))
                paths[i] = state
        if warning:
            worst = np.argmax(abs(errors))
            warnings.warn(f"{warning}. The error is greatest in orbit {worst}", stacklevel=2)
        return paths

    def export(
        self,
        path: str | os.PathLike[str],
        package: str,
        time: Value = None,
        nmax: int | None = None,
    ) -> float:
        """Writes a potential for "galpy", "gala" or "agama", and returns its rms force error."""
        error = np.zeros(1)
        order = -1 if nmax is None else nmax
        arguments = (self._time(time), package.encode(), order, os.fsencode(path), error)
        self._handle.call("export", *arguments)
        return float(error[0])

    def hernquist_series(self, times: Value = None, nmax: int = 30) -> clients.HernquistSeries:
        """One spherical component in Hernquist's basis, at these times or at all stored ones."""
        when = self._times(times)
        values = np.empty((len(when), max(nmax, 0) + 1, (self._parts[0].lmax + 1) ** 2))
        scale, error = np.zeros(1), np.zeros(1)
        arguments = (when, len(when), nmax, values, scale, error)
        self._handle.call("hernquist_series", *arguments)
        centre = np.array([self.centre(time) for time in when])
        return clients.HernquistSeries(when, values, centre, float(scale[0]), float(error[0]))

    def to_galpy(self, time: Value = None, nmax: int | None = None) -> Any:
        """A galpy SCFPotential about the origin. It gets `centre` and `conversion_error`."""
        return clients.galpy_at(lambda path: self.export(path, "galpy", time, nmax))

    def to_gala(self, time: Value = None, nmax: int | None = None) -> Any:
        """A gala SCFPotential about the run's centre. It gets `conversion_error`."""
        return clients.gala_at(lambda path: self.export(path, "gala", time, nmax))

    def to_galpy_series(self, times: Value = None, nmax: int = 30) -> Any:
        """The whole time-dependent field for galpy 1.12 or later; see `clients.galpy_series`."""
        self._warn_of_missing_forces(is_exported=True)
        return clients.galpy_series(self.hernquist_series(times, nmax), self.units)

    def to_gala_series(self, times: Value = None, nmax: int = 30) -> Any:
        """The whole time-dependent field for gala 1.11 or later, with every component's path."""
        parts = {p.name: self.component(p.name).hernquist_series(times, nmax) for p in self._parts}
        self._warn_of_missing_forces(is_exported=True)
        return clients.gala_series(parts, self.units)

    def to_agama_series(self, folder: str | os.PathLike[str], times: Value = None) -> str:
        """Writes the whole time-dependent field, and gives the path for `agama.Potential`."""
        when = self._times(times)
        parts = {part.name: self.component(part.name) for part in self._parts}
        self._warn_of_missing_forces(is_exported=True)
        return clients.agama_series(folder, np.unique(when), parts)


def _unpickle(content: bytes, kept: Terms) -> Field:
    return Field._of(TemporarySource(lambda path: Path(path).write_bytes(content)), None, kept)
