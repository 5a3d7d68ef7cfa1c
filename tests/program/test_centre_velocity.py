"""The velocities of centres, in the diagnostics."""

import numpy as np
import pytest

from support import halo, vectors


@pytest.mark.parametrize("levels", [1, 3])
def test_a_centre_has_the_velocity_of_its_orbit(ascf, levels):
    """A light satellite circles a point mass at unit speed."""
    config = halo(1000, step=0.02, end=2, external=[{"model": "plummer", "mass": 1, "scale": 1e-3}])
    place = {"mass": 1e-5, "scale": 0.005, "position": [1, 0, 0], "velocity": [0, 1, 0]}
    config["components"][0]["particles"] |= place
    config["components"][0]["basis"]["scale"] = 0.005
    config["components"][0]["centre"] = "track"
    table = ascf.run(config, time__levels=levels)
    t = table["time"]
    expected = np.column_stack([-np.sin(t), np.cos(t), 0 * t])
    np.testing.assert_allclose(vectors(table, "halo.v"), expected, atol=0.015)


def test_a_fixed_centre_is_at_rest(ascf):
    config = halo(200, end=0.2)
    config["components"][0]["centre"] = [0, 0, 0]
    assert not vectors(ascf.run(config), "halo.v").any()
