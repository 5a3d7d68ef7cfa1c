"""Particle masses that are refined by pericentre, against Hernquist's closed forms."""

import numpy as np
import pytest

from support import thorough, write_config

COUNT = 50000
HOST = {"name": "host", "model": "hernquist", "mass": 2}


def pericentres(p, total_mass):
    momentum_squared = (np.cross(p.x, p.v) ** 2).sum(axis=1)
    energy = (p.v**2).sum(axis=1) / 2 - total_mass / (1 + p.r)
    inner, outer = 1e-9 * p.r, p.r
    for _ in range(20):
        r = np.sqrt(inner * outer)
        reached = 2 * (energy + total_mass / (1 + r)) * r**2 > momentum_squared
        inner, outer = np.where(reached, inner, r), np.where(reached, r, outer)
    return outer


@pytest.mark.parametrize(
    ("extra", "anisotropy"),
    [
        ({"anisotropy": 0.4, "within": "host"}, lambda r: 0.4),
        thorough({"anisotropy": -0.4}, lambda r: -0.4),
        thorough({"anisotropy_radius": 2}, lambda r: r**2 / (r**2 + 4)),
    ],
)
def test_the_model_is_the_same_and_heavy_particles_stay_out(ascf, extra, anisotropy):
    particles = {"model": "hernquist", "count": 2 * COUNT, "refine": 100, "quiet_start": "mirror"}
    p = ascf.ics({**particles, **extra}, external=[HOST])
    total_mass = 3 if "within" in extra else 1
    assert p.m.sum() == pytest.approx(1, rel=1e-12)
    heaviest = 100 * p.m.min()
    expected = np.clip(pericentres(p, total_mass) / (1 + 2**0.5), 0.01, 1)
    assert np.quantile(abs(p.m / heaviest / expected - 1), 0.999) < 0.02
    assert (p.m / heaviest / expected).max() < 1.5
    assert (p.r < 0.03).mean() > 5 * (0.03 / 1.03) ** 2

    def noise(chosen):
        return np.sqrt(2 * (p.m[chosen] ** 2).sum()) / p.m[chosen].sum()

    radial = (p.x * p.v).sum(axis=1) ** 2 / p.r**2
    speed = (p.v**2).sum(axis=1)
    for r in (0.03, 0.1, 0.3, 1, 3, 10):
        inside, shell = p.r < r, abs(np.log(p.r / r)) < 0.3
        assert p.m[inside].sum() == pytest.approx((r / (1 + r)) ** 2, rel=4 * noise(inside))
        across = (p.m * radial * 2 * (1 - anisotropy(p.r)))[shell].sum()
        assert (p.m * (speed - radial))[shell].sum() == pytest.approx(across, rel=8 * noise(shell))
    assert p.m @ speed == pytest.approx(total_mass / 6, rel=0.02)


def test_only_spheres_with_mass_are_refined(ascf):
    component = {"particles": {"model": "kuzmin", "count": 10, "refine": 10}}
    ascf.refuses("ics", write_config({"components": [component]}), "-o", "a.hdf5", saying="refine")
    component = {"tracer": True, "particles": {"model": "plummer", "count": 10, "refine": 10}}
    ascf.refuses(
        "ics", write_config({"components": [component]}), "-o", "a.hdf5", saying="no masses"
    )
