"""Axes with units, and legends that cover no curve."""

from __future__ import annotations

import math

from matplotlib.axes import Axes

from .library import Array
from .units import Units


class Scales:
    """Turns a run's numbers into kpc, Msun, km/s and Gyr, if it has physical units."""

    def __init__(self, units: Units) -> None:
        self.units = units

    def __call__(self, values: Array | float, kind: str) -> Array | float:
        return values * self.units.usual(kind)[0]

    def label(self, name: str, kind: str) -> str:
        return f"{name} ({self.units.usual(kind)[1]})"

    def density(self, dimensions: int) -> tuple[float, str]:
        """The factor for a density, and its unit."""
        factor = self.units.usual("mass")[0] / self.units.usual("length")[0] ** dimensions
        return factor, f"Msun / kpc$^{dimensions}$" if self.units.are_physical else "N-body units"

    def angular_momentum(self) -> tuple[float, str]:
        """The factor for an angular momentum, and its unit."""
        factor = math.prod(self.units.usual(kind)[0] for kind in ("mass", "length", "velocity"))
        return factor, "Msun kpc km/s" if self.units.are_physical else "N-body units"

    def time_text(self, time: float) -> str:
        return f"{self(time, 'time'):.4g}" + " Gyr" * self.units.are_physical

    def plot(self, axes: Axes, time: Array, values: Array, **style: object) -> None:
        """Against time."""
        axes.plot(self(time, "time"), values, **style)  # type: ignore[arg-type]
        axes.set_xlabel(self.label("time", "time"))


def include_zero(axes: Axes) -> None:
    """With a margin beyond the curves, so that a level one does not hide in the frame."""
    low, high = axes.dataLim.intervaly
    if math.isfinite(high - low) and (low or high):
        axes.set_ylim(1.08 * min(low, 0), 1.08 * max(high, 0))


def legend_beside(axes: Axes) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)
