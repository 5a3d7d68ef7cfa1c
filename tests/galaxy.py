"""The pull of an exponential disc with a sech^2 layer and of spheres, without the program."""

import numpy as np
from scipy import integrate, ndimage, special

G = 43009.17  # In galactic units.
SPACING = 0.04  # Of the table, in asinh(length / unit).


def layer_transforms(k, z, height):
    """The layer convolved with exp(-k |z|): the parts from below each z >= 0, and from above."""
    sheets, step = 480, height / 40
    masses = np.diff(np.tanh(np.arange(-sheets, sheets + 1) * step / height)) / 2
    fade = np.exp(-k * step)
    below = np.zeros((2 * sheets + 1, len(k)))
    for j, mass in enumerate(masses):
        below[j + 1] = below[j] * fade + mass * (1 - fade) / (k * step)
    place = np.minimum(z / step + sheets, 2 * sheets - 1e-6)
    i, t = place.astype(int), place[:, None] % 1
    beyond = np.exp(-np.outer(np.maximum(z - sheets * step, 0), k))
    return [(side[i] * (1 - t) + side[i + 1] * t) * beyond for side in (below, below[::-1])]


class Galaxy:
    """From the `particles` settings of a disc and of Hernquist spheres. The disc's part is a Hankel
    transform out to 15 scale lengths, and a point mass beyond."""

    def __init__(self, disc, *spheres):
        self.mass, self.scale, self.height = disc["mass"], disc["scale"], disc["height"]
        self.unit = self.height / 8
        nodes = self.unit * np.sinh(SPACING * np.arange(200))
        edges = np.r_[np.arange(0, 10, 0.01), np.arange(10, 150, 0.1)] / self.scale
        k = (edges[1:] + edges[:-1]) / 2
        below, above = layer_transforms(k, nodes, self.height)
        weights = G * self.mass * (1 + (k * self.scale) ** 2) ** -1.5 * k * np.diff(edges)
        self.radial = (special.j1(np.outer(nodes, k)) * weights) @ (below + above).T
        self.vertical = (special.j0(np.outer(nodes, k)) * weights) @ (below - above).T
        self.radii = r = np.geomspace(1e-5, 1e4, 4000)
        self.enclosed = np.zeros_like(r)
        for one in spheres:
            shells = r**2 / (r + one["scale"]) ** 3 * np.exp(-((r / one["cutoff"]) ** 2))
            inside = integrate.cumulative_trapezoid(shells, np.log(r), initial=0)
            self.enclosed += one["mass"] * inside / inside[-1]

    def acceleration(self, x):
        radius, r = np.hypot(x[:, 0], x[:, 1]), np.linalg.norm(x, axis=1)
        near = r < 15 * self.scale
        at = np.arcsinh(np.array([radius, abs(x[:, 2])]) / self.unit) / SPACING
        mass = np.interp(r, self.radii, self.enclosed) + ~near * self.mass
        a = -x * (G * mass / r**3)[:, None]
        a[:, :2] -= (
            x[:, :2] * (near * ndimage.map_coordinates(self.radial, at, order=1) / radius)[:, None]
        )
        a[:, 2] -= near * ndimage.map_coordinates(self.vertical, at, order=1) * np.sign(x[:, 2])
        return a

    def speed_squared(self, radius):
        return -radius * self.acceleration(np.array([[radius, 0.0, 0.0]]))[0, 0]

    def critical_dispersion(self, radius):
        """That for which Toomre's Q is 1."""
        rise = self.speed_squared(radius * np.exp(0.05)) - self.speed_squared(radius / np.exp(0.05))
        kappa = np.sqrt(2 * self.speed_squared(radius) + rise / 0.1) / radius
        sigma = self.mass * np.exp(-radius / self.scale) / (2 * np.pi * self.scale**2)
        return 3.36 * G * sigma / kappa

    def virial_ratios(self, p, chosen=slice(None)):
        """In the plane, and across it."""
        kinetic = p.m[chosen] @ p.v[chosen] ** 2
        potential = -p.m[chosen] @ (p.x * self.acceleration(p.x))[chosen]
        return kinetic[:2].sum() / potential[:2].sum(), kinetic[2] / potential[2]
