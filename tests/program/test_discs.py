"""Razor-thin discs."""

import numpy as np
import pytest
from scipy import special

from support import assert_same_run, rms, snapshot, thorough, vectors, write_config

HALO = {"name": "halo", "model": "plummer", "mass": 5, "scale": 2}


def disc(count=6000, model="kuzmin", **particles):
    component = {
        "name": "disc",
        "particles": {"model": model, "count": count, "within": "halo", **particles},
        "basis": {"model": "kuzmin", "nmax": 6, "mmax": 3},
    }
    return {"components": [component], "external": [HALO], "time": {"step": 0.02, "end": 2}}


def exponential_speed(r):
    y = r / 2
    return 2 * y**2 * (special.i0(y) * special.k0(y) - special.i1(y) * special.k1(y))


MODELS = {  # Surface density, enclosed mass, and squared circular speed.
    "kuzmin": (
        lambda r: (1 + r**2) ** -1.5 / (2 * np.pi),
        lambda r: 1 - (1 + r**2) ** -0.5,
        lambda r: r**2 / (1 + r**2) ** 1.5,
    ),
    "exponential-disc": (
        lambda r: np.exp(-r) / (2 * np.pi),
        lambda r: 1 - (1 + r) * np.exp(-r),
        exponential_speed,
    ),
}


@pytest.mark.parametrize("model", [m if m == "kuzmin" else thorough(m) for m in MODELS])
def test_discs_have_their_profile_their_q_and_their_balance(ascf, model):
    sigma, mass, own_speed = MODELS[model]

    def speed(r):
        return own_speed(r) + 5 * r**2 / (4 + r**2) ** 1.5

    p = ascf.ics(disc(100000, model, toomre_q=1.4)["components"][0]["particles"], external=[HALO])
    assert abs(mass(np.sort(p.r)) - np.arange(len(p.r)) / len(p.r)).max() < 0.006
    assert (p.v**2).sum() / speed(p.r).sum() == pytest.approx(1, abs=0.005)
    for r in (0.7, 1.5, 3):
        kappa = np.sqrt(2 * speed(r) + (speed(r * 1.01) - speed(r / 1.01)) / 0.0199) / r
        radial = ((p.x * p.v).sum(axis=1) / p.r)[abs(p.r / r - 1) < 0.05]
        assert rms(radial) * kappa / (3.36 * sigma(r)) == pytest.approx(1.4, rel=0.04)


@pytest.mark.thorough
def test_the_mestel_disc_follows_its_distribution_function(ascf):
    p = ascf.ics({"model": "mestel", "count": 120000, "quiet_start": "rings", "ring_size": 4})
    momentum = np.cross(p.x, p.v)[:, 2]
    assert momentum.min() > 0
    assert p.r.max() < 20
    tapers = 1 / ((1 + momentum**-4) * (1 + (momentum / 11.5) ** 5))
    ring = abs(p.r - 4) < 1
    assert (p.m / tapers)[ring].sum() / 2 == pytest.approx(1, rel=0.01)  # 2 pi R Sigma, untapered.
    assert rms(((p.x * p.v).sum(axis=1) / p.r)[ring]) == pytest.approx(7**-0.5, rel=0.01)


def test_a_disc_keeps_its_plane_its_energy_and_its_bits(ascf):
    table = ascf.run(disc(), "whole", output__snapshot_every=1)
    assert not snapshot("whole").x[:, 2].any()
    assert abs(table["energy_error"]).max() < 2e-5
    np.testing.assert_allclose(table["lz"], table["lz"][0], rtol=1e-9)
    doubles = ascf.run(disc(), "doubles", forces__precision="double")
    np.testing.assert_allclose(doubles["lz"], doubles["lz"][0], rtol=1e-13)
    for end, ranks in ((0.7, 3), (2, 2)):
        ascf.run(disc(), "parts", "--resume", time__end=end, ranks=ranks, output__snapshot_every=1)
    assert_same_run("whole", "parts")


@pytest.mark.parametrize(
    "basis",
    [
        "kuzmin",
        thorough("auto,geometry=disc"),
        thorough("table,geometry=disc,file=sigma.txt"),
        thorough("surface_density=(1+R^2/2)^-1.5"),
    ],
)
def test_expand_and_field_give_kuzmins_force(ascf, basis):
    r = np.geomspace(1e-3, 1e3, 100)
    np.savetxt("sigma.txt", np.column_stack([r, (1 + r**2) ** -1.5]))
    # A fitted basis lets in more of the noise, which with the fewer particles is the whole bound.
    count = 1280000 if basis.startswith("auto") else 160000
    ascf.ics({"model": "kuzmin", "count": count, "quiet_start": "rings", "toomre_q": 1})
    ascf("expand", "ics.hdf5", "--basis", basis, "--nmax", 6, "--mmax", 1, "-o", "c.hdf5")
    x = np.array([[0.5, 0, 0], [0, -1, 0], [2, 2, 0]])
    table, squared = ascf.field("c.hdf5", x), 1 + (x**2).sum(axis=1)
    np.testing.assert_allclose(vectors(table, "a"), -x / squared[:, None] ** 1.5, atol=2e-3)
    np.testing.assert_allclose(table["density"], squared**-1.5 / (2 * np.pi), rtol=0.02)
    ascf.refuses("field", "c.hdf5", "--grid", "1,0,0.1", saying="off the plane")


def test_no_force_is_dropped_in_silence(ascf):
    config = disc()
    ascf.refuses("run", write_config(config), halo__position="[0, 0, 1]", saying="out of its plane")
    ascf.refuses(
        "run", "run.yaml", disc__particles="{model: plummer, count: 99}", saying="razor-thin"
    )
    config["components"].append({"name": "dark", "particles": {"model": "hernquist", "count": 100}})
    ascf.refuses("run", write_config(config), saying=["live halo dark", "disc disc", "rigid"])
