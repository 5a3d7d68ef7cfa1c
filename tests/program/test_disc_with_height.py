"""A disc with a height and a bulge as they are drawn, against an independent potential."""

import numpy as np
import pytest

from galaxy import Galaxy
from support import rms, snapshot, write_config

COUNT = 200000
DISC = {"model": "exponential-disc", "mass": 5, "scale": 3, "height": 0.4}
BULGE = {"model": "hernquist", "mass": 0.5, "scale": 0.7, "cutoff": 15}
HALO = {"model": "hernquist", "mass": 75, "scale": 30, "cutoff": 300}


def galaxy(**changes):
    disc = {**DISC, "toomre_q": 1.4, "count": COUNT, "within": ["bulge", "halo"], **changes}
    bulge = {**BULGE, "count": COUNT // 2, "within": ["disc", "halo"]}
    return {
        "units": "galactic",
        "components": [{"name": "disc", "particles": disc}, {"name": "bulge", "particles": bulge}],
        "external": [{"name": "halo", **HALO}],
    }


@pytest.mark.thorough
def test_a_galaxy_has_its_profile_its_height_its_q_and_its_balance(ascf):
    ascf("ics", write_config(galaxy()), "-o", "ics.hdf5")
    disc, bulge, field = snapshot("ics.hdf5"), snapshot("ics.hdf5", 2), Galaxy(DISC, BULGE, HALO)
    radius, shares = np.hypot(*disc.x.T[:2]), np.arange(COUNT) / COUNT
    scaled = np.sort(radius) / 3
    assert abs(1 - (1 + scaled) * np.exp(-scaled) - shares).max() < 0.005
    assert abs((1 + np.tanh(np.sort(disc.x[:, 2]) / 0.4)) / 2 - shares).max() < 0.005
    for ring in np.array_split(np.argsort(radius), 10):
        assert rms(disc.x[ring, 2]) == pytest.approx(0.4 * np.pi / 12**0.5, rel=0.03)
        assert field.virial_ratios(disc, ring)[1] == pytest.approx(1, abs=0.05)
    radial = (disc.x * disc.v)[:, :2].sum(axis=1) / radius
    for at in (2, 4, 7, 11):
        measured = rms(radial[abs(radius / at - 1) < 0.05])
        assert measured / field.critical_dispersion(at) == pytest.approx(1.4, rel=0.04)
    assert field.virial_ratios(disc)[0] == pytest.approx(1, abs=0.004)
    assert field.virial_ratios(bulge) == pytest.approx((1, 1), abs=0.02)


def test_a_disc_alone_has_its_profile_and_says_that_it_cannot_be_so_hot(ascf):
    particles = {"model": "exponential-disc", "height": 0.1, "toomre_q": 1.6, "count": 50000}
    done = ascf("ics", write_config({"components": [{"particles": particles}]}), "-o", "ics.hdf5")
    assert "misses toomre_q" in done.stderr
    x = snapshot("ics.hdf5").x
    assert np.hypot(x[:, 0], x[:, 1]).mean() == pytest.approx(2, rel=0.015)
    assert rms(x[:, 2]) == pytest.approx(0.1 * np.pi / 12**0.5, rel=0.02)


@pytest.mark.parametrize(
    ("changes", "saying"),
    [({"height": 30}, "times the scale"), ({"model": "kuzmin"}, "height")],
)
def test_a_height_that_cannot_be_is_refused(ascf, changes, saying):
    ascf.refuses("ics", write_config(galaxy(**changes)), "-o", "ics.hdf5", saying=saying)
