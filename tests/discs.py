"""Discs with thickness, and their fields from closed forms or Hankel transforms. G = M = 1."""

import numpy as np
from scipy import special

LAYERS = {
    "sech2": (lambda z: 1 / np.cosh(np.minimum(abs(z), 300)) ** 2 / 2, np.arctanh),
    "exponential": (lambda z: np.exp(-abs(z)) / 2, lambda s: -np.sign(s) * np.log1p(-abs(s))),
}


def cartesian(R, phi, z):
    return np.stack(np.broadcast_arrays(R * np.cos(phi), R * np.sin(phi), z), -1).reshape(-1, 3)


class MiyamotoNagai:
    def __init__(self, b):
        self.height = b

    def density(self, R, phi, z):
        b = self.height
        zeta = np.hypot(z, b)
        top = R**2 + (1 + 3 * zeta) * (1 + zeta) ** 2
        return b**2 / (4 * np.pi) * top / ((R**2 + (1 + zeta) ** 2) ** 2.5 * zeta**3)

    def acceleration(self, x):
        zeta = np.hypot(x[:, 2], self.height)
        cube = (x[:, 0] ** 2 + x[:, 1] ** 2 + (1 + zeta) ** 2) ** 1.5
        return -np.c_[x[:, :2], x[:, 2] * (1 + zeta) / zeta] / cube[:, None]


class Exponential:
    """exp(-R) (1 + bar R^2 exp(-R) cos 2 phi), in a layer of height h (1 + flare R)."""

    def __init__(self, height, layer, bar=0, flare=0):
        self.height, self.layer, self.bar, self.flare = height, layer, bar, flare

    def density(self, R, phi, z):
        h = self.height * (1 + self.flare * R)
        surface = np.exp(-R) / (2 * np.pi) * (1 + self.bar * R**2 * np.exp(-R) * np.cos(2 * phi))
        return surface * LAYERS[self.layer][0](z / h) / h

    def depth(self, k, z, h):
        """The mean of exp(-k |z - z'|) over the layer, and its derivative by z, as [point, k]."""
        if self.layer == "exponential":
            far, near, kh = np.exp(-k * abs(z)), np.exp(-abs(z) / h), k * h
            return (far - kh * near) / (1 - kh**2), np.sign(z) * k * (near - far) / (1 - kh**2)
        nodes, weights = np.polynomial.legendre.leggauss(24)
        sides = []
        for side in (z, -z):  # The share of the layer that is beyond z, in either direction.
            share = (1 - np.tanh(side / h)) / 2
            beyond = h * np.arctanh(1 - share * (1 + nodes)) - side
            sides.append(share / 2 * (np.exp(-k[..., None] * beyond[:, None, :]) @ weights))
        return sides[0] + sides[1], k * (sides[0] - sides[1])

    def transforms(self, k):
        """Hankel's, of parts that each have one m and one height."""
        if self.bar:
            yield 2, self.bar * 15 * 2 * k**2 / (4 + k**2) ** 3.5, self.height
        if not self.flare:
            yield 0, (1 + k**2) ** -1.5, self.height
            return
        # The vertical dependence is interpolated between a few heights.
        R, step = np.linspace(0, 24, 6001, retstep=True)
        heights = np.linspace(0, np.log1p(self.flare * 24), 9)
        rings = special.j0(k[..., None] * R) * R * np.exp(-R) * step
        for i, own in enumerate(heights):
            others = np.delete(heights, i)
            share = np.prod((np.log1p(self.flare * R)[:, None] - others) / (own - others), 1)
            yield 0, rings @ share, self.height * np.exp(own)

    def acceleration(self, x):
        R, phi, z = np.hypot(x[:, :1], x[:, 1:2]), np.arctan2(x[:, 1:2], x[:, :1]), x[:, 2:]
        step = 0.05
        k = step * (np.arange(1200)[None, :] + 0.5)
        outward = along = up = 0
        for m, transform, h in self.transforms(k):
            depth, slope = self.depth(k, z, h)
            weight, wave = step * transform, special.jv(m, k * R)
            outward += weight * k * special.jvp(m, k * R) * depth * np.cos(m * phi)
            along -= weight * m / R * wave * depth * np.sin(m * phi)
            up += weight * wave * slope * np.cos(m * phi)
        plane = (outward + 1j * along).sum(1) * np.exp(1j * phi[:, 0])
        return np.c_[plane.real, plane.imag, up.sum(1)]


def quadrature(disc, azimuths=14):
    """Particles with no noise: a fine grid, whose masses follow the density."""
    s, t = np.arange(0.02, 10, 0.04)[:, None, None], np.arange(-6.97, 7, 0.06)
    R, z = 0.3 * np.sinh(s), disc.height / 4 * np.sinh(t)
    phi = 2 * np.pi / azimuths * np.arange(azimuths)[:, None]
    volume = (
        R * 0.3 * np.cosh(s) * 0.04 * disc.height / 4 * np.cosh(t) * 0.06 * 2 * np.pi / azimuths
    )
    mass = (disc.density(R, phi, z) * volume * np.ones_like(phi)).ravel()
    return cartesian(R, phi, z)[mass > 1e-14], mass[mass > 1e-14]


def sample(disc, count, seed=1, ceiling=5):
    """Random particles of equal mass, by rejection from a wide disc."""
    rng, found = np.random.default_rng(seed), np.empty((0, 3))
    while len(found) < count:
        u, s = rng.uniform(0, 1, 1 << 16), rng.uniform(-1, 1, 1 << 16)
        R, phi = np.sqrt(1 / u**2 - 1), rng.uniform(0, 2 * np.pi, len(u))
        z = disc.height * s / np.sqrt(1 - s**2)
        wide = u**3 * (1 - s**2) ** 1.5 / (4 * np.pi * disc.height)
        kept = rng.uniform(0, ceiling, len(u)) * wide < disc.density(R, phi, z)
        found = np.r_[found, cartesian(R, phi, z)[kept]]
    return found[:count], np.full(count, 1 / count)


def errors(found, true):
    """The rms relative error of the force, and the rms error of its z part over that part's rms."""
    missed = found - true
    whole = np.sqrt(np.mean((missed**2).sum(1) / (true**2).sum(1)))
    return whole, np.sqrt(np.mean(missed[:, 2] ** 2) / np.mean(true[:, 2] ** 2))


def measure_disc(x):
    """The m = 2 wave within R = 3, and the median |z| from R = 1 to 3, about the inner mean."""
    x = x - x[np.linalg.norm(x - np.median(x, axis=0), axis=1) < 3].mean(axis=0)
    place = x[:, 0] + 1j * x[:, 1]
    R = abs(place)
    return np.mean((place / R)[R < 3] ** 2), np.median(abs(x[(R > 1) & (R < 3), 2]))
