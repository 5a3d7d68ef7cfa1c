"""The panels of a report that show one component. Each draws on the axes that it is given."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from .axes import Scales, legend_beside
from .field import Map
from .library import Array
from .overview import paths
from .run import Particles, Run

MOST_PARTICLES = 2_000_000
PIXELS = 120


class Component:
    """What the panels need of one component, read once."""

    def __init__(self, run: Run, name: str) -> None:
        self.run, self.name, self.scales = run, name, Scales(run.unit_system)
        self.series = run.coefficients(name)
        self.field = run.field(name)
        self.dimensions = 2 if self.series.is_disc else 3

    def column(self, name: str) -> Array | None:
        return self.run.diagnostics.get(f"{self.name}.{name}")

    @cached_property
    def particles(self) -> Particles | None:
        return self.run.particles(-1, self.name, MOST_PARTICLES) if self.run.snapshots else None

    @cached_property
    def time(self) -> float:
        """That of the last snapshot, as far as the series reaches."""
        last = float(self.series.time[-1])
        return min(self.particles.time, last) if self.particles else last

    @cached_property
    def centre(self) -> Array:
        return self.field.centre(self.time)

    @cached_property
    def size(self) -> float:
        """The half-mass radius at its smallest, or without particles the basis's scale."""
        if (radii := self.column("r50")) is not None:
            return float(min(radii[0], radii[-1]))
        if self.particles:
            return float(np.median(np.linalg.norm(self.particles.position - self.centre, axis=1)))
        parameters = dict(item.partition("=")[::2] for item in self.series.bases[-1].split(","))
        return float(parameters["scale"])

    @cached_property
    def plane(self) -> Map:
        return self.field.map(3 * self.size, self.time, pixels=PIXELS)

    @cached_property
    def in_circle(self) -> Array:
        """1 inside the map's circle and NaN in its corners, where there is mostly noise."""
        distance = np.hypot(*np.meshgrid(self.plane.x, self.plane.y))
        return np.where(distance <= self.plane.x[-1], 1, np.nan)


def plot_columns(axes: Axes, part: Component, labels: dict[str, str], factor: float = 1) -> None:
    for name, label in labels.items():
        if (values := part.column(name)) is not None:
            part.scales.plot(axes, part.run.diagnostics["time"], factor * values, label=label)
    legend_beside(axes)


def lagrangian_radii(axes: Axes, part: Component) -> None:
    labels = {f"r{share}": f"{share}%" for share in (90, 75, 50, 25, 10, 1)}
    plot_columns(axes, part, labels, float(part.scales(1, "length")))
    axes.set(title="Lagrangian radii", ylabel=part.scales.label("radius", "length"), yscale="log")


def centre_velocity(axes: Axes, part: Component) -> None:
    time = part.series.time
    velocity = part.scales(np.gradient(part.series.centre, time, axis=0), "velocity")
    part.scales.plot(axes, time, np.asarray(velocity), label=["x", "y", "z"])
    legend_beside(axes)
    axes.set(title="Velocity of the centre", ylabel=part.scales.label("velocity", "velocity"))


def shape(axes: Axes, part: Component) -> None:
    labels = {"b_over_a": "b/a"}
    if not part.series.is_disc:
        labels.update(c_over_a="c/a", anisotropy="anisotropy")
    plot_columns(axes, part, labels)
    axes.set(title="Shape of the bound particles")


def angular_momentum(axes: Axes, part: Component) -> None:
    factor, unit = part.scales.angular_momentum()
    plot_columns(axes, part, {f"l{axis}": axis for axis in "xyz"}, factor)
    axes.set(title="Angular momentum about the centre of mass", ylabel=unit)


def density_profile(axes: Axes, part: Component) -> None:
    edges = part.size * np.logspace(-2, 1.3, 41)
    radii = np.sqrt(edges[1:] * edges[:-1])
    shown, (factor, unit) = (
        np.asarray(part.scales(radii, "length")),
        part.scales.density(part.dimensions),
    )
    for time, style in {float(part.series.time[0]): "C1--", part.time: "C0"}.items():
        density = factor * part.field.profile(radii, time).density
        label = f"t = {part.scales.time_text(time)}"
        axes.plot(shown, np.where(density > 0, density, np.nan), style, label=label)
    if part.particles:
        distance = np.linalg.norm(part.particles.position - part.centre, axis=1)
        mass = np.histogram(distance, edges, weights=part.particles.mass)[0]
        volume = np.diff(np.pi * edges**2 if part.series.is_disc else 4 * np.pi / 3 * edges**3)
        density = factor * (mass / volume)[mass > 0]
        axes.plot(shown[mass > 0], density, "k.", ms=3, label="particles")
        if len(density):
            axes.set_ylim(density.min() / 5, density.max() * 30)
    legend_beside(axes)
    title = "Surface density" if part.series.is_disc else "Density"
    axes.set(title=f"{title} at t = {part.scales.time_text(part.time)}", xscale="log", yscale="log")
    axes.set(xlabel=part.scales.label("radius", "length"), ylabel=unit)


