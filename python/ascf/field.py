"""Fields and bases. libascf does all of the mathematics."""

from __future__ import annotations

import ctypes
import os
import runpy
import tempfile
import weakref
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .library import Array, AscfError, call, library


@dataclass(frozen=True)
class FieldValues:
    """Each has the shape of the positions, without their last axis unless it is a vector."""

    potential: Array
    acceleration: Array
    density: Array


class Field:
    """The field in a coefficient file, a run's directory or a snapshot, in the run's units.

    A time of None is the last. One object is not to be used by two threads at once.
    """

    def __init__(self, path: str | os.PathLike[str], component: str | None = None) -> None:
        self._handle = ctypes.c_void_p()
        name = component.encode() if component else None
        call("ascf_field_open", ctypes.byref(self._handle), os.fsencode(path), name)
        weakref.finalize(self, library().ascf_field_free, self._handle)
        first, last = np.zeros(1), np.zeros(1)
        library().ascf_field_time_range(self._handle, first, last)
        self.time_range = (float(first[0]), float(last[0]))

    def _time(self, time: float | None) -> float:
        return self.time_range[1] if time is None else float(time)

    def __call__(self, positions: ArrayLike, time: float | None = None) -> FieldValues:
        places = np.ascontiguousarray(positions, dtype=np.float64)
        if places.shape[-1] != 3:
            raise AscfError(f"positions must have the shape (..., 3), and not {places.shape}")
        values = np.empty((*places.shape[:-1], 5))
        call(
            "ascf_field_evaluate", self._handle, self._time(time), places, places.size // 3, values
        )
        return FieldValues(values[..., 0], values[..., 1:4], values[..., 4])

    def export(
        self,
        path: str | os.PathLike[str],
        package: str,
        time: float | None = None,
        nmax: int | None = None,
    ) -> float:
        """Writes a potential for "galpy", "gala" or "agama", and returns its rms force error."""
        error = np.zeros(1)
        order = -1 if nmax is None else nmax
        arguments = (self._time(time), package.encode(), order, os.fsencode(path), error)
        call("ascf_field_export", self._handle, *arguments)
        return float(error[0])

    def to_galpy(self, time: float | None = None, nmax: int | None = None) -> Any:
        """A galpy SCFPotential about the origin. It gets `centre` and `conversion_error`."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "potential.py"
            error = self.export(path, "galpy", time, nmax)
            module = runpy.run_path(str(path))
        potential = module["potential"]
        potential.centre, potential.conversion_error = np.array(module["centre"]), error
        return potential

    def to_gala(self, time: float | None = None, nmax: int | None = None) -> Any:
        """A gala SCFPotential about the run's centre. It gets `conversion_error`."""
        import gala.potential

        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "potential.yml"
            error = self.export(path, "gala", time, nmax)
            potential = gala.potential.load(str(path))
        potential.conversion_error = error
        return potential


class Basis:
    """The radial functions of a model such as "double-power,alpha=1.5,nu=0.75"."""

    def __init__(self, model: str, nmax: int = 10, lmax: int = 6) -> None:
        self.model, self.nmax, self.lmax = model, nmax, lmax
        self._handle = ctypes.c_void_p()
        call("ascf_basis_create", ctypes.byref(self._handle), model.encode(), nmax, lmax)
        weakref.finalize(self, library().ascf_basis_free, self._handle)

    def __call__(self, multipole: int, radii: ArrayLike) -> tuple[Array, Array]:
        """The potentials and the densities, each with the shape (nmax + 1, number of radii)."""
        places = np.ravel(radii).astype(np.float64)
        potential, density = np.empty((2, len(places), self.nmax + 1))
        for i, radius in enumerate(places):
            call("ascf_basis_evaluate", self._handle, multipole, radius, potential[i], density[i])
        return potential.T, density.T
