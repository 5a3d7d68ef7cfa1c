"""A run's directory, as NumPy arrays."""

from __future__ import annotations

import ctypes
import math
import os
import re
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

from .field import Field, in_order_of
from .library import MESSAGE_SIZE, Array, AscfError, call, library
from .units import Units

FORMAT_VERSION = 7
LAYERS = 8
RUINOUS_ERROR = 0.1
DISSOLVED = 32
DOUBTS = {
    1: "the energy error grew large",
    2: "the time step was too long",
    4: "the centre lost its cusp",
    8: "the basis did not fit",
    16: "too few particles resolved the dynamical friction",
    64: "a target in `arrives` was missed",
}


@dataclass(frozen=True)
class Coefficients:
    """One component's series. Row i is in the basis `bases[epoch[i]]`."""

    time: Array
    values: Array  # (time, n, term)
    variance: Array | None
    centre: Array
    epoch: NDArray[np.int32]
    bases: list[str]
    is_disc: bool
    # Of a cosmological series. The origin is the halo's comoving place, as (time, 3).
    scale_factor: Array | None = None
    origin: Array | None = None
    axis: Array | None = None  # Of a thick disc, which has LAYERS rows of values for each n.

    @property
    def has_only_m(self) -> bool:
        return self.is_disc or self.axis is not None

    @property
    def nmax(self) -> int:
        return int(self.values.shape[1]) // (1 if self.axis is None else LAYERS) - 1

    @property
    def lmax(self) -> int:
        terms = int(self.values.shape[2])
        return terms // 2 if self.has_only_m else round(terms**0.5) - 1

    def term(self, multipole: int, m: int) -> Array:
        """The coefficients (time, n) of one term. A negative m is the sine."""
        if not 0 <= abs(m) <= multipole <= self.lmax or (self.has_only_m and abs(m) != multipole):
            raise AscfError(f"there is no term l = {multipole}, m = {m}")
        index = 2 * multipole - (m < 0) if self.has_only_m else multipole * (multipole + 1) + m
        return self.values[:, :, index]

    def orders(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The l and the m of each term."""
        index = np.arange(self.values.shape[2], dtype=np.int64)
        if self.has_only_m:
            order = (index + 1) // 2
            return order, np.where(index % 2, -order, order)
        order = np.sqrt(index).astype(np.int64)
        return order, index - order * (order + 1)

    def __getitem__(self, rows: slice) -> Coefficients:
        """Some of the rows."""
        arrays = {k: v[rows] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays)  # type: ignore[arg-type]

    def power(self) -> Array:
        """The sum of squares (time, l)."""
        starts = [max(2 * k - 1, 0) if self.has_only_m else k * k for k in range(self.lmax + 1)]
        return np.add.reduceat((self.values**2).sum(axis=1), starts, axis=1)


@dataclass(frozen=True)
class Particles:
    time: float
    position: Array
    velocity: Array
    mass: Array
    id: NDArray[np.uint64]


@dataclass(frozen=True)
class Summary:
    """What a run's last snapshot says of it. Before format 3 there was no verdict."""

    verdict: str | None
    warnings: list[str]
    dissolved: list[str]
    counts: dict[str, int]
    time: float
    steps: int
    step: float
    settings: str


def _time_of(record: h5py.Group) -> float:
    return float(record.attrs["start"] + record.attrs["step_count"] * record.attrs["step"])


def _summarise(file: h5py.File) -> Summary:
    record = file["ascf"]
    parts = [record[f"PartType{i + 1}"].attrs for i in range(record.attrs["components"])]
    raised = {"": record.attrs.get("doubts", 0)}
    raised |= {_text(part["name"]): part.get("doubts", 0) for part in parts}
    doubts = [
        f"{name}: {words}" if name else words
        for name, bits in raised.items()
        for bit, words in DOUBTS.items()
        if bits & bit
    ]
    verdict = None
    if "doubts" in record.attrs:
        is_ruined = record.attrs["worst_energy_error"] > RUINOUS_ERROR
        verdict = "ruined" if is_ruined else "doubtful" if doubts else "healthy"
    return Summary(
        verdict,
        doubts,
        [name for name, bits in raised.items() if bits & DISSOLVED],
        {_text(part["name"]): int(part["count"]) for part in parts},
        _time_of(record),
        int(record.attrs["step_count"]),
        float(record.attrs["step"]),
        _text(record["settings"][()]),
    )


def _verify(path: Path, with_particles: bool) -> None:
    """Raises if the file is damaged. Without the library it can be read, but not checked."""
    try:
        library()
    except AscfError as error:
        warnings.warn(f"{path} is not checked for damage: {error}", stacklevel=4)
        return
    warning = ctypes.create_string_buffer(MESSAGE_SIZE)
    call("ascf_file_verify", os.fsencode(path), with_particles, warning)
    if warning.value:
        warnings.warn(_text(warning.value), stacklevel=4)


def _open(path: Path, record: str | None, with_particles: bool = False) -> h5py.File:
    """Without a lock, since a run may be writing beside us. A file with a record is checked."""
    try:
        file = h5py.File(path, "r", locking=False)
    except OSError as error:
        raise AscfError(f"cannot read {path}: {error}") from error
    if record is None:
        return file
    try:
        _verify(path, with_particles)
        version = file[record].attrs.get("format_version") if record in file else None
        if version is None or version > FORMAT_VERSION:
            reason = "is not ascf's" if version is None else f"has the newer format {version}"
            raise AscfError(f"{path} {reason}")
    except AscfError:
        file.close()
        raise
    return file


def _text(value: bytes) -> str:
    return value.decode(errors="replace")


class Run:
    """A run's directory, or a coefficient file alone. Everything is in the run's units."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        given = Path(path)
        self.directory = given if given.is_dir() else None
        self.path = given / "coefficients.hdf5" if given.is_dir() else given
        with _open(self.path, "/") as file:
            self.G = float(file.attrs["G"])
            self.units = _text(file.attrs["units"])
            names = ("UnitLength_in_cm", "UnitMass_in_g", "UnitVelocity_in_cm_per_s")
            length, mass, velocity = (float(file.attrs[name]) for name in names)
            self.unit_system = Units(length, mass, velocity, self.G)
            self.components: list[str] = [name for name in file if name != "ascf"]
            self.diagnostics: dict[str, Array] = {}
            if "ascf/columns" in file:
                columns = _text(file["ascf/columns"][()]).split("\t")
                self.diagnostics = dict(zip(columns, file["ascf/diagnostics"][:].T))
        self.components = in_order_of(list(self.diagnostics), self.components)

    def _component(self, name: str | None) -> str:
        if name is None and self.components:
            return self.components[0]
        if name is None or name not in self.components:
            raise AscfError(f"{self.path} has no field for {name!r}; it has {self.components}")
        return name

    def coefficients(self, component: str | None = None) -> Coefficients:
        """By default, the first component's."""
        with _open(self.path, "/") as file:
            group = file[self._component(component)]
            rows = min(len(item) for item in group.values() if item.ndim > 0)
            return Coefficients(
                time=group["time"][:rows],
                values=group["coefficients"][:rows],
                variance=group["variance"][:rows] if "variance" in group else None,
                centre=group["centre"][:rows],
                epoch=group["epoch"][:rows],
                bases=_text(group["bases"][()]).splitlines(),
                is_disc=_text(group.attrs["geometry"]) == "disc",
                axis=group["axis"][:rows] if "axis" in group else None,
                scale_factor=group["scale_factor"][:rows] if "scale_factor" in group else None,
                origin=group["origin"][:rows] if "origin" in group else None,
            )

    def field(self, component: str | None = None) -> Field:
        """By default, the sum of all components'."""
        return Field(self.path, component)

    @property
    def snapshots(self) -> list[Path]:
        """In order. For a snapshot in pieces it is the first."""
        paths = self.directory.iterdir() if self.directory else ()
        named = ((re.fullmatch(r"snapshot_(\d+)(\.0)?\.hdf5", path.name), path) for path in paths)
        return [path for _, path in sorted((int(m[1]), path) for m, path in named if m)]

    def summary(self) -> Summary | None:
        """From the last snapshot, or from the checkpoint of a run that has gone further."""
        paths = self.snapshots[-1:]
        if self.directory and (self.directory / "checkpoint.hdf5").exists():
            paths.append(self.directory / "checkpoint.hdf5")
        found = []
        for path in paths:
            with _open(path, "/ascf") as file:
                found.append(_summarise(file))
        return max(found, key=lambda summary: summary.steps, default=None)

    def _saved_centre(self, name: str, time: float) -> Array | None:
        """The position and velocity of a centre or a body, if a snapshot of this time has them.
        The diagnostics need have no row then."""
        for path in reversed(self.snapshots):
            with _open(path, None) as file:
                if not math.isclose(_time_of(file["ascf"]), time, rel_tol=1e-12):
                    continue
            with _open(path, "/ascf") as file:
                for key, group in file["ascf"].items():
                    own = group.attrs
                    if _text(own.get("name", b"")) == name:
                        is_body = key.startswith("Body")
                        keys = (
                            ("position", "velocity") if is_body else ("centre", "centre_velocity")
                        )
                        return np.concatenate([own[k] for k in keys])
        return None

    def particles(
        self, snapshot: int = -1, component: str | None = None, most: int | None = None
    ) -> Particles:
        """In order of ID, and by default the first component's. With `most`, an even sample whose
        masses make up for the particles that are left out."""
        if not -len(self.snapshots) <= snapshot < len(self.snapshots):
            raise AscfError(f"there are {len(self.snapshots)} snapshots, and no number {snapshot}")
        first = self.snapshots[snapshot]
        with _open(first, "/ascf", with_particles=True) as file:
            kinds = [f"PartType{i + 1}" for i in range(file["ascf"].attrs["components"])]
            names = [_text(file["ascf"][kind].attrs["name"]) for kind in kinds]
            if component is not None and component not in names:
                raise AscfError(f"{first} has no component {component!r}; it has {names}")
            kind = kinds[names.index(component) if component else 0]
            count = int(file["ascf"][kind].attrs["count"])
            time = _time_of(file["ascf"])
        stride = -(-count // most) if most else 1
        fields = ("Coordinates", "Velocities", "Masses", "ParticleIDs")
        parts = []
        piece = found = 0
        while found < count:
            with _open(first.with_name(first.name.replace(".0.", f".{piece}.")), None) as file:
                parts.append([file[kind][name][::stride] for name in fields])
                found += len(file[kind]["ParticleIDs"])
            piece += 1
        position, velocity, mass, ids = (np.concatenate(arrays) for arrays in zip(*parts))
        order = np.argsort(ids, kind="stable")
        mass = mass[order] * (count / len(mass))
        return Particles(time, position[order], velocity[order], mass, ids[order])
