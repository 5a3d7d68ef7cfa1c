"""The velocities of centres, in the diagnostics."""

import numpy as np
import pytest

from support import diagnostics, halo, vectors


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


def test_a_dissolved_centre_is_listed_alike_whether_or_not_the_run_pauses(ascf):
    config = halo(200, step=0.02, end=6, external=[{"model": "plummer", "mass": 1, "scale": 0.1}])
    place = {"mass": 1e-6, "scale": 0.1, "position": [1, 0, 0], "velocity": [0, 0.6, 0]}
    config["components"][0]["particles"] |= place
    config["components"][0] |= {"centre": "track", "basis": {"nmax": 2, "lmax": 0}}
    paused = ascf.run(config, "paused", output__snapshot_every=1)
    assert "dissolved" in ascf("run", "run.yaml").stderr
    np.testing.assert_equal(diagnostics(), paused)
