"""Handing fields to galpy, gala and Agama. Each is imported only when it is asked for."""

from __future__ import annotations

import os
import re
import runpy
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from .library import Array, AscfError
from .progress import progress_bar
from .units import KM, KPC, Units


@dataclass(frozen=True)
class HernquistSeries:
    time: Array
    values: Array  # (time, n, term)
    centre: Array
    scale: float
    force_error: float

    def cosines_and_sines(self) -> tuple[Array, Array]:
        """gala's S and T, each as (time, n, l, m)."""
        size = round(self.values.shape[2] ** 0.5)
        cosines, sines = np.zeros((2, *self.values.shape[:2], size, size))
        for k, m in zip(*np.tril_indices(size)):
            cosines[..., k, m] = self.values[..., k * k + k + m]
            sines[..., k, m] = self.values[..., k * k + k - m] if m else 0
        return cosines, sines


def _check_length(time: Array) -> None:
    if len(time) < 4 or not (np.diff(time) > 0).all():
        raise AscfError("a time-dependent field needs four or more times, in rising order")


def galpy_at(export: Callable[[Path], float]) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "potential.py"
        error = export(path)
        module = runpy.run_path(str(path))
    potential = module["potential"]
    potential.centre, potential.conversion_error = np.array(module["centre"]), error
    return potential


def gala_at(export: Callable[[Path], float]) -> Any:
    import gala.potential

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "potential.yml"
        error = export(path)
        potential = gala.potential.load(str(path))
    potential.conversion_error = error
    return potential


def galpy_series(series: HernquistSeries, units: Units) -> Any:
    """galpy cannot move a potential, so this one is in the frame of the halo's centre.

    If that moves, the force of its acceleration is added. `centre(t)` and `centre(t, 1)` give its
    position and velocity, to be taken from an orbit's. galpy's natural units are the run's.
    """
    from galpy import potential
    from scipy.interpolate import CubicSpline

    _check_length(series.time)
    cosines, sines = series.cosines_and_sines()
    cosines[..., 0] *= 2
    scales = {"ro": units.length / KPC, "vo": units.velocity / KM} if units.are_physical else {}
    whole = potential.SCFPotential(
        amp=units.G, Acos=cosines, Asin=sines, a=series.scale, tgrid=series.time, **scales
    )
    path = CubicSpline(series.time, series.centre)
    if (series.centre != series.centre[0]).any():
        pulls = [lambda t, k=k: path(t, 2)[..., k] for k in range(3)]
        whole = whole + potential.NonInertialFrameForce(a0=pulls, **scales)
    whole.centre, whole.conversion_error = path, series.force_error
    return whole


def gala_series(parts: Mapping[str, HernquistSeries], units: Units) -> Any:
    """In gala's galactic units, or with none."""
    import astropy.units as u
    import gala.potential
    import gala.units

    physical = units.are_physical
    length, mass, time = (
        getattr(units, kind) * unit if physical else 1.0
        for kind, unit in (("length", u.cm), ("mass", u.g), ("time", u.s))
    )
    potentials = {}
    for name, series in parts.items():
        _check_length(series.time)
        cosines, sines = series.cosines_and_sines()
        potentials[name] = gala.potential.TimeInterpolatedPotential(
            gala.potential.SCFPotential,
            series.time * time,
            m=mass,
            r_s=series.scale * length,
            Snlm=cosines,
            Tnlm=sines,
            origin=series.centre * length,
            units=gala.units.galactic if physical else None,
        )
    first, *others = potentials.values()
    whole = gala.potential.CCompositePotential(**potentials) if others else first
    whole.conversion_error = max(series.force_error for series in parts.values())
    return whole


class Exportable(Protocol):
    def centre(self, time: float) -> Array: ...
    def export(self, path: Path, package: str, time: float) -> float: ...


def agama_series(
    folder: str | os.PathLike[str], times: Array, parts: Mapping[str, Exportable]
) -> str:
    """One table of multipoles for each component and time, and each component's path."""
    place, sections = Path(folder).resolve(), []
    if re.search(r"\s", str(place)):
        raise AscfError(f"Agama cannot read a series whose path has a space, as {place} does")
    place.mkdir(parents=True)
    with progress_bar("export", len(parts) * len(times)) as bar:
        for name, part in parts.items():
            path = place / f"{name}-centre.txt"
            np.savetxt(path, [[time, *part.centre(time)] for time in times])
            sections += [f"[Potential {name}]", "type=Evolving", "interpLinear=true"]
            sections += [f"center={path}", "Timestamps"]
            for number, time in enumerate(times.tolist()):
                table = place / f"{name}-{number:04}.ini"
                part.export(table, "agama", time)
                table.write_text(re.sub(r"(?m)^center=.*\n", "", table.read_text()))
                sections.append(f"{time!r} {table}")
                bar.update()
    (place / "potential.ini").write_text("\n".join([*sections, ""]))
    return str(place / "potential.ini")
