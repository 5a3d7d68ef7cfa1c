"""A recorded field in a run that has other units."""

import h5py
import numpy as np
import pytest

from support import diagnostics, halo, snapshot, thorough, write_config

# In galactic units these are 0.5, 3e-3 and 7.
OTHER = {"length": "500 pc", "mass": "3e7 Msun", "velocity": "7 km/s"}
MODELS = {
    "sphere": {"model": "hernquist", "scale": "2 kpc"},
    "disc": {"model": "exponential-disc", "scale": "2 kpc", "height": "0.3 kpc"},
}


def add_halo_frame(path):
    """A frame that accelerates in an expanding universe."""
    with h5py.File(path, "r+") as file:
        time = file["host/time"][:]
        file["host/scale_factor"] = 0.5 + time
        file["host/origin"] = np.outer(time**2, [3000, 0, 1000])
        file["host"].attrs.update(lambda_term=300.0, interpolation=np.bytes_("linear"))


@pytest.mark.parametrize("kind", ["sphere", thorough("disc"), thorough("cosmological")])
def test_stars_take_the_same_paths_in_any_units(ascf, kind):
    time = {"step": "1 Myr", "end": "40 Myr"}
    host = {"mass": "5e10 Msun", "count": 1000, "velocity": [50, 0, 20]}
    host = {"name": "host", "particles": host | MODELS.get(kind, MODELS["sphere"])}
    host["basis"] = {"nmax": 4, "lmax": 2}
    ascf.run({"units": "galactic", "components": [host], "time": time}, "live")
    if kind == "cosmological":
        add_halo_frame("live/coefficients.hdf5")
    stars = {"model": "plummer", "mass": "5e10 Msun", "scale": "4 kpc", "count": 100}
    config = {
        "components": [{"name": "stars", "particles": stars, "basis": {"nmax": 0, "lmax": 0}}],
        "external": [{"model": "recorded", "file": "live/coefficients.hdf5"}],
        "forces": {"precision": "double"},
        "time": time,
    }
    config["components"][0]["basis"] |= {"model": "plummer", "scale": "4 kpc", "refit": False}
    same = ascf.run(config | {"units": "galactic"}, "same")
    said = ascf("run", write_config(config | {"units": OTHER}), output__directory="other").stderr
    assert ("cosmological constant act" in said) == (kind == "cosmological")
    other = diagnostics("other")
    np.testing.assert_allclose(0.5 * snapshot("other").x, snapshot("same").x, atol=1e-5)
    np.testing.assert_allclose(3e-3 * 7**2 * other["work"], same["work"], rtol=1e-5)
    plain = write_config(halo(100, end=0.01, external=config["external"]))
    ascf.refuses("run", plain, saying="N-body units have no size")
