"""Physics of your own, in Python: dark matter whose particles scatter off each other.

Scattering carries heat into a halo's cold cusp, which swells into a core. The script compares the
first rate of scattering with kinetic theory, and the core with the cusp. G, the halo's
mass and its scale length are 1. Run it again, and it resumes.

    python self_interaction.py [PARTICLES]
"""

from __future__ import annotations

import sys

import numpy as np
from numpy.typing import NDArray
from scipy import integrate, spatial

import ascf

Array = NDArray[np.float64]
CROSS_SECTION = 2.0  # For each unit of mass.
END = 20.0
NEIGHBOURS = 6


def scatter(p: ascf.Particles, dt: float) -> tuple[Array, float]:
    """The velocities after a time dt, and the number of scatterings that were to be expected.

    Each particle tries one of its neighbours, so each pair is tried twice as often as it should be.
    """
    random = np.random.default_rng(round(p.time / dt))  # A resumed run draws the same numbers.
    count, v = len(p.mass), p.velocity.copy()
    distance, near = spatial.KDTree(p.position).query(p.position, NEIGHBOURS + 2)
    density = NEIGHBOURS * p.mass / (4 / 3 * np.pi * distance[:, -1] ** 3)
    partner = near[np.arange(count), random.integers(1, NEIGHBOURS + 1, count)]
    chance = CROSS_SECTION * density * np.linalg.norm(v - v[partner], axis=1) * dt / 2
    for i in np.flatnonzero(random.random(count) < chance):
        j, direction = partner[i], random.normal(size=3)
        mean = (v[i] + v[j]) / 2  # The masses are equal.
        half = direction / np.linalg.norm(direction) * np.linalg.norm(v[i] - v[j]) / 2
        v[i], v[j] = mean + half, mean - half
    return v, float(chance.sum())


def simulate(count: int, end: float = END, directory: str = "out/self-interaction") -> ascf.Run:
    settings = {
        "components": [{"name": "halo", "particles": {"model": "hernquist", "count": count}}],
        "time": {"step": 0.2, "levels": 5, "end": end},
        "output": {"directory": directory},
    }
    with ascf.Simulation(settings, resume=True) as simulation:
        for dt in simulation.steps():
            simulation.change(velocity=scatter(simulation.particles(), dt)[0])
    return ascf.Run(directory)


def cusp_density(r: float) -> float:
    return 1 / (2 * np.pi * r * (1 + r) ** 3)


def cusp_mass(r: float) -> float:
    return (r / (1 + r)) ** 2


def rate_at(r: float) -> float:
    """How often a particle scatters, if speeds are Maxwell's with the dispersion of Jeans."""
    pressure = integrate.quad(lambda s: cusp_density(s) * cusp_mass(s) / s**2, r, np.inf)[0]
    return float(CROSS_SECTION * 4 * np.sqrt(pressure * cusp_density(r) / np.pi))


def mean_rate() -> float:
    return float(integrate.quad(lambda r: rate_at(r) * 2 * r / (1 + r) ** 3, 0, 100)[0])


def main() -> None:
    count = int(float(sys.argv[1])) if len(sys.argv) > 1 else 50_000
    run = simulate(count)
    rate = 2 * scatter(run.particles(0), 1e-9)[1] / 1e-9 / count
    print(f"first rate of scattering: {rate:.3f}; by kinetic theory {mean_rate():.3f}")
    distance = np.linalg.norm(run.particles().position - run.coefficients().centre[-1], axis=1)
    for r in (0.05, 0.1, 0.2, 0.4):
        print(f"mass within {r}: {np.mean(distance < r):.4f}; the cusp had {cusp_mass(r):.4f}")


if __name__ == "__main__":
    main()
