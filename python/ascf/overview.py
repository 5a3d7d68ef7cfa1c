"""The panels of a report that show the run as a whole. Each draws on the axes that it is given."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from .axes import Scales, include_zero, legend_beside
from .library import Array
from .run import Run

MOST_SHOWN = 200_000
PIXELS = 300


def paths(run: Run) -> dict[str, Array]:
    """Of the components' centres and of the bodies, as (time, 3)."""
    names = [key[:-2] for key in run.diagnostics if key.endswith(".x")]
    return {n: np.column_stack([run.diagnostics[f"{n}.{k}"] for k in "xyz"]) for n in names}


def energy_error(axes: Axes, run: Run) -> None:
    columns, scales = run.diagnostics, Scales(run.unit_system)
    has_refits = columns["refit_energy"].any()
    scales.plot(axes, columns["time"], columns["energy_error"], label="error" if has_refits else "")
    if has_refits:
        jumps = columns["refit_energy"] / abs(columns["energy"][0])
        scales.plot(axes, columns["time"], jumps, label="refits")
    axes.ticklabel_format(axis="y", scilimits=(-2, 2))
    axes.set(title="Energy error", ylabel="share of the first energy")
    legend_beside(axes)


def momentum_drift(axes: Axes, run: Run) -> None:
    Scales(run.unit_system).plot(axes, run.diagnostics["time"], run.diagnostics["momentum_drift"])
    axes.ticklabel_format(axis="y", scilimits=(-2, 2))
    axes.set(title="Change in momentum", ylabel="share of mass x rms speed")


def separations(axes: Axes, run: Run) -> None:
    """From the first component; or, if that is alone, from the origin."""
    scales, (first, *others) = Scales(run.unit_system), paths(run).items()
    origin = first[1] if others else 0
    for name, path in others or [first]:
        distance = np.linalg.norm(path - origin, axis=1)
        scales.plot(
            axes, run.diagnostics["time"], np.asarray(scales(distance, "length")), label=name
        )
    title = f"Separation from {first[0]}" if others else "Separation from the origin"
    axes.set(title=title, ylabel=scales.label("distance", "length"))
    include_zero(axes)
    legend_beside(axes)


def bound_mass(axes: Axes, run: Run) -> None:
    for name in run.components:
        share = run.diagnostics[f"{name}.bound_fraction"]
        Scales(run.unit_system).plot(axes, run.diagnostics["time"], share, label=name)
    axes.set(title="Bound mass", ylabel="share of the component's mass", ylim=(0, 1.05))
    legend_beside(axes)


def spins(run: Run) -> dict[str, Array]:
    """Each component's angular momentum about its own centre, as (time, 3)."""
    names = [key[:-3] for key in run.diagnostics if key.endswith(".lx")]
    return {n: np.column_stack([run.diagnostics[f"{n}.l{k}"] for k in "xyz"]) for n in names}


def spin_exchange(axes: Axes, run: Run) -> None:
    """Along the first spin of the component that has most, so that gains and losses add up."""
    scales, series = Scales(run.unit_system), spins(run)
    factor, unit = scales.angular_momentum()
    leader = max(series, key=lambda name: float(np.linalg.norm(series[name][0])))
    size = np.linalg.norm(series[leader][0])
    direction = series[leader][0] / size if size > 0 else np.array([0, 0, 1.0])
    for name, spin in series.items():
        scales.plot(
            axes, run.diagnostics["time"], factor * (spin - spin[0]) @ direction, label=name
        )
    along = ", ".join(f"{round(k, 2) + 0.0:g}" for k in direction.tolist())
    axes.set(title="Angular momentum gained", ylabel=f"along ({along}), in {unit}")
    legend_beside(axes)


class Sky:
    """The particles of all components, seen along one axis in a frame that holds nearly all."""

    def __init__(self, run: Run, names: list[str], plane: str = "xy") -> None:
        self.run, self.names, self.plane = run, names, plane
        self.columns = ["xyz".index(axis) for axis in plane]
        edges = [
            np.quantile(self._places(number, name)[1], [0.04, 0.96], axis=0)
            for name in names
            for number in (0, -1)
        ]
        low, high = np.min(edges, axis=(0, 1)), np.max(edges, axis=(0, 1))
        reach = 0.6 * (high - low).max() or 1.0
        self.limits = [(middle - reach, middle + reach) for middle in (low + high) / 2]

    def _places(self, number: int, name: str) -> tuple[float, Array]:
        particles = self.run.particles(number, name, MOST_SHOWN)
        return particles.time, particles.position[:, self.columns]

    def draw(self, axes: Axes, number: int = -1) -> None:
        """Each component darkens the page in its own colour, by the logarithm of its counts."""
        scales, picture = Scales(self.run.unit_system), np.ones((PIXELS, PIXELS, 3))
        for i, name in enumerate(self.names):
            time, places = self._places(number, name)
            counts = np.histogram2d(places[:, 0], places[:, 1], PIXELS, self.limits)[0].T
            depth = np.where(counts > 0, 0.3 + 0.9 * np.log1p(counts) / np.log(2 + counts.max()), 0)
            picture *= np.array(to_rgb(f"C{i}")).clip(0.03) ** depth[..., None]
            axes.plot([], [], "s", color=f"C{i}", label=name)
        past = self.run.diagnostics["time"] <= time
        for name, path in paths(self.run).items():
            if name not in self.names:
                x, y = np.asarray(scales(path[past][:, self.columns], "length")).T
                axes.plot(x, y, "k", lw=0.7, marker="o", ms=4, markevery=[-1], label=name)
        left, right, bottom, top = np.ravel(scales(np.array(self.limits), "length"))
        axes.imshow(picture, origin="lower", extent=(left, right, bottom, top))
        labels = [scales.label(axis, "length") for axis in self.plane]
        axes.set(xlim=(left, right), ylim=(bottom, top), xlabel=labels[0], ylabel=labels[1])
        axes.set_title(f"Particles at t = {scales.time_text(time)}")
        legend_beside(axes)
