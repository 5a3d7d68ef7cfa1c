"""The radial functions of a basis."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .handle import Handle
from .library import Array


class Basis:
    """The radial functions of a model such as "double-power,alpha=1.5,nu=0.75"."""

    def __init__(self, model: str, nmax: int = 10, lmax: int = 6) -> None:
        self._handle = Handle("basis", "create", model.encode(), nmax, lmax)
        self._definition = (model, int(nmax), int(lmax))

    def __reduce__(self) -> tuple[type[Basis], tuple[str, int, int]]:
        return type(self), self._definition

    @property
    def model(self) -> str:
        return self._definition[0]

    @property
    def nmax(self) -> int:
        return self._definition[1]

    @property
    def lmax(self) -> int:
        return self._definition[2]

    def __call__(self, multipole: int, radii: ArrayLike) -> tuple[Array, Array]:
        """The potentials and the densities, each with the shape (nmax + 1, number of radii)."""
        places = np.ravel(radii).astype(np.float64)
        potential, density = np.empty((2, len(places), self._definition[1] + 1))
        for i, radius in enumerate(places):
            self._handle.call("evaluate", multipole, radius, potential[i], density[i])
        return potential.T, density.T
