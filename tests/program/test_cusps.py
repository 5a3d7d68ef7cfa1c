"""Cusps as steep as Jaffe's, or steeper, with the defaults."""

import numpy as np
import pytest

from support import Program, diagnostics, snapshot, thorough, write_config, write_snapshot


@pytest.mark.parametrize(
    ("gamma", "seed", "end", "drift", "moved"),
    [
        (2, 2, 1, 1e-4, 0.002),
        thorough(2, 4, 2, 1e-4, 0.002),
        thorough(2.25, 1, 1, 1e-4, 0.005),
        thorough(2.5, 1, 0.2, 1e-3, 0.025),
    ],
)
def test_a_steep_cusp_keeps_its_energy_and_its_profile(
    ascf: Program, gamma: float, seed: int, end: float, drift: float, moved: float
) -> None:
    """`moved` is the share of the mass by which the profile may miss Dehnen's, beyond chance."""
    particles = {"model": "dehnen", "gamma": gamma, "count": 10000, "seed": seed}
    config = {"components": [{"particles": particles}], "time": {"end": end}}
    said = ascf("run", write_config(config)).stderr
    assert "softens the force" in said
    assert said.endswith("verdict: healthy\n")
    table = diagnostics()
    assert abs(table["energy"] - table["energy"][0]).max() < drift * abs(table["potential"][0])
    radii = np.geomspace(1e-4, 10, 30)
    enclosed = (snapshot("out").r < radii[:, None]).mean(axis=1)
    expected = (radii / (1 + radii)) ** (3 - gamma)
    chance = np.sqrt(expected * (1 - expected) / 10000)
    assert (abs(enclosed - expected) < moved + 3 * chance).all()


def test_a_cusp_that_steps_can_follow_is_not_softened(ascf: Program) -> None:
    particles = {"model": "dehnen", "gamma": 1.5, "count": 30000}
    config = {"components": [{"particles": particles}], "time": {"end": 0}}
    said = ascf("run", write_config(config)).stderr
    assert "gamma=1.5" in said
    assert "softens" not in said


@pytest.mark.thorough
def test_jaffe_s_sphere_keeps_its_energy_about_a_tracked_centre(ascf: Program) -> None:
    particles = {"model": "dehnen", "gamma": 2, "count": 10000, "seed": 3, "position": [3, 0, 0]}
    table = ascf.run({"components": [{"particles": particles}], "time": {"end": 2}})
    assert abs(table["energy_error"]).max() < 1e-3


def test_a_remnant_among_its_debris_is_not_softened(ascf: Program) -> None:
    p = ascf.ics({"model": "plummer", "cutoff": 10, "count": 2000})
    p.x[800:] *= 300
    write_snapshot("stripped.hdf5", p.x, p.v, p.m)
    component = {"particles": {"file": "stripped.hdf5"}, "centre": "track", "basis": {"lmax": 2}}
    config = {"components": [component], "time": {"end": 0}}
    assert "softens" not in ascf("run", write_config(config)).stderr
