"""Spherical haloes with a known mass profile, drawn by numpy, and the errors of bases on them."""

import shutil

import numpy as np
from scipy import integrate, special

from ascf import Field
from support import write_config, write_snapshot

RADII = np.geomspace(1e-9, 1e6, 6000)


def king(depth=6):
    """The density of King's (1966) model, in core radii."""

    def density(w):
        w = np.maximum(w, 0)
        return np.exp(w) * special.erf(np.sqrt(w)) - np.sqrt(4 * w / np.pi) * (1 + 2 * w / 3)

    def slopes(r, y):
        return y[1], -9 * density(y[0]) / density(depth) - 2 * y[1] / r

    w = integrate.solve_ivp(slopes, (1e-6, 100), (depth, 0), dense_output=True, rtol=1e-9).sol
    return lambda r: np.maximum(density(w(r.clip(1e-6, 100))[0]), 0)


def dehnen(gamma):
    return lambda r: r**-gamma * (1 + r) ** (gamma - 4)


# The density, its slope at the very centre, and the named bases that one would try.
HALOES = {
    "Plummer": (lambda r: (1 + r**2) ** -2.5, 0, ["plummer"]),
    "King": (king(), 0, ["plummer,scale=2"]),
    "gamma 0": (dehnen(0), 0, ["dehnen,gamma=0", "plummer,scale=2"]),
    "gamma 0.5": (dehnen(0.5), 0.5, ["dehnen,gamma=0.5", "hernquist,scale=2"]),
    "gamma 1": (dehnen(1), 1, ["hernquist"]),
    "gamma 1.5": (dehnen(1.5), 1.5, ["dehnen,gamma=1.5", "double-power,alpha=2,nu=1"]),
    "Einasto": (lambda r: np.exp(-2 / 0.17 * r**0.17), 0, ["einasto", "hernquist,scale=2"]),
    "NFW": (
        lambda r: np.exp(-((r / 15) ** 2)) / (r * (1 + r) ** 2),
        1,
        ["nfw", "hernquist,scale=3"],
    ),
}


def enclosed(shell_masses):
    total = integrate.cumulative_trapezoid(shell_masses, np.log(RADII), initial=0)
    return total / total[-1]


class Halo:
    """Of unit mass. Refined particles are up to a hundred times lighter towards the centre."""

    def __init__(self, name, count, refined=False):
        self.density, self.gamma, self.named = HALOES[name]
        shell_masses = self.density(RADII) * RADII**3
        self.count, self.mass = int(count), enclosed(shell_masses)
        self.weight = np.clip(3 * self.mass, 0.01, 1) if refined else np.ones_like(RADII)
        self.number = enclosed(shell_masses / self.weight)

    def slope(self, r):
        return np.log(self.density(np.array([r / 1.1])) / self.density(np.array([r * 1.1])))[
            0
        ] / np.log(1.21)

    def radius_holding(self, particles):
        return np.interp(np.asarray(particles) / self.count, self.number, RADII)

    def draw(self, seed):
        random = np.random.default_rng(seed)
        r = self.radius_holding(self.count * random.random(self.count))
        x = random.normal(size=(self.count, 3))
        x *= (r / np.linalg.norm(x, axis=1))[:, None]
        m = np.interp(r, RADII, self.weight)
        return write_snapshot(f"halo-{seed}.hdf5", x, np.zeros_like(x), m / m.sum())

    def force(self, r):
        return np.exp(np.interp(np.log(r), np.log(RADII[1:]), np.log(self.mass[1:]))) / r**2

    def misses(self, ascf, files, basis, r):
        """The squared error of the force over its true value, for each file and radius."""
        if basis == "auto":
            component = {"particles": {"file": files[0]}, "centre": [0, 0, 0]}
            config = write_config({"components": [component], "time": {"step": 1e-4, "end": 0}})
            said, source = ascf("run", config), "out"
        else:
            options = ["--basis", basis, "--accuracy", 1e-4, "-o", "c.hdf5", "--force"]
            said, source = ascf("expand", *files, *options), "c.hdf5"
        directions = np.random.default_rng(0).normal(size=(12, 1, 3))
        directions /= np.linalg.norm(directions, axis=-1, keepdims=True)
        points = (directions * r[:, None]).reshape(-1, 3)
        field = Field(source)
        found = np.array([field(points, t).acceleration for t in range(len(files))])
        relative = found.reshape(len(files), -1, len(r), 3) / self.force(r)[:, None] + directions
        shutil.rmtree("out", ignore_errors=True)
        return (relative**2).sum(axis=-1).mean(axis=1), said.stderr
