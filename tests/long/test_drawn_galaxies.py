"""Drawn galaxies and clusters stay as they are drawn, and are the same on any ranks."""

import re

import numpy as np
import pytest

from galaxy import Galaxy
from support import ROOT, assert_same_run, rms, snapshot

COUNT = 100000
SHARES = [0.05, 0.25, 0.5, 0.75, 0.95]


def field_of(recipe):
    parts = recipe.read_text().split("particles:")[1:]
    numbers = [re.findall(r"(mass|scale|height|cutoff): ([\d.]+)", part) for part in parts]
    return Galaxy(*[{key: float(value) for key, value in part} for part in numbers])


def radii_and_heights(x):
    radius = np.hypot(x[:, 0], x[:, 1])
    rings = np.split(np.argsort(radius), [int(len(x) * share) for share in (0.1, 0.3, 0.6, 0.9)])
    return np.quantile(radius, SHARES), [rms(x[ring, 2]) for ring in rings]


def test_a_disc_keeps_its_radii_and_height_for_five_rotations_in_a_fixed_potential(ascf):
    recipe = ROOT / "ics" / "disc-galaxy.yaml"
    ascf("ics", recipe, "-o", "ics.hdf5")
    field, p = field_of(recipe), snapshot("ics.hdf5")
    for sphere in (2, 3):
        assert field.virial_ratios(snapshot("ics.hdf5", sphere)) == pytest.approx((1, 1), abs=0.025)
    peak = 2.2 * field.scale
    step = 2 * np.pi * peak / field.speed_squared(peak) ** 0.5 / 300
    radii, heights = radii_and_heights(p.x)
    for done in range(1, 5 * 300 + 1):
        p.x += step / 2 * p.v
        p.v += step * field.acceleration(p.x)
        p.x += step / 2 * p.v
        if done % 25 == 0:
            now = radii_and_heights(p.x)
            np.testing.assert_allclose(now[0], radii, rtol=0.02)
            np.testing.assert_allclose(now[1], heights, rtol=0.05)


def galpy_king(depth):
    """Of unit mass and King radius, with G = 1."""
    kingdf = pytest.importorskip("galpy.df").kingdf
    return kingdf(depth, M=1, rt=1 / kingdf(depth, M=1, rt=1, npt=3001).r0, npt=3001)


@pytest.mark.parametrize("depth", [1, 7, 9])
def test_kings_radii_and_dispersions_are_galpys(ascf, depth):
    theirs = galpy_king(depth)
    p = ascf.ics({"model": "king", "W0": depth, "count": COUNT})
    r = np.linspace(0, 1, 4001) ** 2 * theirs.rt
    shells = 4 * np.pi * r**2 * theirs.dens(r)
    mass = np.r_[0, np.cumsum(np.diff(r) * (shells[1:] + shells[:-1]) / 2)]
    assert abs(np.interp(np.sort(p.r), r, mass) - np.arange(COUNT) / COUNT).max() < 1.8 / COUNT**0.5
    for shell in np.array_split(np.argsort(p.r), 5):
        radii = np.quantile(p.r[shell], np.linspace(0.025, 0.975, 20))
        expected = np.mean([3 * theirs.sigmar(one) ** 2 for one in radii])
        assert (p.v[shell] ** 2).sum(axis=1).mean() == pytest.approx(expected, rel=0.02)


def test_a_king_model_keeps_its_radii_with_the_default_basis(ascf):
    particles = {"model": "king", "W0": 7, "count": 50000}
    first = ascf.ics(particles)
    table = ascf.run("ics.yaml", time__end=200)
    np.testing.assert_allclose(
        np.quantile(snapshot("out").r, SHARES), np.quantile(first.r, SHARES), rtol=0.03
    )
    assert abs(table["energy_error"]).max() < 1e-3


def test_a_galaxy_resumes_with_the_same_bits_on_any_ranks(ascf):
    disc = {"model": "exponential-disc", "height": 0.2, "count": 3000, "within": "bulge"}
    bulge = {"model": "king", "W0": 8, "scale": 0.1, "count": 3000, "refine": 30, "within": "disc"}
    config = {
        "components": [
            {"name": "disc", "block_size": 500, "particles": disc},
            {"name": "bulge", "block_size": 500, "particles": bulge},
        ],
        "time": {"step": 0.02, "end": 0.2},
        "output": {"snapshot_every": 0.1},
    }
    ascf.run(config, "whole")
    for end, ranks in ((0.1, 2), (0.2, 1)):
        ascf.run(config, "parts", "--resume", time__end=end, ranks=ranks)
    assert_same_run("whole", "parts")
