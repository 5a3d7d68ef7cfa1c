"""King models, against published concentrations and galpy."""

import numpy as np
import pytest

from support import thorough, write_config

COUNT = 100000


def galpy_king(depth):
    """Of unit mass and King radius, with G = 1."""
    kingdf = pytest.importorskip("galpy.df").kingdf
    return kingdf(depth, M=1, rt=1 / kingdf(depth, M=1, rt=1, npt=3001).r0, npt=3001)


@pytest.mark.thorough
def test_radii_and_dispersions_are_galpys(ascf):
    depth = 7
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


@pytest.mark.parametrize(
    ("extra", "host"),
    [({}, 0), thorough({"anisotropy_radius": 12}, 0), thorough({"within": "host"}, 20)],
)
def test_a_cluster_is_in_virial_equilibrium_inside_its_tidal_radius(ascf, extra, host):
    particles = {"model": "king", "scale": 2, "count": COUNT, **extra}
    external = [{"name": "host", "model": "plummer", "mass": host, "scale": 30}]
    p = ascf.ics(particles, external=external)
    r = np.sort(p.r)
    enclosed = np.arange(COUNT) / COUNT + host * r**3 / (r**2 + 900) ** 1.5
    assert (p.v**2).sum() / (enclosed / r).sum() == pytest.approx(1, abs=0.01)
    assert 0.9 < r[-1] / (2 * 10**1.255) < 1.001


def test_king_is_not_a_basis(ascf):
    component = {"particles": {"model": "plummer", "count": 10}, "basis": {"model": "king"}}
    config = write_config({"components": [component], "time": {"end": 1}})
    ascf.refuses("run", config, saying=["tidal radius", "auto"])
