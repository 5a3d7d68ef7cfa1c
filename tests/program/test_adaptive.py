"""Bases that fit themselves to a table or to the particles."""

import h5py
import numpy as np
import pytest
from scipy import integrate, interpolate

from support import rms, snapshot, write_config


def mass_table(path):
    rows = [line.split() for line in path.read_text().splitlines() if line[0] not in "!#"]
    return np.array(rows[1:], dtype=float).T[[0, 2]]


def monopole_error(ascf, model, r, enclosed, *words):
    """Of the basis's best expansion of a mass profile, between 0.1% and 99.9% of the mass."""
    radii = ",".join(f"{x:.16g}" for x in r)
    table = ascf.table("basis", model, "--lmax", 0, "--radii", radii, *words)
    potential = table["potential"].reshape(-1, len(r))
    coefficients = -integrate.simpson(potential, x=enclosed) - potential[:, 0] * enclosed[0]
    scale = float(
        ascf("basis", model, "--lmax", 0, *words).stderr.rpartition("scale=")[2].split(",")[0]
    )
    slope = np.gradient(coefficients @ potential, np.log(r), edge_order=2) / (4 * np.pi * scale)
    share = enclosed / enclosed[-1]
    inside = (share > 1e-3) & (share < 0.999)
    return np.sqrt(
        np.average(
            ((slope * r)[inside] / enclosed[inside] - 1) ** 2, weights=np.gradient(share)[inside]
        )
    )


@pytest.mark.thorough
def test_exps_table_is_expanded_to_4e_4(ascf, data):
    path = data / "exp" / "SLGridSph.model"
    r, enclosed = mass_table(path)
    fine = np.geomspace(r[0], r[-1], 3000)
    mass = interpolate.CubicSpline(np.log(r), enclosed)(np.log(fine))
    error = monopole_error(ascf, path, fine, mass, "--nmax", 10)
    print(f"monopole force error: {error:.1e}")
    assert error < 4e-4


def test_galas_hernquist_table_gives_particles_with_its_mass_profile(ascf, data):
    path = data / "gala" / "EXP-Hernquist.model"
    p = ascf.ics({"model": "table", "file": str(path), "count": 20000})
    r, enclosed = mass_table(path)
    assert np.interp(np.median(p.r), r, enclosed) == pytest.approx(p.m.sum() / 2, rel=0.03)


def test_auto_is_the_default_and_says_what_it_chose(ascf):
    particles = {"model": "dehnen", "gamma": 1.5, "scale": 300, "mass": 7, "count": 1e5}
    config = write_config({"components": [{"particles": particles}], "time": {"step": 1, "end": 0}})
    said = ascf("run", config, halo__basis__lmax=0).stderr
    with h5py.File("out/coefficients.hdf5") as file:
        assert f"fitted the basis {file['halo'].attrs['basis'].decode()};" in said
    p = snapshot("out")
    r = np.quantile(p.r, np.linspace(0.01, 0.99, 99))
    force = -ascf.field("out", np.outer(r, [1, 0, 0]))["ax"]
    assert rms(force * r**2 / (7 * (r / (r + 300)) ** 1.5) - 1) < 0.01


@pytest.mark.thorough
def test_a_collapse_is_refitted_and_each_epoch_can_be_evaluated(ascf):
    particles = {
        "model": "plummer",
        "cutoff": 5,
        "count": 20000,
        "velocity_factor": 0.3,
        "quiet_start": "mirror",
    }
    config = {
        "components": [
            {"particles": particles, "basis": {"nmax": 6, "lmax": 0, "refit_every": 0.5}}
        ],
        "time": {"step": 0.005, "end": 2},
        "output": {"snapshot_every": 0.5, "coefficients_every": 0.25},
    }
    assert "the energy jumped by" in ascf("run", write_config(config)).stderr
    table = ascf.run(config, "out", "--resume")
    change, jumps = table["energy"] - table["energy"][0], table["refit_energy"]
    binding = abs(table["energy"][0])
    assert 0 < abs(jumps).max() < 3e-3 * binding
    assert abs(change - jumps).max() < 3e-4 * binding
    np.testing.assert_allclose(table["energy_error"], (change - jumps) / binding, atol=1e-12)
    for number in range(5):
        p = snapshot(f"out/snapshot_{number:04}.hdf5")
        potential = ascf.field("out", p.x, "--time", p.time)["potential"]
        assert (p.m * potential).sum() / 2 == pytest.approx(
            table["potential"][2 * number], rel=1e-5
        )
    between = [ascf.field("out", [[1, 0, 0]], "--time", time)["ax"][0] for time in (0.75, 0.875, 1)]
    assert between[1] == pytest.approx((between[0] + between[2]) / 2, rel=1e-12)
