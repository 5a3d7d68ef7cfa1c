"""Axes with units, and legends that cover no curve."""

from __future__ import annotations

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

    def time_text(self, time: float) -> str:
        return f"{self(time, 'time'):.4g}" + " Gyr" * self.units.are_physical

    def plot(self, axes: Axes, time: Array, values: Array, **style: object) -> None:
        """Against time."""
        axes.plot(self(time, "time"), values, **style)  # type: ignore[arg-type]
        axes.set_xlabel(self.label("time", "time"))


def legend_beside(axes: Axes) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)
