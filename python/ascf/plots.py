"""Pictures of a basis and of a benchmark."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .basis import Basis
from .library import AscfError

SERIES = {
    "strong": ("Strong scaling", "ranks"),
    "weak": ("Weak scaling", "ranks"),
    "count": ("Particles", "count"),
    "lmax": ("Multipoles", "lmax"),
    "nmax": ("Radial orders", "nmax"),
}


def plot_basis(basis: Basis, smallest: float = 1e-2, largest: float = 1e2) -> Figure:
    """One column for each multipole: the potentials, and the densities times r^2."""
    radii = np.geomspace(smallest, largest, 400)
    figure = Figure(figsize=(3.6 * (basis.lmax + 1), 5.5), layout="constrained")
    grid = figure.subplots(2, basis.lmax + 1, sharex=True, squeeze=False)
    for multipole, (upper, lower) in enumerate(grid.T):
        potential, density = basis(multipole, radii)
        upper.plot(radii, potential.T, lw=1, label=[f"n = {n}" for n in range(basis.nmax + 1)])
        lower.plot(radii, (radii**2 * density).T, lw=1)
        upper.set(title=f"l = {multipole}")
        lower.set(xscale="log", xlabel="r")
    grid[0, 0].set(ylabel="potential")
    grid[1, 0].set(ylabel="$r^2$ density")
    grid[0, 0].legend(fontsize="x-small", ncols=2)
    figure.suptitle(basis.model, parse_math=False)
    return figure


def _plot_series(axes: Axes, name: str, points: Sequence[Mapping[str, Any]]) -> None:
    title, key = SERIES[name]
    places = np.arange(len(points))
    labels = [
        f"{p[key]:.4g}".replace("e+0", "e") + ("\noversubscribed" if p["oversubscribed"] else "")
        for p in points
    ]
    below = np.zeros(len(points))
    for phase in points[0]["phases_ns"]:
        heights = np.array([p["phases_ns"][phase] * p["ranks"] for p in points])
        axes.bar(places, heights, bottom=below, label=phase)
        below += heights
    axes.set_xticks(places, labels)
    axes.set(title=title, xlabel=key)


def plot_benchmark(results: Mapping[str, Any]) -> Figure:
    """From the JSON of `ascf bench`. Level bars are perfect scaling."""
    timed = [point for point in results["points"] if point["ns_per_particle_step"] is not None]
    found = {name: [point for point in timed if point["series"] == name] for name in SERIES}
    found = {name: points for name, points in found.items() if points}
    if not found:
        raise AscfError("the benchmark has one case only; run it under mpirun, or with --sweep")
    figure = Figure(figsize=(1.2 + 2.6 * len(found), 3.4), layout="constrained")
    row = figure.subplots(1, len(found), squeeze=False)[0]
    for axes, (name, points) in zip(row, found.items()):
        _plot_series(axes, name, points)
    row[0].set(ylabel="core-nanoseconds per particle-step")
    handles, labels = row[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside right center", fontsize="small")
    figure.suptitle(f"{results['machine']['processor']}, {results['kernel']}", parse_math=False)
    return figure