def power(axes: Axes, part: Component) -> None:
    """For a disc it is the amplitude. Without a monopole it is in the coefficients' own units."""
    series = part.series
    shares = series.power()
    relative = bool(np.all(shares[:, 0] > 0))
    shares = shares / shares[:, :1] if relative else shares
    letter, quantity = ("m", "Amplitude") if series.has_only_m else ("l", "Power")
    for k in np.flatnonzero(shares[:, 1:].any(axis=0)) + 1:
        values = np.where(shares[:, k] > 0, shares[:, k], np.nan) ** (
            0.5 if series.has_only_m else 1
        )
        part.scales.plot(axes, series.time, values, label=f"{letter} = {k}")
    legend_beside(axes)
    label = f"relative to {letter} = 0" if relative else ""
    axes.set(title=f"{quantity} per {letter}", ylabel=label, yscale="log")


def pattern_speed(axes: Axes, part: Component) -> None:
    series = part.series
    for m in range(1, series.lmax + 1):
        wave = series.term(m, m) + 1j * series.term(m, -m)
        if wave.any():
            turn = np.angle((wave[1:] * wave[:-1].conj()).sum(axis=1))
            speed = np.where(np.diff(series.epoch) == 0, turn / m / np.diff(series.time), np.nan)
            middles, shown = (
                (series.time[1:] + series.time[:-1]) / 2,
                part.scales(speed, "frequency"),
            )
            part.scales.plot(axes, middles, np.asarray(shown), lw=0.8, label=f"m = {m}")
    legend_beside(axes)
    axes.set(title="Pattern speed per m", ylabel=part.scales.label("speed", "frequency"))


def _draw_image(
    axes: Axes, part: Component, values: Array, title: str, unit: str, **style: object
) -> None:
    """With the paths of the bodies and of the other centres, as seen from this one's."""
    side = np.asarray(part.scales(part.plane.x, "length"))
    picture = axes.pcolormesh(side, side, values, **style)  # type: ignore[arg-type]
    axes.figure.colorbar(picture, ax=axes, label=unit)
    others = paths(part.run)
    own = others.pop(part.name, part.centre)
    for path in others.values():
        past = (path - own)[part.run.diagnostics["time"] <= part.time]
        x, y, _ = np.asarray(part.scales(past, "length")).T
        axes.plot(x, y, color="0.35", lw=1, marker="o", markevery=[-1])
    axes.set(title=title, aspect="equal", xlim=side[[0, -1]], ylim=side[[0, -1]])
    axes.set(xlabel=part.scales.label("x", "length"), ylabel=part.scales.label("y", "length"))


def density_image(axes: Axes, part: Component) -> None:
    factor, unit = part.scales.density(part.dimensions)
    density = factor * part.plane.density * part.in_circle
    lowest = np.percentile(density[density > 0], 5)
    title = "Density in the xy plane"
    _draw_image(axes, part, density.clip(lowest), title, unit, norm=LogNorm(), cmap="magma")


def _is_passed(part: Component) -> bool:
    """By a body, or by a component that does not just share its centre, as a disc or bulge does."""
    others = paths(part.run)
    own = others.pop(part.name, part.centre)
    return any(
        abs(path - own).max() > 0.25 * part.size
        if name in part.run.components
        else f"{name}.r50" not in part.run.diagnostics  # Tracers have radii, and bodies none.
        for name, path in others.items()
    )


def departure_image(axes: Axes, part: Component) -> None:
    """It is called a wake only where something could raise one."""
    density = part.plane.density
    distance = np.hypot(*np.meshgrid(part.plane.x, part.plane.y))
    radii = np.geomspace(distance.min(), distance.max(), 120)
    mean = part.field.profile(radii, part.time).density
    factor, unit = part.scales.density(part.dimensions)
    title, excess = "Density less its mean", factor * (density - np.interp(distance, radii, mean))
    if (mean > 1e-9 * np.abs(density).max()).mean() > 0.5:
        known = mean > 0
        smooth = np.exp(np.interp(np.log(distance), np.log(radii[known]), np.log(mean[known])))
        title = "Wake" if _is_passed(part) else "Departure from the mean"
        excess, unit = density / smooth - 1, "density over its mean at that radius, less 1"
    # The colours are set by the region that holds most of the particles.
    limit = float(np.percentile(np.abs(excess[distance < 2 * part.size]), 99)) or 1.0
    shown = excess * part.in_circle
    _draw_image(axes, part, shown, title, unit, vmin=-limit, vmax=limit, cmap="RdBu_r")
