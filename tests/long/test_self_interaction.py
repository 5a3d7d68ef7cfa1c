"""The example of self-interacting dark matter, against a gas that conducts heat."""

import runpy

import numpy as np

from support import ROOT, assert_healthy

# The conductivity's one free factor. From 0.6 to 0.9 it changes the core's mass by 3%.
CONDUCTION = 0.75


def conducting_gas(radii, cross_section, end):
    """Hernquist's sphere as shells of gas whose free path is long. Heat moves a scale height in a
    time between scatterings, and a step of Newton's then restores the balance at fixed entropy.
    Gives the mass within the radii, and the central squared dispersion."""
    r = np.r_[0, np.geomspace(0.04, 100, 60)]
    inside = (r / (1 + r)) ** 2
    mass = np.diff(inside)

    def volume():
        return 4 * np.pi / 3 * np.diff(r**3)

    def weight():
        return inside[1:-1] * (mass[1:] + mass[:-1]) / (8 * np.pi * r[1:-1] ** 4)

    pressure, time = np.r_[np.cumsum(weight()[::-1])[::-1], 0] + 1e-13, 0
    while time < end:
        density, area = mass / volume(), 4 * np.pi * r[1:-1] ** 2
        heat = pressure / density
        conductivity = 1.5 * CONDUCTION * cross_section * density * heat**1.5 / np.pi**1.5
        conductance = area * (conductivity[1:] + conductivity[:-1]) / np.diff(r[1:] + r[:-1])
        dt = min(0.45 * (mass[:-1] / conductance).min(), end - time)
        heat += dt * np.diff(np.r_[0, conductance * np.diff(heat), 0]) / (1.5 * mass)
        stiffness = 5 / 3 * density * heat / volume()
        slope = np.diag((stiffness[1:] + stiffness[:-1]) * area - 4 * weight() / r[1:-1])
        slope -= np.diag(stiffness[1:-1] * area[1:], 1) + np.diag(stiffness[1:-1] * area[:-1], -1)
        r[1:-1] -= np.linalg.solve(slope, np.diff(density * heat) + weight())
        pressure = density * heat * (mass / volume() / density) ** (5 / 3)
        time += dt
    return np.exp(np.interp(np.log(radii), np.log(r[1:]), np.log(inside[1:]))), heat[0]


def test_the_cusp_becomes_an_isothermal_core(ascf):
    example = runpy.run_path(str(ROOT / "examples" / "self_interaction.py"))
    run = example["simulate"](50_000, directory="out")
    p, radii = run.particles(), np.array([0.1, 0.2, 0.4])
    distance = np.linalg.norm(p.position - run.coefficients().centre[-1], axis=1)
    mass = np.array([p.mass[distance < r].sum() for r in radii])
    heat = [p.velocity[(distance < r) & (distance > r / 2)].var(axis=0).mean() for r in radii]
    gas_mass, gas_heat = conducting_gas(radii, example["CROSS_SECTION"], example["END"])
    print(f"mass {mass} against {gas_mass}; squared dispersion {heat} against {gas_heat}")
    assert mass[0] < 0.5 * example["cusp_mass"](radii[0])
    np.testing.assert_allclose(mass, gas_mass, rtol=0.2)
    np.testing.assert_allclose(heat, gas_heat, rtol=0.1)
    assert abs(run.diagnostics["work"]).max() < 1e-10
    assert abs(run.diagnostics["energy_error"]).max() < 1e-4
    assert_healthy("out")
