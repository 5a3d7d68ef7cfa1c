"""King models, against the virial theorem and their tidal radius."""

import numpy as np
import pytest

from support import thorough, write_config

COUNT = 100000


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
