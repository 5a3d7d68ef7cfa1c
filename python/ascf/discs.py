"""The panels of a report that show a disc: its particles from two sides, its bar and its height."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from .axes import include_zero
from .library import Array
from .panels import MOST_PARTICLES, Component, plot_columns

# A bar weaker than this share of its peak has a pattern speed that is mostly noise.
WEAK = 0.3


def _axis_at(part: Component, time: float) -> Array:
    columns = [part.column(f"axis_{k}") for k in "xyz"]
    if any(column is None for column in columns):
        return np.array([0, 0, 1.0])
    axis = np.array(columns)[:, np.argmin(abs(part.run.diagnostics["time"] - time))]
    return np.asarray(axis / np.linalg.norm(axis))


class View:
    """A snapshot's particles about the disc's centre, with z along its axis."""

    def __init__(self, part: Component, snapshot: int) -> None:
        particles = part.run.particles(snapshot, part.name, MOST_PARTICLES)
        self.part, self.time, self.mass = part, particles.time, particles.mass
        centre = part.field.centre(np.clip(self.time, *part.field.time_range))
        z = _axis_at(part, self.time)
        x = np.eye(3)[0 if abs(z[0]) < 0.9 else 1]
        x = (x - (x @ z) * z) / np.sqrt(1 - (x @ z) ** 2)
        self.places = (particles.position - centre) @ np.array([x, np.cross(z, x), z]).T
        self.reach = 3 * part.size

    def _draw(self, axes: Axes, across: Array, up: Array, half: tuple[float, float]) -> None:
        """The pixels are as fine as the number of particles allows."""
        scales = self.part.scales
        pixels = np.clip(0.3 * np.sqrt(len(across)), 30, 240)
        bins = [round(pixels), round(pixels * np.sqrt(half[1] / half[0]))]
        limits = [(-side, side) for side in half]
        mass, x, y = np.histogram2d(across, up, bins, limits, weights=self.mass)
        factor, unit = scales.density(2)
        density = factor * mass.T / ((x[1] - x[0]) * (y[1] - y[0]))
        top = float(density.max()) or 1.0
        norm = LogNorm(density[density > 0].min(initial=top / 10).clip(1e-3 * top), top)
        edges = scales(x, "length"), scales(y, "length")
        picture = axes.pcolormesh(*edges, density.clip(norm.vmin), norm=norm, cmap="magma")
        is_wide = half[1] < half[0]
        place = {"location": "bottom", "shrink": 0.6} if is_wide else {}
        axes.figure.colorbar(picture, ax=axes, label=unit, **place)  # type: ignore[arg-type]
        axes.set_aspect("equal")

    def face_on(self, axes: Axes) -> None:
        scales = self.part.scales
        self._draw(axes, self.places[:, 0], self.places[:, 1], (self.reach, self.reach))
        axes.set(xlabel=scales.label("x", "length"), ylabel=scales.label("y", "length"))
        axes.set_title(f"Face-on at t = {scales.time_text(self.time)}")

    def edge_on(self, axes: Axes) -> None:
        """The inner disc's long axis lies across the page, which is how a peanut shows."""
        scales, plane = self.part.scales, self.places[:, 0] + 1j * self.places[:, 1]
        inner = abs(plane) < self.part.size
        angle = np.angle(self.mass[inner] @ np.exp(2j * np.angle(plane[inner]))) / 2
        along = (plane * np.exp(-1j * angle)).real
        self._draw(axes, along, self.places[:, 2], (self.reach, self.reach / 3))
        axes.set(xlabel=scales.label("along the bar", "length"), ylabel=scales.label("z", "length"))
        axes.set_title(f"Edge-on at t = {scales.time_text(self.time)}")


def bar_strength(axes: Axes, part: Component) -> None:
    plot_columns(axes, part, {"bar_strength": ""})
    axes.set(title="Bar strength", ylabel="$|A_2| / A_0$")
    include_zero(axes)


def bar_angle(axes: Axes, part: Component) -> None:
    columns = part.run.diagnostics
    degrees = np.degrees(columns[f"{part.name}.bar_angle"]) % 180
    part.scales.plot(axes, columns["time"], degrees, ls="", marker=".", ms=3)
    axes.set(title="Bar angle", ylabel="angle (degrees)", ylim=(0, 180), yticks=range(0, 181, 45))


def bar_speed(axes: Axes, part: Component) -> None:
    """It is grey while the bar is weak, and those times do not set the scale."""
    time, strength = part.run.diagnostics["time"], part.column("bar_strength")
    speed = np.asarray(part.scales(part.run.diagnostics[f"{part.name}.pattern_speed"], "frequency"))
    strong = np.isfinite(speed)
    if strength is not None:
        strong &= strength >= WEAK * np.nan_to_num(strength).max()
    part.scales.plot(axes, time, np.where(strong, speed, np.nan))
    include_zero(axes)
    part.scales.plot(axes, time, speed, color="0.8", lw=0.8, zorder=1)
    axes.set(title="Pattern speed of the bar", ylabel=part.scales.label("speed", "frequency"))


def height(axes: Axes, part: Component) -> None:
    plot_columns(axes, part, {"height": ""}, float(part.scales(1, "length")))
    axes.set(title="Height", ylabel=part.scales.label("rms z", "length"))
    include_zero(axes)


def buckling(axes: Axes, part: Component) -> None:
    plot_columns(axes, part, {"buckling": ""}, float(part.scales(1, "length")))
    axes.set(title="Buckling", ylabel=part.scales.label("m = 2 amplitude of z", "length"))


def tilt(axes: Axes, part: Component) -> None:
    columns = part.run.diagnostics
    axis = np.column_stack([columns[f"{part.name}.axis_{k}"] for k in "xyz"])
    angle = np.arctan2(np.linalg.norm(np.cross(axis, axis[0]), axis=1), axis @ axis[0])
    part.scales.plot(axes, columns["time"], np.degrees(angle))
    first = ", ".join(f"{round(k, 2) + 0.0:g}" for k in axis[0].tolist())
    axes.set(title="Tilt of the axis", ylabel=f"degrees from ({first})")
    include_zero(axes)


# Each is drawn if the diagnostics have its column.
CURVES = {
    "bar_strength": bar_strength,
    "bar_angle": bar_angle,
    "pattern_speed": bar_speed,
    "height": height,
    "buckling": buckling,
    "axis_z": tilt,
}


def panels_for(part: Component) -> list[Callable[[Axes], None]]:
    """None, unless the component is a disc. A razor-thin one has no edge-on picture."""
    curves: list[Callable[[Axes], None]] = [
        partial(draw, part=part) for name, draw in CURVES.items() if part.column(name) is not None
    ]
    if not curves and not part.series.is_disc:
        return []
    views = [View(part, number) for number in (0, -1)[: len(part.run.snapshots)]]
    edges = [view.edge_on for view in views if np.ptp(view.places[:, 2]) > 1e-9 * view.reach]
    return [*(view.face_on for view in views), *edges, *curves]
